import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { Writer } from 'n3';
import { beforeAll, describe, expect, test } from 'vitest';
import { linkTargets } from '../../../shared/base/http/link.ts';
import { share, TEXT } from '../../support/agent.ts';
import { newFolder, runAsOperator } from '../../support/command.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { newApp, onlyFolder } from '../../support/person.ts';
import { endpointOf, QUERY, query, rowsOf, termOf } from '../../support/query.ts';

const SD = 'http://www.w3.org/ns/sparql-service-description#';
const NAMES = 'SELECT ?name { ?book <urn:name> ?name }';
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

const host = useHost();
let alice, bob;
const ask = (text, headers) => query(alice, alice, 'books/', text, headers);
const rows = async (text) => rowsOf(await ask(text), alice);
const withQuery = (fields, folder = 'books/') =>
  `${endpointOf(alice, folder)}?${new URLSearchParams(fields)}`;

beforeAll(async () => {
  [alice, bob] = await Promise.all([host.pod(), host.pod()]);
  await alice.put(
    'books/one',
    '<#it> <urn:name> "One"; <urn:by> [ <urn:called> "Ann" ]. <urn:shelf> <urn:is> "full".',
  );
  await alice.put(
    'books/old/two',
    '<#it> <urn:name> "Twø"; <urn:by> [ <urn:called> "Ben" ]. <urn:shelf> <urn:is> "full".',
  );
  await alice.put('books/three', '{"@id":"#it","urn:name":"Three"}', {
    'content-type': 'application/ld+json',
  });
  await alice.put('books/cover', '<#it> <urn:name> "Not RDF".', TEXT);
  await alice.put('diary', '<#it> <urn:name> "Outside".');
});

