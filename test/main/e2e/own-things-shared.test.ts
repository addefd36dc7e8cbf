import { describe, expect, test } from 'vitest';
import { claimsKey } from '../../../shared/model/items/app.ts';
import { resourceKey } from '../../../shared/model/items/resource.ts';
import { aclFor, CONTAINS, share, TEXT } from '../../support/agent.ts';
import { inProcessOnly } from '../../support/deployed.ts';
import { restore } from '../../support/history.ts';
import { useHost } from '../../support/host.ts';
import { allowed, newOwner } from '../../support/owner.ts';
import { newApp, onlyFolder } from '../../support/person.ts';

const host = useHost();
const OWN = { scope: 'own' };
const SOLID = 'http://www.w3.org/ns/solid/terms#';
const AS_FOLDER = { link: '<http://www.w3.org/ns/ldp#BasicContainer>; rel="type"' };
const statuses = async (replies) => (await Promise.all(replies)).map(({ status }) => status);
const offersOn = ({ text }) => [...text.matchAll(/name="allow" value="(.*?)"/g)].map(([, offer]) => offer);

async function connected(choice = OWN) {
  const [{ alice, owner }, app] = await Promise.all([newOwner(host), newApp(host)]);
  await owner.put('photos/cat', 'old', TEXT);
  return { alice, owner, app, agent: await app.signIn(alice, choice) };
}

describe('the ACL that an app inherits', () => {
  test.each([
    ['', ['.acl'], [200]],
    ['public/', ['public/.acl'], [200]],
    ['private/', ['private/.acl', '.acl'], [404, 200]],
  ])('is found from "%s", and cannot be changed', async (home, above, answers) => {
    const { agent, owner } = await connected();
    await agent.put(`${home}own/x`, '');
    const walk = [`${home}own/x.acl`, `${home}own/.acl`, ...above];
    expect(await statuses(walk.map((path) => agent.get(path)))).toEqual([404, 404, ...answers]);
    expect(await allowed(agent, above.at(-1))).toBe('read');
    const rules = aclFor(owner.url + home, { agent: owner.webId, modes: 'Read Write Control' });
    const refused = [
      agent.put(`${home}.acl`, rules),
      agent.sparql(`${home}.acl`, 'INSERT DATA { <#a> <urn:p> 1 }'),
      agent.delete(above.at(-1)),
      agent.get(`${above.at(-1)}?timemap`),
      ...['photos/.acl', 'inbox/.acl', 'profile/card.acl'].map((path) => agent.get(path)),
    ];
    expect(await statuses(refused)).toEqual(refused.map(() => 403));
  });

  test('is closed in a home where it has nothing, and to a user without Control', async () => {
    const { agent, owner, app } = await connected();
    await agent.put('own/x', '');
    const bob = await host.pod('bob');
    await share(owner, '', { agent: bob.webId, modes: 'Read' });
    const asks = [agent.get('public/.acl'), bob.get(`${owner.url}.acl`, { origin: app.origin })];
    expect(await statuses(asks)).toEqual([403, 403]);
  });

  test.each([
    ['control', [200, 404, 200, 403, 403]],
    ['edit', [403, 403, 403, 403, 403]],
  ])('above a folder that it has at the level %s', async (level, answers) => {
    const { agent } = await connected(onlyFolder('photos/best', level, OWN));
    const asks = [
      agent.get('.acl'),
      agent.get('photos/.acl'),
      agent.head('photos/'),
      agent.get('photos/'),
      agent.get('public/.acl'),
    ];
    expect(await statuses(asks)).toEqual(answers);
  });
});

