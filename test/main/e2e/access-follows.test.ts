import { describe, expect, test } from 'vitest';
import { currentEpoch } from '../../../shared/core/read/epoch.ts';
import { runJob } from '../../../shared/entry/jobs/run.ts';
import { changeKey } from '../../../shared/model/items/change.ts';
import { podKey } from '../../../shared/model/items/pod.ts';
import { read } from '../../../shared/protocol/methods/get.ts';
import { startMoves } from '../../../shared/provider/files/move-queue.ts';
import { Owner } from '../../../shared/provider/owner.ts';
import { purge } from '../../../shared/provider/pods/purge.ts';
import { aclFor, agentOf, CONTAINS, share, TEXT } from '../../support/agent.ts';
import { exchangeOf, instanceOf, justBeforeCommit, statusOf } from '../../support/background.ts';
import { mementosOf, restore, thisMoment, versionsOf } from '../../support/history.ts';
import { useHost } from '../../support/host.ts';
import { allowed, newOwner } from '../../support/owner.ts';
import { browserOf, newApp, onlyFolder } from '../../support/person.ts';
import { exportTo, importInto, useScratch } from '../../support/transfer.ts';
import { at, moveAnyway, NAVIGATION, wordsOf } from '../../support/visitor.ts';

// Where two features meet. test/product/ looks for more of these at random.

const host = useHost();
const HAS_MEMBER = 'http://www.w3.org/2006/vcard/ns#hasMember';
const CONTROL = 'Read Write Control';

/** Bob may edit and share `team/`, but for `pay.txt` and `private/`. */
async function newTeam() {
  const [{ alice, owner }, bob] = await Promise.all([newOwner(host), host.pod('bob')]);
  for (const path of ['pay.txt', 'private/plan.txt', 'notes.txt'])
    for (const version of ['first', 'second']) await owner.put(`team/${path}`, `${version} ${path}`, TEXT);
  await share(owner, 'team/', { agent: bob.webId, modes: CONTROL });
  await share(owner, 'team/pay.txt');
  await share(owner, 'team/private/');
  return { alice, owner, bob: { ...bob, ...agentOf(bob.session, alice.url), url: alice.url } };
}

