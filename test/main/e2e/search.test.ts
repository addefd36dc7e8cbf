import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { mapConcurrently } from '../../../shared/base/collections.ts';
import { resourcesBelow } from '../../../shared/protocol/methods/below.ts';
import { search } from '../../../shared/protocol/search/search.ts';
import { putBytes, share, TEXT } from '../../support/agent.ts';
import { exchangeOf } from '../../support/background.ts';
import { newFolder, runAsOperator } from '../../support/command.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { credentialsOf } from '../../support/person.ts';

const host = useHost();
const typed = (type) => ({ 'content-type': type });
const ask = (agent, folder, q, more) =>
  agent.get(`${owner.url}.pod/search/${folder}?${new URLSearchParams({ q, ...more })}`);
const namesFor = async (...asked) => (await ask(...asked)).json.results.map(({ name }) => name);
let alice, owner, bob;
beforeAll(async () => {
  [{ alice, owner }, bob] = await Promise.all([newOwner(host), host.pod('bob')]);
  await Promise.all([
    owner.put(
      'kinds/a.md',
      '# Lunch\r\n\r\nA Straße café\r\nCrème <b>Brûlée</b> at the CAFÉ',
      typed('text/markdown'),
    ),
    owner.put('kinds/b', '<#it> <urn:cafe> "Tea", "Le caf\\u00e9".'),
    owner.put(
      'kinds/c',
      JSON.stringify({ '@id': 'urn:x', 'urn:says': { '@value': 'Cafe noir' } }),
      typed('application/ld+json'),
    ),
    putBytes(owner, 'kinds/d', Buffer.from('\ufeffUn café', 'utf16le'), 'text/plain'),
    owner.put('kinds/e', Buffer.from('Un café', 'latin1'), typed('application/octet-stream')),
    owner.put('kinds/Café.jpg', 'picture', typed('image/jpeg')),
    owner.put('kinds/f/', '<> <urn:label> "Cafés".'),
    owner.put('kinds/no-bytes', 'cafe\0', typed('application/octet-stream')),
    owner.put('kinds/no-iri', '<#cafe> <urn:cafe> <urn:cafe>. # cafe'),
  ]);
});

test('names, text and the literals of RDF are found, whatever the case, the accents and the encoding', async () => {
  expect(await namesFor(owner, 'kinds', 'CAFE')).toEqual(['Café.jpg', 'a.md', 'b', 'c', 'd', 'e', 'f']);
  expect([
    await namesFor(owner, 'kinds/', 'lunch a.md strasse'),
    await namesFor(owner, 'kinds/', '"cafe noir"'),
    await namesFor(owner, 'kinds/', '"noir cafe"'),
  ]).toEqual([['a.md'], ['c'], []]);
});

test('a hit is shown in its line, for apps, in the console and by the command', async () => {
  const [{ text, line, start, end }] = (await ask(owner, 'kinds/', 'brulee cafe')).json.results;
  expect([line, text, text.slice(start, end)]).toEqual([4, 'Crème <b>Brûlée</b> at the CAFÉ', 'Brûlée']);
  expect((await alice.open('find?path=/&text=brulee')).text).toContain(
    'Crème &#60;b&#62;<mark>Brûlée</mark>',
  );
  const file = join(newFolder(), 'credentials.json');
  writeFileSync(file, JSON.stringify(await credentialsOf(alice)));
  expect((await runAsOperator(host, 'search', owner.url, 'brulee', '-c', file)).out).toBe(
    `${owner.url}kinds/a.md:4: ${text}\n`,
  );

  await owner.put('long/line', `${'ß'.repeat(5000)} needle ${'x'.repeat(5000)}`, TEXT);
  const [long] = (await ask(owner, 'long/', 'needle')).json.results;
  expect([long.text.length, long.text.slice(long.start, long.end)]).toEqual([202, 'needle']);
});

