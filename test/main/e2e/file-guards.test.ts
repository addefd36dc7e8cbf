import { describe, expect, test, vi } from 'vitest';
import { limits } from '../../../shared/base/limits.ts';
import { acl, foaf } from '../../../shared/base/rdf/vocabulary.ts';
import { AGAIN } from '../../../shared/base/storage/retry.ts';
import { leaseKey } from '../../../shared/model/items/marks.ts';
import { moveQueueKey } from '../../../shared/model/items/move.ts';
import { podKey } from '../../../shared/model/items/pod.ts';
import { hasThumbnail } from '../../../shared/provider/files/media.ts';
import { planMoves, withRejoining } from '../../../shared/provider/files/move-plan.ts';
import { carryOutMoves, startMoves, stopMoves } from '../../../shared/provider/files/move-queue.ts';
import { copyResource } from '../../../shared/provider/files/move-resource.ts';
import { relocated } from '../../../shared/provider/files/relocation-tasks.ts';
import { Owner } from '../../../shared/provider/owner.ts';
import { changeSharing } from '../../../shared/provider/sharing/share.ts';
import { aclFor, share, TEXT } from '../../support/agent.ts';
import { instanceOf, justBefore, justBeforeCommit } from '../../support/background.ts';
import { versionsOf } from '../../support/history.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { at, moveAnyway, wordsOf } from '../../support/visitor.ts';

// Each of these needs a guard in provider/files that no other test does. See `npm run test:mutation`.

const host = useHost();
const BOB = 'https://bob.example/#me';
const block = (url) => host.admin.json('POST', 'blocks', { url, reason: 'A test' });

/** A pod with `from/a` and `from/b`, whose moves run only when the test says so. */
async function newPod() {
  const owner = await host.pod();
  for (const name of ['a', 'b']) await owner.put(`from/${name}`, name, TEXT);
  const { provider, runJobs } = instanceOf(host);
  const acting = new Owner(provider, (await provider.store.get(podKey(owner.name))).data);
  const moves = async () => (await provider.store.get(moveQueueKey(owner.name))).data;
  const list = (from, to, isCopy = false) => startMoves(acting, [{ from, to, isCopy }], { areSmall: false });
  return {
    ...{ owner, provider, acting, runJobs, moves, list },
    work: (deadline = Number.POSITIVE_INFINITY) => carryOutMoves(provider, owner.name, deadline),
    /** Gives the causes of what stayed. */
    async move(...args) {
      await list(...args);
      await carryOutMoves(provider, owner.name, Number.POSITIVE_INFINITY);
      return (await moves()).failures.map(({ path, cause }) => `${path}: ${cause}`).join('\n');
    },
    texts: (...paths) =>
      Promise.all(
        paths.map((path) => owner.get(path).then(({ status, text }) => (status === 200 ? text : status))),
      ),
  };
}

test.each([
  ['a picture', 'image/png', 'plain'],
  ['too much text', 'text/plain', 'x'.repeat(513 * 1024)],
  ['another charset', 'text/plain; charset=iso-8859-1', 'plain'],
  ['a NUL', 'text/plain', 'a\0b'],
])('the editor refuses %s', async (_, type, text) => {
  const { alice, owner } = await newOwner(host);
  await owner.put('file', text, { 'content-type': type });
  expect((await alice.open(at('edit', `${owner.url}file`))).status).toBe(415);
});

test('a log with colour codes is shown as text, since its type says so', async () => {
  const { alice, owner } = await newOwner(host);
  await owner.put('log', '\x1b[31mIt failed', TEXT);
  expect((await alice.open(at('view', `${owner.url}log`))).text).toContain('It failed');
});

test.each([
  ['image/png', 1, true],
  ['image/svg+xml', 1, false],
  ['image/png', 0, false],
  ['image/png', limits.picture.bytes + 1, false],
])('whether %s of %i bytes has a thumbnail: %s', (type, size, has) => {
  expect(hasThumbnail({ type, size })).toBe(has);
});

