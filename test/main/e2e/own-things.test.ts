import { describe, expect, test } from 'vitest';
import { mapConcurrently } from '../../../shared/base/collections.ts';
import { aclFor, CONTAINS, share, TEXT } from '../../support/agent.ts';
import { restore, thisMoment } from '../../support/history.ts';
import { useHost } from '../../support/host.ts';
import { allowed, newOwner } from '../../support/owner.ts';
import { newApp, onlyFolder } from '../../support/person.ts';

const host = useHost();
const OWN = { scope: 'own' };
const INSERT = 'INSERT DATA { <#a> <urn:p> 1 }';
const statuses = async (replies) => (await Promise.all(replies)).map(({ status }) => status);

/** A pod with an old folder, and an app that was let in with the default consent. */
async function connected() {
  const [{ alice, owner }, app] = await Promise.all([newOwner(host), newApp(host, { client_name: 'Penny' })]);
  await owner.put('photos/cat', 'old', TEXT);
  return { alice, owner, app, agent: await app.signIn(alice, OWN) };
}

describe('an app with its own things', () => {
  test('is what the consent page preselects', async () => {
    const { alice } = await newOwner(host);
    const { text } = await alice.open((await newApp(host)).authorizationUrl());
    expect([...text.matchAll(/value="(\w+)" checked/g)].map(([, scope]) => scope)).toEqual(['own']);
  });

  test('finds its way, and reaches nothing that was there before', async () => {
    const { agent, owner } = await connected();
    expect((await agent.get('')).objects(CONTAINS)).toContain(`${owner.url}photos/`);
    const indexes = ['settings/publicTypeIndex.ttl', 'settings/privateTypeIndex.ttl'];
    expect(
      await statuses(['public/', 'settings/prefs.ttl', ...indexes].map((path) => agent.get(path))),
    ).toEqual(Array(4).fill(200));
    expect(await statuses(indexes.map((path) => agent.sparql(path, INSERT)))).toEqual([204, 204]);
    const refused = [
      ...['photos/', 'photos/cat', 'photos/missing', 'settings/', 'inbox/', '.acl'].map((path) =>
        agent.get(path),
      ),
      agent.put('photos/new', ''),
      agent.put('', ''),
      agent.put('.meta', ''),
      agent.sparql('', INSERT),
      agent.delete('photos/cat'),
      agent.delete('public/'),
      agent.put(indexes[1], ''),
      agent.sparql(indexes[1], INSERT.replace('INSERT', 'DELETE')),
      agent.sparql('settings/prefs.ttl', INSERT),
      agent.sparql('profile/card', INSERT),
    ];
    expect((await Promise.all(refused)).map(({ outcome }) => outcome)).toEqual(
      refused.map(() => '403 app-forbidden'),
    );
  });

  test.each(['', 'public/'])(
    'takes free names in "%s" by any method, and then does all with them',
    async (home) => {
      const { agent, owner } = await connected();
      expect(await statuses([agent.get(`${home}todos/`), agent.get(`${home}todos/a/b`)])).toEqual([404, 404]);
      const made = [
        await agent.put(`${home}todos/a/b`, ''),
        await agent.sparql(`${home}patched`, INSERT),
        await agent.post(home, '', { slug: 'posted' }),
      ];
      expect(made.map(({ status }) => status)).toEqual([201, 201, 201]);
      await owner.put(`${home}todos/hers`, '');
      for (const path of ['todos/', 'todos/hers', 'patched', 'posted'])
        expect(await allowed(agent, home + path)).toBe('read write append control');
      await share({ ...agent, url: owner.url, webId: owner.webId }, `${home}todos/`, {
        agentClass: 'foaf:Agent',
        modes: 'Read',
      });
      expect((await host.anonymous.get(`${owner.url}${home}todos/hers`)).status).toBe(200);
      expect(await statuses([agent.delete(`${home}patched`), agent.delete(`${home}todos/hers`)])).toEqual([
        204, 204,
      ]);
    },
  );

  test.each(['.well-known/x', '.hidden', 'index.html', 'public/index.html'])(
    'cannot take %s',
    async (path) => {
      const { agent } = await connected();
      expect([
        (await agent.get(path.replace('public/', ''))).status,
        (await agent.put(path, '', TEXT)).status,
      ]).toEqual([403, 403]);
    },
  );

  test('gets another name for a POST whose slug is not free', async () => {
    const { agent, owner } = await connected();
    const { location } = (await agent.post('', 'x', { ...TEXT, slug: 'index.html' })).headers;
    expect([(await owner.get('index.html')).status, (await agent.get(location)).text]).toEqual([404, 'x']);
  });

  test('has 25 names, even when it races for them, and a deleted one is free again', async () => {
    const { agent, alice } = await connected();
    const names = Array.from({ length: 28 }, (_, index) => `thing${index}`);
    const replies = await mapConcurrently(names, 4, (name) => agent.put(name, ''));
    const made = names.filter((_, index) => replies[index].status === 201);
    expect(made).toHaveLength(25);
    expect((await agent.put('more', '')).json.detail).toContain('25 files and folders');
    expect((await alice.open('home')).text).toContain('tried to change <bdi>more');
    await agent.delete(made[0]);
    expect((await agent.put('more', '')).status).toBe(201);
  });

  test("keeps them when it is revoked and connected again, and has none of another app's", async () => {
    const { agent, alice, app } = await connected();
    await agent.put('todos/one', '');
    await alice.submit('apps', 'revoke', { origin: app.origin });
    const [again, other] = [await app.signIn(alice, OWN), await (await newApp(host)).signIn(alice, OWN)];
    expect(await statuses([agent, again, other].map((each) => each.get('todos/one')))).toEqual([
      401, 200, 403,
    ]);
  });

  test('loses one that the owner takes back, or deletes and makes anew', async () => {
    const { agent, alice, owner, app } = await connected();
    for (const path of ['kept/', 'taken/', 'remade/']) await agent.put(path, '');
    expect((await alice.open('files')).text).toContain(app.origin.replace('https://', ''));
    await agent.put('taken/deep/file', '');
    for (const path of ['taken/', 'taken/deep/file'])
      await agent.put(
        `${path}.acl`,
        aclFor(owner.url + path, { agent: owner.webId, modes: 'Read Write Control', origin: app.origin }),
      );
    await alice.submit('app', 'take-back', { origin: app.origin, thing: '/taken/' });
    await owner.delete('remade/');
    await owner.put('remade/', '');
    expect([
      (await agent.get('taken/deep/file')).status,
      (await owner.get('taken/deep/file')).status,
    ]).toEqual([403, 200]);
    expect(await statuses(['kept/', 'taken/', 'remade/'].map((path) => agent.get(path)))).toEqual([
      200, 403, 403,
    ]);
  });

  test("sees no name's earlier life, and cannot show it to anyone else", async () => {
    const { agent, owner } = await connected();
    const bob = await host.pod('bob');
    await owner.put('diary', 'secret', TEXT);
    const at = await thisMoment();
    await owner.delete('diary');
    await agent.put('diary', 'mine', TEXT);
    const rules = [owner, bob].map(({ webId }) => ({ agent: webId, modes: 'Read Write Control' }));
    expect((await agent.put('diary.acl', aclFor('diary', ...rules))).status).toBe(201);
    const url = `${owner.url}diary`;
    for (const each of [agent, bob]) {
      const asks = [
        each.get(`${url}?timemap`),
        each.get(url, { 'accept-datetime': new Date(at).toUTCString() }),
        each.json('POST', `${url}?restore`, { at }),
      ];
      expect(await statuses(asks)).toEqual([403, 403, 403]);
    }
    await restore(owner, 'diary', { at });
    expect([(await owner.get('diary')).text, (await agent.get('diary')).status]).toEqual(['secret', 403]);
  });

  test('has a thing back that the owner restores', async () => {
    const { agent, owner } = await connected();
    await agent.put('list', 'milk', TEXT);
    await agent.delete('list');
    await restore(owner, 'list');
    expect((await agent.get('list')).text).toBe('milk');
  });
});

