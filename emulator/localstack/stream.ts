import { readFileSync, writeFileSync } from 'node:fs';
import {
  DescribeStreamCommand,
  type DynamoDBStreamsClient,
  GetRecordsCommand,
  GetShardIteratorCommand,
  type Shard,
} from '@aws-sdk/client-dynamodb-streams';
import type { DynamoDBRecord } from 'aws-lambda';
import type { Log } from '../../shared/base/log.ts';
import { messageOf } from '../../shared/base/log.ts';
import { SECOND } from '../../shared/base/system.ts';
import type { StreamHandler } from '../event-sources.ts';
import { deliver, isOfFeed, poll, STREAM_BATCH } from '../event-sources.ts';

const PAUSE = 100;

/** By shard, the last record that was delivered. */
type Places = Record<string, string>;

/** Lambda's event source mapping, on DynamoDB Streams. Its place is kept in a file, so that a restart misses nothing. */
export class StreamReader {
  readonly #client: DynamoDBStreamsClient;
  readonly #arn: string;
  readonly #file: string;
  readonly #places: Places;
  readonly #iterators = new Map<string, string>();
  readonly #ended = new Set<string>();
  #shards: Shard[] = [];
  #listed = 0;

  constructor(client: DynamoDBStreamsClient, arn: string, file: string) {
    this.#client = client;
    this.#arn = arn;
    this.#file = file;
    this.#places = placesIn(file, arn);
  }

  async listShards(): Promise<void> {
    const shards: Shard[] = [];
    let ExclusiveStartShardId: string | undefined;
    do {
      const command = new DescribeStreamCommand({ StreamArn: this.#arn, ExclusiveStartShardId });
      const { StreamDescription } = await this.#client.send(command);
      shards.push(...(StreamDescription?.Shards ?? []));
      ExclusiveStartShardId = StreamDescription?.LastEvaluatedShardId;
    } while (ExclusiveStartShardId);
    [this.#shards, this.#listed] = [shards, Date.now()];
  }

  follow(handler: StreamHandler, log: Log): () => Promise<void> {
    let isFailing = false;
    return poll(async () => {
      try {
        const hadRecords = await this.#readShards(handler);
        isFailing = false;
        return hadRecords;
      } catch (error) {
        if (!isFailing) log('warn', 'stream-unread', { cause: messageOf(error) });
        isFailing = true;
        // They may have expired.
        this.#iterators.clear();
        return false;
      }
    }, PAUSE);
  }

  async #readShards(handler: StreamHandler): Promise<boolean> {
    if (Date.now() - this.#listed > 10 * SECOND) await this.listShards();
    const open = this.#shards.filter(({ ShardId = '' }) => !this.#ended.has(ShardId));
    let hadRecords = false;
    for (const { ShardId = '', ParentShardId } of open) {
      // An item's records stay in order only if a shard is read after its parent.
      if (open.some((shard) => shard.ShardId === ParentShardId)) continue;
      if (await this.#read(ShardId, handler)) hadRecords = true;
    }
    return hadRecords;
  }

  async #read(shard: string, handler: StreamHandler): Promise<boolean> {
    const ShardIterator = this.#iterators.get(shard) ?? (await this.#iteratorFor(shard));
    const answer = await this.#client.send(new GetRecordsCommand({ ShardIterator, Limit: STREAM_BATCH }));
    const records = (answer.Records ?? []) as DynamoDBRecord[];
    await deliver(records.filter(isOfFeed), handler);

    if (answer.NextShardIterator) this.#iterators.set(shard, answer.NextShardIterator);
    else {
      this.#ended.add(shard);
      this.#listed = 0;
    }
    const last = records.at(-1)?.dynamodb?.SequenceNumber;
    if (last === undefined) return false;
    this.#places[shard] = last;
    writeFileSync(this.#file, JSON.stringify({ [this.#arn]: this.#places }));
    return true;
  }

  async #iteratorFor(ShardId: string): Promise<string | undefined> {
    const ask = async (SequenceNumber?: string) => {
      const ShardIteratorType = SequenceNumber ? 'AFTER_SEQUENCE_NUMBER' : 'TRIM_HORIZON';
      const input = { StreamArn: this.#arn, ShardId, ShardIteratorType, SequenceNumber } as const;
      return (await this.#client.send(new GetShardIteratorCommand(input))).ShardIterator;
    };
    // A stream keeps its records for a day, so the place may be gone.
    return ask(this.#places[ShardId]).catch((error: Error) =>
      error.name === 'TrimmedDataAccessException' ? ask() : Promise.reject(error),
    );
  }
}

/** Without them the stream is read from its start, which does no harm: the feed knows a repeat. */
function placesIn(file: string, arn: string): Places {
  try {
    return { ...JSON.parse(readFileSync(file, 'utf8'))[arn] };
  } catch {
    return {};
  }
}