test('only the two halves of a folder can be joined again', async () => {
  const pod = await newPod();
  await pod.move('/from/a', '/copy', true);
  await pod.owner.put('other/', '');
  for (const [from, to] of [
    ['/copy', '/from/a'],
    ['/from/', '/other/'],
  ])
    await expect(planMoves(pod.acting, [{ from, to, isCopy: false, rejoins: true }])).rejects.toMatchObject({
      code: 'name-in-use',
    });
});

test('two halves of a folder that are shared differently are not joined', async () => {
  const pod = await newPod();
  await pod.move('/from/', '/to/', true);
  await share(pod.owner, 'to/', { agent: BOB, modes: 'Read' });
  await expect(
    planMoves(pod.acting, [{ from: '/from/', to: '/to/', isCopy: false, rejoins: true }]),
  ).rejects.toMatchObject({ code: 'name-in-use' });
});

test('a move to a name that is blocked is refused before it begins', async () => {
  const { owner, acting } = await newPod();
  await block(`${owner.url}to/`);
  await expect(planMoves(acting, [{ from: '/from/', to: '/to/', isCopy: false }])).rejects.toMatchObject({
    status: 451,
  });
});

describe('a thing stays where it is', () => {
  test.each([
    ['a folder has taken its name', ({ owner }) => owner.put('to/a/', ''), 'Something else is at'],
    ['its name has been blocked', ({ owner }) => block(`${owner.url}to/a`), 'blocked'],
    ['the folder is gone', ({ owner }) => owner.delete('to/'), 'is gone'],
    [
      'its body is lost',
      ({ provider }) => Object.assign(provider, { blobs: { copy: async () => 0 } }),
      'lost all or a part',
    ],
  ])('if %s', async (_, meanwhile, cause) => {
    const pod = await newPod();
    await pod.owner.put('to/', '');
    await meanwhile(pod);
    expect([await pod.move('/from/a', '/to/a'), await pod.texts('from/a')]).toEqual([
      expect.stringContaining(cause),
      ['a'],
    ]);
  });

  test('if the folder that was made for it has been replaced', async () => {
    const pod = await newPod();
    await pod.list('/from/', '/to/');
    await pod.work(0);
    await pod.owner.delete('to/');
    await pod.owner.put('to/', '');
    await pod.work();
    expect(await pod.texts('from/a', 'to/a')).toEqual(['a', 404]);
  });

  test("if its folder's sharing has been changed in both places", async () => {
    const pod = await newPod();
    await pod.list('/from/', '/to/');
    await pod.work(0);
    await share(pod.owner, 'to/', { agent: BOB, modes: 'Read' });
    await share(pod.owner, 'from/');
    await pod.work();
    expect([(await pod.moves()).failures[0].cause, await pod.texts('to/a')]).toEqual([
      expect.stringContaining('both places'),
      [404],
    ]);
  });

  test('if the owner may no longer delete it', async () => {
    const pod = await newPod();
    justBeforeCommit('/from/a', () =>
      pod.owner.put('from/.acl', aclFor('./', { agent: pod.owner.webId, modes: 'Read Control' })),
    );
    expect([await pod.move('/from/a', '/a'), await pod.texts('from/a')]).toEqual([
      expect.stringContaining('write access'),
      ['a'],
    ]);
  });

  test('if it has been blocked since the move was asked for', async () => {
    const pod = await newPod();
    await block(`${pod.owner.url}from/a`);
    expect([await pod.move('/from/a', '/a', true), await pod.texts('a')]).toEqual([
      expect.stringContaining('blocked'),
      [404],
    ]);
  });

  test('if a copy no longer fits', async () => {
    const pod = await newPod();
    await host.admin.json('PATCH', `pods/${pod.owner.name}`, { quota: 0 });
    expect(await pod.move('/from/a', '/a', true)).toContain('no room');
  });

  test('if its links would make it too large', async () => {
    const pod = await newPod();
    const folder = `${'n'.repeat(650)}/`;
    await pod.owner.put(`${folder}doc`, `<urn:s> <urn:p> ${Array(26_000).fill('<x>').join()}.`);
    expect(await pod.move(`/${folder}doc`, '/doc')).toContain('may be at most 16 MiB');
  });
});

