import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { S3Client } from '@aws-sdk/client-s3';
import { LRUCache } from 'lru-cache';
import { once, untilSuccess } from '../shared/base/once.ts';
import { DynamoTable } from '../shared/base/storage/aws/dynamo-table.ts';
import { rethrowTransient, statusOf } from '../shared/base/storage/aws/failures.ts';
import { S3Blobs } from '../shared/base/storage/aws/s3-blobs.ts';
import type { SecretName } from '../shared/base/storage/secrets.ts';
import { MINUTE } from '../shared/base/system.ts';
import type { Mailer } from '../shared/model/mail.ts';
import { createProvider, type Platform, type Provider } from '../shared/model/provider.ts';
import type { Job, Queue } from '../shared/model/queue.ts';
import { podOf } from '../shared/model/queue.ts';
import { parseSettings } from '../shared/model/settings.ts';
import type { Sockets } from '../shared/model/sockets.ts';
import { type Environment, SECRET_VARIABLES } from './environment.ts';

export type Service = 'dynamodb' | 's3' | 'sqs' | 'secretsmanager' | 'execute-api' | 'ses';

/** How the stand-ins and tests reach into the wiring. On AWS there is none of this. */
export interface Overrides extends Pick<Platform, 'system' | 'outgoing' | 'log' | 'mailer' | 'passwordCost'> {
  configure?(service: Service): object;
  onClient?(service: Service, client: Pick<DynamoDBClient, 'middlewareStack'>): void;
}

/**
 * A slow download holds its socket to S3 for as long as it lasts, and waiting for one counts as a timeout. This is far
 * more than the 64 requests of a streaming instance can hold, and within a function's 1,024 descriptors.
 */
const MOST_SOCKETS = 400;

/** Wires the core to AWS. Clients that a function may never need are loaded on first use. */
export function awsProvider(environment: Partial<Environment>, overrides: Overrides = {}): Provider {
  const { configure, onClient, ...platform } = overrides;
  const variable = (name: keyof Environment): string => {
    const value = environment[name];
    if (!value) throw new Error(`The environment variable ${name} is not set.`);
    return value;
  };
  const client: ClientMaker = (service, Client, requestTimeout, options = {}) => {
    const agents = { httpAgent: { maxSockets: MOST_SOCKETS }, httpsAgent: { maxSockets: MOST_SOCKETS } };
    const requestHandler = {
      connectionTimeout: 2000,
      requestTimeout,
      throwOnRequestTimeout: true,
      ...agents,
    };
    // Otherwise each call sorts the client's middleware anew, which is a tenth of its CPU.
    const made = new Client({ requestHandler, cacheMiddleware: true, ...options, ...configure?.(service) });
    onClient?.(service, made as unknown as DynamoDBClient);
    return made;
  };

  const s3Options = {
    // A presigned PUT cannot know the checksum of bytes that it has not seen.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    // Emulators serve buckets on paths.
    forcePathStyle: Boolean(environment.AWS_ENDPOINT_URL_S3 ?? environment.AWS_ENDPOINT_URL),
  };
  return createProvider(parseSettings(JSON.parse(variable('STRATOPOD_SETTINGS'))), {
    mailer: sesMailer(client),
    ...platform,
    table: new DynamoTable(
      client('dynamodb', DynamoDBClient, 3000, { maxAttempts: 1 }),
      variable('STRATOPOD_TABLE'),
    ),
    blobs: new S3Blobs(client('s3', S3Client, 20_000, s3Options), variable('STRATOPOD_BUCKET')),
    queue: sqsQueue(client, () => variable('STRATOPOD_QUEUE_URL')),
    sockets: gatewaySockets(client, () => variable('STRATOPOD_SOCKET_ENDPOINT')),
    secret: secretsManager(client, (name) => variable(SECRET_VARIABLES[name])),
  });
}

type ClientMaker = <C>(
  service: Service,
  Client: new (config: object) => C,
  timeout: number,
  options?: object,
) => C;

function sqsQueue(client: ClientMaker, queueUrl: () => string): Queue {
  const connect = once(async () => {
    const { SQSClient, SendMessageCommand } = await import('@aws-sdk/client-sqs');
    return { sqs: client('sqs', SQSClient, 3000, { useQueueUrlAsEndpoint: false }), SendMessageCommand };
  });
  return {
    async send(job, DelaySeconds) {
      const { sqs, SendMessageCommand } = await connect();
      // On a standard queue, groups make SQS serve the quiet ones first.
      const MessageGroupId = podOf(job) ?? `.${job.type}`;
      const message = { QueueUrl: queueUrl(), MessageBody: asMessage(job), DelaySeconds, MessageGroupId };
      await sqs.send(new SendMessageCommand(message)).catch(rethrowTransient);
    },
  };
}