describe('a refusal', () => {
  const SENTENCE = /Penny<\/bdi> tried to open <bdi>photos\//;

  test('shows on Home, Apps and the next consent page, and one button allows it', async () => {
    const { agent, alice, app } = await connected();
    await agent.get('photos/cat');
    for (const page of ['home', 'apps', app.authorizationUrl()])
      expect((await alice.open(page)).text).toMatch(SENTENCE);
    const [, allow] = /name="allow" value="(.*?)"/.exec((await alice.open('home')).text);
    expect((await alice.submit('home', 'allow', { origin: app.origin, allow })).text).not.toMatch(SENTENCE);
    expect([await allowed(agent, 'photos/cat'), (await agent.put('todos', '')).status]).toEqual([
      'read',
      201,
    ]);
  });

  test('can be allowed from the consent page, or dismissed', async () => {
    const { agent, alice, app } = await connected();
    await Promise.all([agent.get('photos/cat'), agent.get('inbox/')]);
    await app.consent(alice, { ...OWN, allow: 'edit:/photos/' });
    const { text } = await alice.submit('apps', 'dismiss', { origin: app.origin, refused: '/inbox/' });
    expect([
      text.includes('tried to'),
      await allowed(agent, 'photos/cat'),
      await allowed(agent, 'inbox/'),
    ]).toEqual([false, 'read write append', 403]);
  });

  test('is written once an hour, and an app gets only a few', async () => {
    const { agent, alice, owner } = await connected();
    const noted = () => host.provider.store.get({ pk: `refusals#${alice.name}`, sk: 'latest' });
    await agent.get('photos/cat');
    const { version } = await noted();
    await Promise.all([agent.get('photos/cat'), agent.get('photos/dog')]);
    expect((await noted()).version).toBe(version);
    await owner.put('old/', '');
    for (let index = 0; index < 22; index++) await agent.get(`old/${index}/`);
    expect((await noted()).data).toHaveLength(20);
  });

  test('of a name that is not free can be allowed too', async () => {
    const { agent, alice, app } = await connected();
    await agent.put('index.html', '', TEXT);
    const [, allow] = /name="allow" value="(.*?)"/.exec((await alice.open('home')).text);
    await alice.submit('home', 'allow', { origin: app.origin, allow });
    expect([allow, (await agent.put('index.html', '', TEXT)).status]).toEqual(['edit:/index.html', 201]);
  });

  test('is not noted when the person has no access either', async () => {
    const { alice } = await connected();
    const stranger = await (await newApp(host)).signIn((await newOwner(host)).alice, onlyFolder(''));
    expect((await stranger.get(`${alice.url}photos/cat`)).outcome).toBe('403 user-forbidden');
    expect((await alice.open('home')).text).not.toContain('tried to');
  });

  test('of the root never gives the whole pod by one click', async () => {
    const { alice, app } = await connected();
    const agent = await app.signIn(alice, onlyFolder('notes'));
    await agent.get('');
    const offers = [...(await alice.open('home')).text.matchAll(/name="allow" value="(.*?)"/g)].map(
      ([, offer]) => offer,
    );
    expect(offers).toEqual(['own:/']);
    await alice.submit('home', 'allow', { origin: app.origin, allow: offers[0] });
    expect(await statuses(['', 'notes/', 'photos/'].map((path) => agent.get(path)))).toEqual([200, 200, 403]);
  });
});
