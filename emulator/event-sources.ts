import { setTimeout as sleep } from 'node:timers/promises';
import { DeleteMessageCommand, ReceiveMessageCommand, type SQSClient } from '@aws-sdk/client-sqs';
import type { DynamoDBRecord } from 'aws-lambda';
import type { create as createFanOut } from '../functions/fan-out.ts';
import type { create as createWorker } from '../functions/worker.ts';
import { FEED_PREFIX } from '../shared/base/storage/table.ts';

// Lambda's event source mappings. Each returns a function that stops it.

export const STREAM_BATCH = 100;
const STREAM_TRIES = 10;

export type StreamHandler = ReturnType<typeof createFanOut>;

/** The stand-in's stream, which is one shard. */
export function pollStream(
  dynamo: { onRecord(record: DynamoDBRecord): void },
  handler: StreamHandler,
): () => Promise<void> {
  const shard: DynamoDBRecord[] = [];
  dynamo.onRecord = (record) => isOfFeed(record) && shard.push(record);
  return poll(async () => {
    await deliver(shard.splice(0, STREAM_BATCH), handler);
    return shard.length > 0;
  }, 10);
}

/** The stack's filter. */
export function isOfFeed({ eventName, dynamodb }: DynamoDBRecord): boolean {
  return eventName === 'INSERT' && Boolean(dynamodb?.NewImage?.pk?.S?.startsWith(FEED_PREFIX));
}

/** After a failure, everything from the failed record on comes again. */
export async function deliver(batch: DynamoDBRecord[], handler: StreamHandler): Promise<void> {
  let Records = batch;
  for (let tries = 0; tries < STREAM_TRIES && Records.length > 0; tries++) {
    if (tries > 0) await sleep(10 * tries);
    const answer = await handler({ Records }).catch(() => undefined);
    if (!answer) continue;
    const failed = new Set(answer.batchItemFailures.map(({ itemIdentifier }) => itemIdentifier));
    const first = Records.findIndex(({ dynamodb }) => failed.has(dynamodb?.SequenceNumber ?? ''));
    Records = first < 0 ? [] : Records.slice(first);
  }
}

export function pollQueue(
  sqs: SQSClient,
  QueueUrl: string,
  handler: ReturnType<typeof createWorker>,
): () => Promise<void> {
  const running = new Set<Promise<unknown>>();
  const stopping = new AbortController();
  const stop = poll(async () => {
    const { Messages = [] } = await sqs.send(
      new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10, WaitTimeSeconds: 1 }),
      { abortSignal: stopping.signal },
    );
    for (const { MessageId: messageId = '', Body: body = '', ReceiptHandle } of Messages) {
      const work = handler({ Records: [{ messageId, body }] })
        .then(async ({ batchItemFailures }) => {
          if (batchItemFailures.length === 0)
            await sqs.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
        })
        // A message that was not deleted comes again.
        .catch(() => {})
        .finally(() => running.delete(work));
      running.add(work);
    }
    return true;
  }, 200);
  return async () => {
    const stopped = stop();
    stopping.abort();
    await stopped;
    await Promise.allSettled(running);
  };
}

/** `step` says whether there may be more to do at once. */
export function poll(step: () => Promise<boolean>, pause: number): () => Promise<void> {
  let stopped = false;
  const polling = (async () => {
    while (!stopped) if (!(await step().catch(() => false))) await sleep(pause);
  })();
  return () => {
    stopped = true;
    return polling;
  };
}