describe('what is gone keeps the access that it had', () => {
  test.each([
    [
      'a renamed file',
      'pay.txt',
      ({ alice }) => moveAnyway(alice, { path: '/team/pay.txt', name: 'wages.txt' }),
    ],
    ['a deleted file', 'pay.txt', ({ owner }) => owner.delete('team/pay.txt')],
    [
      'a moved folder',
      'private/plan.txt',
      ({ alice }) => moveAnyway(alice, { path: '/team/private/', into: '/' }),
    ],
    [
      'a file that an app deleted after its ACL',
      'pay.txt',
      ({ owner }) => owner.delete('team/pay.txt.acl').then(() => owner.delete('team/pay.txt')),
    ],
    [
      'a deleted folder',
      'private/plan.txt',
      ({ alice }) => alice.submit('delete', 'delete', { path: '/team/private/' }),
    ],
  ])('%s stays closed to a guest who controls its old place', async (_, name, end) => {
    const team = await newTeam();
    const { owner, bob } = team;
    const path = `team/${name}`;
    const at = await thisMoment();
    await end(team);
    expect(await versionsOf(owner, path)).toEqual([`first ${name}`, `second ${name}`]);

    const answers = [
      await bob.get(`${path}?timemap`),
      await bob.get('team/pay.txt.acl?version=1000000000000'),
      await bob.get(path, { 'accept-datetime': new Date(at).toUTCString() }),
      await bob.json('POST', `${path}?restore`, {}),
      ...(await Promise.all((await mementosOf(owner, path)).map((url) => bob.get(url)))),
    ];
    expect(answers.map(({ status }) => status === 403 || status === 404)).not.toContain(false);
    expect(
      [await restore(bob, 'team/', { at, preview: true }), await restore(bob, path, { at })].flat().join(),
    ).not.toContain(name);
    expect((await owner.get(path)).status).toBe(404);

    await bob.put(path, 'mine', TEXT);
    await bob.put(path, 'still mine', TEXT);
    expect(await versionsOf(bob, path)).toEqual(['mine', 'still mine']);
    expect(await restore(bob, path, { at })).toEqual([]);
  });

  test('so does a private file that a restore replaces with an earlier one of its name', async () => {
    const { owner, bob } = await newTeam();
    const at = await thisMoment();
    await owner.delete('team/notes.txt');
    await owner.put('team/notes.txt', 'empty', TEXT);
    await share(owner, 'team/notes.txt');
    await owner.put('team/notes.txt', 'secret', TEXT);
    expect(await restore(owner, 'team/', { at })).toEqual(['revert team/notes.txt']);
    expect(await versionsOf(bob, 'team/notes.txt')).toEqual([
      'first notes.txt',
      'second notes.txt',
      'second notes.txt',
    ]);
    expect(await versionsOf(owner, 'team/notes.txt')).toContain('secret');
  });

  test('a guest can undo a restore that replaced a file which he controlled', async () => {
    const { bob } = await newTeam();
    const at = await thisMoment();
    await bob.delete('team/notes.txt');
    await bob.put('team/notes.txt', 'mine', TEXT);
    await restore(bob, 'team/notes.txt', { at });
    await restore(bob, 'team/notes.txt');
    expect((await bob.get('team/notes.txt')).text).toBe('mine');
  });

  test('it opens to a guest who had Control then and has it now, and to no other', async () => {
    const [{ owner, bob }, carol] = await Promise.all([newTeam(), host.pod('carol')]);
    await owner.delete('team/notes.txt');
    await share(owner, 'team/', { agent: carol.webId, modes: CONTROL });
    expect((await bob.get('team/notes.txt?timemap')).status).toBe(403);
    await share(owner, 'team/', { agent: carol.webId, modes: CONTROL }, { agent: bob.webId, modes: CONTROL });
    expect((await carol.get(`${owner.url}team/notes.txt?timemap`)).status).toBe(404);
    expect(await versionsOf(bob, 'team/notes.txt')).toEqual(['first notes.txt', 'second notes.txt']);
    expect(await restore(bob, 'team/notes.txt')).toEqual(['recreate team/notes.txt']);
  });

  test('a group counts with the members that it had', async () => {
    const [{ owner, bob }, carol] = await Promise.all([newTeam(), host.pod('carol')]);
    await owner.put('staff', `<#all> <${HAS_MEMBER}> <${bob.webId}>.`);
    await share(owner, 'team/', { group: `${owner.url}staff#all`, modes: CONTROL });
    await owner.delete('team/notes.txt');
    await owner.put('staff', `<#all> <${HAS_MEMBER}> <${bob.webId}>, <${carol.webId}>.`);
    const statuses = await Promise.all(
      [bob, carol].map(async (guest) => (await guest.get(`${owner.url}team/notes.txt?timemap`)).status),
    );
    expect(statuses).toEqual([200, 404]);
  });

  test.each([
    ['who could read', { controllers: undefined }, 200],
    ['nothing', { controllers: undefined, audience: undefined }, 404],
  ])("where an earlier release's record says %s", async (_, older, status) => {
    const { alice, owner, bob } = await newTeam();
    await owner.delete('team/notes.txt');
    const { store } = host.provider;
    const [record] = await store.list({
      within: changeKey(alice.name, '/team/notes.txt'),
      reverse: true,
      limit: 1,
    });
    await store.commit({ key: record, set: { ...record.data, ...older }, expires: record.expires });
    expect((await bob.get('team/notes.txt?timemap')).status).toBe(status);
    expect(await versionsOf(owner, 'team/notes.txt')).toHaveLength(2);
  });
});

