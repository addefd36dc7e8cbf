import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { aclFor, CONTAINS, TEXT } from '../../support/agent.ts';
import { mementosOf } from '../../support/history.ts';
import { startHost, useHost } from '../../support/host.ts';

// What apps and their libraries expect of resources, beyond the official tests.

const LABEL = 'http://www.w3.org/2000/01/rdf-schema#label';
const host = useHost();
let alice, bob;
beforeAll(async () => {
  [alice, bob] = await Promise.all([host.pod(), host.pod('bob')]);
  await alice.put('doc', '');
});

test.each(['missing', 'missing/', 'missing/deep/er', 'doc.acl', 'doc.meta'])(
  'a 404 for %s says how to make it',
  async (path) => {
    for (const { status, headers } of [await alice.get(path), await alice.head(path)]) {
      expect([status, headers.allow, headers['accept-patch'], headers['accept-put']]).toEqual([
        404,
        expect.stringMatching(/PUT.*PATCH|PATCH.*PUT/),
        expect.stringContaining('text/n3'),
        expect.stringMatching(/\*\/\*|text\/turtle/),
      ]);
    }
  },
);

test.each(['doc/', 'doc/below', 'missing.acl'])(
  'a 404 for %s, which cannot be made, does not',
  async (path) => {
    const { status, headers } = await alice.get(path);
    expect([status, headers['accept-put']]).toEqual([404, undefined]);
  },
);

describe('a container and its description', () => {
  const label = (verb, text) => `${verb} DATA { <./> <${LABEL}> "${text}" }`;
  const labels = (folder) =>
    Promise.all([folder, `${folder}.meta`].map(async (path) => (await alice.get(path)).objects(LABEL)));

  test('show one set of triples, which either edits', async () => {
    await alice.put('c/member', '');
    const { etag } = (await alice.get('c/')).headers;
    await alice.sparql('c/.meta', label('INSERT', 'one'));
    expect([await labels('c/'), (await alice.get('c/', { 'if-none-match': etag })).status]).toEqual([
      [['one'], ['one']],
      200,
    ]);
    await alice.sparql('c/', `${label('DELETE', 'one')}; ${label('INSERT', 'two')}`);
    expect(await labels('c/')).toEqual([['two'], ['two']]);
    await alice.sparql('c/.meta', `${label('DELETE', 'two')}; ${label('INSERT', 'three')}`);
    expect(await labels('c/')).toEqual([['three'], ['three']]);
    const asSeen = async (path) => ({ 'if-match': (await alice.head(path)).headers.etag });
    await alice.put('c/', `<> <${LABEL}> "four".`, await asSeen('c/'));
    expect(await labels('c/')).toEqual([['four'], ['four']]);
    await alice.delete('c/.meta', await asSeen('c/.meta'));
    expect([(await alice.get('c/')).objects(LABEL), (await alice.get('c/.meta')).status]).toEqual([[], 404]);
  });

  test('take no members from the description', async () => {
    await alice.put('d/', '');
    await alice.put('d/.meta', `<./> <${CONTAINS}> <ghost>.`);
    expect((await alice.get('d/')).objects(CONTAINS)).toEqual([]);
  });
});

test('acl:defaultForNew is acl:default', async () => {
  await alice.put('old/file', '');
  const rules = [
    { agent: alice.webId, modes: 'Read Write Control' },
    { agent: bob.webId, modes: 'Read', only: 'defaultForNew' },
  ];
  await alice.put('old/.acl', aclFor('./', ...rules));
  expect([
    (await bob.get(`${alice.url}old/file`)).status,
    (await bob.get(`${alice.url}old/`)).status,
  ]).toEqual([200, 403]);
});

test('a new profile links to private preferences', async () => {
  const [url] = (await host.anonymous.get(alice.webId)).objects(
    'http://www.w3.org/ns/pim/space#preferencesFile',
  );
  expect([(await alice.get(url)).status, (await bob.get(url)).status]).toEqual([200, 403]);
});

test("only a time gate varies by Accept-Datetime, and a time map's link has its type", async () => {
  for (const text of ['one', 'two']) await alice.put('versioned', text, TEXT);
  const [memento] = await mementosOf(alice, 'versioned');
  const [gate, past] = [(await alice.get('versioned')).headers, (await alice.get(memento)).headers];
  expect([gate, past].map(({ vary }) => vary.includes('Accept-Datetime'))).toEqual([true, false]);
  for (const { link } of [gate, past])
    expect(link).toContain('?timemap>; rel="timemap"; type="application/link-format"');
});

test('writeStatus 205 is the answer to every write that makes nothing', async () => {
  const other = await startHost({ settings: { writeStatus: 205 } });
  onTestFinished(other.stop);
  const owner = await other.pod();
  const replies = [
    await owner.put('doc', ''),
    await owner.put('doc', ''),
    await owner.sparql('doc', 'INSERT DATA { <a> <b> <c> }'),
    await owner.delete('doc'),
    await owner.request('OPTIONS', 'doc'),
  ];
  expect(replies.map(({ status }) => status)).toEqual([201, 205, 205, 205, 204]);
});

test('a JSON-LD context on this provider is read from the store, if it is public', async () => {
  const asked = [];
  const other = await startHost({ outgoing: async (url) => void asked.push(url) });
  onTestFinished(other.stop);
  const owner = await other.pod();
  const JSON_LD = { 'content-type': 'application/ld+json' };
  const outcomes = [];
  for (const context of ['public/context', 'context']) {
    await owner.json('PUT', context, { '@context': { label: LABEL } }, JSON_LD);
    outcomes.push(
      (await owner.json('PUT', 'doc', { '@context': owner.url + context, label: 'x' }, JSON_LD)).status,
    );
  }
  expect([outcomes, asked]).toEqual([[201, 400], []]);
  expect((await owner.get('doc', { accept: 'text/turtle' })).objects(LABEL)).toEqual(['x']);
});
