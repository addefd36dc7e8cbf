import { join } from 'node:path';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBStreamsClient } from '@aws-sdk/client-dynamodb-streams';
import { S3Client } from '@aws-sdk/client-s3';
import { SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { SQSClient } from '@aws-sdk/client-sqs';
import type { Host, HostOptions } from '../../cli/host.ts';
import { awsProvider } from '../../functions/platform.ts';
import { jsonLog } from '../../shared/base/log.ts';
import { MINUTE, SECOND } from '../../shared/base/system.ts';
import { type Backend, environmentOf, standInClient } from '../backend.ts';
import { type BackendNeeds, startFunctions } from '../functions-host.ts';
import { startSes } from '../ses.ts';
import type { LocalStackEndpoints } from './endpoints.ts';
import { endpointsFor, settingUp } from './endpoints.ts';
import { ensureBucket, ensureQueues, ensureSecrets, ensureTable, SECRET_PREFIX } from './resources.ts';
import { StreamReader } from './stream.ts';

/** The real Lambda handlers on LocalStack's services. Its gateways are in a paid plan, so ours stand in for them. */
export async function startLocalStackHost(url: string, options: HostOptions): Promise<Host> {
  const endpoints = endpointsFor(url, process.env);
  const host = await startFunctions(options, (needs) => openLocalStack(endpoints, needs, options));
  const places = [...new Set(Object.values(endpoints))].join(' and ');
  return { ...host, storage: `The Lambda handlers run on LocalStack at ${places}, which keeps the pods` };
}

async function openLocalStack(
  given: LocalStackEndpoints,
  { secrets, socketEndpoint }: BackendNeeds,
  { data, mailer, log = jsonLog }: HostOptions,
): Promise<Backend> {
  // LocalStack starts a service at its first call, which can take a while.
  const requestHandler = {
    connectionTimeout: 5 * SECOND,
    requestTimeout: MINUTE,
    throwOnRequestTimeout: true,
  };
  const at = (service: keyof LocalStackEndpoints) => ({ ...standInClient(given[service]), requestHandler });
  const sqs = new SQSClient({ ...at('sqs'), useQueueUrlAsEndpoint: false });
  await settingUp('s3', given, () => ensureBucket(new S3Client({ ...at('s3'), forcePathStyle: true })));
  await settingUp('secretsmanager', given, () =>
    ensureSecrets(new SecretsManagerClient(at('secretsmanager')), secrets),
  );
  const queueUrl = await settingUp('sqs', given, () => ensureQueues(sqs));
  const streamArn = await settingUp('dynamodb', given, () => ensureTable(new DynamoDBClient(at('dynamodb'))));
  const stream = new StreamReader(
    new DynamoDBStreamsClient(at('streams')),
    streamArn,
    join(data, 'stream.json'),
  );
  await settingUp('streams', given, () => stream.listShards());

  // The free plan has no SES of the version that we call.
  const ses = await startSes(mailer);
  const endpoints = { ...given, ses: ses.url, 'execute-api': socketEndpoint };
  return {
    sqs,
    queueUrl,
    instance: (settings, overrides) =>
      awsProvider(environmentOf(settings, { endpoints, queueUrl, secretPrefix: SECRET_PREFIX }), {
        ...overrides,
        configure: (service) => standInClient(endpoints[service]),
      }),
    followStream: (handler) => stream.follow(handler, log),
    stop: ses.stop,
  };
}