describe('private/', () => {
  test.each([
    ['a file deep in it', (agent) => agent.put('private/chat/today', '')],
    ['a PUT', (agent) => agent.put('private/', '')],
    ['a POST', (agent) => agent.post('', '', { slug: 'private', ...AS_FOLDER })],
  ])('is not the thing of the app that makes it by %s', async (_, make) => {
    const { agent, owner, alice } = await connected();
    expect(
      await statuses([agent.get('private/'), agent.get('private/chat/'), agent.put('private', '')]),
    ).toEqual([404, 404, 403]);
    expect((await make(agent)).status).toBe(201);
    await agent.put('private/chat/today', '');
    await owner.put('private/diary', 'secret', TEXT);
    const other = await (await newApp(host)).signIn(alice, OWN);
    const refused = [
      agent.get('private/diary'),
      agent.get('private/'),
      agent.put('private/', ''),
      agent.delete('private/'),
      other.get('private/chat/today'),
    ];
    expect(await statuses(refused)).toEqual(refused.map(() => 403));
    const posted = await other.post('private/', '', { slug: 'list' });
    expect([await allowed(other, posted.headers.location), await allowed(agent, 'private/chat/')]).toEqual(
      Array(2).fill('read write append control'),
    );
    expect((await other.delete('private/list')).status).toBe(204);
  });

  test('tells an app that it is there, and nothing of what happens in it', async () => {
    const { agent, owner } = await connected();
    await owner.put('private/diary', '');
    const { status, headers } = await agent.head('private/');
    expect([status, headers['wac-allow'], headers.etag, headers['last-modified']]).toEqual([
      200,
      'user="append",public=""',
      undefined,
      undefined,
    ]);
    const listed = await agent.get(`.pod/sparql/?query=${encodeURIComponent('SELECT * { ?s ?p ?o }')}`);
    expect([listed.status, listed.text.includes('diary'), (await agent.head('photos/')).status]).toEqual([
      200,
      false,
      403,
    ]);
  });

  test("gives an app's thing back to it with a restore", async () => {
    const { agent, owner } = await connected();
    await agent.put('private/list', 'milk', TEXT);
    await agent.delete('private/list');
    await restore(owner, 'private/list');
    expect([(await agent.get('private/list')).text, (await agent.get('private/')).status]).toEqual([
      'milk',
      403,
    ]);
  });

  test('stays with an app that took it earlier, and is a home once it is taken back', async () => {
    inProcessOnly('It writes what an earlier release stored');
    const { agent, owner, alice, app } = await connected();
    await owner.put('private/diary', '');
    await host.provider.store.commit(
      { key: resourceKey(alice.name, '/private/'), assign: { claim: 7 } },
      { key: claimsKey(alice.name, app.origin), set: { '/private/': 7 } },
    );
    const other = await (await newApp(host)).signIn(alice, OWN);
    const asks = () =>
      statuses([agent.get('private/diary'), other.put('private/mine', ''), other.post('private/', '')]);
    expect(await asks()).toEqual([200, 403, 403]);
    await alice.submit('app', 'take-back', { origin: app.origin, thing: '/private/' });
    expect(await asks()).toEqual([403, 201, 201]);
  });
});

describe('a Slug', () => {
  test.each([AS_FOLDER, {}])('that names a closed thing is a noted refusal (%j)', async (kind) => {
    const { agent, owner, alice } = await connected();
    const before = (await owner.get('')).objects(CONTAINS);
    expect((await agent.post('', '', { slug: 'photos', ...kind })).outcome).toBe('403 app-forbidden');
    expect((await owner.get('')).objects(CONTAINS)).toEqual(before);
    expect(offersOn(await alice.open('home'))).toEqual(['view:/photos/', 'edit:/photos/']);
  });

  test("gives another name beside the app's own thing, and in a folder that it may add to", async () => {
    const { agent } = await connected({ ...OWN, 'level:/photos/': 'add' });
    await agent.put('mine', '');
    const made = [
      await agent.post('', '', { slug: 'mine' }),
      await agent.post('photos/', '', { slug: 'cat' }),
    ];
    expect(made.map(({ headers }) => /(mine|cat)-\w+$/.test(headers.location))).toEqual([true, true]);
  });
});