test('JSON-LD that cannot go along is named first, and links to it keep their target', async () => {
  const { alice, owner } = await newOwner(host);
  const text = JSON.stringify({ '@context': { '@vocab': owner.url }, 'from/data#p': 1, other: 2 });
  await owner.put('from/data', text, { 'content-type': 'application/ld+json' });
  await owner.put('from/index', '<> <urn:p> <data>.');
  const fields = { path: '/from/', name: 'to' };
  expect(wordsOf(await alice.submit('move', 'move', fields))).toContain('/from/data cannot be included');
  await moveAnyway(alice, fields);
  expect([(await owner.get('to/index')).objects('urn:p'), (await owner.get('from/data')).text]).toEqual([
    [`${owner.url}from/data`],
    text,
  ]);

  // The server reads JSON-LD in a worker, where no mutant reaches.
  const input = {
    document: { bytes: Buffer.from(text), format: 'application/ld+json', base: `${owner.url}from/data` },
    from: { pod: alice.name, path: '/from/data', part: 'content' },
    to: { base: `${owner.url}to/data`, root: owner.url },
    company: { moves: [{ from: '/from/', to: '/to/' }], staying: [] },
    settings: host.provider.settings,
  };
  await expect(relocated(input, { spend() {} })).rejects.toMatchObject({ code: 'cannot-respell' });
});

test.each(['/from/', '/to/'])(
  'a removal from %s reaches both halves of a stopped move, which can still be finished',
  async (path) => {
    const [pod, bob] = await Promise.all([newPod(), host.pod('bob')]);
    const { owner, acting } = pod;
    for (const each of ['from/', 'from/a', 'from/b'])
      await share(owner, each, { agent: bob.webId, modes: 'Read' });
    // As the console shares, with a condition, so that the rules are not in the folder's item.
    await changeSharing(acting, {
      path: '/from/',
      who: [acl.agent, BOB],
      terms: { modes: ['read'], apps: 'any' },
      below: false,
    });
    const statuses = (...paths) =>
      Promise.all(paths.map(async (each) => (await bob.get(owner.url + each)).status));
    await pod.list('/from/', '/to/');
    for (const _ of ['the folder', 'a']) await pod.work(0);
    await stopMoves(acting);
    expect(await statuses('to/a', 'from/b')).toEqual([200, 200]);

    await changeSharing(acting, { path, who: [acl.agent, bob.webId], below: true });
    expect(await statuses('to/', 'to/a', 'from/', 'from/b')).toEqual([403, 403, 403, 403]);
    const rest = await withRejoining(acting, { from: '/from/', to: '/to/', isCopy: false });
    await startMoves(acting, [rest], await planMoves(acting, [rest]));
    expect([await pod.texts('to/b', 'from/'), await statuses('to/b')]).toEqual([['b', 404], [403]]);
    expect((await pod.moves()).ended.map(({ wasStopped }) => wasStopped)).toEqual([undefined]);
  },
);

test('a removal reaches the half of a stopped move that is blocked, and outlasts the block', async () => {
  const [pod, bob] = await Promise.all([newPod(), host.pod('bob')]);
  const { owner, acting } = pod;
  for (const each of ['from/', 'from/a', 'from/b'])
    await share(owner, each, { agent: bob.webId, modes: 'Read' });
  await pod.list('/from/', '/to/');
  for (const _ of ['the folder', 'a']) await pod.work(0);
  await stopMoves(acting);
  await block(`${owner.url}to/`);
  await changeSharing(acting, { path: '/from/', who: [acl.agent, bob.webId], below: true });
  await host.admin.delete(`blocks?url=${owner.url}to/`);
  expect([await pod.texts('to/a'), (await bob.get(`${owner.url}to/a`)).status]).toEqual([['a'], 403]);
});