describe('a query', () => {
  test('sees the union of the RDF below its folder, in which a triple is once', async () => {
    expect(await rows(NAMES)).toEqual(['One', 'Three', 'Twø']);
    expect(await rows('SELECT ?state { <urn:shelf> <urn:is> ?state }')).toEqual(['full']);
    expect(await rows('SELECT ?g { GRAPH ?g { <urn:shelf> ?p ?o } }')).toEqual([
      '/books/old/two',
      '/books/one',
    ]);
    expect(await rows('SELECT ?n ?a { ?b <urn:name> ?n; <urn:by>/<urn:called> ?a }')).toEqual([
      'One Ann',
      'Twø Ben',
    ]);
  });

  test.each([
    'SELECT ?n { GRAPH <one> {} ?b <urn:name> ?n }',
    'SELECT ?n { GRAPH ?g { ?b <urn:name> ?n } FILTER EXISTS { ?b <urn:name> ?n } }',
    'SELECT ?n { GRAPH ?g { ?b <urn:name> ?n } } GROUP BY ?n HAVING EXISTS { ?x <urn:name> ?n }',
    'SELECT ?n { { GRAPH <none> { ?b ?p ?n } } UNION { ?b <urn:name> ?n } }',
  ])('%s has the default graph, even as the first of its folder', async (text) => {
    const pod = await host.pod();
    await pod.put('one', '<#it> <urn:name> "One".');
    expect(rowsOf(await query(pod, pod, '', text), pod)).toEqual(['One']);
  });

  test.each([
    [
      'SELECT (10-3-2 AS ?a) (8/4/2 AS ?b) (6 / 2 * 3 AS ?c) (1 -2 +3 AS ?d) (-(1-2)*3 -2*4/2 AS ?e) {}',
      '5 1 9 2 -1',
    ],
    ['SELECT (GROUP_CONCAT(?n; separator="\\"") AS ?all) { VALUES ?n { 7 7 } }', '7"7'],
    ['SELECT (COUNT(*) AS ?n) { ?b <urn:name> ?x VALUES ?x {} }', '0'],
    ['SELECT ?n { { SELECT (COUNT(*) + 1 AS ?n) { FILTER(false) } } FILTER(TRUE) }', '1'],
    ['SELECT ?n FROM NAMED <one> FROM NAMED <one> { GRAPH ?g { ?b <urn:name> ?n } }', 'One'],
    ['SELECT ?n { GRAPH <%6Fne> { SELECT ?n { ?b <urn:name> ?n } } }', 'One'],
    ['SELECT ?g { GRAPH ?g { SELECT DISTINCT ?b { SELECT * { ?b <urn:name> "One" } } } }', '/books/one'],
    [
      'SELECT ?g ?n { GRAPH ?g { ?b <urn:name> "One" { SELECT (COUNT(*) AS ?n) { ?s <urn:is> ?o } GROUP BY ?o } } }',
      '/books/one 1',
    ],
    ['SELECT (SUM(?p*?q) AS ?t) { VALUES (?p ?q) { (1.5 0) (2.5 2) } } HAVING (!(SUM(?q)*.5 > 9))', '5'],
    [
      'SELECT (0/1.5 AS ?a) (ROUND(10/3*1.19*100) AS ?b) (1/0 AS ?c) ("2"*2 AS ?d) (9223372036854775807*2 AS ?e) {}',
      '0 397 - - 18446744073709551614',
    ],
    [
      'PREFIX u: <urn:> SELECT (u:isbn:123 AS ?a) ("\\\\u0041\\u0022" AS ?b) (3-2-1 AS ?c) {}',
      'urn:isbn:123 \\u0041" 0',
    ],
    ['SELECT ?n { [ <urn:name> "One" ] <urn:by> ?by; <urn:name> ?n }', 'One'],
    [`SELECT (${'REPLACE('.repeat(40)}"a"${', "a", "b")'.repeat(40)} AS ?x) {}`, 'b'],
    ['SELECT ?type { VALUES ?type { "a\\\\b\\n\\"" } }', 'a\\b\n"'],
  ])('%s gives %s', async (text, row) => {
    expect(await rows(text)).toEqual([row]);
  });

  test('works out arithmetic as JavaScript does', async () => {
    const { sum } = fc.letrec((tie) => ({
      term: fc.oneof(
        { maxDepth: 2, depthIdentifier: 'term' },
        fc.constantFrom('0', '3', '1.5', '.25', '7', '-2', '2e0'),
        tie('sum').map((text) => `(${text})`),
      ),
      step: fc.oneof(
        fc.tuple(fc.constantFrom(' + ', ' - ', '*', ' * '), tie('term')).map((parts) => parts.join('')),
        fc.constantFrom('-3', ' +1.5', '/3', ' / -0.7'),
      ),
      sum: fc
        .tuple(tie('term'), fc.array(tie('step'), { minLength: 1, maxLength: 4 }))
        .map((parts) => parts.flat().join('')),
    }));
    const sums = fc.sample(sum, { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: 100 });
    const { json } = await ask(`SELECT ${sums.map((text, n) => `(${text} AS ?v${n})`).join(' ')} {}`);
    for (const [n, text] of sums.entries())
      expect(Number(json.results.bindings[0][`v${n}`]?.value), text).toBeCloseTo(runInNewContext(text), 6);
  });

  test('is not answered in XML that no parser would read, or would read otherwise', async () => {
    const asXml = (text) => ask(text, { accept: 'application/sparql-results+xml, application/rdf+xml' });
    for (const text of ['SELECT ("a\\u000Bb" AS ?x) {}', 'CONSTRUCT { <urn:s> <http://x.example/123> 1 } {}'])
      expect((await asXml(text)).outcome).toBe('406 not-acceptable');
    expect((await asXml('SELECT ("a\\rb" AS ?x) {}')).text).toContain('a&#13;b');
  });

  test('that asks for chance or the time is never answered from memory', async () => {
    const get = () =>
      alice.get(withQuery({ query: 'SELECT (STRUUID() AS ?id) {}' }), { 'accept-encoding': 'gzip' });
    const answers = [await get(), await get(), await get()];
    expect(new Set(answers.map(({ text }) => text)).size).toBe(3);
    expect(answers[0].headers.etag).toBeUndefined();
  });

  test('has its folder for a base, and finds files through their listing', async () => {
    expect(await rows('SELECT ?n { GRAPH <old/two> { ?b <urn:name> ?n } }')).toEqual(['Twø']);
    const plain = '<http://www.w3.org/ns/iana/media-types/text/plain#Resource>';
    expect(await rows(`SELECT ?file { ?file a ${plain} }`)).toEqual(['/books/cover']);
  });

  test('comes by GET, as a form or as itself, with or without the last slash', async () => {
    const answers = [
      alice.get(withQuery({ query: NAMES })),
      alice.get(withQuery({ query: NAMES }, 'books')),
      alice.post(endpointOf(alice, 'books/'), String(new URLSearchParams({ query: NAMES })), FORM),
      alice.post(endpointOf(alice, 'books/'), Buffer.from(`\ufeff${NAMES}`), QUERY),
    ];
    for (const answer of await Promise.all(answers))
      expect(rowsOf(answer, alice)).toEqual(['One', 'Three', 'Twø']);
    for (const root of ['.pod/sparql', '.pod/sparql/'])
      expect(rowsOf(await alice.post(root, NAMES, QUERY), alice)).toContain('Outside');
  });

  test('works in a folder of any name, however the client spells it', async () => {
    await alice.put("a b@(é)'/doc", '<#it> <urn:name> "Odd".');
    expect(rowsOf(await query(alice, alice, "a b@(é)'/", NAMES), alice)).toEqual(['Odd']);
  });

  test.each([
    ['ASK { ?b <urn:name> "One" }', undefined, 'application/sparql-results+json', '"boolean":true'],
    [NAMES, 'application/json', 'application/json', '"value":"Twø"'],
    [NAMES, 'application/sparql-results+xml', 'application/sparql-results+xml', '<literal>Twø</literal>'],
    [NAMES, 'text/csv', 'text/csv; charset=utf-8', '\r\nTwø\r\n'],
    [NAMES, 'text/tab-separated-values', 'text/tab-separated-values; charset=utf-8', '\n"Twø"\n'],
    ['CONSTRUCT WHERE { ?b <urn:name> ?n }', '*/*', 'text/turtle; charset=utf-8', '<urn:name> "Twø"'],
    [
      '# select\nprefix select: <#> describe <one#it>',
      'application/n-triples',
      'application/n-triples',
      '"One" .',
    ],
    ['DESCRIBE <one#it>', 'application/ld+json', 'application/ld+json', '"@value":"One"'],
    [
      'CONSTRUCT { <urn:a> <http://x.example/p> 1 } {}',
      'application/rdf+xml',
      'application/rdf+xml',
      '<rdf:RDF',
    ],
  ])('%s is answered for %s', async (text, accept, type, part) => {
    const answer = await ask(text, accept && { accept });
    expect([answer.headers['content-type'], answer.text]).toEqual([type, expect.stringContaining(part)]);
  });

  test('picks its graphs with FROM, or with parameters, which win', async () => {
    const shelf = (clauses) =>
      rows(
        `PREFIX o: <old/> SELECT ?g ?o ${clauses} { { <urn:shelf> ?p ?o } UNION { GRAPH ?g { <urn:shelf> ?p ?o } } }`,
      );
    expect(await shelf('FROM <one> FROM o:two FROM <missing>')).toEqual(['- full']);
    expect(await shelf('FROM NAMED o:two')).toEqual(['/books/old/two full']);
    expect(await shelf('FROM <three> from named <one>')).toEqual(['/books/one full']);
    const fields = {
      query: 'SELECT ?n FROM <one> { ?b <urn:name> ?n }',
      'default-graph-uri': `${alice.url}books/three`,
    };
    expect(rowsOf(await alice.get(withQuery(fields)), alice)).toEqual(['Three']);
  });

  test.each([
    ['SELECT * { SERVICE <http://127.0.0.1:1/> { ?s ?p ?o } }', '422 unsupported-sparql', 'SERVICE'],
    ['SELECT * { service silent ?where { ?s ?p ?o } }', '422 unsupported-sparql', 'SERVICE'],
    ['SELECT * FROM <http://127.0.0.1:1/doc> { ?s ?p ?o }', '422 outside-graph', '127.0.0.1:1/doc'],
    ['PREFIX up: <../> SELECT * FROM NAMED up:diary { ?s ?p ?o }', '422 outside-graph', '/diary'],
    ['SELECT * { GRAPH <../diary> { ?s ?p ?o } }', '422 outside-graph', '/diary'],
    ['SELECT * FROM <.acl> { ?s ?p ?o }', '422 outside-graph', 'ACL'],
    ['INSERT DATA { <a> <b> <c> }', '422 unsupported-sparql', 'only reads'],
    ['SELECT *\n{ ?s ?p }', '400 invalid-query', '"}" is not expected at line 2, column 9'],
    ['SELECT\n (ADJUST(1) AS ?x) {}', '400 invalid-query', 'is not expected at line 2'],
    ['ASK { FILTER REGEX("a", "(?i:A)") }', '422 unsupported-sparql', 'sets flags'],
    ['SELECT * { ?s ?p "open }', '400 invalid-query', 'not valid'],
    ['SELECT (<urn:f>(1) AS ?x) {}', '400 invalid-query', '<urn:f>'],
    ['PREFIX : <http://127.0.0.1:1/> SELECT * FROM :one {}', '422 outside-graph', '/one'],
    ['SELECT (REGEX("a", "\\\\p{IsGreek}") AS ?x) {}', '422 unsupported-sparql', 'Unicode block'],
    ['SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o }', '400 invalid-query', '?s is neither in GROUP BY'],
    ['SELECT * FROM nowhere:x { ?s ?p ?o }', '400 invalid-query', 'nowhere'],
    ['# Nothing', '400 invalid-query', 'empty'],
    [' ', '400 invalid-query', 'one query'],
  ])('%s is refused', async (text, outcome, cause) => {
    const answer = await ask(text);
    expect([answer.outcome, answer.json.detail]).toEqual([outcome, expect.stringContaining(cause)]);
  });

  test('may mention a service, and is refused in any other wrapping', async () => {
    expect(
      await rows('PREFIX service: <urn:> SELECT ?service { BIND("SERVICE <x> {}" AS ?service) } # SERVICE'),
    ).toHaveLength(1);
    const endpoint = endpointOf(alice, 'books/');
    const answers = await Promise.all([
      alice.post(endpoint, 'update=CLEAR+ALL', FORM),
      alice.post(endpoint, 'CLEAR ALL', { 'content-type': 'application/sparql-update' }),
      alice.post(endpoint, NAMES, TEXT),
      alice.put(endpoint, ''),
      ask(NAMES, { accept: 'image/png' }),
      query(alice, alice, 'books/one', NAMES),
      alice.get(withQuery({ query: NAMES, 'named-graph-uri': `${bob.url}books/one` })),
    ]);
    expect(answers.map(({ status }) => status)).toEqual([422, 422, 415, 405, 406, 404, 422]);
  });

  test('has a tag, with which an app that opens again is told that nothing has changed', async () => {
    const url = withQuery({ query: 'SELECT * { ?s ?p ?o }' });
    const { etag, 'cache-control': caching } = (await alice.get(url)).headers;
    expect([(await alice.get(url, { 'if-none-match': etag })).status, caching]).toEqual([
      304,
      'private, no-cache',
    ]);
    await alice.put('books/four', '<#it> <urn:name> "Four".');
    expect((await alice.get(url, { 'if-none-match': etag })).status).toBe(200);
    await alice.delete('books/four');
  });

  test('gives values in a spelling by which a patch can delete them', async () => {
    const values = `1.50, 007, 1.0E3, "5"^^x:int, "1"^^x:boolean, "0.10000000001"^^x:float, "PT90M"^^x:duration,
      "2020-01-01T10:00:00.000Z"^^x:dateTime, "2021-01-01T10:00:00.120+00:00"^^x:dateTimeStamp, "10:00:00.50"^^x:time,
      "2020-01-01-00:00"^^x:date, "P14M"^^x:yearMonthDuration, "colour"@en-GB`;
    await alice.put(
      'values/doc',
      `@prefix x: <http://www.w3.org/2001/XMLSchema#>. <urn:s> <urn:p> ${values}.`,
    );
    const { json } = await query(alice, alice, 'values/', 'SELECT ?o { <urn:s> <urn:p> ?o }');
    const [s, p] = ['urn:s', 'urn:p'].map((value) => termOf({ type: 'uri', value }));
    const found = json.results.bindings.map(({ o }) =>
      new Writer({ format: 'N-Triples' }).quadToString(s, p, termOf(o)),
    );
    expect((await alice.sparql('values/doc', `DELETE DATA { ${found.join('')} }`)).text).toBe('');
    expect((await alice.get('values/doc')).quads()).toEqual([]);
  });
});

