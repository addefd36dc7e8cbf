import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, onTestFinished, test, vi } from 'vitest';
import { freePort } from '../../../bench/processes.ts';
import { endpointsFor } from '../../../emulator/localstack/endpoints.ts';
import { startLocalStackHost } from '../../../emulator/localstack/host.ts';
import { StreamReader } from '../../../emulator/localstack/stream.ts';
import { forEsbuild } from '../../../scripts/text-bundles.ts';
import { newFolder } from '../../support/command.ts';

// What needs no emulator. `npm run test:localstack-serve` has the rest.

const [USUAL, OTHER] = ['http://127.0.0.1:4566', 'http://127.0.0.1:8000'];

test("a service's variable replaces the URL, and a stream is where its table is", () => {
  expect(endpointsFor(`${USUAL}/`, { AWS_ENDPOINT_URL_DYNAMODB: OTHER, AWS_ENDPOINT_URL_SQS: '' })).toEqual({
    ...{ s3: USUAL, sqs: USUAL, secretsmanager: USUAL },
    ...{ dynamodb: OTHER, streams: OTHER },
  });
  expect(() => endpointsFor('localhost:4566', {})).toThrow('--localstack must be a URL');
  expect(() => endpointsFor(USUAL, { AWS_ENDPOINT_URL_S3: 's3' })).toThrow(
    'AWS_ENDPOINT_URL_S3 must be a URL',
  );
});

test('an endpoint that is not running is named, with its service', async () => {
  const url = `http://127.0.0.1:${await freePort()}`;
  vi.stubEnv('AWS_ENDPOINT_URL_S3', '');
  const data = newFolder();
  await expect(startLocalStackHost(url, { port: 0, data })).rejects.toThrow(
    `Cannot use S3 at ${url}: nothing listens there.`,
  );
  expect(readdirSync(data)).toEqual([]);
});

test('without the option, the command reaches no code for AWS', async () => {
  const { metafile } = await build({
    ...{ entryPoints: ['cli/main.ts'], bundle: true, format: 'esm', platform: 'node', packages: 'external' },
    ...{ external: ['*/localstack/host.ts'], plugins: [forEsbuild], metafile: true, write: false },
  });
  const imported = Object.values(metafile.inputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  expect(imported).toContain('cli/embedded-host.ts');
  expect(imported.filter((path) => /^(@aws-sdk|emulator|functions\/platform)/.test(path))).toEqual([]);
});

/** A stream whose shard "parent" has closed. A record's number is also its place, and those up to `trimmed` are gone. */
function streamOf(shards, trimmed = 0) {
  const recordOf = (number) => ({
    eventName: 'INSERT',
    dynamodb: { SequenceNumber: String(number), NewImage: { pk: { S: 'history#pod' } } },
  });
  async function send({ input: { ShardId, SequenceNumber, ShardIterator } }) {
    if (ShardId && Number(SequenceNumber) < trimmed)
      throw Object.assign(new Error(), { name: 'TrimmedDataAccessException' });
    if (ShardId) return { ShardIterator: `${ShardId} ${SequenceNumber ?? trimmed}` };
    if (!ShardIterator)
      return {
        StreamDescription: { Shards: [{ ShardId: 'child', ParentShardId: 'parent' }, { ShardId: 'parent' }] },
      };
    const [shard, after] = ShardIterator.split(' ');
    const next = shards[shard].find((number) => number > Number(after));
    const hasEnded = shard === 'parent' && !next;
    return {
      Records: next ? [recordOf(next)] : [],
      NextShardIterator: hasEnded ? undefined : `${shard} ${next ?? after}`,
    };
  }
  return { send };
}

test('a stream is read in order, and after a restart from where it was left, if that is still there', async () => {
  const file = join(newFolder(), 'stream.json');
  async function read(stream, count) {
    const numbers = [];
    const stop = new StreamReader(stream, 'arn', file).follow(async ({ Records }) => {
      numbers.push(...Records.map(({ dynamodb }) => Number(dynamodb.SequenceNumber)));
      return { batchItemFailures: [] };
    }, vi.fn());
    onTestFinished(stop);
    await expect.poll(() => numbers.length).toBeGreaterThanOrEqual(count);
    await stop();
    return numbers;
  }
  expect(await read(streamOf({ parent: [1, 2], child: [3] }), 3)).toEqual([1, 2, 3]);
  expect(await read(streamOf({ parent: [1, 2], child: [3, 4] }), 1)).toEqual([4]);
  expect(await read(streamOf({ parent: [], child: [7] }, 6), 1)).toEqual([7]);
});
