import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { limits } from '../../../shared/base/limits.ts';
import { share, TEXT } from '../../support/agent.ts';
import { newFolder, runAsOperator } from '../../support/command.ts';
import { inProcessOnly } from '../../support/deployed.ts';
import { useHost } from '../../support/host.ts';
import { endpointOf, QUERY, query, rowsOf } from '../../support/query.ts';

// Where engines are known to stray from the standard. test/peers has the W3C's tests, and test/apps generated queries.

const XSD = 'http://www.w3.org/2001/XMLSchema#';
const JSON_LD = { 'content-type': 'application/ld+json' };
const host = useHost();
let alice;

beforeAll(async () => {
  alice = await host.pod();
  await alice.put('d/one', '<urn:a> <urn:p> <urn:b>; <urn:q> <urn:b>; <urn:n> 0.0012345678901234567, 1.50.');
  await alice.put('d/two', '<urn:b> <urn:p> <urn:c>, <urn:d>.');
});

const rows = async (text) => rowsOf(await query(alice, alice, 'd/', `PREFIX xsd: <${XSD}> ${text}`), alice);

test.each([
  ['REPLACE("a b", "(a) (b)", "$2_$1")', 'b_a'],
  ['REPLACE("abc", "(b)", "\\\\$$0$12\\\\\\\\")', 'a$bb2\\c'],
  ['REPLACE("abc", "x*", "-")', '-'],
  ['REPLACE("a.b", ".", "$", "q")', 'a$b'],
  ['REPLACE("Straße 12", "[\\\\w-[aeiou\\\\d]]", "_")', '___a_e 12'],
  [
    'REGEX("abab", "^(ab)\\\\1$") && REGEX("a-b c", "(?i)^[\\\\w\\\\-]+\\\\ C$") && !REGEX("a", "[\\\\W\\\\d]")',
    'true',
  ],
  [
    String.raw`REGEX("un été", "\\bété\\b") && !REGEX("cafés", "\\bcaf\\b") && REGEX("a_b", "^\\w+$")`,
    'true',
  ],
  [String.raw`REGEX("aéα{x}", "^(?i)\\A[[:upper:]]\\x{e9}\\p{Greek}\\{(?P<n>\\pL){1}}\\z")`, 'true'],
  ['NOT \t EXISTS { <urn:none> ?p ?o } && 1 NOT # A comment\n IN (2)', 'true'],
  ['SUBSTR("hello", 0, 3)', 'he'],
  [
    'CONCAT(SUBSTR("hello", -3, 5), SUBSTR("12345", 1.5, 2.6), SUBSTR("😀é😀", 2), SUBSTR("x", 1, -1))',
    'h234é😀',
  ],
  ['0.0012345678901234567 > 0 && 123456789012345678901234567890 > 1e29', 'true'],
  ['0.1 + 0.2', '0.3'],
  ['0.0012345678901234567 / 2', '0.00061728394506172835'],
  [
    'CONCAT(STR(ROUND(-2.5)), STR(CEIL(-0.5)), STR(FLOOR(-0.5)), " ", STR(1e0 / 0), " ", STR(xsd:float("0.1") * 1))',
    '-20-1 INF 0.1',
  ],
  ['false < true', 'true'],
  ['"\\uFF21" < "😀"', 'true'],
  ['CONCAT(STR(1.50), " ", STR(DATATYPE("5"^^xsd:int)))', `1.50 ${XSD}int`],
  [`${'ABS(2*'.repeat(16)}1${')'.repeat(16)}`, '65536'],
  ['"2020-01-31T23:59:59.5+01:00"^^xsd:dateTime + "P1MT0.75S"^^xsd:duration', '2020-03-01T00:00:00.25+01:00'],
  ['"2020-03-01"^^xsd:date - "2020-02-28"^^xsd:date', 'P2D'],
  ['xsd:date("2020-02-29T10:00:00Z"^^xsd:dateTime)', '2020-02-29Z'],
  ['xsd:date("2021-02-29")', '-'],
  ['"2020-01-01"^^xsd:date >= xsd:date("2020-01-01T10:00:00Z"^^xsd:dateTime)', 'true'],
  ['"2020-01-01"^^xsd:date = "2020-01-01Z"^^xsd:date', '-'],
  ['"10:00:00"^^xsd:time < "11:00:00Z"^^xsd:time', 'true'],
  [String.raw`REGEX("aa0", "(a)\\10")`, 'true'],
  [String.raw`REGEX("aB", "^[\\p{Lu}\\p{Ll}]+$", "i")`, 'true'],
  ['"2020-01-01T12:00:00"^^xsd:dateTime > "2020-01-01T11:00:00Z"^^xsd:dateTime', 'true'],
])('%s is %s', async (expression, value) => {
  expect(await rows(`SELECT (${expression} AS ?x) {}`)).toEqual([value]);
});

