import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3';
import { CreateQueueCommand, SQSClient } from '@aws-sdk/client-sqs';
import type { Environment } from '../functions/environment.ts';
import { awsProvider, type Overrides } from '../functions/platform.ts';
import type { Secrets } from '../shared/base/storage/embedded/secrets.ts';
import type { Mailer } from '../shared/model/mail.ts';
import type { Provider } from '../shared/model/provider.ts';
import type { SettingsInput } from '../shared/model/settings.ts';
import { type Backend, type Endpoints, environmentOf, NAME, standInClient } from './backend.ts';
import { type DynamoStandIn, startDynamo } from './dynamodb.ts';
import { pollStream } from './event-sources.ts';
import { startS3AndSqs } from './s3-and-sqs.ts';
import { bufferingServer, sendJson, serveOnLoopback } from './server.ts';
import { startSes } from './ses.ts';

const UNSIGNED = { sign: async (request: unknown) => request };

/** A table, a bucket, a queue and the secrets, on loopback and in memory. */
export interface LocalAws extends Backend {
  dynamo: DynamoStandIn;
  endpoints: Endpoints;
  /** The variables that a Lambda function gets. */
  environment(settings: SettingsInput): Environment;
  /** `endpoints` can send a service's calls through a proxy. */
  instance(settings: SettingsInput, overrides?: Overrides, endpoints?: Partial<Endpoints>): Provider;
}

interface Options {
  /** A WebSocket API's management endpoint. */
  socketEndpoint?: string;
  mailer?: Mailer;
  /** For tests: calls are not signed, which no stand-in checks, and the table's and the plainest of the bucket's skip the wire. */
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
  const [dynamo, { url: fauxqs, ...s3 }, { url: secretsmanager }, { url: ses }] = standIns;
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

  const environment = (settings: SettingsInput) => environmentOf(settings, { endpoints, queueUrl });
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
          if (!shortCuts || diverted?.[service]) return;
          if (service === 'dynamodb') dynamo.attach(client);
          if (service === 's3') s3.attach(client as unknown as S3Client);
        },
      }),
    followStream: (handler) => pollStream(dynamo, handler),
    stop: async () => void (await Promise.all(standIns.map(({ stop }) => stop()))),
  };
}
