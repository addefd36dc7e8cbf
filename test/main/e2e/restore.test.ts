import { beforeAll, expect, test, vi } from 'vitest';
import { mapConcurrently } from '../../../shared/base/collections.ts';
import { restore as restoreInProcess } from '../../../shared/protocol/history/restore.ts';
import { Owner } from '../../../shared/provider/owner.ts';
import { CONTAINS, share, TEXT } from '../../support/agent.ts';
import { restore, thisMoment } from '../../support/history.ts';
import { inProcessOnly, useHost } from '../../support/host.ts';
import { subscribe } from '../../support/socket.ts';

const host = useHost();
let alice;
let bob;
beforeAll(async () => {
  [alice, bob] = await Promise.all([host.pod('alice'), host.pod('bob')]);
});

const read = async (path) => (await alice.get(path)).text;

test('one version comes back without its old ACL, is announced, and can be undone', async () => {
  await alice.put('note', 'good', TEXT);
  await share(alice, 'note', { agent: bob.webId, modes: 'Read' });
  const at = await thisMoment();
  await share(alice, 'note');
  await alice.put('note', '<a> <b> "bad".');
  const listener = await subscribe(alice, `${alice.url}note`);

  expect(await restore(alice, 'note', { at })).toEqual(['revert note']);
  const { text, headers } = await alice.get('note');
  expect([text, headers['content-type'], (await bob.get(`${alice.url}note`)).status]).toEqual([
    'good',
    'text/plain',
    403,
  ]);
  await listener.hears('pub');

  await restore(alice, 'note');
  expect(await read('note')).toBe('<a> <b> "bad".');
});

test('a deleted resource comes back with its ACL, its description, and the ACL of its deleted folder', async () => {
  await alice.put('public/secret/doc', 'hidden', TEXT);
  await alice.put('public/secret/plain', 'also hidden', TEXT);
  await alice.put('public/secret/doc.meta', '<doc> <urn:p> "about".');
  await share(alice, 'public/secret/');
  await share(alice, 'public/secret/doc', { agent: bob.webId, modes: 'Read' });
  for (const path of ['doc', 'plain', '']) await alice.delete(`public/secret/${path}`);

  expect(await restore(alice, 'public/secret/plain')).toEqual(['recreate public/secret/plain']);
  expect((await host.anonymous.get(`${alice.url}public/secret/plain`)).status).toBe(401);
  await restore(alice, 'public/secret/doc');
  expect((await bob.get(`${alice.url}public/secret/doc`)).text).toBe('hidden');
  expect(await read('public/secret/doc.meta')).toContain('about');
});

test('a folder goes back to a time, after a preview that changes nothing', async () => {
  for (const name of ['same', 'edited', 'deleted', 'swapped', 'sub/0deep'])
    await alice.put(`work/${name}`, name, TEXT);
  await alice.put('work/', '<> <urn:title> "Work".');
  await alice.put('workshop', 'outside', TEXT);
  const at = await thisMoment();

  await alice.put('work/edited', 'oops', TEXT);
  for (const name of ['deleted', 'swapped', 'sub/0deep', 'sub/']) await alice.delete(`work/${name}`);
  for (const name of ['added', 'swapped/inside', 'passing']) await alice.put(`work/${name}`, '', TEXT);
  await alice.delete('work/passing');
  await alice.put('work/', '');
  await alice.put('workshop', 'changed', TEXT);
  await share(alice, 'work/', { agentClass: 'foaf:Agent', modes: 'Read' });
  const damaged = await thisMoment();

  expect(await restore(alice, 'work/', { at, preview: true })).toEqual([
    ...['deleted', 'sub/', 'sub/0deep', 'swapped'].map((name) => `recreate work/${name}`),
    ...['added', 'swapped/', 'swapped/inside'].map((name) => `remove work/${name}`),
    ...['', 'edited'].map((name) => `revert work/${name}`),
  ]);
  expect(await read('work/edited')).toBe('oops');

  expect((await restore(alice, 'work/', { at })).filter((line) => line.startsWith('skip'))).toEqual([]);
  const listing = await alice.get('work/');
  expect(listing.objects(CONTAINS).map((url) => url.split('work/')[1])).toEqual([
    'deleted',
    'edited',
    'same',
    'sub/',
    'swapped',
  ]);
  expect([
    listing.objects('urn:title'),
    await read('work/edited'),
    await read('work/sub/0deep'),
    await read('workshop'),
  ]).toEqual([['Work'], 'edited', 'sub/0deep', 'changed']);
  expect((await host.anonymous.get(`${alice.url}work/`)).status).toBe(401);
  expect(await restore(alice, 'work/', { at })).toEqual([]);

  await restore(alice, 'work/', { at: damaged });
  expect([await read('work/edited'), (await alice.get('work/swapped/inside')).status]).toEqual(['oops', 200]);
});

