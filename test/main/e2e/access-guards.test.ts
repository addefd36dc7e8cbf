import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { grantCovers } from '../../../shared/core/access/grants.ts';
import { refusalsOf } from '../../../shared/core/access/refusals.ts';
import { readBytes, storeBytes } from '../../../shared/core/read/bodies.ts';
import { parse } from '../../../shared/core/read/graph-tasks.ts';
import { readOwnGraph } from '../../../shared/core/read/graphs.ts';
import { awaitMembers } from '../../../shared/core/read/landing.ts';
import { outgoingOrHere } from '../../../shared/core/read/public-document.ts';
import { load } from '../../../shared/core/read/view.ts';
import { mayAddAnything } from '../../../shared/core/write/claims.ts';
import { revise } from '../../../shared/core/write/revise.ts';
import { resourceKey } from '../../../shared/model/items/resource.ts';
import { addressOfPath } from '../../../shared/model/names/address.ts';
import { read } from '../../../shared/protocol/methods/get.ts';
import { revokeTokens } from '../../../shared/provider/accounts/revocation.ts';
import { share, TEXT } from '../../support/agent.ts';
import { exchangeOf, instanceOf, justBefore, statusOf } from '../../support/background.ts';
import { useElsewhere } from '../../support/elsewhere.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { newApp, newPerson } from '../../support/person.ts';

// Each of these needs a guard in core/access or core/read that no other test does. See `npm run test:mutation`.

const host = useHost();
const elsewhere = useElsewhere();
const HAS_MEMBER = 'http://www.w3.org/2006/vcard/ns#hasMember';
const INSERT = 'INSERT DATA { <#it> <urn:p> 1 }';
const failure = () => Promise.reject(new Error('The store broke'));

async function withApp(choice) {
  const [{ alice, owner }, app] = await Promise.all([newOwner(host), newApp(host)]);
  return { alice, owner, app, agent: await app.signIn(alice, choice) };
}

describe("an app's grant", () => {
  test('for a document lets it make and delete that one, and nothing around it', async () => {
    const levels = {
      'level:/settings/a': 'edit',
      'level:/settings/b': 'add',
      'level:/x/y': 'edit',
      'level:/box/': 'edit',
      'level:/settings/prefs.ttl': 'view',
    };
    const { agent } = await withApp({ scope: 'folders', ...levels });
    const replies = [
      await agent.put('settings/a', ''),
      await agent.delete('settings/a'),
      await agent.sparql('settings/b', INSERT),
      await agent.put('x/y', ''),
      await agent.delete('box/'),
      await agent.put('settings/prefs.ttl', ''),
    ];
    expect(replies.map(({ status }) => status)).toEqual([201, 204, 403, 403, 403, 403]);
  });

  test('for its own things opens no past, no home, and not the rest of the root', async () => {
    const { alice, owner, agent, app } = await withApp({ scope: 'own' });
    await owner.delete('public/');
    expect([(await agent.get('free?timemap')).status, (await agent.put('public/x', '')).status]).toEqual([
      403, 403,
    ]);
    const caller = { webId: alice.webId, origins: [app.origin] };
    const view = await load(
      host.provider,
      { pod: alice.name, path: '/free', part: 'content' },
      'read',
      caller,
    );
    expect(await mayAddAnything(host.provider, view, caller)).toBe(false);
  });

  test('for a folder takes no names', async () => {
    const { alice, agent, app } = await withApp({ scope: 'folders', 'level:/': 'edit' });
    await agent.put('made', '');
    await alice.submit('app', 'change', { origin: app.origin, scope: 'own' });
    expect((await agent.get('made')).status).toBe(403);
  });

  test('cannot take a name and make more folders than one commit holds', async () => {
    const { agent } = await withApp({ scope: 'own' });
    expect((await agent.put(`${'a/'.repeat(45)}doc`, '')).outcome).toBe('414 path-too-deep');
  });
});

describe('an app with its own things', () => {
  test('does not learn what is absent from a folder of the owner, or what kind of thing has a name', async () => {
    const { alice, owner, agent } = await withApp({ scope: 'own' });
    await owner.put('diary', 'Text', TEXT);
    const replies = [await agent.get('diary/today'), await agent.put('diary/today', '')];
    // No button could help where a document is in the way.
    expect(await refusalsOf(host.provider, alice.name)).toEqual([]);
    replies.push(await agent.get('settings/absent'), await agent.get('inbox'));
    expect(replies.map(({ outcome }) => outcome)).toEqual(Array(4).fill('403 app-forbidden'));
  });

  test('has a free name, and nothing beside it', async () => {
    const { alice, app } = await withApp({ scope: 'own' });
    const caller = { webId: alice.webId, origins: [app.origin] };
    const view = await load(host.provider, addressOfPath(alice.name, '/notes/a'), 'read', caller);
    const covers = (path) => grantCovers(view, caller, app.origin, { path, modes: ['read'] }, 'read');
    expect([covers('/notes/'), covers('/inbox/')]).toEqual([true, false]);
  });
});