describe('a change to sharing in a folder that is on its way out of a public one', () => {
  const [CAROL, VIEW] = ['https://carol.example/#me', { modes: ['read'], apps: 'any' }];
  test.each([
    ['a removal', { path: '/pub/x/' }, false],
    ['a removal from what has yet to move', { path: '/pub/x/sub/' }, false],
    ['a removal during a copy', { path: '/pub/x/' }, true],
    [
      'new access to what has yet to move',
      { path: '/pub/x/sub/', who: [acl.agent, CAROL], terms: VIEW },
      false,
    ],
    ['new access that the destination has', { path: '/pub/x/', who: [acl.agent, CAROL], terms: VIEW }, false],
  ])('%s leaves the destination private', async (_, change, isCopy) => {
    const pod = await newPod();
    const { owner, acting } = pod;
    for (const path of ['pub/x/a', 'pub/x/sub/b', 'private/']) await owner.put(path, '');
    await share(owner, 'pub/', { agentClass: 'foaf:Agent', modes: 'Read' }, { agent: BOB, modes: 'Write' });
    await changeSharing(acting, { path: '/private/', who: [acl.agent, CAROL], terms: VIEW, below: false });
    await pod.list('/pub/x/', '/private/x/', isCopy);
    for (const _ of ['the folder', 'a']) await pod.work(0);
    await changeSharing(acting, { who: [acl.agent, BOB], below: true, ...change });
    await pod.work();
    const paths = ['private/x/a', 'private/x/sub/b'];
    const statuses = paths.map(async (path) => (await host.anonymous.get(owner.url + path)).status);
    expect([await Promise.all(statuses), await pod.texts(...paths)]).toEqual([
      [401, 401],
      ['', ''],
    ]);
  });

  test('nor does one open the destination of a move that waits its turn', async () => {
    const pod = await newPod();
    for (const path of ['pub/y/c', 'private/']) await pod.owner.put(path, '');
    await share(
      pod.owner,
      'pub/',
      { agentClass: 'foaf:Agent', modes: 'Read' },
      { agent: BOB, modes: 'Write' },
    );
    await pod.list('/from/', '/to/');
    await pod.list('/pub/y/', '/private/y/');
    await changeSharing(pod.acting, { path: '/pub/y/', who: [acl.agent, BOB], below: true });
    await pod.work();
    expect([
      await pod.texts('private/y/c'),
      (await host.anonymous.get(`${pod.owner.url}private/y/c`)).status,
    ]).toEqual([[''], 401]);
  });

  test.each([true, false])(
    'what is made private stays so in a public destination (copy: %s)',
    async (isCopy) => {
      const pod = await newPod();
      for (const path of ['public/x/a', 'public/x/sub/b']) await pod.owner.put(path, '');
      await pod.list('/public/x/', '/public/y/', isCopy);
      await pod.work(0);
      await changeSharing(pod.acting, {
        path: '/public/x/sub/',
        who: [acl.agentClass, foaf.Agent],
        below: true,
      });
      await pod.work();
      const statuses = ['a', 'sub/b'].map(
        async (path) => (await host.anonymous.get(`${pod.owner.url}public/y/${path}`)).status,
      );
      expect([await Promise.all(statuses), await pod.texts('public/y/sub/b')]).toEqual([[200, 401], ['']]);
    },
  );

  test('a folder that is made private on its way into a public one stays private', async () => {
    const pod = await newPod();
    await share(pod.owner, 'from/', { agent: BOB, modes: 'Read' });
    await pod.owner.put('from/x/b', '');
    await pod.list('/from/x/', '/public/x/');
    await changeSharing(pod.acting, { path: '/from/x/', who: [acl.agent, BOB], below: true });
    await pod.work();
    expect([
      await pod.texts('public/x/b'),
      (await host.anonymous.get(`${pod.owner.url}public/x/b`)).status,
    ]).toEqual([[''], 401]);
  });

  test('new access to what has yet to move arrives with it', async () => {
    const [pod, bob] = await Promise.all([newPod(), host.pod('bob')]);
    await pod.list('/from/', '/to/');
    await pod.work(0);
    await changeSharing(pod.acting, {
      path: '/from/b',
      who: [acl.agent, bob.webId],
      terms: VIEW,
      below: false,
    });
    await pod.work();
    expect((await bob.get(`${pod.owner.url}to/b`)).status).toBe(200);
  });
});

