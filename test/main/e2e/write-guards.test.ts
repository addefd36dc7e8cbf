import { describe, expect, test } from 'vitest';
import { limits, MiB } from '../../../shared/base/limits.ts';
import { JSON_LD } from '../../../shared/base/rdf/graph.ts';
import { spend } from '../../../shared/core/limits/budget.ts';
import { currentEpoch } from '../../../shared/core/read/epoch.ts';
import { listMembers } from '../../../shared/core/read/members.ts';
import { load } from '../../../shared/core/read/view.ts';
import { changeAccess } from '../../../shared/core/write/pod.ts';
import { ownTriples } from '../../../shared/core/write/rdf-tasks.ts';
import { isExactListing } from '../../../shared/core/write/recount.ts';
import { revise } from '../../../shared/core/write/revise.ts';
import { removalKey } from '../../../shared/model/items/marks.ts';
import { addressOfPath } from '../../../shared/model/names/address.ts';
import { remove } from '../../../shared/protocol/methods/delete.ts';
import { put } from '../../../shared/protocol/methods/put.ts';
import { share, TEXT, TURTLE } from '../../support/agent.ts';
import { exchangeOf, instanceOf, justBefore, justBeforeCommit, statusOf } from '../../support/background.ts';
import { useElsewhere } from '../../support/elsewhere.ts';
import { versionsOf } from '../../support/history.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { newApp } from '../../support/person.ts';

// Each of these needs a guard in core/write that no other test does. See `npm run test:mutation`.

const host = useHost();
const elsewhere = useElsewhere();
const ISSUER = '<#me> <http://www.w3.org/ns/solid/terms#oidcIssuer> <https://other.example/>';

async function podWithRoom(bytes) {
  const owner = await host.pod();
  const usage = async () => (await host.admin.get(`pods/${owner.name}`)).json.usage;
  await expect.poll(async () => (await usage()).resources).toBe(9);
  const leave = async (room) =>
    host.admin.json('PATCH', `pods/${owner.name}`, { quota: (await usage()).bytes + room });
  await leave(bytes);
  return { owner, leave };
}

describe('what is too large', () => {
  test.each([
    ['a file', '/file', 'text/plain', 2000, 507],
    ['a description', '/inbox/.meta', 'text/turtle', 2000, 507],
    ['an ACL', '/inbox/.acl', 'text/turtle', MiB, 413],
    ['a file that is streamed', '/file', 'text/plain', 2 * MiB, 507],
  ])('is refused before it is read, if %s says so', async (_, path, type, size, status) => {
    const { owner } = await podWithRoom(1000);
    const chunks = { [Symbol.iterator]: () => expect.unreachable('It was read') };
    expect(await statusOf(put(exchangeOf(host.provider, owner, 'PUT', path), { type, size, chunks }))).toBe(
      status,
    );
  });

  test('is not stored, if it is RDF that did not say so', async () => {
    const { owner } = await podWithRoom(1000);
    const { provider, calls } = instanceOf(host);
    const source = { type: 'text/turtle', chunks: [Buffer.from(`# ${'x'.repeat(2000)}`)] };
    expect(await statusOf(put(exchangeOf(provider, owner, 'PUT', '/doc'), source))).toBe(507);
    expect(calls.map(({ name }) => name)).not.toContain('blobs.put');
  });

  test('for a quota that shrank while it was stored is refused', async () => {
    const { owner, leave } = await podWithRoom(5000);
    justBeforeCommit('/doc', () => leave(1000));
    const source = { type: 'text/plain', chunks: [Buffer.alloc(2000)] };
    expect(await statusOf(put(exchangeOf(host.provider, owner, 'PUT', '/doc'), source))).toBe(507);
  });

  test('once it is patched is refused', async () => {
    const owner = await host.pod();
    expect(
      (await owner.sparql('inbox/.acl', `INSERT DATA { <#a> <urn:p> "${'x'.repeat(300_000)}" }`)).outcome,
    ).toBe('413 body-too-large');
  });
});

test('an ACL without a type is refused as such', async () => {
  const owner = await host.pod();
  const source = { size: 1, chunks: [Buffer.from('#')] };
  await expect(put(exchangeOf(host.provider, owner, 'PUT', '/inbox/.acl'), source)).rejects.toMatchObject({
    code: 'missing-content-type',
  });
});

test('a pod that is full in every way takes an ACL that only closes, and none that also opens', async () => {
  const owner = await host.pod();
  const [bob, carol] = ['bob', 'carol'].map((name) => ({
    agent: `https://${name}.example/#me`,
    modes: 'Read',
  }));
  await owner.put('box/large', Buffer.alloc(100_000), TEXT);
  await owner.put('box/small', '', TEXT);
  await share(owner, 'box/', bob);
  await expect
    .poll(async () => (await host.admin.get(`pods/${owner.name}`)).json.usage.bytes)
    .toBeGreaterThan(100_000);
  await host.admin.json('PATCH', `pods/${owner.name}`, { quota: 1 });
  const { larger, per } = limits.closingAcl;
  await spend(host.provider, { name: `closing#${owner.name}`, most: larger, per }, larger);
  await expect(share(owner, 'box/small', carol)).rejects.toThrow('quota-exceeded');
  await share(owner, 'box/small');
});

test("a folder's own triples may describe anything but its members as a listing does", async () => {
  const owner = await host.pod();
  const size = 'http://www.w3.org/ns/posix/stat#size';
  const alike = `${owner.url}xob/member`;
  expect((await owner.put('box/', `<${alike}> <${size}> 1. <sub/deeper> <${size}> 2.`)).status).toBe(201);
  expect((await owner.get('box/')).objects(size)).toEqual(['1', '2']);
});

