import { describe, expect, test } from 'vitest';
import { OutgoingError } from '../../../shared/base/http/outgoing.ts';
import { JSON_TYPE, share, TEXT } from '../../support/agent.ts';
import { CLIENTS, connectAssistant } from '../../support/assistant.ts';
import { justBeforeCommit } from '../../support/background.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { browserOf, newApp } from '../../support/person.ts';
import { hiddenFieldsOf, hrefsOf, wordsOf } from '../../support/visitor.ts';

const DOCUMENT = {
  client_id: 'https://scribe.example/client',
  client_name: 'Scribe',
  redirect_uris: ['http://localhost/callback'],
};
const host = useHost({
  outgoing: async (url) =>
    url === DOCUMENT.client_id
      ? { url, status: 200, headers: {}, body: Buffer.from(JSON.stringify(DOCUMENT)) }
      : Promise.reject(new OutgoingError(`${url} is not fetched here`)),
});
const WRITING = { use: '/notes/', write: 'yes' };
const PING = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'ping' });

async function connected(choice = WRITING, options = {}) {
  const { alice, owner } = await newOwner(host);
  await Promise.all([
    ...['notes/plan.md', 'diary/today', 'inbox/letter', 'public/poem'].map((path) =>
      owner.put(path, `The crème of ${path}`, TEXT),
    ),
    owner.put('notes/book', '<#it> <urn:title> "Emma".'),
  ]);
  const assistant = await connectAssistant(alice, choice, options);
  const bearer = { authorization: `Bearer ${assistant.kept.tokens.access_token}` };
  const ping = (headers) =>
    host.anonymous.post(`${owner.url}.pod/mcp`, PING, {
      ...JSON_TYPE,
      accept: 'application/json, text/event-stream',
      ...bearer,
      ...headers,
    });
  const revoke = async () =>
    alice.submit('apps', 'revoke', { origin: hiddenFieldsOf(await alice.open('apps')).origin });
  return { alice, owner, bearer, ping, revoke, ...assistant };
}