test('a removal from the new half of a folder does not hold its move up', async () => {
  const pod = await newPod();
  await share(pod.owner, 'from/', { agent: BOB, modes: 'Read' });
  await pod.list('/from/', '/to/');
  for (const _ of ['the folder', 'a']) await pod.work(0);
  await changeSharing(pod.acting, { path: '/to/', who: [acl.agent, BOB], below: false });
  await pod.work();
  expect(await pod.texts('to/b', 'from/')).toEqual(['b', 404]);
});

describe('a removal from the new half of a folder reaches the old', () => {
  const stopped = (pod) => stopMoves(pod.acting);
  test.each([
    ['while the move runs', async () => {}, '/to/'],
    [
      'after that half has been renamed',
      (pod) => stopped(pod).then(() => pod.move('/to/', '/new/')),
      '/new/',
    ],
    [
      'after many other moves',
      async (pod) => {
        await stopped(pod);
        await pod.owner.put('0', '');
        for (let name = 0; name < 11; name++) await pod.move(`/${name}`, `/${name + 1}`);
      },
      '/to/',
    ],
    [
      'if the move had to leave something',
      async (pod) => {
        await pod.owner.put('from/0', 'behind its cursor', TEXT);
        await pod.work();
      },
      '/to/',
    ],
  ])('%s, and the move can be finished', async (_, meanwhile, to) => {
    const [pod, bob] = await Promise.all([newPod(), host.pod('bob')]);
    const { owner, acting } = pod;
    await share(owner, 'from/', { agent: bob.webId, modes: 'Read' });
    await pod.list('/from/', '/to/');
    for (const _ of ['the folder', 'a']) await pod.work(0);
    await meanwhile(pod);
    await changeSharing(acting, { path: to, who: [acl.agent, bob.webId], below: true });
    await stopped(pod);
    expect((await bob.get(`${owner.url}from/`)).status).toBe(403);
    const rest = await withRejoining(acting, { from: '/from/', to, isCopy: false });
    await startMoves(acting, [rest], await planMoves(acting, [rest]));
    expect(await pod.texts(`${to.slice(1)}b`, 'from/')).toEqual(['b', 404]);
  });
});

describe('after an interruption', () => {
  async function copied() {
    const pod = await newPod();
    await pod.list('/from/', '/to/');
    await pod.work(0);
    const [move] = (await pod.moves()).pending;
    await copyResource(pod.acting, { ...move, along: { moves: [move], staying: [] } }, '/from/a');
    return pod;
  }

  test('what has been copied is not copied again', async () => {
    const pod = await copied();
    await pod.work();
    expect([await versionsOf(pod.owner, 'to/a'), await pod.texts('from/')]).toEqual([['a'], [404]]);
  });

  test('a copy that somebody has added to is not replaced', async () => {
    const pod = await copied();
    await pod.owner.put('to/a.meta', '<a> <urn:p> 1.');
    await pod.owner.put('from/a', 'Edited', TEXT);
    await pod.work();
    expect(await pod.texts('from/a', 'to/a.meta')).toEqual(['Edited', '<a> <urn:p> 1.']);
  });

  test("a folder's new ACL arrives before any more of its members", async () => {
    const pod = await copied();
    await share(pod.owner, 'from/');
    let early;
    justBeforeCommit('/to/b', async () => {
      early = (await pod.owner.get('to/.acl')).status;
    });
    await pod.work();
    expect([early, await pod.texts('to/b')]).toEqual([200, ['b']]);
  });
});