test('a guest finds what they may read, in a closed folder too, until that ends or is blocked', async () => {
  await Promise.all(
    ['open', 'closed', 'blocked', 'shut/in', 'shut/hers'].map((name) =>
      owner.put(`team/${name}`, 'needle', TEXT),
    ),
  );
  const reader = { agent: bob.webId, modes: 'Read' };
  await Promise.all([
    share(owner, 'team/', reader),
    share(owner, 'team/closed'),
    share(owner, 'team/shut/'),
    share(owner, 'team/shut/in', reader),
  ]);
  await host.operator.call('POST', 'blocks', { url: `${owner.url}team/blocked`, reason: 'A test' });
  expect([await namesFor(bob, 'team/', 'needle'), await namesFor(bob, 'team/', 'hers')]).toEqual([
    ['open', 'in'],
    [],
  ]);
  expect([
    (await ask(bob, '', 'needle')).status,
    (await ask(host.anonymous, 'team/', 'needle')).status,
  ]).toEqual([403, 401]);
  await share(owner, 'team/shut/in');
  expect(await namesFor(bob, 'team/', 'needle')).toEqual(['open']);
});

test('what is written after a revocation is not judged by the rules from before it', async () => {
  await Promise.all(['late/a/x', 'late/b/x'].map((path) => owner.put(path, '', TEXT)));
  await share(owner, 'late/', { agent: bob.webId, modes: 'Read' });
  const walking = resourcesBelow(
    exchangeOf(host.provider, { name: alice.name, webId: bob.webId }, 'GET', '/late/'),
    { entersClosed: true },
  );
  expect((await walking.next()).value.isReadable).toBe(true);
  await share(owner, 'late/');
  await owner.put('late/b/secret', '', TEXT);
  const rest = {};
  for await (const { view, isReadable } of walking) rest[view.address.path] = isReadable;
  expect(rest['/late/b/secret']).toBe(false);
});

test('a cursor gives the rest, once each, and shows no name', { tags: ['large'] }, async () => {
  await mapConcurrently([...Array(520).keys()], 8, (index) =>
    owner.put(`many/note-${index}`, index % 4 ? '' : 'needle', TEXT),
  );
  const first = (await ask(owner, 'many/', 'needle')).json;
  const second = (await owner.get(first.next)).json;
  const names = [...first.results, ...second.results].map(({ name }) => name);
  expect([first.results.length, names.length, new Set(names).size, second.next]).toEqual([
    100,
    130,
    130,
    undefined,
  ]);
  expect(
    first.cursor
      .split('.')
      .map((part) => atob(part.replace(/[-_]/g, 'A')))
      .join(),
  ).not.toContain('note-');
  expect((await ask(owner, 'kinds/', 'needle', { cursor: first.cursor })).outcome).toBe('400 invalid-page');

  const hurried = (after) =>
    search(exchangeOf(host.provider, alice, 'GET', '/many/'), { query: 'note-99', after, deadline: 0 });
  const stopped = await hurried();
  expect([stopped.hits, (await hurried(stopped.next)).hits.length]).toEqual([[], 1]);
});

test('a search that cannot be made says why', async () => {
  const asks = [
    ask(owner, '', ' '),
    ask(owner, '', 'x'.repeat(701)),
    ask(owner, '', 'x', { cursor: 'x' }),
    ask(owner, 'none/', 'x'),
  ];
  expect((await Promise.all(asks)).map(({ outcome }) => outcome)).toEqual([
    '400 invalid-search',
    '400 invalid-search',
    '400 invalid-page',
    '404 not-found',
  ]);
});

test.each([
  ['I don’t know', "don't", 1],
  ['to New\n  York', '“new york”', 1],
  ['שָׁלוֹם', 'שלום', 1],
  ['한국', '하', 0],
])('%j searched for %j has %i hit', async (text, query, count) => {
  await owner.put('spelled/it', text, TEXT);
  expect(await namesFor(owner, 'spelled/', query)).toHaveLength(count);
});

test('no text is too costly to search', async () => {
  await owner.put('costly/marks', `a${'\u0301\u0316'.repeat(150_000)} needle`, TEXT);
  await owner.put('costly/wide', `${'\ufdfa'.repeat(300_000)} needle`, TEXT);
  const { results } = (await ask(owner, 'costly/', 'needle')).json;
  expect(results.map(({ text, start, end }) => text.slice(start, end))).toEqual(['needle', 'needle']);
});
