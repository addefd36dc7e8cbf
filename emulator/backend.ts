import type { CreateTableInput } from '@aws-sdk/client-dynamodb';
import type { SQSClient } from '@aws-sdk/client-sqs';
import type { Environment } from '../functions/environment.ts';
import type { Overrides, Service } from '../functions/platform.ts';
import type { Provider } from '../shared/model/provider.ts';
import type { SettingsInput } from '../shared/model/settings.ts';
import type { StreamHandler } from './event-sources.ts';

export type Endpoints = Record<Service, string>;

/** The services that the functions run on: our stand-ins, or LocalStack's. */
export interface Backend {
  sqs: SQSClient;
  queueUrl: string;
  /** A new instance of the core, wired as on AWS. */
  instance(settings: SettingsInput, overrides?: Overrides): Provider;
  /** Hands the table's stream to the function, and gives the way to stop that. */
  followStream(handler: StreamHandler): () => Promise<void>;
  stop(): Promise<void>;
}

/** Of the table, the bucket and the queue. */
export const NAME = 'stratopod';

/** How an AWS client is set up to talk to an emulator. It never has real credentials. */
export function standInClient(endpoint: string) {
  process.env.AWS_EC2_METADATA_DISABLED = 'true';
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  return { endpoint, region: 'us-east-1', credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' } };
}

/** The variables that a Lambda function gets. A secret's id is its name after `secretPrefix`. */
export function environmentOf(
  settings: SettingsInput,
  {
    endpoints,
    queueUrl,
    secretPrefix = '',
  }: { endpoints: Endpoints; queueUrl: string; secretPrefix?: string },
): Environment {
  return {
    STRATOPOD_SETTINGS: JSON.stringify(settings),
    STRATOPOD_TABLE: NAME,
    STRATOPOD_BUCKET: NAME,
    STRATOPOD_QUEUE_URL: queueUrl,
    STRATOPOD_SOCKET_ENDPOINT: endpoints['execute-api'],
    STRATOPOD_ADMIN_SECRET: `${secretPrefix}admin`,
    STRATOPOD_TICKETS_SECRET: `${secretPrefix}tickets`,
    STRATOPOD_SEALING_SECRET: `${secretPrefix}sealing`,
    AWS_ENDPOINT_URL_S3: endpoints.s3,
  };
}

export const TABLE = {
  TableName: NAME,
  BillingMode: 'PAY_PER_REQUEST',
  AttributeDefinitions: ['pk', 'sk'].map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
  KeySchema: [
    { AttributeName: 'pk', KeyType: 'HASH' },
    { AttributeName: 'sk', KeyType: 'RANGE' },
  ],
} satisfies CreateTableInput;