test('the endpoint is linked from its container and the storage description, and describes itself', async () => {
  const linked = async (path) => linkTargets((await alice.head(path)).headers.link, `${SD}endpoint`);
  expect(await linked('books/old/')).toEqual([endpointOf(alice, 'books/old/')]);
  expect(await linked('books/one')).toEqual([]);
  expect((await alice.get('.pod/description')).objects(`${SD}endpoint`)).toEqual([endpointOf(alice)]);
  expect((await alice.get(endpointOf(alice, 'books/'))).objects(`${SD}feature`)).toEqual([
    `${SD}UnionDefaultGraph`,
  ]);
});

describe('access', () => {
  test('takes Read on the folder, and tells nobody else whether it exists', async () => {
    await share(alice, 'books/one', { agent: bob.webId, modes: 'Read' });
    const outcomes = [bob, host.anonymous].flatMap((agent) =>
      ['books/', 'none/'].map((folder) => query(agent, alice, folder, NAMES)),
    );
    expect((await Promise.all(outcomes)).map(({ status }) => status)).toEqual([403, 403, 401, 401]);
  });

  test('that was taken away is gone from the next query, on every instance', async () => {
    const pod = await host.pod();
    const seen = async () => {
      const [first, second] = [await query(bob, pod, 'club/', NAMES), await query(bob, pod, 'club/', NAMES)];
      expect(rowsOf(first, pod)).toEqual(rowsOf(second, pod));
      return rowsOf(first, pod).join();
    };
    for (const name of ['a', 'b', 'c'])
      await pod.put(`club/${name}/doc`, `<urn:it> <urn:name> "${name}", "all".`);
    await pod.put('group', `<#g> <http://www.w3.org/2006/vcard/ns#hasMember> <${bob.webId}>.`);
    await share(pod, 'club/', { agent: bob.webId, modes: 'Read' });
    await share(pod, 'club/c/', { group: `${pod.url}group#g`, modes: 'Read' });
    expect(await seen()).toBe('a,all,b,c');
    await share(pod, 'club/a/doc');
    expect(await seen()).toBe('all,b,c');
    await pod.put('group', '');
    expect(await seen()).toBe('all,b');
    await host.admin.json('POST', 'blocks', { url: `${pod.url}club/b/`, reason: 'A test' });
    expect(await seen()).toBe('');
    await share(pod, 'club/');
    expect((await query(bob, pod, 'club/', NAMES)).status).toBe(403);
  });

  test("through an app ends where the app's does, and what it was refused can be allowed", async () => {
    const [{ alice: person, owner }, app] = await Promise.all([newOwner(host), newApp(host)]);
    await owner.put('diary/today', '<#it> <urn:name> "Secret".');
    const inApp = await app.signIn(person, { scope: 'own' });
    await inApp.put('notes/first', '<#it> <urn:name> "Its own".');
    expect(rowsOf(await query(inApp, person, '', NAMES), person)).toEqual(['Its own']);
    expect((await query(inApp, person, 'diary/', NAMES)).outcome).toBe('403 app-forbidden');
    await person.submit('apps', 'allow', { origin: app.origin, allow: 'view:/diary/' });
    expect(rowsOf(await query(inApp, person, '', NAMES), person)).toEqual(['Its own', 'Secret']);
    const narrowed = await app.signIn(person, onlyFolder('/diary/', 'view'));
    expect((await query(narrowed, person, '', NAMES)).status).toBe(403);
  });
});

test('the command prints a table or triples, and says why it cannot', async () => {
  const folder = newFolder();
  const [credentials, file] = [join(folder, 'alice.json'), join(folder, 'names.rq')];
  writeFileSync(credentials, JSON.stringify(alice));
  writeFileSync(file, `${NAMES} ORDER BY ?name`);
  const run = (...args) => runAsOperator(host, 'query', `${alice.url}books`, ...args, '-c', credentials);
  expect(await run(`@${file}`)).toEqual({ code: 0, out: '?name\n"One"\n"Three"\n"Twø"\n', err: '' });
  expect((await run('DESCRIBE <three#it>')).out).toBe(`<${alice.url}books/three#it> <urn:name> "Three" .\n`);
  expect((await run('ASK {}', '-f', 'json')).out).toBe('{"head":{},"boolean":true}\n');
  expect(await run('SELECT')).toMatchObject({
    code: 1,
    err: expect.stringContaining('The query is not valid'),
  });
  expect(await run('ASK {}', '-f', 'yaml')).toMatchObject({
    code: 1,
    err: expect.stringContaining('tsv, csv'),
  });
});
