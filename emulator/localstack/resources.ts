import { setTimeout as sleep } from 'node:timers/promises';
import {
  CreateTableCommand,
  DescribeTableCommand,
  type DynamoDBClient,
  UpdateTableCommand,
  UpdateTimeToLiveCommand,
} from '@aws-sdk/client-dynamodb';
import { CreateBucketCommand, PutBucketCorsCommand, type S3Client } from '@aws-sdk/client-s3';
import {
  CreateSecretCommand,
  PutSecretValueCommand,
  type SecretsManagerClient,
} from '@aws-sdk/client-secrets-manager';
import {
  CreateQueueCommand,
  GetQueueAttributesCommand,
  SetQueueAttributesCommand,
  type SQSClient,
} from '@aws-sdk/client-sqs';
import type { Secrets } from '../../shared/base/storage/embedded/secrets.ts';
import { MINUTE, SECOND } from '../../shared/base/system.ts';
import { LONGEST_JOB } from '../../shared/model/queue.ts';
import { NAME, TABLE } from '../backend.ts';

// What the stack would deploy. Each is made unless it is there already.

export const SECRET_PREFIX = `${NAME}/`;
const STREAM = { StreamEnabled: true, StreamViewType: 'NEW_IMAGE' } as const;

/** Gives the ARN of its stream. */
export async function ensureTable(dynamodb: DynamoDBClient): Promise<string> {
  const { TableName } = TABLE;
  const made = await dynamodb
    .send(new CreateTableCommand({ ...TABLE, StreamSpecification: STREAM }))
    .catch(unless('ResourceInUseException'));
  const { KeySchema = [], StreamSpecification } = await activeTable(dynamodb);
  if (KeySchema.map(({ AttributeName }) => AttributeName).join() !== 'pk,sk')
    throw new Error(`it has a table "${TableName}" with other keys than ours`);
  if (made) {
    const TimeToLiveSpecification = { AttributeName: 'ttl', Enabled: true };
    await dynamodb.send(new UpdateTimeToLiveCommand({ TableName, TimeToLiveSpecification }));
  }
  if (!StreamSpecification?.StreamEnabled)
    await dynamodb.send(new UpdateTableCommand({ TableName, StreamSpecification: STREAM }));
  const { LatestStreamArn } = await activeTable(dynamodb);
  if (!LatestStreamArn) throw new Error('its tables have no streams');
  return LatestStreamArn;
}

async function activeTable(dynamodb: DynamoDBClient) {
  for (const deadline = Date.now() + MINUTE; Date.now() < deadline; await sleep(200)) {
    const { Table } = await dynamodb.send(new DescribeTableCommand({ TableName: NAME }));
    if (Table?.TableStatus === 'ACTIVE') return Table;
  }
  throw new Error(`the table "${NAME}" has not become active in a minute`);
}

export async function ensureBucket(s3: S3Client): Promise<void> {
  await s3.send(new CreateBucketCommand({ Bucket: NAME })).catch(unless('BucketAlreadyOwnedByYou'));
  const rule = {
    AllowedOrigins: ['*'],
    AllowedMethods: ['GET', 'HEAD', 'PUT'],
    AllowedHeaders: ['*'],
    ExposeHeaders: ['Accept-Ranges', 'Content-Range'],
  };
  // As in the stack, the first has S3 name the origin for a browser that sends credentials.
  const CORSRules = [{ ...rule, AllowedOrigins: ['null', 'https://*', 'http://*'] }, rule];
  await s3.send(new PutBucketCorsCommand({ Bucket: NAME, CORSConfiguration: { CORSRules } }));
}

/** Gives the URL of the queue of jobs. A second one takes those that are given up on. */
export async function ensureQueues(sqs: SQSClient): Promise<string> {
  const create = async (QueueName: string) =>
    (await sqs.send(new CreateQueueCommand({ QueueName }))).QueueUrl ?? '';
  const [QueueUrl, failed] = [await create(NAME), await create(`${NAME}-failed`)];
  const ofFailed = await sqs.send(
    new GetQueueAttributesCommand({ QueueUrl: failed, AttributeNames: ['QueueArn'] }),
  );
  const Attributes = {
    VisibilityTimeout: String(LONGEST_JOB / SECOND),
    RedrivePolicy: JSON.stringify({ deadLetterTargetArn: ofFailed.Attributes?.QueueArn, maxReceiveCount: 5 }),
  };
  await sqs.send(new SetQueueAttributesCommand({ QueueUrl, Attributes }));
  return QueueUrl;
}

/** What the table holds was sealed with the secrets that are there, so only the operator's token is replaced. */
export async function ensureSecrets(manager: SecretsManagerClient, secrets: Secrets): Promise<void> {
  for (const [name, SecretString] of Object.entries(secrets)) {
    const Name = SECRET_PREFIX + name;
    const made = await manager
      .send(new CreateSecretCommand({ Name, SecretString }))
      .catch(unless('ResourceExistsException'));
    if (!made && name === 'admin')
      await manager.send(new PutSecretValueCommand({ SecretId: Name, SecretString }));
  }
}

function unless(name: string) {
  return (error: Error): undefined => {
    if (error.name !== name) throw error;
  };
}
