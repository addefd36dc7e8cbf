import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { CreateQueueCommand, SQSClient } from '@aws-sdk/client-sqs';
import type { Environment } from '../functions/environment.ts';
import { awsProvider, type Overrides } from '../functions/platform.ts';
import type { Secrets } from '../shared/base/storage/embedded/secrets.ts';
import type { Mailer } from '../shared/model/mail.ts';
import type { Provider } from '../shared/model/provider.ts';
import type { SettingsInput } from '../shared/model/settings.ts';
import { type DynamoStandIn, startDynamo } from './dynamodb.ts';
import { startS3AndSqs } from './s3-and-sqs.ts';
import { bufferingServer, sendJson, serveOnLoopback } from './server.ts';
import { startSes } from './ses.ts';

const NAME = 'stratopod';
const UNSIGNED = { sign: async (request: unknown) => request };

export type Endpoints = Record<Parameters<NonNullable<Overrides['configure']>>[0], string>;

/** A table, a bucket, a queue and the secrets, on loopback and in memory. */
export interface LocalAws {
  dynamo: DynamoStandIn;
  sqs: SQSClient;
  queueUrl: string;
  endpoints: Endpoints;
  /** The variables that a Lambda function gets. */
  environment(settings: SettingsInput): Environment;
  /** A new instance of the core, wired as on AWS. `endpoints` can send a service's calls through a proxy. */
  instance(settings: SettingsInput, overrides?: Overrides, endpoints?: Partial<Endpoints>): Provider;
  stop(): Promise<void>;
}

/** How an AWS client is set up to talk to a stand-in. */
export function standInClient(endpoint: string) {
  process.env.AWS_EC2_METADATA_DISABLED = 'true';
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  return { endpoint, region: 'us-east-1', credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' } };
}

interface Options {
  /** A WebSocket API's management endpoint. */
  socketEndpoint?: string;
  mailer?: Mailer;
  /** For tests: calls are not signed, which no stand-in checks, and the table's skip the wire. That halves their CPU. */
  shortCuts?: boolean;
}

export async function startLocalAws(
  secrets: Secrets,
  { socketEndpoint, mailer, shortCuts }: Options = {},
): Promise<LocalAws> {
  const secretsServer = bufferingServer(async (_, body, response) => {
    sendJson(response, 200, { SecretString: secrets[JSON.parse(body.toString()).SecretId as keyof Secrets] });
  });
  const standIns = await Promise.all([
    startDynamo(NAME),
    startS3AndSqs(),
    serveOnLoopback(secretsServer),
    startSes(mailer),
  ]);
  const [dynamo, { url: fauxqs }, { url: secretsmanager }, { url: ses }] = standIns;
  const endpoints = {
    dynamodb: dynamo.url,
    s3: fauxqs,
    sqs: fauxqs,
    secretsmanager,
    ses,
    'execute-api': socketEndpoint ?? fauxqs,
  };

  await new S3Client({ ...standInClient(fauxqs), forcePathStyle: true }).send(
    new CreateBucketCommand({ Bucket: NAME }),
  );
  const sqs = new SQSClient({ ...standInClient(fauxqs), useQueueUrlAsEndpoint: false });
  const { QueueUrl: queueUrl = '' } = await sqs.send(new CreateQueueCommand({ QueueName: NAME }));

  const environment = (settings: SettingsInput): Environment => ({
    STRATOPOD_SETTINGS: JSON.stringify(settings),
    STRATOPOD_TABLE: NAME,
    STRATOPOD_BUCKET: NAME,
    STRATOPOD_QUEUE_URL: queueUrl,
    STRATOPOD_SOCKET_ENDPOINT: endpoints['execute-api'],
    STRATOPOD_ADMIN_SECRET: 'admin',
    STRATOPOD_TICKETS_SECRET: 'tickets',
    STRATOPOD_SEALING_SECRET: 'sealing',
    AWS_ENDPOINT_URL_S3: fauxqs,
  });
  return {
    dynamo,
    sqs,
    queueUrl,
    endpoints,
    environment,
    instance: (settings, overrides, diverted) =>
      awsProvider(environment(settings), {
        ...overrides,
        configure: (service) => ({
          ...standInClient(diverted?.[service] ?? endpoints[service]),
          ...(shortCuts && { signer: UNSIGNED }),
        }),
        onClient(service, client) {
          overrides?.onClient?.(service, client);
          if (shortCuts && service === 'dynamodb' && !diverted?.dynamodb) dynamo.attach(client);
        },
      }),
    stop: async () => void (await Promise.all(standIns.map(({ stop }) => stop()))),
  };
}
