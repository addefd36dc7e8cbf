import { execFileSync } from 'node:child_process';
import { build } from 'esbuild';
import { expect, onTestFinished, test, vi } from 'vitest';
import { forEsbuild } from '../../../scripts/text-bundles.ts';
import { limits, MiB } from '../../../shared/base/limits.ts';
import { Pool } from '../../../shared/base/work/pool.ts';
import { Program } from '../../../shared/base/work/program.ts';
import { renderListing } from '../../../shared/protocol/representation/listing.ts';

const TASKS = `module.exports = {
  where: () => 'worker',
  spin() { for (;;); },
  hoard() { for (const all = []; ; ) all.push(Array(100_000).fill(all.length)); },
  recurse: function again() { return again() + 1; },
  async ask({ bytes }, { stored }) { return Buffer.concat([bytes, await stored('b'), await stored('c')]).toString(); },
  refuse() { throw Object.assign(new Error('No.'), { status: 400, code: 'invalid-rdf', headers: {}, line: 7 }); },
  fail() { throw new TypeError('A bug'); },
};`;
const inline = {
  where(steps, { spend }) {
    spend(steps);
    return 'here';
  },
};
const program = new Program(async () => ({ default: TASKS }), inline);
const run = (task, input, supplies = {}, terms = {}) =>
  program.run(task, input, supplies, { pod: 'tests', ...terms });

test('a task stays on this thread only while it is short', async () => {
  expect([await run('where', 100), await run('where', 100_000)]).toEqual(['here', 'worker']);
});

test('a task gets what it asks for, and each thing is fetched once', async () => {
  const stored = vi.fn(async (name) => Buffer.from(name));
  expect([await run('ask', { bytes: Buffer.from('a') }, { stored }), stored.mock.calls]).toEqual([
    'abc',
    [['b'], ['c']],
  ]);
});

test('a large supply arrives whole each time that it is sent, and its giver keeps it', async () => {
  const large = Buffer.alloc(9 * MiB, 'abcdefg');
  const stored = async (name) => (name === 'b' ? large : Buffer.from(name));
  const answer = await run('ask', { bytes: Buffer.from('a') }, { stored });
  expect([answer === `a${large}c`, large.length]).toEqual([true, 9 * MiB]);
});

test("a listing's time limit grows with its members, so that no folder is too large to list", async () => {
  const spy = vi.spyOn(Program.prototype, 'run').mockResolvedValue(Buffer.alloc(0));
  onTestFinished(() => spy.mockRestore());
  for (const length of [0, 100_000]) await renderListing({}, { address: {} }, Array(length), 'text/html');
  const [empty, large] = spy.mock.calls.map(([, , , { time }]) => time);
  expect([empty, large - empty]).toEqual([limits.workTime, 30_000]);
});

test('a refusal comes back whole, and a bug as a bug', async () => {
  await expect(run('refuse')).rejects.toMatchObject({
    status: 400,
    code: 'invalid-rdf',
    message: 'No.',
    line: 7,
  });
  await expect(run('fail')).rejects.toThrow(/"fail" failed: TypeError: A bug/);
});

for (const [task, limit, terms, tags = []] of [
  ['spin', `${limits.workTime / 1000} seconds`, { time: 100 }],
  ['recurse', '512 MiB', {}],
  ['hoard', '512 MiB', { time: 60_000 }, ['large']],
])
  test(`a task that would ${task} for ever is refused by its limit, and the next runs`, {
    tags,
  }, async () => {
    await expect(run(task, undefined, {}, terms)).rejects.toMatchObject({
      status: 413,
      code: 'too-costly',
      message: expect.stringContaining(limit),
    });
    expect(await run('where', Number.POSITIVE_INFINITY)).toBe('worker');
  });

test('in a function of 512 MB, a worker gets half, though Lambda gives Node a larger heap', async () => {
  const script = `
    import { fitWorkersInto } from './shared/base/work/memory.ts';
    import { Program } from './shared/base/work/program.ts';
    fitWorkersInto(512 * 2 ** 20);
    const tasks = "module.exports = { heap: () => require('node:v8').getHeapStatistics().heap_size_limit }";
    console.log(await new Program(async () => ({ default: tasks })).run('heap', 0, {}, { pod: 'any' }));`;
  const { outputFiles } = await build({
    stdin: { contents: script, resolveDir: '.' },
    ...{ bundle: true, format: 'esm', platform: 'node', write: false, plugins: [forEsbuild] },
  });
  const flags = ['--max-old-space-size=435', '--max-semi-space-size=1', '--input-type=module'];
  const heap = Number(execFileSync(process.execPath, flags, { input: outputFiles[0].text }));
  // The young generation comes on top.
  expect(heap / 2 ** 20).toBe(256 + 3);
});

/** Each claim holds its thread until it is released, or that is ended. `begun` has their names. */
function newPool() {
  const [pool, begun, threads, releases] = [new Pool(), [], new Map(), new Map()];
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => {
    vi.useRealTimers();
    for (const thread of threads.values()) thread.end();
  });
  async function claim(name, pod, asker) {
    const hold = (thread) => {
      begun.push(name);
      threads.set(name, thread);
      return new Promise((resolve) => releases.set(name, resolve));
    };
    pool.use({ pod, asker }, 0, hold).catch(({ status }) => begun.push(`${name}: ${status}`));
    await vi.advanceTimersByTimeAsync(0);
  }
  const release = (name) => releases.get(name)() ?? vi.advanceTimersByTimeAsync(0);
  return { begun, threads, claim, release };
}

test("one pod cannot take every thread, nor strangers all of a pod's", async () => {
  const { begun, claim } = newPool();
  for (const id of ['x', 'x', 'y', 'z']) await claim(id, 'noisy', { id, isOwner: false });
  for (const name of ['first', 'second']) await claim(name, 'noisy');
  await claim('quiet', 'quiet');
  expect(begun).toEqual(['x', 'y', 'first', 'quiet']);
});

test('a pod that has no thread goes before those that have, and ends a turn that is overdue', async () => {
  const { begun, threads, claim, release } = newPool();
  for (const name of ['a1', 'a2', 'b1', 'b2', 'a3', 'c1', 'd1']) await claim(name, name[0]);
  await release('a1');
  expect(begun.slice(4)).toEqual(['c1']);
  await vi.advanceTimersByTimeAsync(2000);
  expect([begun.includes('d1'), threads.get('a2').isUsable, threads.get('c1').isUsable]).toEqual([
    true,
    false,
    true,
  ]);
});

test('work that waits too long is told to come again', async () => {
  const { begun, claim } = newPool();
  for (const name of ['1', '2', '3']) await claim(name, 'noisy');
  await vi.advanceTimersByTimeAsync(15_000);
  expect(begun).toEqual(['1', '2', '3: 503']);
});
