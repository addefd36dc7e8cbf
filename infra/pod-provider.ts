import { Stack } from 'aws-cdk-lib';
import type { IHttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import type { SettingsInput } from '../shared/model/settings.ts';
import { Background } from './background.ts';
import { configure } from './configuration.ts';
import { Data } from './data.ts';
import { Domain } from './domain.ts';
import { Edge } from './edge.ts';
import { Functions, REQUEST_TIMEOUT } from './functions.ts';
import { GatewayDoor } from './gateway-door.ts';
import { Monitoring } from './monitoring.ts';
import type { PodProviderProps } from './props.ts';
import { SocketApi } from './socket-api.ts';
import { StreamingDoor } from './streaming-door.ts';

/** A whole provider of Solid pods. Never rename or move it: the ids of its table and bucket come from its path. */
export class PodProvider extends Construct {
  /** The identity provider, the console and the operator's API are here. It ends with a slash. */
  readonly url: string;
  readonly socketUrl: string;
  /** Holds the operator's token. */
  readonly adminSecret: ISecret;
  readonly table: ITable;
  readonly bucket: IBucket;
  /** Every alarm is sent here. */
  readonly alarmTopic: ITopic;
  /** Absent with `frontDoor: 'streaming'`. */
  readonly httpApi?: IHttpApi;

  constructor(scope: Construct, id: string, props: PodProviderProps = {}) {
    super(scope, id);
    const configuration = configure(props, Stack.of(this).region);
    const { emulator, logDays, frontDoor, shield, workers, memoryMiB } = configuration;
    const data = new Data(this, configuration);
    const background = new Background(this);

    // The doors come first, because the functions' settings hold their URLs.
    const domain = configuration.domain && new Domain(this, configuration.domain);
    const sockets = new SocketApi(this, configuration, domain);
    const isStreaming = frontDoor === 'streaming';
    const edge = domain && (isStreaming || shield) ? new Edge(this, configuration, domain) : undefined;
    const door =
      edge && isStreaming
        ? new StreamingDoor(configuration, edge)
        : new GatewayDoor(this, configuration, domain, edge);
    const gateway = door instanceof GatewayDoor ? door.api : undefined;
    const origin = emulator
      ? new URL(emulator.baseUrl).origin
      : domain
        ? `https://${domain.hosts.Apex}`
        : gateway?.apiEndpoint;
    const settings: SettingsInput = {
      ...configuration.settings,
      baseUrl: `${origin}/`,
      socketUrl: sockets.url,
      podUrls: configuration.podUrls ?? (domain ? 'subdomain' : 'path'),
      local: emulator !== undefined,
    };

    const functions = new Functions(this, {
      settings,
      logDays,
      memoryMiB,
      data,
      sockets,
      queue: background.jobs,
    });
    const doorMetrics = door.open(functions);
    sockets.routeTo(functions.handler('socket', { timeout: REQUEST_TIMEOUT }));
    background.start(functions, data.table, workers);
    const watched = { data, functions, background, sockets, door: doorMetrics };

    this.alarmTopic = new Monitoring(this, watched, configuration.alarmEmail).topic;
    this.url = settings.baseUrl;
    this.socketUrl = sockets.url;
    this.adminSecret = data.secrets.admin;
    this.table = data.table;
    this.bucket = data.bucket;
    this.httpApi = gateway;
  }
}