test("only the issuers of a WebID that is here are protected, and only in its profile's content", async () => {
  const { alice, owner } = await newOwner(host);
  const agent = await (await newApp(host)).signIn(alice);
  expect((await agent.put('bot', `${ISSUER}.`)).status).toBe(201);

  elsewhere.pages.set('/context', {
    type: 'application/ld+json',
    text: '{"@context": {"issuer": {"@id": "http://www.w3.org/ns/solid/terms#oidcIssuer", "@type": "@id"}}}',
  });
  await owner.json(
    'PUT',
    'profile/card',
    { '@context': `${elsewhere.url}/context`, '@id': '#me', issuer: host.baseUrl },
    { 'content-type': 'application/ld+json' },
  );
  expect((await agent.put('profile/card.meta', '')).status).toBe(201);

  const webId = elsewhere.user();
  const { url } = await host.operator.call('POST', 'pods', { name: `${alice.name}-2`, webId });
  const authorization = `Bearer ${await elsewhere.token({ webid: webId })}`;
  expect(
    (await host.anonymous.sparql(`${url}profile/card`, `INSERT DATA { ${ISSUER} }`, { authorization }))
      .status,
  ).toBe(204);
});

test('a change of access that changes nothing begins no epoch', async () => {
  const { name } = await host.pod();
  await changeAccess(host.provider, name, [], () => undefined);
  expect(await currentEpoch(host.provider, name)).toBe(0);
});

describe("a container's digest is set anew only", () => {
  async function listed() {
    const owner = await host.pod();
    for (const name of ['a', 'b']) await owner.put(`box/${name}`, '');
    const { provider } = instanceOf(host);
    const { target, address } = await load(
      provider,
      { pod: owner.name, path: '/box/', part: 'content' },
      'read',
    );
    const members = await listMembers(provider, address);
    // As an earlier release left it.
    const container = { ...target, counters: { ...target.counters, digested: 0 } };
    return { provider, members, isExact: (seen) => isExactListing(provider, owner.name, container, seen) };
  }

  test('from as many members as it counts', async () => {
    const { members, isExact } = await listed();
    expect([await isExact(members.slice(1)), await isExact(members)]).toEqual([false, true]);
  });

  test('from members as they are once their commits have landed', async ({ skip }) => {
    skip(host.provider.store.table.snapshots, 'A read of this table is of one moment');
    const { members, isExact } = await listed();
    expect(await isExact([members[0], { ...members[1], fingerprint: 1 }])).toBe(false);
  });

  test('if the store works, and no fault but a full disk is passed over', async () => {
    const { provider, members, isExact } = await listed();
    provider.store.commit = () => Promise.reject(new Error('The store broke'));
    await expect(isExact(members)).rejects.toThrow('The store broke');
  });
});

test('a plan that finds nothing to do runs again if what was absent has come', async ({ skip }) => {
  skip(host.provider.store.table.snapshots, 'A read of this table is of one moment');
  const owner = await host.pod();
  const { provider } = instanceOf(host);
  justBefore(provider.store, 'getSettled', () => owner.put('late', ''));
  const { after } = await revise(
    provider,
    { pod: owner.name, path: '/late', part: 'content' },
    { origins: [] },
    async () => undefined,
  );
  expect(after).toBeDefined();
});

test.each([30, 0])(
  'with %i days of history, a deletion is noted beforehand only where a restore could miss its record',
  async (historyDays) => {
    const owner = await host.pod();
    await owner.put('doc', '');
    const { provider } = instanceOf(host, { historyDays });
    await remove(exchangeOf(provider, owner, 'DELETE', '/doc'));
    const notes = await provider.store.list({ within: removalKey(owner.name, '/doc') });
    expect(notes).toHaveLength(historyDays > 0 && !provider.store.table.snapshots ? 1 : 0);
  },
);

test('a small document whose prefixes make it huge is refused', async () => {
  const owner = await host.pod();
  const { outcome, json } = await owner.put(
    'doc',
    `@prefix : <urn:${'x'.repeat(9000)}>. ${':a :b :c. '.repeat(200)}`,
  );
  expect([outcome, json.detail]).toEqual(['413 graph-too-large', expect.stringContaining('very long IRIs')]);
});

describe("a folder's own triples", () => {
  test('cannot be in a named graph, whose name would be lost', async () => {
    const owner = await host.pod();
    const text = JSON.stringify({ '@id': 'urn:graph', '@graph': { '@id': 'urn:s', 'urn:p': 1 } });
    expect((await owner.put('folder/', text, { 'content-type': JSON_LD })).outcome).toBe('422 named-graph');
    // The server reads JSON-LD in a worker, where no mutant reaches.
    const document = { bytes: Buffer.from(text), format: JSON_LD, base: `${owner.url}folder/` };
    const input = {
      document,
      address: addressOfPath(owner.name, '/folder/'),
      settings: host.provider.settings,
    };
    await expect(ownTriples(input, { spend() {} })).rejects.toMatchObject({ code: 'named-graph' });
  });

  test('leave its description as it was when they are sent back whole', async () => {
    const owner = await host.pod();
    await owner.put('folder/', '');
    await owner.put('folder/.meta', '<./> <urn:p> 1. # A comment');
    const { text, headers } = await owner.get('folder/');
    const reply = await owner.put('folder/', `${text} <> <urn:q> 2.`, {
      ...TURTLE,
      'if-match': headers.etag,
    });
    expect([reply.status, await versionsOf(owner, 'folder/.meta')]).toEqual([204, [expect.any(String)]]);
  });
});