/** A name may hold U+FFFE or U+FFFF, which SQS refuses and JSON leaves as they are. */
export function asMessage(job: Job): string {
  return JSON.stringify(job).replace(/[\ufffe\uffff]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);
}

function gatewaySockets(client: ClientMaker, endpoint: () => string): Sockets {
  const connect = once(async () => {
    const { ApiGatewayManagementApiClient, PostToConnectionCommand, DeleteConnectionCommand } = await import(
      '@aws-sdk/client-apigatewaymanagementapi'
    );
    // One try: a post that failed is repeated from the queue, where it holds up nobody.
    const api = client('execute-api', ApiGatewayManagementApiClient, 2000, {
      endpoint: endpoint(),
      maxAttempts: 1,
    });
    return { api, PostToConnectionCommand, DeleteConnectionCommand };
  });
  const goneOrThrow = (error: unknown): 'gone' => {
    if (statusOf(error) !== 410) throw error;
    return 'gone';
  };
  return {
    async send(ConnectionId, text) {
      const { api, PostToConnectionCommand } = await connect();
      return api
        .send(new PostToConnectionCommand({ ConnectionId, Data: text }))
        .then(() => 'sent' as const, goneOrThrow);
    },
    async close(ConnectionId) {
      const { api, DeleteConnectionCommand } = await connect();
      const close = () => api.send(new DeleteConnectionCommand({ ConnectionId })).catch(goneOrThrow);
      await close().catch(close);
    },
  };
}

/** Such as from its sandbox, or for an unverified sender. No later try would fare better. */
const FINAL_REFUSALS =
  /^(MessageRejected|MailFromDomainNotVerified|AccountSuspended|SendingPaused|BadRequest|NotFound|AccessDenied)/;

function sesMailer(client: ClientMaker): Mailer {
  const connect = once(async () => {
    const { SESv2Client, SendEmailCommand } = await import('@aws-sdk/client-sesv2');
    return { ses: client('ses', SESv2Client, 5000, { maxAttempts: 1 }), SendEmailCommand };
  });
  const utf8 = (Data: string) => ({ Data, Charset: 'UTF-8' });
  return async ({ from, to, replyTo, subject, text }) => {
    const { ses, SendEmailCommand } = await connect();
    // SES takes a name only as ASCII. An encoded word has at most 75 characters. https://www.rfc-editor.org/rfc/rfc2047
    const words =
      from.name.match(/.{1,11}/gu)?.map((part) => `=?UTF-8?B?${Buffer.from(part).toString('base64')}?=`) ??
      [];
    const command = new SendEmailCommand({
      FromEmailAddress: `${words.join(' ')} <${from.address}>`,
      Destination: { ToAddresses: [to] },
      ReplyToAddresses: replyTo ? [replyTo] : undefined,
      Content: { Simple: { Subject: utf8(subject), Body: { Text: utf8(text) } } },
    });
    return ses.send(command).then(
      () => 'sent',
      (error: Error) =>
        FINAL_REFUSALS.test(error.name)
          ? { refused: `${error.name}: ${error.message}` }
          : Promise.reject(error),
    );
  };
}

function secretsManager(client: ClientMaker, idOf: (name: SecretName) => string): Platform['secret'] {
  const reader = (name: SecretName) =>
    untilSuccess(async () => {
      const { SecretsManagerClient, GetSecretValueCommand } = await import('@aws-sdk/client-secrets-manager');
      const command = new GetSecretValueCommand({ SecretId: idOf(name) });
      const { SecretString } = await client('secretsmanager', SecretsManagerClient, 3000)
        .send(command)
        .catch(rethrowTransient);
      if (!SecretString) throw new Error(`The secret "${name}" is empty.`);
      return SecretString;
    });
  // The operator replaces a token that has leaked, and a warm function must notice.
  const admin = new LRUCache<SecretName, string>({
    max: 1,
    ttl: MINUTE,
    fetchMethod: () => reader('admin')(),
  });
  const readers = {
    admin: () => admin.forceFetch('admin'),
    tickets: reader('tickets'),
    sealing: reader('sealing'),
  };
  return (name) => readers[name]();
}