describe('every button for a refusal ends it', () => {
  const REPLACE = 'DELETE DATA { <#a> <urn:p> 1 }; INSERT DATA { <#a> <urn:p> 1 }';
  test.each([
    ['a patch that deletes', (agent) => agent.sparql('old/doc', REPLACE)],
    [
      'a patch that matches',
      (agent) => agent.sparql('old/doc', 'INSERT { ?s <urn:q> 2 } WHERE { ?s <urn:p> 1 }'),
    ],
    [
      'a patch that makes a document at the top',
      (agent) => agent.sparql('.list', 'INSERT DATA { <#a> <urn:p> 1 }'),
    ],
    ["a folder's deletion", (agent) => agent.delete('old/empty/')],
    ['a look at an ACL', (agent) => agent.get('old/doc.acl')],
    ['a read in private/', (agent) => agent.get('private/diary')],
  ])('after %s', async (_, ask) => {
    for (let index = 0, offers = ['']; index < offers.length; index++) {
      const { agent, owner, alice, app } = await connected();
      await Promise.all([
        owner.put('old/doc', '<#a> <urn:p> 1.'),
        owner.put('old/empty/', ''),
        owner.put('private/diary', ''),
      ]);
      expect((await ask(agent)).status).toBe(403);
      offers = offersOn(await alice.open('home'));
      await alice.submit('home', 'allow', { origin: app.origin, allow: offers[index] });
      expect([offers[index], (await ask(agent)).status]).not.toContain(403);
    }
  });

  test('at the limit of names, whatever name the app asks for next', async () => {
    const { agent, alice, app } = await connected();
    for (let index = 0; index < 25; index++) await agent.put(`thing${index}`, '');
    const asks = async () => [
      (await agent.post('', '')).status,
      (await agent.post('', '', { slug: 'tasks', ...AS_FOLDER })).status,
    ];
    expect(await asks()).toEqual([403, 403]);
    const [allow] = offersOn(await alice.open('home'));
    expect(offersOn(await alice.submit('home', 'allow', { origin: app.origin, allow }))).toEqual([]);
    await app.consent(alice, OWN);
    expect([...(await asks()), await allowed(agent, 'tasks/')]).toEqual([
      201,
      201,
      'read write append control',
    ]);
  });
});

describe('an entry in a type index', () => {
  const INDEX = 'settings/privateTypeIndex.ttl';
  const link = (id, place) => `<#${id}> <${SOLID}instanceContainer> <../${place}>.`;
  const entry = (id, place) =>
    `<#${id}> a <${SOLID}TypeRegistration>; <${SOLID}forClass> <urn:Task>. ${link(id, place)}`;
  const remove = async (agent, triples) => (await agent.sparql(INDEX, `DELETE DATA { ${triples} }`)).status;

  test('can be removed by the app whose thing it leads to, before or after that is gone', async () => {
    const { agent, owner } = await connected();
    const before = (await owner.get(INDEX)).quads();
    await agent.put('tasks/', '');
    await agent.sparql(
      INDEX,
      `INSERT DATA { ${entry('a', 'tasks/')} ${entry('b', 'tasks/')} <> <urn:has> <#a> }`,
    );
    expect(await remove(agent, `${entry('a', 'tasks/')} <> <urn:has> <#a>`)).toBe(204);
    await agent.delete('tasks/');
    expect((await agent.n3(INDEX, { deletes: entry('b', 'tasks/') })).status).toBe(204);
    expect((await owner.get(INDEX)).quads()).toEqual(before);
  });

  test("of the owner's stays, although the app has added itself to it", async () => {
    const { agent, owner } = await connected();
    await owner.sparql(
      INDEX,
      `INSERT DATA { ${entry('hers', 'photos/')} ${link('far', '../other/photos/')} }`,
    );
    await agent.sparql(INDEX, `INSERT DATA { ${link('hers', 'tasks/')} <> <${SOLID}instance> <../tasks/> }`);
    const refused = [
      entry('hers', 'tasks/'),
      link('hers', 'photos/'),
      link('far', '../other/photos/'),
      `<> a <${SOLID}TypeIndex>`,
    ];
    for (const triples of refused) expect([triples, await remove(agent, triples)]).toEqual([triples, 403]);
    expect(await remove(agent, link('hers', 'tasks/'))).toBe(204);
  });

  test('is no way to edit another document that the app may add to', async () => {
    const { agent } = await connected({ ...OWN, 'level:/photos/': 'view-add' });
    await agent.sparql('photos/list', `INSERT DATA { ${entry('a', 'tasks/')} }`);
    expect((await agent.sparql('photos/list', `DELETE DATA { ${entry('a', 'tasks/')} }`)).status).toBe(403);
  });
});
