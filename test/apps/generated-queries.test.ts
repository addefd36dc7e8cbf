import { createRequire } from 'node:module';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { DataFactory, Parser, Store, termFromId, termToId, Writer } from 'n3';
import oxigraph from 'oxigraph';
import { expect, inject, test } from 'vitest';
import { generatorOf } from '../support/generated-queries.ts';
import { useHost } from '../support/host.ts';
import { endpointOf, QUERY, shapeOf, termOf } from '../support/query.ts';

// Seeded queries through the endpoint, against Comunica. Every engine has faults of its own, so where Comunica says
// something else, Oxigraph has to agree with us. FUZZ_SEED and FUZZ_RUNS change the search.

const require = createRequire(join(inject('libraries'), 'package.json'));
const [FIRST, RUNS] = [Number(process.env.FUZZ_SEED ?? 1), Number(process.env.FUZZ_RUNS ?? 30)];
const QUERIES_IN_A_RUN = 20;

const host = useHost({ door: 'node' });

const shapeOfMaps = (rows) =>
  shapeOf(
    rows.map((row) =>
      Object.fromEntries([...row].map(([name, term]) => [name.value ?? name, termFromId(termToId(term))])),
    ),
  );

test('generated queries get the answers that other engines give', { timeout: 20_000 * RUNS }, async () => {
  const comunica = new (require('@comunica/query-sparql-solid').QueryEngine)();
  const owner = await host.pod();
  const [faults, tally] = [[], { comunica: 0, oxigraph: 0, withRows: 0 }];
  for (let seed = FIRST; seed < FIRST + RUNS; seed++) {
    const generator = generatorOf(seed);
    const folder = `${owner.url}${seed}/`;
    const [store, dataset] = [new Store(), new URLSearchParams()];
    for (const url of [`${folder}one`, `${folder}two`]) {
      const text = generator.document();
      await owner.put(url, text);
      for (const name of ['default-graph-uri', 'named-graph-uri']) dataset.append(name, url);
      for (const { subject, predicate, object } of new Parser().parse(text))
        for (const graph of [DataFactory.defaultGraph(), DataFactory.namedNode(url)])
          store.addQuad(subject, predicate, object, graph);
    }
    const second = new oxigraph.Store();
    second.load(new Writer({ format: 'N-Quads' }).quadsToString([...store]), {
      format: 'application/n-quads',
    });

    for (let count = 0; count < QUERIES_IN_A_RUN; count++) {
      const text = generator.query();
      const { status, json } = await owner.post(`${endpointOf(owner, `${seed}/`)}?${dataset}`, text, QUERY);
      expect(status, `${text}: ${json.detail}`).toBe(200);
      const ours = shapeOf(
        json.results.bindings.map((row) =>
          Object.fromEntries(Object.entries(row).map(([name, term]) => [name, termOf(term)])),
        ),
      );
      const theirs = await comunica
        .queryBindings(text, { sources: [store], baseIRI: folder })
        .then((rows) => rows.toArray())
        .then(shapeOfMaps, String);
      if (ours.rows.length > 0) tally.withRows++;
      if (isDeepStrictEqual(ours, theirs)) tally.comunica++;
      else {
        const third = shapeOfMaps(second.query(text, { base_iri: folder }));
        if (isDeepStrictEqual(ours, third)) tally.oxigraph++;
        else faults.push({ seed, text, ours: ours.rows, theirs: theirs.rows ?? theirs, third: third.rows });
      }
    }
  }
  process.stdout.write(`Of ${RUNS * QUERIES_IN_A_RUN} queries: ${JSON.stringify(tally)}\n`);
  expect(faults).toEqual([]);
  expect(tally.comunica).toBeGreaterThan(0.8 * RUNS * QUERIES_IN_A_RUN);
});