test.each([
  ['SELECT (SUM(?n) AS ?sum) { ?s <urn:n> ?n FILTER(?n > 0) }', ['1.5012345678901234567']],
  [
    'SELECT (COUNT(DISTINCT ?b) AS ?n) { VALUES ?x { 1 2 } BIND(BNODE("k") AS ?b) BIND(BNODE("k") AS ?c) FILTER(?b = ?c) }',
    ['2'],
  ],
  [
    'SELECT ?a ?c { ?a <urn:q> ?x. ?y <urn:p> ?c. ?s <urn:n> ?n FILTER(?x = ?y && ?n = 1.5 && sameTerm(?s, ?a)) }',
    ['urn:a urn:c', 'urn:a urn:d'],
  ],
  ['SELECT ?y { <urn:absent> <urn:p>* ?y }', ['urn:absent']],
  ['SELECT ?s (COUNT(*) AS ?n) { ?s <urn:p> ?o } GROUP BY ?s VALUES ?o { <urn:b> }', ['urn:a 1', 'urn:b 2']],
  ['SELECT ?y { VALUES ?x { <urn:absent> } ?x <urn:p>* ?y }', []],
  ['SELECT ?y { <urn:a> <urn:p>|<urn:q> ?y }', ['urn:b', 'urn:b']],
  ['SELECT ?g { GRAPH ?g { <urn:a> <urn:p> ?o FILTER(!BOUND(?g)) } }', ['/d/one']],
  ['SELECT ?g ?o { GRAPH ?g { <urn:a> <urn:p> ?o MINUS { ?x <urn:q> ?y } } }', ['/d/one urn:b']],
  ['SELECT ?g { GRAPH ?g { VALUES ?x { 1 } } }', ['/d/', '/d/one', '/d/two']],
  [
    'SELECT ?g ?o { GRAPH ?g { SELECT ?o { ?s <urn:p> ?o } ORDER BY ?o LIMIT 1 } }',
    ['/d/one urn:b', '/d/two urn:c'],
  ],
  ['SELECT ?o ?z { <urn:a> <urn:p> ?o OPTIONAL { { ?y <urn:q> ?z FILTER(BOUND(?o)) } } }', ['urn:b -']],
  [
    'SELECT ?s (COUNT(?o) AS ?n) (?n * 2 AS ?twice) { ?s <urn:p> ?o } GROUP BY ?s',
    ['urn:a 1 2', 'urn:b 2 4'],
  ],
  [
    'SELECT ?s ?o { ?s <urn:p> ?o { ?o <urn:p> ?z OPTIONAL { ?z <urn:q> ?s } FILTER(!BOUND(?s)) } }',
    ['urn:a urn:b', 'urn:a urn:b'],
  ],
])('%s', async (text, expected) => {
  expect(await rows(text)).toEqual(expected);
});

test('a template over groups can use what only VALUES gives', async () => {
  const text =
    'CONSTRUCT { ?s <urn:rank> ?rank } { ?s <urn:p> ?o } GROUP BY ?s VALUES (?s ?rank) { (<urn:a> 1) }';
  expect((await query(alice, alice, 'd/', text)).objects('urn:rank')).toEqual(['1']);
});

test('one letter case in a pattern that ignores case is refused, not answered wrongly', async () => {
  const text = String.raw`SELECT (REPLACE("aB", "\\p{Lu}", "_", "i") AS ?x) {}`;
  expect((await query(alice, alice, 'd/', text)).outcome).toBe('422 unsupported-sparql');
});

test.each(['', 'urn:x-rdflib:default'])('a default-graph-uri of "%s" picks nothing', async (value) => {
  const answer = await alice.post(
    `${endpointOf(alice, 'd/')}?default-graph-uri=${value}`,
    'ASK { <urn:b> ?p <urn:c> }',
    QUERY,
  );
  expect(answer.json.boolean).toBe(true);
});

