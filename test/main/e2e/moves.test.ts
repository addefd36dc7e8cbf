import { describe, expect, test } from 'vitest';
import { mapConcurrently } from '../../../shared/base/collections.ts';
import { walk } from '../../../shared/core/read/walk.ts';
import { moveQueueKey } from '../../../shared/model/items/move.ts';
import { podKey } from '../../../shared/model/items/pod.ts';
import { carryOutMoves, startMoves } from '../../../shared/provider/files/move-queue.ts';
import { Owner } from '../../../shared/provider/owner.ts';
import { share, TEXT } from '../../support/agent.ts';
import { instanceOf, justBeforeCommit } from '../../support/background.ts';
import { inProcessOnly, useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { newApp, onlyFolder } from '../../support/person.ts';
import { hiddenFieldsOf, hrefsOf, moveAnyway, wordsOf } from '../../support/visitor.ts';

const host = useHost();
const TITLE = 'http://purl.org/dc/terms/title';

async function pathsIn(pod, folder) {
  const paths = [];
  for await (const { path } of walk(host.provider, pod, folder, folder))
    paths.push(path.slice(folder.length));
  return paths;
}

/** A folder that a guest may read, but for one file and one folder in it. */
async function newTree() {
  const [{ alice, owner }, bob] = await Promise.all([newOwner(host), host.pod('bob')]);
  for (const path of ['a', 'secret', 'sub/b', 'closed/c']) await owner.put(`from/${path}`, path, TEXT);
  await share(owner, 'from/', { agent: bob.webId, modes: 'Read' });
  await share(owner, 'from/secret');
  await share(owner, 'from/closed/');
  return { alice, owner, bob };
}
const TREE = ['a', 'closed/', 'closed/c', 'secret', 'sub/', 'sub/b'];

test.each([
  ['moved', {}, []],
  ['copied', { copy: 'yes' }, TREE],
])('a folder is %s with its bytes, ACLs and descriptions', async (_, how, left) => {
  const { alice, owner, bob } = await newTree();
  await owner.put('from/a.meta', `<a> <${TITLE}> "A".`);
  await owner.sparql('from/sub/', `INSERT DATA { <> <${TITLE}> "Sub" }`);
  await moveAnyway(alice, { path: '/from/', into: 'settings', name: 'to', ...how });

  expect([await pathsIn(alice.name, '/settings/to/'), await pathsIn(alice.name, '/from/')]).toEqual([
    TREE,
    left,
  ]);
  const seen = await Promise.all(
    ['', 'a', 'sub/b', 'secret', 'closed/c'].map((path) => bob.get(`${alice.url}settings/to/${path}`)),
  );
  expect(seen.map(({ status }) => status)).toEqual([200, 200, 200, 403, 403]);
  expect((await owner.get('settings/to/closed/c')).text).toBe('closed/c');
  for (const [document, subject] of [
    ['a.meta', 'a'],
    ['sub/', 'sub/'],
  ]) {
    const quads = (await owner.get(`settings/to/${document}`)).quads();
    expect(quads.find(({ predicate }) => predicate.value === TITLE).subject.value).toBe(
      `${alice.url}settings/to/${subject}`,
    );
  }
});

test('a change of access is said first, and must still be what was agreed to', async () => {
  const { alice, owner, bob } = await newTree();
  const app = await newApp(host);
  await app.consent(alice, onlyFolder('from/'));
  const fields = { path: ['/from/a', '/from/secret'], into: '/public/' };
  const review = await alice.submit('move', 'move', fields);
  expect(wordsOf(review)).toContain(`Everyone will gain access. The app ${app.origin} will lose access.`);
  expect((await owner.get('public/a')).status).toBe(404);

  await share(owner, 'public/', { agent: 'https://other.example/#me', modes: 'Read' });
  const again = await alice.submit('move', 'move', { ...hiddenFieldsOf(review), ...fields });
  expect(wordsOf(again)).toContain(
    `https://other.example/#me will gain access. ${bob.webId} will lose access.`,
  );
  expect(wordsOf(await alice.submit('move', 'move', { ...hiddenFieldsOf(again), ...fields }))).toContain(
    'Moved.',
  );
  expect(await pathsIn(alice.name, '/public/')).toEqual(['a', 'secret']);
  expect(wordsOf(await alice.submit('move', 'move', { path: '/from/sub/b', name: 'Renamed é' }))).toMatch(
    /Moved\..*Renamed é/,
  );
});

test('what cannot work is refused before anything moves', async () => {
  const { alice } = await newTree();
  const refusals = [
    [{ path: '/from/a', name: 'secret' }, 'already'],
    [{ path: '/from/a', name: 'sub' }, 'already'],
    [{ path: '/from/a', name: 'x.acl' }, 'cannot end in'],
    [{ path: '/from/a', into: 'nowhere' }, 'no folder'],
    [{ path: '/from/', into: 'from/sub' }, 'into itself'],
    [{ path: ['/from/a', '/from/gone'], into: '/' }, 'not there'],
    [{ path: '/profile/', name: 'x' }, 'your WebID'],
    [{ path: '/' }, 'whole pod'],
    [{}, 'Choose from'],
  ];
  for (const [fields, words] of refusals)
    expect((await alice.submit('move', 'move', fields)).alert).toContain(words);
  expect(await pathsIn(alice.name, '/from/')).toEqual(TREE);
});

test('a full pod can move, and cannot copy', async () => {
  const { alice } = await newTree();
  const usage = async () => (await host.admin.get(`pods/${alice.name}`)).json.usage;
  await expect.poll(async () => (await usage()).resources).toBe(16);
  await host.admin.json('PATCH', `pods/${alice.name}`, { quota: (await usage()).bytes });
  expect((await moveAnyway(alice, { path: '/from/', name: 'twin', copy: 'yes' })).status).toBe(507);
  await moveAnyway(alice, { path: '/from/', name: 'to' });
  expect(await pathsIn(alice.name, '/to/')).toEqual(TREE);
});

test('a rule for another resource does not begin to count', async () => {
  const { alice, owner, bob } = await newTree();
  const acl = (await owner.get('from/secret.acl')).text;
  await owner.put(
    'from/secret.acl',
    `${acl}\n<#idle> a acl:Authorization; acl:agent <${bob.webId}>; acl:accessTo <open>; acl:mode acl:Read.`,
  );
  await moveAnyway(alice, { path: '/from/secret', name: 'open' });
  expect([(await owner.get('from/open')).status, (await bob.get(`${alice.url}from/open`)).status]).toEqual([
    200, 403,
  ]);
});

test('a large folder goes on as a job', { tags: ['large'] }, async () => {
  const { alice, owner } = await newOwner(host);
  const names = Array.from({ length: 210 }, (_, index) => `${index % 7}/${index}`);
  await mapConcurrently(names, 7, (name) => owner.put(`large/${name}`, '', TEXT));
  await moveAnyway(alice, { path: '/large/', name: 'moved' });
  await expect
    .poll(async () => (await owner.head('large/')).status, { timeout: 50_000, interval: 200 })
    .toBe(404);
  expect(await pathsIn(alice.name, '/moved/')).toHaveLength(217);
});

describe('beside other writers', () => {
  test('an edit that comes between the copy and the deletion is moved too', async () => {
    const { alice, owner } = await newTree();
    justBeforeCommit('/from/a', () => owner.put('from/a', 'Edited', TEXT));
    await moveAnyway(alice, { path: '/from/', name: 'to' });
    expect([(await owner.get('to/a')).text, (await owner.get('from/')).status]).toEqual(['Edited', 404]);
  });

  test('nothing that appears at either end is lost, and the owner is told', async () => {
    const { alice, owner } = await newTree();
    justBeforeCommit('/to/sub/b', async () => {
      await owner.put('to/sub/b', 'A rival', TEXT);
      await owner.put('from/0-late', 'Late', TEXT);
    });
    const page = await moveAnyway(alice, { path: '/from/', name: 'to' });
    expect(wordsOf(page)).toMatch(/These stayed where they were: \/from\/sub\/b: Something else is at/);
    const texts = await Promise.all(
      ['to/sub/b', 'from/sub/b', 'from/0-late'].map(async (path) => (await owner.get(path)).text),
    );
    expect(texts).toEqual(['A rival', 'sub/b', 'Late']);
  });

  test('a guest who is removed meanwhile has neither place', async () => {
    const { alice, owner, bob } = await newTree();
    await share(owner, 'from/sub/b', { agent: bob.webId, modes: 'Read' });
    justBeforeCommit('/to/sub/b', () => alice.submit('sharing?path=/from/', 'remove', { iri: bob.webId }));
    await moveAnyway(alice, { path: '/from/', name: 'to' });
    for (const path of ['to/', 'to/a', 'to/sub/b'])
      expect((await bob.get(alice.url + path)).status, path).toBe(403);
    expect([await pathsIn(alice.name, '/to/'), (await owner.get('from/')).status]).toEqual([TREE, 404]);
  });

  test.each([{}, { copy: 'yes' }])(
    'an ACL that an app closes meanwhile is closed at the other end too (%j)',
    async (how) => {
      const { alice, owner, bob } = await newTree();
      justBeforeCommit('/to/sub/', () => share(owner, 'from/'));
      await moveAnyway(alice, { path: '/from/', name: 'to', ...how });
      expect([(await bob.get(`${alice.url}to/sub/b`)).status, await pathsIn(alice.name, '/to/')]).toEqual([
        403,
        TREE,
      ]);
    },
  );
});

test('a worker that dies before or after any commit loses nothing, opens nothing, and is taken over', async () => {
  inProcessOnly('It kills a worker');
  const { alice, owner, bob } = await newTree();
  const pod = (await host.provider.store.get(podKey(alice.name))).data;
  const { provider } = instanceOf(host);
  const isFinished = async () =>
    (await provider.store.get(moveQueueKey(alice.name))).data.pending.length === 0;
  await startMoves(new Owner(provider, pod), [{ from: '/from/', to: '/to/', isCopy: false }], {
    areSmall: false,
  });

  // Each worker makes one write, so that every state on the way is one that it dies in.
  let deaths = 0;
  for (; !(await isFinished()); deaths++) {
    const worker = instanceOf(host).provider;
    const attempt = worker.store.attempt.bind(worker.store);
    let turn = Promise.resolve(false);
    worker.store.attempt = (writes) => {
      if (writes[0].key.pk.startsWith('removal#')) return attempt(writes);
      turn = turn.then((isDead) => isDead || attempt(writes).then(() => true));
      return turn.then(() => Promise.reject(new Error('Killed')));
    };
    await expect(carryOutMoves(worker, alice.name, Infinity)).rejects.toThrow('Killed');
    const there = new Set([...(await pathsIn(alice.name, '/from/')), ...(await pathsIn(alice.name, '/to/'))]);
    expect([...there].sort()).toEqual(TREE);
    for (const path of ['to/secret', 'to/closed/c'])
      expect((await bob.get(alice.url + path)).status).not.toBe(200);
  }
  expect(deaths).toBe(16);
  expect([await pathsIn(alice.name, '/to/'), (await owner.get('from/')).status]).toEqual([TREE, 404]);
  expect(wordsOf(await alice.open('files'))).not.toContain('stayed');
});

test('sharing that goes along is named, and so is an app that could do more', async () => {
  const { alice, owner, bob } = await newTree();
  const said = async (fields) => wordsOf(await alice.submit('move', 'move', { into: 'settings', ...fields }));
  await share(owner, 'from/closed/c', { agentClass: 'foaf:Agent', modes: 'Read' });
  expect(await said({ path: '/from/closed/', copy: 'yes' })).toContain('Everyone will gain access');
  expect(await said({ path: '/from/' })).toContain(`${bob.webId} will still have access`);
  expect(await said({ path: '/inbox/' })).toContain('Your profile links to /inbox/');
  const app = await newApp(host);
  await app.consent(alice, onlyFolder('settings/', 'edit', { 'level:/from/': 'view' }));
  expect(await said({ path: '/from/secret' })).toContain(`The app ${app.origin} will gain access`);
});

test('a group stays at its address, and goes on counting for what has moved', async () => {
  const { alice, owner, bob } = await newTree();
  await owner.put('from/team', `<#all> <http://www.w3.org/2006/vcard/ns#hasMember> <${bob.webId}>.`);
  await share(owner, 'from/', { group: `${alice.url}from/team#all`, modes: 'Read' });
  expect((await alice.submit('move', 'move', { path: '/from/team', name: 'x' })).alert).toContain(
    'holds a group',
  );
  expect(wordsOf(await moveAnyway(alice, { path: '/from/', name: 'to' }))).toMatch(
    /stayed where they were.*holds a group/,
  );
  expect([await pathsIn(alice.name, '/from/'), (await bob.get(`${alice.url}to/a`)).status]).toEqual([
    ['team'],
    200,
  ]);
});

test('a move is moved back from Changes', async () => {
  const { alice } = await newTree();
  await moveAnyway(alice, { path: '/from/sub/', into: '/', name: 'out' });
  const back = new URL(hrefsOf(await alice.open('changes')).find((href) => href.includes('/move?')));
  await moveAnyway(alice, Object.fromEntries(back.searchParams));
  expect(await pathsIn(alice.name, '/from/')).toEqual(TREE);
});