describe('a removal binds what is on its way', () => {
  const FILES = ['a', 'b', 'sub/', 'sub/c'];
  /** Each thing in `from/` has an ACL of its own, for Bob and Carol. */
  async function newFolder() {
    const [{ alice, owner }, bob, carol] = await Promise.all([
      newOwner(host),
      host.pod('bob'),
      host.pod('carol'),
    ]);
    for (const path of ['', ...FILES]) {
      await owner.put(`from/${path}`, '');
      await share(
        owner,
        `from/${path}`,
        ...[bob, carol].map(({ webId }) => ({ agent: webId, modes: 'Read Write' })),
      );
    }
    const accessOf = (guest, folder) =>
      Promise.all(FILES.map((path) => allowed(guest, alice.url + folder + path)));
    return { alice, owner, bob, carol, accessOf };
  }
  const scratch = useScratch();
  const emptied = async ({ alice }) => {
    for (const path of ['/from/a', '/from/b', '/from/sub/']) await alice.submit('delete', 'delete', { path });
  };
  /** Each gets ready, and gives the work that brings the things to a folder. */
  const WORKS = {
    move: async ({ alice }) => ['to/', () => moveAnyway(alice, { path: '/from/', name: 'to' })],
    copy: async ({ alice }) => ['to/', () => moveAnyway(alice, { path: '/from/', name: 'to', copy: 'yes' })],
    async import(pod) {
      const archive = await exportTo(scratch(), pod.owner);
      await emptied(pod);
      return ['from/', () => importInto(pod.owner, archive)];
    },
    async restore(pod) {
      const at = await thisMoment();
      await emptied(pod);
      return ['from/', () => restore(pod.owner, 'from/', { at })];
    },
  };

  describe.each(Object.keys(WORKS))('in a %s', (work) => {
    test.each([
      ['is removed', ({ webId }) => ['remove', { iri: webId }], 403],
      ['may only view', ({ webId }) => ['person', { webid: webId, level: 'view', below: 'yes' }], 'read'],
    ])('for a guest who %s', async (_, change, left) => {
      const pod = await newFolder();
      const [folder, begin] = await WORKS[work](pod);
      justBeforeCommit(`/${folder}sub/`, () =>
        pod.alice.submit(`sharing?path=/${folder}`, ...change(pod.bob)),
      );
      await begin();
      expect(await pod.accessOf(pod.bob, folder)).toEqual(FILES.map(() => left));
      expect(await pod.accessOf(pod.carol, folder)).toEqual(FILES.map(() => 'read write append'));
    });
  });

  test('a restore that begins after the removal brings the guest back, and one that goes on from a cursor does not', async () => {
    const pod = await newFolder();
    const at = await thisMoment();
    const cursor = `0@${await currentEpoch(host.provider, pod.alice.name)}/from/`;
    await pod.alice.submit('sharing?path=/from/', 'remove', { iri: pod.bob.webId });
    await restore(pod.owner, 'from/', { at, cursor });
    expect(await pod.accessOf(pod.bob, 'from/')).toEqual(FILES.map(() => 403));
    await restore(pod.owner, 'from/', { at });
    expect(await pod.accessOf(pod.bob, 'from/')).toEqual(FILES.map(() => 'read write append'));
  });

  test('a restore does not let the guest in by taking a folder its own ACL', async () => {
    const { alice, owner, bob } = await newTeam();
    await owner.put('team/open/x', 'old', TEXT);
    const at = await thisMoment();
    await owner.put('team/open/x', 'new', TEXT);
    justBeforeCommit('/team/open/x', () =>
      alice.submit('sharing?path=/team/open/', 'remove', { iri: bob.webId }),
    );
    await restore(owner, 'team/', { at });
    expect([(await owner.get('team/open/x')).text, (await bob.get('team/open/x')).status]).toEqual([
      'old',
      403,
    ]);
  });

  test('an import ends when its token is revoked, in the middle of a step', async () => {
    const pod = await newFolder();
    const app = await newApp(host);
    const agent = await app.signIn(pod.alice);
    const archive = await exportTo(scratch(), pod.owner);
    await emptied(pod);
    justBeforeCommit('/from/sub/', () => pod.alice.submit('apps', 'revoke', { origin: app.origin }));
    await expect(importInto({ ...agent, url: pod.alice.url }, archive)).rejects.toThrow('401');
    expect((await pod.owner.get('from/sub/')).status).toBe(404);
  });
});

