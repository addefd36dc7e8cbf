import { expect, onTestFinished, test, vi } from 'vitest';
import { check } from '../../../cli/commands/check.ts';
import { mapConcurrently } from '../../../shared/base/collections.ts';
import { SECOND } from '../../../shared/base/system.ts';
import { collectBody, openBody } from '../../../shared/core/read/bodies.ts';
import { bodyKey } from '../../../shared/model/items/body.ts';
import { podKey } from '../../../shared/model/items/pod.ts';
import { resourceKey } from '../../../shared/model/items/resource.ts';
import { internalExchange } from '../../../shared/protocol/exchange.ts';
import { read } from '../../../shared/protocol/methods/get.ts';
import { checkPod } from '../../../shared/provider/check/pod.ts';
import { TEXT } from '../../support/agent.ts';
import { instanceOf } from '../../support/background.ts';
import { inProcessOnly, useHost } from '../../support/host.ts';
import { feedCaughtUp } from '../../support/socket.ts';

const host = useHost();

/** Gives the first two words of each finding, and whether the command failed. */
async function run(...args) {
  inProcessOnly('It damages the store');
  const lines = [];
  const log = vi.spyOn(console, 'log').mockImplementation((line) => lines.push(line));
  vi.stubEnv('STRATOPOD_ADMIN_TOKEN', host.adminToken);
  const failure = await check([...args, '--url', host.baseUrl]).catch(({ message }) => message);
  log.mockRestore();
  vi.unstubAllEnvs();
  const found = lines
    .slice(0, -1)
    .map((line) => line.split(/ +/, 2).join(' ').replace(host.baseUrl, '').replace(/=\d+$/, ''));
  return { found: found.sort(), failure, summary: lines.at(-1) };
}

async function filledPod() {
  const pod = await host.pod();
  const keys = {};
  for (const [name, path] of [
    ['old', 'a/doc'],
    ['new', 'a/doc'],
    ['other', 'a/b/other'],
  ]) {
    const { etag } = (await pod.put(path, `the ${name} text`, TEXT)).headers;
    keys[name] = bodyKey({ pod: pod.name, path: `/${path}` }, JSON.parse(etag));
  }
  await feedCaughtUp(pod);
  return { pod, keys };
}

test('a sound pod has no findings', async () => {
  const { pod } = await filledPod();
  expect(await run(pod.name)).toEqual({
    found: [],
    failure: undefined,
    summary: 'Pods checked: 1. Faults: 0. Mended: 0. Orphans: 0.',
  });
});

test('bodies that are missing or cut short are faults, and orphans are only named', async () => {
  const { pod, keys } = await filledPod();
  const { blobs } = host.provider;
  await blobs.put(bodyKey({ pod: pod.name, path: '/failed' }, 'x'), Buffer.from('x'));
  expect(await run(pod.name)).toMatchObject({ found: [`orphan ${pod.name}/failed`], failure: undefined });

  await blobs.remove([keys.old, keys.other]);
  await blobs.put(keys.new, Buffer.from('the'));
  const fresh = instanceOf(host).provider;
  const address = { pod: pod.name, path: '/a/b/other', part: 'content' };
  await expect(
    read(internalExchange(fresh, { webId: pod.webId, origins: [] }, address, { method: 'GET' })),
  ).rejects.toMatchObject({ code: 'body-lost' });
  await expect(openBody(fresh, keys.new, 12).then(collectBody)).rejects.toMatchObject({ code: 'body-lost' });
  expect(host.logs.splice(0).filter(({ event }) => event === 'body-lost')).toHaveLength(2);
  expect(await run(pod.name, '--mend')).toMatchObject({
    found: [
      ...['a/b/other', 'a/doc', 'a/doc?version'].map((path) => `missing-body ${pod.name}/${path}`),
      `orphan ${pod.name}/failed`,
    ],
    failure: 'The check found faults.',
  });
});

test('wrong counters and usage are reported, and mended only when that is asked for', async () => {
  const { pod } = await filledPod();
  const { store } = host.provider;
  const usage = async () => (await host.admin.get(`pods/${pod.name}`)).json.usage;
  // The feed counts a change beside announcing it, so the last may not be counted yet.
  await expect.poll(async () => (await run(pod.name)).found).toEqual([]);
  const right = await usage();
  await store.commit({ key: resourceKey(pod.name, '/a/'), assign: { members: 0 } });
  await store.commit({ key: resourceKey(pod.name, '/a/b/'), add: { digest: 1 } });
  await store.commit({ key: podKey(pod.name), add: { bytes: 500, resources: -2 } });

  const found = [
    `wrong-counter ${pod.name}/a/`,
    `wrong-counter ${pod.name}/a/b/`,
    `wrong-usage ${pod.name}/`,
  ];
  expect(await run(pod.name)).toMatchObject({ found, failure: expect.stringContaining('Add --mend') });
  expect(await run(pod.name, '--mend')).toMatchObject({ found, failure: undefined });
  expect([(await run(pod.name)).found, await usage(), (await pod.delete('a/')).status]).toEqual([
    [],
    right,
    409,
  ]);
});

test('a check goes on over several steps, and does not mend the usage of a pod that changes meanwhile', {
  tags: ['large'],
}, async () => {
  const { pod } = await filledPod();
  await mapConcurrently(
    Array.from({ length: 110 }, (_, index) => `many/${index}`),
    8,
    (path) => pod.put(path, ''),
  );
  await feedCaughtUp(pod);
  const { provider } = instanceOf(host);
  let looks = 0;
  const hurried = {
    ...provider,
    system: { ...provider.system, now: () => Date.now() + 11 * SECOND * looks++ },
  };
  async function inSteps(meanwhile) {
    const steps = [await checkPod(hurried, pod.name, true)];
    await meanwhile?.();
    while (steps.at(-1).cursor) steps.push(await checkPod(hurried, pod.name, true, steps.at(-1).cursor));
    expect(steps.length).toBeGreaterThan(4);
    return steps.flatMap(({ findings }) => findings.map(({ kind }) => kind));
  }
  expect(await inSteps()).toEqual([]);
  expect(await inSteps(() => pod.put('a/late', 'x', TEXT))).toEqual(['busy']);
  expect((await run(pod.name)).found).toEqual([]);
});

test('without names it checks every pod, and finds bodies of none', async () => {
  const key = bodyKey({ pod: 'forgotten', path: '/doc' }, 'x');
  await host.provider.blobs.put(key, Buffer.from('x'));
  onTestFinished(() => host.provider.blobs.remove([key]));
  await host.pod();
  const { found, summary } = await run();
  expect(found).toContain('orphan bodies/forgotten/');
  expect(summary).toContain(`Pods checked: ${(await host.admin.get('pods')).json.pods.length}.`);
  expect((await run('nobody')).failure).toContain('no pod named');
});
