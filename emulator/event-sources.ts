import { setTimeout as sleep } from 'node:timers/promises';
import { DeleteMessageCommand, ReceiveMessageCommand, type SQSClient } from '@aws-sdk/client-sqs';
import type { DynamoDBRecord } from 'aws-lambda';
import type { create as createFanOut } from '../functions/fan-out.ts';
import type { create as createWorker } from '../functions/worker.ts';
import { FEED_PREFIX } from '../shared/base/storage/table.ts';
import type { DynamoStandIn } from './dynamodb.ts';

// Lambda's event source mappings. Each returns a function that stops it.

const STREAM_BATCH = 100;
const STREAM_TRIES = 10;

/** One shard, with the stack's filter. After a failure, everything from the failed record on comes again. */
export function pollStream(
  dynamo: DynamoStandIn,
  handler: ReturnType<typeof createFanOut>,
): () => Promise<void> {
  const shard: DynamoDBRecord[] = [];
  dynamo.onRecord = (record) =>
    record.dynamodb?.NewImage?.pk?.S?.startsWith(FEED_PREFIX) && shard.push(record);
  let failures = 0;
  return poll(async () => {
    const Records = shard.slice(0, STREAM_BATCH);
    if (Records.length === 0) return false;
    const failed = new Set(
      (await handler({ Records })).batchItemFailures.map(({ itemIdentifier }) => itemIdentifier),
    );
    const first = Records.findIndex(({ dynamodb }) => failed.has(dynamodb?.SequenceNumber ?? ''));
    failures = first < 0 ? 0 : (failures + 1) % STREAM_TRIES;
    shard.splice(0, failures === 0 ? Records.length : first);
    return failures === 0;
  }, 10);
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
        .finally(() => running.delete(work));
      running.add(work);
    }
    return true;
  }, 10);
  return async () => {
    const stopped = stop();
    stopping.abort();
    await stopped;
    await Promise.allSettled(running);
  };
}

/** `step` says whether there may be more to do at once. */
function poll(step: () => Promise<boolean>, pause: number): () => Promise<void> {
  let stopped = false;
  const polling = (async () => {
    while (!stopped) if (!(await step().catch(() => false))) await sleep(pause);
  })();
  return () => {
    stopped = true;
    return polling;
  };
}