test('a move waits for a removal that has yet to reach its files', async () => {
  const pod = await newPod();
  const { owner, provider, acting } = pod;
  await owner.put('from/sub/x', 'x', TEXT);
  await share(owner, 'from/sub/x', { agent: BOB, modes: 'Read' });
  // Another worker has the removal, and is slow.
  const lease = leaseKey(owner.name, 'reshare');
  await provider.store.commit({ key: lease, set: true, assign: { until: Date.now() + 60_000 } });
  justBeforeCommit('/x', () => changeSharing(acting, { path: '/from/', who: [acl.agent, BOB], below: true }));
  await pod.list('/from/sub/x', '/x');
  expect([await pod.work(), await pod.texts('x')]).toEqual([AGAIN, [404]]);
  await provider.store.commit({ key: lease, remove: true });
  await pod.work();
  expect((await owner.get('x.acl')).objects(acl.agent)).toEqual([owner.webId]);
});

describe('the list of moves', () => {
  test('has a move once, though its write seemed to fail', async () => {
    const { provider, list, moves } = await newPod();
    const attempt = provider.store.attempt.bind(provider.store);
    vi.spyOn(provider.store, 'attempt').mockImplementationOnce((writes) =>
      attempt(writes).then(() => 'refused'),
    );
    await list('/from/a', '/a');
    expect((await moves()).pending).toHaveLength(1);
  });

  test('can be stopped when there is none', async () => {
    const { acting, provider, owner } = await newPod();
    await stopMoves(acting);
    expect(await provider.store.get(moveQueueKey(owner.name))).toBeUndefined();
  });

  test('keeps the earlier moves that a later one has not finished', async () => {
    const pod = await newPod();
    await pod.list('/from/b', '/b');
    await stopMoves(pod.acting);
    await pod.move('/from/a', '/a');
    await pod.move('/a', '/from/a');
    expect((await pod.moves()).ended.map(({ to }) => to)).toEqual(['/from/a', '/a', '/b']);
  });

  test('has a limit', async () => {
    const { acting } = await newPod();
    const many = Array.from({ length: 201 }, (_, index) => ({
      from: `/${index}`,
      to: `/from/${index}`,
      isCopy: false,
    }));
    await expect(startMoves(acting, many, { areSmall: false })).rejects.toMatchObject({
      code: 'too-many-moves',
    });
  });

  test('keeps a move that took the place of one that was stopped', async () => {
    const pod = await newPod();
    await pod.list('/from/a', '/a');
    justBeforeCommit('/from/a', () => stopMoves(pod.acting).then(() => pod.list('/from/b', '/b')));
    await pod.work();
    expect(await pod.texts('a', 'b')).toEqual(['a', 'b']);
  });

  test('is not set back by a worker that another has overtaken', async () => {
    const pod = await newPod();
    await pod.list('/from/', '/to/', true);
    justBefore(pod.provider.store, 'update', async () => {
      for (const _ of ['the folder', 'a']) await carryOutMoves(instanceOf(host).provider, pod.owner.name, 0);
    });
    await pod.work(0);
    expect((await pod.moves()).after).toBe('/from/a');
  });

  test('is not advanced past a fault of the store', async () => {
    const pod = await newPod();
    pod.provider.blobs = { copy: () => Promise.reject(new Error('The store broke')) };
    await expect(pod.move('/from/a', '/a')).rejects.toThrow('The store broke');
  });
});
