import { readFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Parser, Store, Writer } from 'n3';
import oxigraph from 'oxigraph';
import { describe, expect, test } from 'vitest';
import { groupBy } from '../../shared/base/collections.ts';
import { useHost } from '../support/host.ts';
import { endpointOf, QUERY, shapeOf, termOf } from '../support/query.ts';

// The W3C's SPARQL 1.0 and 1.1 query tests, through a folder's endpoint. W3C_RDF_TESTS names a checkout of
// github.com/w3c/rdf-tests.

const root = process.env.W3C_RDF_TESTS && join(process.env.W3C_RDF_TESTS, 'sparql');
const MANIFESTS = [
  'sparql10/manifest-evaluation.ttl',
  'sparql10/manifest-syntax.ttl',
  'sparql11/manifest-sparql11-query.ttl',
  'sparql11/json-res/manifest.ttl',
];
const [MF, QT, RS] = ['test-manifest#', 'test-query#', 'result-set#'].map(
  (name) => `http://www.w3.org/2001/sw/DataAccess/tests/${name}`,
);
const TYPE = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type';

/** It names a graph outside the folder, which could only seem empty. */
const REFUSED = { 'sparql10/graph/graph-not-exist': '422 outside-graph' };

const read = (path) => readFileSync(path, 'utf8');

/** A graph here is a document, so a test whose data names its own graphs has its namespace moved to its folder. */
const EXAMPLE = 'http://example.org/';

function documentsOf(path, folder) {
  if (!path.endsWith('.trig')) return [[folder + basename(path), turtleOf(path, folder)]];
  const graphs = groupBy(
    new Parser().parse(read(path).replaceAll(EXAMPLE, folder)),
    ({ graph }) => graph.value || folder + basename(path),
  );
  const asTriple = ({ subject, predicate, object }) => new Writer().quadToString(subject, predicate, object);
  return [...graphs].map(([url, quads]) => [url, quads.map(asTriple).join('')]);
}

function turtleOf(path, folder) {
  if (!path.endsWith('.rdf')) return read(path);
  const store = new oxigraph.Store();
  store.load(read(path), { format: 'application/rdf+xml', base_iri: folder + basename(path) });
  return store.dump({ format: 'application/n-triples', from_graph_name: oxigraph.defaultGraph() });
}

function casesIn(path) {
  const manifest = new Store(new Parser({ baseIRI: pathToFileURL(path).href }).parse(read(path)));
  const lists = manifest.extractLists();
  const listed = (name) => manifest.getObjects(null, MF + name).flatMap(({ value }) => lists[value] ?? []);
  const files = (subject, predicate) =>
    manifest.getObjects(subject, predicate).map(({ value }) => fileURLToPath(value));
  const own = listed('entries').map((entry) => {
    const [action] = manifest.getObjects(entry, `${MF}action`);
    const [query = fileURLToPath(action.value)] =
      action.termType === 'BlankNode' ? files(action, `${QT}query`) : [];
    return {
      ...{
        name: `${relative(root, dirname(path))}/${entry.value.split('#')[1]}`,
        query,
        result: files(entry, `${MF}result`)[0],
      },
      ...{ data: files(action, `${QT}data`), graphs: files(action, `${QT}graphData`) },
      isBad: manifest.getObjects(entry, TYPE)[0].value.includes('Negative'),
    };
  });
  return [...own, ...listed('include').flatMap(({ value }) => casesIn(fileURLToPath(value)))];
}

const rowsOfJson = ({ boolean, results }) =>
  boolean ??
  results.bindings.map((row) =>
    Object.fromEntries(Object.entries(row).map(([name, term]) => [name, termOf(term)])),
  );