describe('a move changes no meaning', () => {
  const LINK = 'urn:link';

  test('a WebID that a patch inserted is still that WebID', async () => {
    const { alice, owner } = await newOwner(host);
    await owner.put('archive/', '');
    await owner.sparql('notes/n', `INSERT DATA { <#it> <${LINK}> <${owner.webId}> }`);
    await moveAnyway(alice, { path: '/notes/', into: 'archive' });
    expect((await owner.get('archive/notes/n')).objects(LINK)).toEqual([owner.webId]);
  });

  const jsonLd = (link) =>
    JSON.stringify(
      { '@context': { link: { '@id': LINK, '@type': '@id' } }, '@id': '#it', link, unmapped: 1 },
      null,
      1,
    );
  const turtle = (link) => `# A comment\n<#it> <${LINK}> <${link}>.`;
  describe.each([
    ['text/turtle', turtle],
    ['application/ld+json', jsonLd],
  ])('in %s', (type, textOf) => {
    test('a link follows what moves along and keeps any other target, and the rest of the text stays', async () => {
      const { alice, owner } = await newOwner(host);
      const root = new URL(owner.url).pathname;
      const links = [
        ['sibling#me', 'sibling#me'],
        ['é/a%20b', 'é/a%20b'],
        ['https://elsewhere.example/', 'https://elsewhere.example/'],
        [`${root}profile/card`, `${root}profile/card`],
        ['../profile/card#me', '../../profile/card#me'],
        ['../café', '../../café'],
        ['../notes/sibling', 'sibling'],
        [`${owner.url}notes/é?size=2#x`, `${owner.url}archive/new/é?size=2#x`],
        [`${owner.url}notes/n?version=1700000000000`, `${owner.url}notes/n?version=1700000000000`],
      ];
      await owner.put('archive/', '');
      for (const [index, [link]] of links.entries())
        await owner.put(`notes/${index}`, textOf(link), { 'content-type': type });
      await moveAnyway(alice, { path: '/notes/', into: 'archive', name: 'new' });
      for (const [index, [, link]] of links.entries())
        expect((await owner.get(`archive/new/${index}`)).text).toBe(textOf(link));
    });
  });

  test('things that are moved together follow each other, and a base or a literal misleads nothing', async () => {
    const { alice, owner } = await newOwner(host);
    await owner.put('to/', '');
    await owner.put('from/a', `@base <sub/>. <../a> <${LINK}> <../b>, <../c>, "<../c>".`);
    await owner.put('from/b', `<> <${LINK}> <a>, <c>.`);
    await moveAnyway(alice, { path: ['/from/a', '/from/b'], into: 'to' });
    const linksIn = async (path) =>
      (await owner.get(path)).objects(LINK).map((iri) => iri.replace(owner.url, '/'));
    expect([await linksIn('to/a'), await linksIn('to/b')]).toEqual([
      ['<../c>', '/from/c', '/to/b'],
      ['/from/c', '/to/a'],
    ]);
  });

  test.each([
    [
      'a link that is also a string',
      (to) =>
        `{"@context":{"l":{"@id":"${LINK}","@type":"@id"},"t":"urn:t"},"@id":"","l":"POD/${to}/b","t":"POD/n/b","app":{"k":12345678901234567890,"at":"./x"}}`,
    ],
    ['escaped slashes', (to) => `{"${LINK}":{"@id":"${to === 'n' ? '..\\/other' : '../../other'}"},"app":1}`],
    [
      'a relative base',
      (to) =>
        `{"@context":{"@base":"${to === 'n' ? '../' : '../../'}"},"@id":"./a","${LINK}":{"@id":"./b"},"app":1}`,
    ],
  ])('JSON-LD with %s keeps all that is not RDF', async (_, textIn) => {
    const { alice, owner } = await newOwner(host);
    const text = (folder) => textIn(folder).replaceAll('POD/', owner.url);
    await owner.put('n/a', text('n'), { 'content-type': 'application/ld+json' });
    await owner.put('x/', '');
    await moveAnyway(alice, { path: '/n/', into: 'x', name: 'n' });
    expect((await owner.get('x/n/a')).text).toBe(text('x/n'));
  });

  test('JSON-LD whose links cannot be respelled stays as it is, where it is', async () => {
    const { alice, owner } = await newOwner(host);
    const text = `{"@context":{"pod":"${owner.url}"},"${LINK}":[{"@id":"pod:n/b"},{"@id":"pod:other"}],"app":1}`;
    await owner.put('n/a', text, { 'content-type': 'application/ld+json' });
    expect(wordsOf(await moveAnyway(alice, { path: '/n/', name: 'm' }))).toContain(
      '/n/a: Its links would change',
    );
    expect((await owner.get('n/a')).text).toBe(text);
  });

  test('a folder that a group has left in two places can be moved back', async () => {
    const { alice, owner } = await newOwner(host);
    await owner.put('f/sub/group', '<#all> a <http://www.w3.org/2006/vcard/ns#Group>.');
    for (const path of ['f/note', 'f/sub/note']) await owner.put(path, path, TEXT);
    await moveAnyway(alice, { path: '/f/', name: 't' });
    const statuses = (...paths) => Promise.all(paths.map(async (path) => (await owner.get(path)).status));
    expect(await statuses('f/sub/group', 'f/note', 't/sub/note')).toEqual([200, 404, 200]);
    await moveAnyway(alice, { path: '/t/', name: 'f' });
    expect(await statuses('f/sub/group', 'f/note', 'f/sub/note', 't/')).toEqual([200, 200, 200, 404]);
  });

  test.each([
    ['finished', '/f/', 't'],
    ['moved back', '/t/', 'f'],
  ])('a move that was stopped can be %s, and overwrites nothing', async (_, path, name) => {
    const { alice, owner } = await newOwner(host);
    for (const each of ['a', 'b', 'c', 'd']) await owner.put(`f/${each}/note`, each, TEXT);
    justBeforeCommit('/t/c/', () => alice.submit('files', 'stop'));
    await moveAnyway(alice, { path: '/f/', name: 't' });
    expect(wordsOf(await alice.open('changes'))).toContain('Finish…');
    const clash = name === 't' ? 'd' : 'a';
    await owner.put(`${name}/${clash}/note`, 'newer', TEXT);
    await moveAnyway(alice, { path, name });
    const texts = await Promise.all(
      ['a', 'b', 'c', 'd'].map(async (each) => (await owner.get(`${name}/${each}/note`)).text),
    );
    expect(texts.join()).toBe('a,b,c,d'.replace(clash, 'newer'));
    expect((await owner.get(`${path.slice(1)}${clash}/note`)).text).toBe(clash);
  });

  test.each(['club/', 'club/.meta', 'club/list.meta', 'club/list.acl'])(
    'a group in %s stays, and that is said first',
    async (document) => {
      const [{ alice, owner }, bob] = await Promise.all([newOwner(host), host.pod('bob')]);
      const group = `${owner.url}from/${document}#all`;
      await owner.put('from/club/list', '');
      await owner.put('from/note', `<> <${LINK}> <${group}>.`);
      const rules = document.endsWith('.acl') ? aclFor('list', { agent: owner.webId, modes: CONTROL }) : '';
      await owner.put(`from/${document}`, `${rules}\n<#all> <${HAS_MEMBER}> <${bob.webId}>.`);
      await share(owner, 'from/', { group, modes: 'Read' });
      const holder = `/from/${document.replace(/\.\w+$/, '')}`;
      expect((await alice.submit('move', 'move', { path: holder, name: 'other' })).alert).toContain(
        'holds a group',
      );
      expect(wordsOf(await alice.submit('move', 'move', { path: '/from/', name: 'to' }))).toContain(
        `${holder} cannot be included`,
      );
      await moveAnyway(alice, { path: '/from/', name: 'to' });
      expect((await bob.get(`${owner.url}to/note`)).objects(LINK)).toEqual([group]);
      expect((await owner.get('from/club/list')).status).toBe(200);
    },
  );

  test('a WebID stays too, and an entry in a type index that would break is named', async () => {
    const { alice, owner } = await newOwner(host);
    await owner.put('bot', `<#me> <http://www.w3.org/ns/solid/terms#oidcIssuer> <https://issuer.example/>.`);
    expect((await alice.submit('move', 'move', { path: '/bot', name: 'other' })).alert).toContain(
      'holds a WebID',
    );
    await (await newApp(host)).consent(
      alice,
      onlyFolder('recipes/', 'edit', { class: 'https://schema.org/Recipe' }),
    );
    expect(wordsOf(await alice.submit('move', 'move', { path: '/recipes/', name: 'food' }))).toContain(
      'Your type index sends apps to /recipes/',
    );
  });
});