test('an app wipes a folder of 1,000 documents, and one restore brings back every byte and ACL', {
  tags: ['large'],
}, async () => {
  inProcessOnly('It makes hundreds of requests');
  const app = { origin: 'https://app.example' };
  const paths = Array.from({ length: 1000 }, (_, index) => `archive/${index % 4}/doc-${index}`);
  const shared = paths.filter((_, index) => index % 25 === 0);
  const bytesOf = (path) => Buffer.from([0xff, 0, ...Buffer.from(path)]);
  const byApp = { agent: alice.webId, modes: 'Read Write', ...app };
  const each = (some, work) => mapConcurrently(some, 16, work);
  await each(paths, (path) => alice.put(path, bytesOf(path), { 'content-type': 'image/png' }));
  await share(alice, 'archive/', byApp);
  await each(shared, (path) => share(alice, path, byApp, { agent: bob.webId, modes: 'Read' }));
  const acls = await each(shared, (path) => read(`${path}.acl`));
  const at = await thisMoment();

  await each(paths, (path) => alice.delete(path, app));
  await each([0, 1, 2, 3], (index) => alice.delete(`archive/${index}/`, app));
  expect((await alice.get('archive/')).objects(CONTAINS)).toEqual([]);

  await restore(alice, 'archive/', { at });
  expect(await each(paths, async (path) => (await alice.get(path)).bytes)).toEqual(paths.map(bytesOf));
  expect(await each(shared, (path) => read(`${path}.acl`))).toEqual(acls);
  expect([
    (await bob.get(alice.url + shared[1])).status,
    (await bob.get(alice.url + paths[1])).status,
  ]).toEqual([200, 403]);
});

test('what cannot be restored is named, and the rest is done', async () => {
  const bobs = { agent: bob.webId, modes: 'Read Write Control' };
  for (const name of ['open', 'closed']) await alice.put(`team/${name}`, 'old', TEXT);
  await share(alice, 'team/', bobs);
  await share(alice, 'team/closed');
  const at = await thisMoment();
  for (const name of ['open', 'closed']) await alice.put(`team/${name}`, 'new', TEXT);

  const { changes } = (await bob.json('POST', `${alice.url}team/?restore`, { at })).json;
  expect(changes).toEqual([{ url: `${alice.url}team/open`, action: 'revert' }]);
  expect([await read('team/open'), await read('team/closed')]).toEqual(['old', 'new']);

  await alice.put('team/closed', 'newer', TEXT);
  await alice.delete('team/closed?timemap');
  await alice.put('team/closed', 'newest', TEXT);
  expect(await restore(alice, 'team/', { at })).toEqual(['skip team/closed']);
});

test('a restore over erased history does not claim to be complete', async () => {
  const owner = await host.pod();
  await owner.put('erased/doc', 'old', TEXT);
  const at = await thisMoment();
  await owner.put('erased/doc', 'new', TEXT);
  const isComplete = async () =>
    (await owner.json('POST', 'erased/?restore', { at, preview: true })).json.complete;
  expect(await isComplete()).toBe(true);
  await owner.delete('erased/?timemap&recursive');
  expect(await isComplete()).toBe(false);
});