function rowsOfXml(xml, folder) {
  if (xml.includes('<boolean>')) return /<boolean>\s*true/.test(xml);
  const entities = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };
  const plain = (text = '') =>
    text.replace(/&(#x?)?(\w+);/g, (_, mark, name) =>
      mark ? String.fromCodePoint(Number(mark === '#x' ? `0x${name}` : name)) : entities[name],
    );
  return [...xml.matchAll(/<result\s*\/>|<result>.*?<\/result>/gs)].map(([row]) => {
    const bindings = [
      ...row.matchAll(
        /<binding\s+name=["'](\w+)["']\s*>\s*<(uri|bnode|literal)([^>]*?)(?:\/>|>(.*?)<\/\2>)/gs,
      ),
    ];
    return Object.fromEntries(
      bindings.map(([, name, type, attributes, text]) => {
        const attribute = (key) => new RegExp(`${key}=["']([^"']*)`).exec(attributes)?.[1];
        const value = type === 'uri' && !text.includes(':') ? folder + text : plain(text);
        return [
          name,
          termOf({ type, value, datatype: attribute('datatype'), 'xml:lang': attribute('xml:lang') }),
        ];
      }),
    );
  });
}

const rowsOfTriples = (quads) =>
  [...new Store(quads)].map(({ subject, predicate, object }) => ({ subject, predicate, object }));

function expectedOf(path, folder) {
  if (path.endsWith('.srj')) return rowsOfJson(JSON.parse(read(path)));
  if (path.endsWith('.srx')) return rowsOfXml(read(path), folder);
  const quads = new Parser({ baseIRI: folder + basename(path) }).parse(turtleOf(path, folder));
  const store = new Store(quads);
  const one = (subject, name) => store.getObjects(subject, RS + name)[0];
  if (store.countQuads(null, TYPE, `${RS}ResultSet`) === 0) return rowsOfTriples(quads);
  if (one(null, 'boolean')) return one(null, 'boolean').value === 'true';
  return store
    .getObjects(null, `${RS}solution`)
    .sort((a, b) => one(a, 'index')?.value - one(b, 'index')?.value)
    .map((row) =>
      Object.fromEntries(
        store
          .getObjects(row, `${RS}binding`)
          .map((each) => [one(each, 'variable').value, one(each, 'value')]),
      ),
    );
}

describe.skipIf(!root).each(['node', 'lambda'])('behind the %s door', (door) => {
  const host = useHost({ door });
  const cases = root ? MANIFESTS.flatMap((path) => casesIn(join(root, path))) : [{}];
  let owner;

  test.each(cases)('$name', async ({ name, query, result, data, graphs, isBad }) => {
    owner ??= await host.pod();
    const folder = `${owner.url}${name}/`;
    const hasGraphs = data.some((path) => path.endsWith('.trig'));
    const text = hasGraphs ? read(query).replaceAll(EXAMPLE, folder) : read(query);
    const picked = [...text.matchAll(/from\s+(?:named\s+)?<(data[\w.-]+)>/gi)].map(([, file]) =>
      join(dirname(query), file),
    );
    await owner.put(folder, '');
    for (const path of new Set([...data, ...graphs, ...picked]))
      for (const [url, body] of documentsOf(path, folder))
        expect((await owner.put(url, body)).status).toBe(201);

    // Without these, the folder's listing would be a part of the dataset.
    const parameter = (key) => (path) => [key, folder + basename(path)];
    const dataset =
      picked.length > 0 || hasGraphs
        ? []
        : [
            ...['none', ...data].map(parameter('default-graph-uri')),
            ...graphs.map(parameter('named-graph-uri')),
          ];
    const answer = await owner.post(
      `${endpointOf(owner, `${name}/`)}?${new URLSearchParams(dataset)}`,
      text,
      QUERY,
    );
    if (REFUSED[name]) return expect(answer.outcome).toBe(REFUSED[name]);
    if (isBad) return expect(answer.status).toBe(400);
    // A test of syntax may name graphs elsewhere, and functions that nobody has.
    if (!result)
      return expect(
        answer.status === 200 || /there is no function|and so not/.test(answer.text),
        answer.text,
      ).toBe(true);

    expect(answer.status, answer.text).toBe(200);
    const got = answer.headers['content-type'].includes('json')
      ? rowsOfJson(hasGraphs ? JSON.parse(answer.text.replaceAll(folder, EXAMPLE)) : answer.json)
      : rowsOfTriples(answer.quads());
    const options = { isOrdered: /\/(sort|solution-seq)\//.test(name), isSet: /\bREDUCED\b/.test(text) };
    expect(shapeOf(got, options)).toEqual(shapeOf(expectedOf(result, folder), options));
  });
});