describe('what is derived from a thing is a read of it', () => {
  const block = (url) => host.admin.json('POST', 'blocks', { url, reason: 'A test' });

  test('nobody learns how much a closed folder holds, not even by the order', async () => {
    const owner = await host.pod();
    for (const path of ['a/1', 'a/2', 'a/3', 'b/1', 'c/1', 'c/2', 'd/1'])
      await owner.put(`public/${path}`, '');
    await share(owner, 'public/a/');
    await block(`${owner.url}public/c/`);
    const pages = [
      await browserOf(host).open(at('view', `${owner.url}public/`, { sort: 'size' })),
      await host.anonymous.get(`${owner.url}public/?sort=size`, NAVIGATION),
    ];
    for (const page of pages)
      expect(
        wordsOf(page)
          .match(/ [a-d] |\d items?/g)
          .map((word) => word.trim()),
      ).toEqual(['a', 'b', '1 item', 'c', 'd', '1 item']);
  });

  test('Find does not look into what is blocked', async () => {
    const { alice, owner } = await newOwner(host);
    for (const path of ['open/needle-1', 'shut/needle-2', 'needle-3']) await owner.put(path, '');
    await Promise.all([block(`${owner.url}shut/`), block(`${owner.url}needle-3`)]);
    expect(wordsOf(await alice.open('find?path=/&text=needle')).match(/needle-\d/g)).toEqual(['needle-1']);
  });

  test.each([{}, { link: '<http://www.w3.org/ns/ldp#BasicContainer>; rel="type"' }])(
    'a Slug that is blocked gets another name (%j)',
    async (headers) => {
      const owner = await host.pod();
      await block(`${owner.url}inbox/taken`);
      const { location } = (
        await host.anonymous.post(`${owner.url}inbox/`, '', { slug: 'taken', ...headers })
      ).headers;
      expect(location).toMatch(/inbox\/taken-\w+\/?$/);
      expect((await owner.get(location)).status).toBe(200);
    },
  );
});