test('FROM reads what it names in a folder of too many, with the access of each folder on the way', async () => {
  inProcessOnly('It lowers a limit');
  const pod = await host.pod();
  for (const name of ['a', 'b', 'c', 'd', 'e', 'closed/f'])
    await pod.put(`public/${name}`, `<urn:s> <urn:p> "${name}".`);
  await share(pod, 'public/closed/');
  const usual = limits.queryResources;
  limits.queryResources = 5;
  onTestFinished(() => void Object.assign(limits, { queryResources: usual }));
  const ask = (agent, from) => query(agent, pod, 'public/', `SELECT ?o ${from} { <urn:s> <urn:p> ?o }`);
  expect((await ask(pod, '')).outcome).toBe('422 dataset-too-large');
  const from = 'FROM <a> FROM <closed/f> FROM <b/g>';
  expect([rowsOf(await ask(pod, from), pod), rowsOf(await ask(host.anonymous, from), pod)]).toEqual([
    ['a', 'closed/f'],
    ['a'],
  ]);
});

test("a blank node in a folder's own triples is one node", async () => {
  await alice.put('own/', '<> <urn:by> [ <urn:name> "Ann" ].');
  await alice.put('own/.meta', '<./> <urn:for> [ <urn:name> "Ben" ].');
  expect(rowsOf(await query(alice, alice, 'own/', 'SELECT ?name { ?b <urn:name> ?name }'), alice)).toEqual([
    'Ann',
    'Ben',
  ]);
});

test('JSON-LD is read with its context as that is now, and is left out by name once that is gone', async () => {
  const [pod, stranger] = await Promise.all([host.pod(), host.pod()]);
  const define = (iri) => stranger.put('public/context', JSON.stringify({ '@context': { p: iri } }), JSON_LD);
  await define('urn:old');
  const { location } = (
    await host.anonymous.post(
      `${pod.url}inbox/`,
      JSON.stringify({ '@context': `${stranger.url}public/context`, p: 'x' }),
      JSON_LD,
    )
  ).headers;
  const ask = (headers) =>
    pod.get(`${endpointOf(pod)}?${new URLSearchParams({ query: 'SELECT ?p { ?s ?p "x" }' })}`, headers);
  const converted = async () =>
    String(gunzipSync((await pod.get(location, { accept: 'text/turtle', 'accept-encoding': 'gzip' })).bytes));
  const first = await ask();
  expect([rowsOf(first, pod), await converted()]).toEqual([['urn:old'], expect.stringContaining('urn:old')]);

  await define('urn:new');
  for (const _ of [1, 2])
    expect([rowsOf(await ask({ 'if-none-match': first.headers.etag }), pod), await converted()]).toEqual([
      ['urn:new'],
      expect.stringContaining('urn:new'),
    ]);
  for (const spoil of [
    () => stranger.put('public/context', '[', TEXT),
    () => stranger.delete('public/context'),
  ]) {
    await spoil();
    const answer = await ask();
    expect([
      rowsOf(answer, pod),
      answer.headers['query-left-out'],
      answer.headers['query-left-out-count'],
    ]).toEqual([[], `<${location}>`, '1']);
  }
});

describe('CSV', () => {
  const text = 'SELECT ?x { VALUES ?x { "=1+1" "-2" -2 "a;@b" "a-b" } }';
  const safe = "x\r\n'=1+1\r\n'-2\r\n-2\r\na;'@b\r\na-b\r\n";
  const get = (fields, headers) =>
    alice.get(`${endpointOf(alice)}?${new URLSearchParams({ query: text, ...fields })}`, headers);

  test('is as the W3C has it for a program, and holds no formula for a person', async () => {
    expect((await get({}, { accept: 'text/csv' })).text).toBe(safe.replaceAll("'", ''));
    for (const answer of [
      await get({ download: '' }, { accept: 'text/html,*/*' }),
      await get({}, { accept: 'text/csv', 'sec-fetch-dest': 'document' }),
    ])
      expect([answer.text, answer.headers['content-disposition']]).toEqual([
        safe,
        expect.stringContaining('attachment'),
      ]);
  });

  test('holds none from the command', async () => {
    const credentials = join(newFolder(), 'alice.json');
    writeFileSync(credentials, JSON.stringify(alice));
    expect((await runAsOperator(host, 'query', alice.url, text, '-f', 'csv', '-c', credentials)).out).toBe(
      safe,
    );
  });
});
