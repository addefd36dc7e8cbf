import { expect, test } from 'vitest';
import { mapConcurrently } from '../../../shared/base/collections.ts';
import { DAY } from '../../../shared/base/system.ts';
import { sweep } from '../../../shared/entry/jobs/sweep.ts';
import { BODIES_PREFIX } from '../../../shared/model/items/body.ts';
import { internalExchange } from '../../../shared/protocol/exchange.ts';
import { put } from '../../../shared/protocol/methods/put.ts';
import { instanceOf, sweepNow } from '../../support/background.ts';
import { startHost } from '../../support/host.ts';

/** Dead bodies, and two numbers of live ones. `BODIES=1000,10000,100000` takes minutes. */
const [DEAD, ...LIVE] = (process.env.BODIES ?? '20,20,200').split(',').map(Number);

async function callsAmong(live) {
  const host = await startHost({ settings: { historyDays: 1 } });
  // At the start of a day, so that one chore covers all that follows.
  host.clock.skip(DAY - (Date.now() % DAY));
  const { provider } = host;
  const { name, webId } = await host.operator.call('POST', 'pods', { name: 'swept' });
  await sweepNow(host);
  const count = async () => {
    const keys = [];
    for (let before = -1; before < keys.length; ) {
      before = keys.length;
      keys.push(...(await provider.blobs.list(BODIES_PREFIX, 1000, keys.at(-1))));
    }
    return keys.length;
  };
  const write = (number) =>
    mapConcurrently(
      Array.from({ length: number }, (_, index) => index),
      16,
      (index) => {
        const address = { pod: name, path: `/${index % 16}/${index}`, part: 'content' };
        const ask = { method: 'PUT', headers: { 'content-type': 'text/plain' }, body: [Buffer.from('x')] };
        return put(internalExchange(provider, { webId, origins: [] }, address, ask));
      },
    );
  const seeded = await count();
  await write(live);
  const usage = async () => (await provider.store.get({ pk: `pod#${name}`, sk: 'pod' })).counters;
  await expect.poll(async () => (await usage()).resources, { timeout: 600_000 }).toBe(9 + 16 + live);

  // What was made is a day older than what replaces it, as in a pod that has been in use.
  host.clock.skip(DAY);
  const { historyWritten } = await usage();
  await write(DEAD);
  await expect.poll(async () => (await usage()).historyWritten).toBe(historyWritten + DEAD * 513);
  host.clock.skip(3 * DAY);
  const { callsOf, calls, runJobs } = instanceOf(host);
  const names = await callsOf(async (instance) => {
    await sweep(instance, Infinity);
    await runJobs();
  });
  const removed = calls.filter((call) => call.name === 'blobs.remove').flatMap(({ args }) => args[0]);
  const thumbnails = removed.filter((key) => key.endsWith('/thumbnail')).length;
  expect([removed.length - thumbnails, thumbnails, await count()]).toEqual([DEAD, DEAD, seeded + live]);
  await host.stop();
  // The embedded store removes its expired records here. DynamoDB does that by itself.
  return names.filter((call) => call !== 'table.removeExpired').sort();
}

test("the sweep's calls follow the dead bodies, and not the live ones", {
  tags: ['large'],
  timeout: 60_000 + 100 * LIVE[1],
}, async () => {
  const [few, many] = [await callsAmong(LIVE[0]), await callsAmong(LIVE[1])];
  expect(many).toEqual(few);
  expect(many.length).toBeLessThan(20 + 1.1 * DEAD);
  if (process.env.BODIES) console.log(`${many.length} calls`);
});