test('an app cannot push its earlier refusals out of the list by causing more', async () => {
  const { alice, agent } = await withApp({ scope: 'folders' });
  for (let index = 0; index <= 20; index++) await agent.get(`folder${index}/`);
  const paths = (await refusalsOf(host.provider, alice.name)).map(({ path }) => path);
  expect([paths.length, paths.at(-1)]).toEqual([20, '/folder0/']);
});

test('a refusal is noted only if a button could end it', async () => {
  const { alice, owner, agent } = await withApp({ scope: 'own' });
  const replies = [
    await agent.get('inbox/', { origin: 'https://second.example' }),
    await owner.get('inbox/', { origin: 'null' }),
    await agent.get('inbox/?timemap'),
  ];
  expect([replies.map(({ outcome }) => outcome), await refusalsOf(host.provider, alice.name)]).toEqual([
    Array(3).fill('403 app-forbidden'),
    [],
  ]);
  const folders = await withApp({ scope: 'folders' });
  expect([
    (await folders.agent.get('.acl')).status,
    await refusalsOf(host.provider, folders.alice.name),
  ]).toEqual([403, []]);
});

test("a revocation without a tie ends the owner's earlier tokens, and no guest's", async () => {
  const { alice, owner, agent, app } = await withApp({ scope: 'pod' });
  const bob = await newPerson(host);
  const guest = await app.signIn(bob);
  await share(owner, 'inbox/', { agent: bob.webId, origin: app.origin, modes: 'Read' });
  await revokeTokens(host.provider, alice.name, app.origin);
  expect([(await agent.get('inbox/')).status, (await guest.get(`${alice.url}inbox/`)).status]).toEqual([
    401, 200,
  ]);
});

test('a pod that is still arriving is closed', async () => {
  await host.admin.json('PUT', 'pods/arriving/arrival', { from: 'https://old.example/arriving/' });
  expect((await host.anonymous.get('arriving/')).outcome).toBe('503 pod-arriving');
  await host.provider.store.removeAll([resourceKey('arriving', '/')]);
  expect((await host.anonymous.get('arriving/')).outcome).toBe('503 pod-arriving');
});

describe('what an earlier release stored', () => {
  async function stored(type, text) {
    const owner = await host.pod();
    const address = addressOfPath(owner.name, '/doc');
    const content = await storeBytes(host.provider, address, type, Buffer.from(text));
    await revise(host.provider, address, { origins: [] }, async () => ({ draft: { content } }));
    return readOwnGraph(host.provider, await load(host.provider, address, 'read'));
  }

  test('is not handed to the serving thread if its prefixes make it huge', async () => {
    const text = `@prefix : <urn:${'x'.repeat(9000)}>. ${':a :b :c. '.repeat(200)}`;
    await expect(stored('text/turtle', text)).rejects.toMatchObject({ code: 'graph-too-large' });
    // The server reads so much in a worker, where no mutant reaches.
    const documents = [{ bytes: Buffer.from(text), format: 'text/turtle', base: host.baseUrl }];
    await expect(parse({ documents }, { spend() {} })).rejects.toMatchObject({ code: 'graph-too-large' });
  });

  test('has no triples if it is empty, whatever its format', async () => {
    expect((await stored('application/ld+json', '')).quads).toEqual([]);
  });
});

test('a guest who could only read what is gone gets none of it with Control', async () => {
  const [owner, bob] = await Promise.all([host.pod(), host.pod('bob')]);
  await owner.put('team/x', '');
  await share(owner, 'team/', { agent: bob.webId, modes: 'Read' });
  await owner.delete('team/x');
  await share(owner, 'team/', { agent: bob.webId, modes: 'Read Control' });
  expect((await bob.get(`${owner.url}team/x?timemap`)).status).toBe(404);
});