test.for([
  ['private then and public now', 'secret', 'open'],
  ['public then and private now', 'open', 'secret'],
])(
  'a folder that was %s shows the public no secret at any step',
  async ([, then, now], { onTestFinished }) => {
    inProcessOnly('It watches the commits');
    const folder = `${then}-${now}/`;
    // One name sorts before the folder's own records, and one after.
    const paths = ['1', 'z'].map((name) => folder + name);
    const fill = async (text) => {
      await share(alice, folder);
      for (const path of paths) await alice.put(path, text, TEXT);
      if (text === 'open') await share(alice, folder, { agentClass: 'foaf:Agent', modes: 'Read' });
    };
    await alice.put(folder, '');
    await fill(then);
    const at = await thisMoment();
    await fill(now);

    const seen = new Set();
    const look = async (path) => {
      const { status, text } = await host.anonymous.get(alice.url + path);
      return status === 200 ? text : status;
    };
    const { store } = host.provider;
    const attempt = store.attempt.bind(store);
    let turn = Promise.resolve();
    const spy = vi.spyOn(store, 'attempt').mockImplementation((writes) => {
      const outcome = turn.then(() => attempt(writes));
      turn = outcome.then(async () => {
        for (const path of paths) seen.add(await look(path));
      });
      return outcome;
    });
    onTestFinished(() => spy.mockRestore());
    const exchange = new Owner(host.provider, { name: alice.name, owner: alice.webId }).exchange(
      'POST',
      `/${folder}`,
    );
    const { changes } = await restoreInProcess(exchange, { at: Date.parse(at) });
    await turn;

    expect([...seen].sort()).toEqual([401, 'open']);
    expect(changes.map(({ path, action }) => `${action} ${path}`).sort()).toEqual(
      [folder, ...paths].map((path) => `revert /${path}`),
    );
    expect([await read(paths[0]), await look(paths[0])]).toEqual([then, then === 'open' ? then : 401]);
  },
);

test('what has taken the name since is never removed unlisted', async () => {
  await alice.put('taken', 'old', TEXT);
  await alice.delete('taken');
  await alice.put('taken/inside', 'new', TEXT);
  for (const preview of [true, false])
    expect((await alice.json('POST', 'taken?restore', { preview })).outcome).toBe('409 name-in-use');
  expect(await read('taken/inside')).toBe('new');
});

test.each([
  ['whose history was erased', (folder) => alice.delete(`${folder}?timemap`), '409 no-memento'],
  ['that was recreated without its ACL', (folder) => alice.put(`${folder}other`, ''), '409 folder-replaced'],
])('a document does not come back in the open, in a private folder %s', async (_, mishap, outcome) => {
  const folder = `public/${crypto.randomUUID()}/`;
  await alice.put(`${folder}doc`, 'hidden', TEXT);
  await share(alice, folder);
  for (const path of [`${folder}doc`, folder]) await alice.delete(path);
  await mishap(folder);
  expect((await alice.json('POST', `${folder}doc?restore`, {})).outcome).toBe(outcome);
});

test('a folder whose ACL of that time is not known keeps its members as they are', async () => {
  await alice.put('opened/doc', 'draft', TEXT);
  const at = await thisMoment();
  await alice.put('opened/doc', 'clean', TEXT);
  await share(alice, 'opened/', { agentClass: 'foaf:Agent', modes: 'Read' });
  await alice.delete('opened/?timemap');
  expect([await restore(alice, 'opened/', { at }), await read('opened/doc')]).toEqual([
    ['skip opened/doc'],
    'clean',
  ]);
});

test('without a time, the last change to that very document is undone', async () => {
  await alice.put('both', 'good', TEXT);
  await share(alice, 'both', { agentClass: 'foaf:Agent', modes: 'Read' });
  await alice.put('both', 'bad', TEXT);
  for (const path of ['both.acl', 'both']) await restore(alice, path);
  expect([await read('both'), (await host.anonymous.get(`${alice.url}both`)).status]).toEqual(['good', 401]);
});

test('the owner can undo an ACL that took Write away', async () => {
  await alice.put('locked/doc', '');
  const at = await thisMoment();
  await alice.put('locked/.acl', '');
  await restore(alice, 'locked/', { at });
  expect((await alice.get('locked/doc')).status).toBe(200);
});

test('a time before the pod was made does not empty it', async () => {
  expect((await alice.json('POST', '?restore', { at: '2001-01-01T00:00:00Z' })).outcome).toBe(
    '404 no-memento',
  );
  expect((await alice.get('profile/card')).status).toBe(200);
});

test.each([
  { at: 'noon' },
  { at: '2030-13-45T00:00:00Z' },
  { at: '2030-01-01T00:00:00' },
  { when: 1 },
  { at: '2100-01-01T00:00:00Z', cursor: '/elsewhere' },
  {},
])('the request %j is refused', async (request) => {
  expect((await alice.json('POST', 'public/?restore', request)).status).toBe(400);
});