describe('a container and its description', () => {
  const say = (label) => `<./> <urn:label> "${label}".`;
  const insert = (text) => `INSERT DATA { ${text} }`;
  const tagOf = async (owner, path) => ({ 'if-match': (await owner.head(path)).headers.etag });

  test.each([
    ['an empty PUT of the folder', (owner) => owner.put('c/', ''), ['meta']],
    ['a PUT of the folder', (owner) => owner.put('c/', say('new'), { 'if-match': '*' }), ['meta', 'new']],
    ['a PUT of the description', (owner) => owner.put('c/.meta', say('new')), ['new', 'own']],
    ['a DELETE of the description', (owner) => owner.delete('c/.meta'), ['own']],
    [
      'a PUT of the folder as it was seen',
      async (owner) => owner.put('c/', say('new'), await tagOf(owner, 'c/')),
      ['new'],
    ],
    [
      'a PUT of the description as it was seen',
      async (owner) => owner.put('c/.meta', say('new'), await tagOf(owner, 'c/.meta')),
      ['new'],
    ],
    [
      'a DELETE of the description as it was seen',
      async (owner) => owner.delete('c/.meta', await tagOf(owner, 'c/.meta')),
      [],
    ],
    [
      'a patch of the folder and an empty PUT',
      (owner) => owner.sparql('c/', insert(say('new'))).then(() => owner.put('c/', '')),
      ['meta'],
    ],
    [
      'a patch of the description and its DELETE',
      (owner) => owner.sparql('c/.meta', insert(say('new'))).then(() => owner.delete('c/.meta')),
      ['own'],
    ],
    [
      'a patch that says the same through the other',
      (owner) => owner.sparql('c/.meta', insert(say('own'))).then(() => owner.put('c/', '')),
      ['meta', 'own'],
    ],
    [
      'a patch that deletes from both',
      (owner) => owner.sparql('c/', 'DELETE WHERE { ?s <urn:label> ?o }'),
      [],
    ],
    [
      'an Undo of one',
      async (owner) => {
        const at = await thisMoment();
        await owner.put('c/', '');
        await owner.put('c/.meta', say('new'));
        return owner.json('POST', 'c/?restore', { at, parts: ['content'] });
      },
      ['new', 'own'],
    ],
  ])('after %s', async (_, write, labels) => {
    const owner = await host.pod();
    await owner.put('c/', say('own'));
    await owner.put('c/.meta', say('meta'));
    expect((await write(owner)).status).toBeLessThan(300);
    expect((await owner.get('c/')).objects('urn:label')).toEqual(labels);
    const description = await owner.get('c/.meta');
    expect(description.status === 404 ? [] : description.objects('urn:label')).toEqual(labels);
  });

  test.each([
    ['c/', (owner) => owner.put('c/', ''), 'meta'],
    ['c/.meta', (owner) => owner.delete('c/.meta'), 'own'],
  ])(
    'what is sent back through %s stays with the one that it was written through',
    async (path, clear, left) => {
      const owner = await host.pod();
      const text = (label) => `${say(label)} <./> <urn:by> [ <urn:name> "${label}" ].`;
      await owner.put('c/', text('own'));
      await owner.put('c/.meta', text('meta'));
      const said = async () => {
        const reply = await owner.get('c/');
        return [reply.objects('urn:label'), reply.objects('urn:name')];
      };
      for (const headers of [() => ({}), () => tagOf(owner, path)]) {
        await owner.put(path, (await owner.get(path)).text, await headers());
        expect(await said()).toEqual(Array(2).fill(['meta', 'own']));
      }
      await clear(owner);
      expect(await said()).toEqual([[left], [left]]);
    },
  );

  test("a patch can add to a blank node of the other, and a PUT's tag is never that of a part", async () => {
    const owner = await host.pod();
    await owner.put('c/', say('own'));
    expect(
      (await owner.put('c/.meta', '<./> <urn:author> [ <urn:name> "A" ].')).headers.etag,
    ).toBeUndefined();
    await owner.sparql(
      'c/',
      'INSERT { ?author <urn:home> [ <urn:town> "B" ] } WHERE { <> <urn:author> ?author }',
    );
    expect(
      (
        await owner.sparql(
          'c/',
          'DELETE { ?h <urn:town> "B" } WHERE { ?a <urn:name> "A"; <urn:home> ?h. ?h <urn:town> "B" }',
        )
      ).status,
    ).toBe(204);
  });
});