describe.each(Object.keys(CLIENTS))('the %s client', (kind) => {
  test.each([
    ['registration', {}],
    ['a client ID document', { clientMetadataUrl: DOCUMENT.client_id }],
  ])('connects by %s, works in its folder, and is out after Revoke', async (_, how) => {
    const { owner, call, page, kept, ping, revoke, client } = await connected(WRITING, { kind, ...how });
    expect([wordsOf(page).includes('as an assistant'), /" checked>/.test(page.text)]).toEqual([true, false]);
    expect(kept.clientInformation.client_id === DOCUMENT.client_id).toBe('clientMetadataUrl' in how);
    expect((await client.listTools()).tools.map(({ name }) => name)).toEqual([
      'search',
      'fetch',
      'list',
      'query',
      'write',
    ]);

    const { results } = await call('search', { query: 'creme' });
    expect(results).toMatchObject([
      { title: 'plan.md', url: `${owner.url}notes/plan.md`, text: 'The crème of notes/plan.md' },
    ]);
    const { id, text, metadata } = await call('fetch', { id: results[0].id });
    await call('write', { id, text: `${text}!`, version: metadata.version });
    expect((await owner.get('notes/plan.md')).text).toBe('The crème of notes/plan.md!');
    expect((await call('list', { folder: 'notes' })).items.map(({ title }) => title)).toEqual([
      'book',
      'plan.md',
    ]);
    expect(
      (await call('query', { folder: '/notes/', query: 'SELECT ?t { ?s <urn:title> ?t }' })).text,
    ).toContain('Emma');

    const outside = [
      ...['/diary/today', '/public/poem', '/notes/.acl'].map((id) => call('fetch', { id })),
      call('list', { folder: '/' }),
      call('search', { query: 'creme', folder: '/diary/' }),
      call('query', { folder: '/', query: 'ASK {}' }),
      call('write', { id: '/new.md', text: '' }),
    ];
    expect(await Promise.all(outside)).toEqual(outside.map(() => 'app-forbidden'));
    await revoke();
    expect((await ping()).outcome).toBe('401 token-revoked');
    await expect(call('list')).rejects.toThrow();
  });
});

describe("an assistant's token", () => {
  test('is good at its own endpoint alone, and no other token is good there', async () => {
    const [{ alice, owner, bearer, ping }, other] = await Promise.all([connected(), host.pod()]);
    const app = await (await newApp(host)).signIn(alice);
    const asks = [
      host.anonymous.get(`${owner.url}notes/plan.md`, bearer),
      host.anonymous.post(`${other.url}.pod/mcp`, PING, bearer),
      ...[owner, app].map((agent) => agent.post('.pod/mcp', PING, JSON_TYPE)),
    ];
    expect((await Promise.all(asks)).map(({ outcome }) => outcome)).toEqual(
      asks.map(() => '401 invalid-token'),
    );
    expect([(await ping()).status, (await ping({ origin: 'https://page.example' })).status]).toEqual([
      200, 403,
    ]);
  });

  test('is renewed by a refresh token that works once, and not for the rest of the pod', async () => {
    const { alice, kept } = await connected();
    await alice.submit('sign-out', 'sign-out');
    const refresh = (token, more) =>
      host.anonymous.post(
        '.oidc/token',
        String(
          new URLSearchParams({
            grant_type: 'refresh_token',
            refresh_token: token,
            client_id: kept.clientInformation.client_id,
            ...more,
          }),
        ),
        { 'content-type': 'application/x-www-form-urlencoded' },
      );
    const { json } = await refresh(kept.tokens.refresh_token);
    expect([typeof json.access_token, json.refresh_token === kept.tokens.refresh_token]).toEqual([
      'string',
      false,
    ]);
    expect((await refresh(json.refresh_token, { resource: 'urn:solid' })).json.error).toBe('invalid_target');
  });

  test("is not given for another owner's pod, or to another host than the client names", async () => {
    const [{ alice }, other] = await Promise.all([newOwner(host), host.pod()]);
    await expect(connectAssistant({ ...alice, url: other.url }, WRITING)).rejects.toThrow('another pod');
    const elsewhere = {
      clientMetadataUrl: DOCUMENT.client_id,
      redirectUrl: 'http://localhost.example:49152/callback',
    };
    await expect(connectAssistant(alice, WRITING, elsewhere)).rejects.toThrow('Could not connect');
  });
});

describe('an assistant', () => {
  test('gets no more when the app check is off, and the inbox only by its own tick', async () => {
    const { alice, call, client } = await connected({ use: '/' });
    await alice.submit('apps', 'app-check', { check: 'off' });
    const found = async () => (await call('search', { query: 'creme' })).results.map(({ id }) => id);
    expect(await found()).toEqual(['/diary/today', '/notes/plan.md', '/public/poem']);
    expect((await client.listTools()).tools.map(({ name }) => name)).not.toContain('write');
    const { origin } = hiddenFieldsOf(await alice.open('apps'));
    await alice.submit('app', 'change', { origin, scope: 'pod', use: ['/inbox/', '/diary/'], write: 'yes' });
    expect([await found(), await call('write', { id: '/inbox/x.md', text: '' })]).toEqual([
      ['/diary/today', '/inbox/letter'],
      'app-forbidden',
    ]);
  });

  test('is given a folder that was typed only if the folder is there', async () => {
    const { alice, call } = await connected();
    const { origin } = hiddenFieldsOf(await alice.open('apps'));
    const choose = (folder) => alice.submit('app', 'change', { origin, folder });
    expect(await choose('dairy')).toMatchObject({ status: 404, text: expect.stringContaining('no folder') });
    await choose('diary');
    expect((await call('search', { query: 'creme' })).results.map(({ id }) => id)).toEqual(['/diary/today']);
  });

  test('writes only what it has read as it is now', async () => {
    const { owner, call } = await connected();
    const [id, text] = ['/notes/plan.md', 'Mine'];
    const { version } = (await call('fetch', { id })).metadata;
    await owner.put('notes/plan.md', 'Hers', TEXT);
    expect([await call('write', { id, text }), await call('write', { id, text, version })]).toEqual(
      Array(2).fill('precondition-failed'),
    );
    const made = await call('write', { id: '/notes/deep/new.ttl', text: '<#a> <urn:p> 1.' });
    expect(
      await call('write', { id: made.url, text: '<#a> <urn:p> 2.', version: made.version }),
    ).toMatchObject({ id: made.id });

    await owner.put('notes/long', 'x'.repeat(100_001), TEXT);
    const { metadata } = await call('fetch', { id: '/notes/long' });
    expect([
      metadata.version,
      (await call('fetch', { id: '/notes/long', offset: metadata.nextOffset })).text,
    ]).toEqual([undefined, 'x']);
  });

  test('has no way to send anything out', async () => {
    const [{ owner, call }, bob] = await Promise.all([connected(), host.pod('bob')]);
    await Promise.all(
      ['shared', 'listed', 'linked', 'box'].map((name) => owner.put(`notes/${name}/old.md`, '', TEXT)),
    );
    await share(owner, 'notes/shared/', { agent: bob.webId, modes: 'Control' });
    await share(owner, 'notes/listed/', { agent: bob.webId, modes: 'Read', only: 'accessTo' });
    await owner.json('POST', '.pod/links', { path: '/notes/linked/', level: 'view' });
    await owner.json('POST', '.pod/links', { path: '/notes/box/', level: 'add' });
    const group = `<#all> <http://www.w3.org/2006/vcard/ns#hasMember> <${bob.webId}>.`;
    await owner.put('notes/team', group);
    const write = (id, text = '', version = undefined) =>
      call('write', { id: `/notes/${id}`, text, version });
    const { version } = (await call('fetch', { id: '/notes/listed/old.md' })).metadata;
    const refused = [
      ...['shared/x.md', 'listed/x.md', 'linked/deep/x.md', 'box/x.md'].map((id) => write(id)),
      write('listed/old.md', 'Its size tells', version),
    ];
    expect(await Promise.all(refused)).toEqual(refused.map(() => 'app-forbidden'));
    expect(
      await Promise.all([
        write('a.jsonld', '{"@context": "https://out.example/secret"}'),
        write('a.html'),
        write('plan.md.acl'),
        write('group.ttl', group),
        write('team', '', (await call('fetch', { id: '/notes/team' })).metadata.version),
      ]),
    ).toEqual([
      ...['unsupported-media-type', 'unsupported-media-type', 'invalid-name'],
      ...['holds-group', 'holds-group'],
    ]);
  });

  test('has nothing of another that is sent back to the same origin', async () => {
    const options = { redirectUrl: 'https://chat.example/callback' };
    const { alice, call } = await connected({ use: '/diary/' }, options);
    const other = await connectAssistant(alice, WRITING, options);
    expect([/" checked>/.test(other.page.text), (await call('list')).items.map(({ id }) => id)]).toEqual([
      false,
      ['/diary/'],
    ]);
  });

  test('commits nothing in a folder that has just been shared', async () => {
    const { owner, call } = await connected();
    justBeforeCommit('/notes/x.md', () =>
      share(owner, 'notes/', { agentClass: 'foaf:Agent', modes: 'Read' }),
    );
    expect(await call('write', { id: '/notes/x.md', text: '' })).toBe('app-forbidden');
  });

  test('shows under Apps, Activity and Changes, where its write is undone', async () => {
    const { alice, owner, call } = await connected();
    const { id, metadata } = await call('fetch', { id: '/notes/plan.md' });
    await call('write', { id, text: 'Spoiled', version: metadata.version });
    await call('fetch', { id: '/diary/today' });
    expect(wordsOf(await alice.open('apps'))).toMatch(/\.pod\/mcp .*Scribe.*\/notes\/ · view and edit/);
    expect([
      wordsOf(await alice.open('activity')).includes('assistant “Scribe”'),
      wordsOf(await alice.open('home')).includes('tried to'),
    ]).toEqual([true, false]);
    await expect.poll(async () => wordsOf(await alice.open('changes'))).toContain('assistant “Scribe”');
    const undo = await alice.open(
      hrefsOf(await alice.open('changes')).find((href) => href.includes('restore?path=/notes/plan.md')),
    );
    await alice.submit(undo.url, 'restore', hiddenFieldsOf(undo));
    expect((await owner.get('notes/plan.md')).text).toBe('The crème of notes/plan.md');
  });

  test('searches all its folders a page at a time, past one that is gone', async () => {
    const { owner, call } = await connected({ use: ['/a/', '/b/', '/c/'] });
    await Promise.all(
      Array.from({ length: 24 }, (_, index) => owner.put(`${'ac'[index % 2]}/${index}`, 'needle', TEXT)),
    );
    await owner.delete('b/');
    const first = await call('search', { query: 'needle' });
    const second = await call('search', { query: 'needle', cursor: first.cursor });
    expect([
      first.results.length,
      new Set([...first.results, ...second.results].map(({ id }) => id)).size,
      second.cursor,
    ]).toEqual([20, 24, undefined]);
  });
});

describe('with mcp off', () => {
  const host = useHost({ settings: { mcp: false } });

  test('there is no endpoint, no offer and no token', async () => {
    const { alice, owner } = await newOwner(host);
    expect([
      (await owner.post('.pod/mcp', PING)).outcome,
      (await alice.open('apps')).text.includes('MCP'),
    ]).toEqual(['404 mcp-off', false]);
    const { leftFor } = await browserOf(host).open(
      (await newApp(host)).authorizationUrl({ resource: `${owner.url}.pod/mcp` }),
    );
    expect(leftFor.searchParams.get('error')).toBe('invalid_target');
  });
});