test('a profile that is not served as RDF names no issuer', async () => {
  elsewhere.pages.set('/page', {
    type: 'text/html',
    text: `<#me> <http://www.w3.org/ns/solid/terms#oidcIssuer> <${elsewhere.url}>.`,
  });
  const authorization = `Bearer ${await elsewhere.token({ webid: `${elsewhere.url}/page#me` })}`;
  expect((await host.anonymous.get((await host.pod()).webId, { authorization })).json.detail).toContain(
    'not Turtle or JSON-LD',
  );
});

describe('with a group', () => {
  async function withGroup() {
    const [owner, other] = await Promise.all([host.pod(), host.pod('other')]);
    const webId = 'https://bob.example/#me';
    await other.put('team', `<#all> <${HAS_MEMBER}> <${webId}>. # ${'x'.repeat(20_000)}`);
    await share(owner, 'inbox/', { group: `${other.url}team#all`, modes: 'Read' });
    const { provider } = instanceOf(host);
    return {
      other,
      provider,
      get: (path) => statusOf(read(exchangeOf(provider, { ...owner, webId }, 'GET', path))),
    };
  }

  test('one who leaves it while an absence is confirmed is not told of the absence', async ({ skip }) => {
    skip(host.provider.store.table.snapshots, 'A read of this table is of one moment');
    const { other, provider, get } = await withGroup();
    expect(await get('/inbox/none')).toBe(404);
    justBefore(provider.store, 'getSettled', () => other.put('team', ''));
    expect(await get('/inbox/none')).toBe(403);
  });

  test('a store that fails is not taken for a group without members', async () => {
    const first = await withGroup();
    first.provider.blobs = { get: failure };
    await expect(first.get('/inbox/')).rejects.toThrow('The store broke');
    const { other, provider, get } = await withGroup();
    const getAll = provider.store.getAll.bind(provider.store);
    provider.store.getAll = (keys) => (keys[0].pk === `pod#${other.name}` ? failure() : getAll(keys));
    await expect(get('/inbox/')).rejects.toThrow('The store broke');
  });
});

describe('a store that', () => {
  test('fails is not taken for a context that is missing', async () => {
    const { provider } = instanceOf(host);
    provider.store.getAll = failure;
    await expect(outgoingOrHere(provider)(`${host.baseUrl}any/context`)).rejects.toThrow('The store broke');
  });

  test('has lost the end of a body does not serve the rest', async () => {
    const owner = await host.pod();
    await owner.put('doc', 'all of it', TEXT);
    const { provider } = instanceOf(host);
    provider.log = () => {};
    provider.blobs = { get: async () => Readable.from([Buffer.from('all')]) };
    const { target, address } = await load(
      provider,
      { pod: owner.name, path: '/doc', part: 'content' },
      'read',
    );
    await expect(readBytes(provider, address, target.resource.content)).rejects.toThrow('lost all or a part');
  });

  test("shows a new pod's record before its root is read again", async () => {
    const owner = await host.pod();
    const { provider } = instanceOf(host);
    const getAll = provider.store.getAll.bind(provider.store);
    let hidden = 2;
    provider.store.getAll = async (keys) =>
      (await getAll(keys)).map((item) => (item?.sk === '/' && hidden-- > 0 ? undefined : item));
    expect(await statusOf(read(exchangeOf(provider, owner, 'GET', '/inbox/')))).toBe(200);
  });

  test.for([
    ['its own triples', (owner) => owner.put('box/', '<> <urn:p> 1.')],
    ['a member', (owner) => owner.put('box/new', '')],
  ])(
    'has changed %s of a container since its tag was compared gives no 412 on that tag',
    async ([, change], { skip }) => {
      skip(host.provider.store.table.snapshots, 'A read of this table is of one moment');
      const owner = await host.pod();
      await owner.put('box/', '');
      const { provider } = instanceOf(host);
      const { target, address } = await load(
        provider,
        { pod: owner.name, path: '/box/', part: 'content' },
        'read',
      );
      await change(owner);
      await expect(awaitMembers(provider, address, target)).rejects.toThrow('changed while');
    },
  );
});

test("a folder's description comes as it was stored, and its ACL never holds the folder's triples", async () => {
  const owner = await host.pod();
  const text = '# A comment\n<./> <urn:p> "described".';
  await owner.put('inbox/.meta', text);
  expect((await owner.get('inbox/.meta')).text).toBe(text);
  const acl = (await owner.get('inbox/.acl')).text;
  await owner.put('inbox/', '<> <urn:p> "own".');
  expect((await owner.get('inbox/.acl')).text).toBe(acl);
});