test('several jobs for one move take turns, and leave no orphans', async () => {
  const { alice, owner } = await newOwner(host);
  for (let index = 0; index < 8; index++) await owner.put(`from/${index}`, 'text', TEXT);
  const workers = [instanceOf(host), instanceOf(host)];
  const pod = (await host.provider.store.get(podKey(alice.name))).data;
  await startMoves(new Owner(workers[0].provider, pod), [{ from: '/from/', to: '/to/', isCopy: false }], {
    areSmall: false,
  });
  await Promise.all(workers.map(({ provider }) => runJob(provider, { type: 'move', pod: alice.name })));
  expect((await owner.get('to/')).objects(CONTAINS)).toHaveLength(8);
  expect(workers.flatMap(({ calls }) => calls).filter(({ name }) => name === 'blobs.copy')).toHaveLength(8);
  expect(workers.flatMap(({ jobs }) => jobs).filter(({ waits }) => waits)).toHaveLength(1);
});

test('a pod that is purged is gone for an instance that never knew it, and so is a group in it', async () => {
  const [owner, gone] = await Promise.all([host.pod(), host.pod('gone')]);
  await share(owner, 'inbox/', { group: `${gone.url}team#all`, modes: 'Read' });
  await host.admin.delete(`pods/${gone.name}`);
  await purge(instanceOf(host).provider, gone.name, Number.POSITIVE_INFINITY);
  const get = (pod, path) =>
    statusOf(
      read(exchangeOf(instanceOf(host).provider, { ...pod, webId: 'https://bob.example/#me' }, 'GET', path)),
    );
  expect([await get(gone, '/'), await get(owner, '/inbox/')]).toEqual([410, 403]);
});

test("an app that restores the owner's folder loses it with its grant", async () => {
  const [{ alice, owner }, app] = await Promise.all([newOwner(host), newApp(host)]);
  await owner.put('diary/monday', 'Private', TEXT);
  const agent = await app.signIn(alice, { scope: 'own', 'level:/diary/': 'control' });
  const at = await thisMoment();
  await alice.submit('delete', 'delete', { path: '/diary/' });
  await restore(agent, 'diary/', { at });
  expect((await agent.get('diary/monday')).status).toBe(200);
  await alice.submit(`app?origin=${app.origin}`, 'change', { scope: 'own' });
  expect((await agent.get('diary/monday')).outcome).toBe('403 app-forbidden');
});

test('the restore of a deleted folder leaves no orphans', async () => {
  const { alice, owner } = await newTeam();
  const at = await thisMoment();
  await alice.submit('delete', 'delete', { path: '/team/' });
  await restore(owner, 'team/', { at });
  const { findings } = await host.operator.call('POST', `pods/${alice.name}/check`, {});
  expect(findings.filter(({ kind }) => kind === 'orphan')).toEqual([]);
});
