import fc from 'fast-check';
import { DataFactory, Writer } from 'n3';
import { describe, expect, test } from 'vitest';
import { linkTargets } from '../../../shared/base/http/link.ts';
import { asUtf8, parseMediaType, withoutProfile } from '../../../shared/base/http/media-type.ts';
import { checkPreconditions } from '../../../shared/base/http/preconditions.ts';
import { Problem } from '../../../shared/base/http/problem.ts';
import { requestedRange } from '../../../shared/base/http/range.ts';
import { decodeText } from '../../../shared/base/http/text.ts';
import { RDF_FORMATS, tripleKey } from '../../../shared/base/rdf/graph.ts';
import { parseRdf } from '../../../shared/base/rdf/parse.ts';
import { applyPatch } from '../../../shared/base/rdf/patch/apply.ts';
import { parseN3Patch } from '../../../shared/base/rdf/patch/n3-patch.ts';
import { parseSparqlUpdate } from '../../../shared/base/rdf/patch/sparql-update.ts';
import { serializeRdf } from '../../../shared/base/rdf/serialize.ts';
import { createLambdaDoor } from '../../../shared/entry/doors/lambda-door.ts';
import {
  addressOfPath,
  documentPath,
  encodePath,
  parentOf,
  parseAddress,
} from '../../../shared/model/names/address.ts';
import { nameFromSlug } from '../../../shared/protocol/methods/slug.ts';
import { chooseFormat } from '../../../shared/protocol/representation/representation.ts';
import { n3Patch } from '../../support/agent.ts';

// FUZZ_RUNS and FUZZ_SEED make a longer or another run.
fc.configureGlobal({
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: Number(process.env.FUZZ_RUNS ?? 400),
});

const { literal, namedNode, quad } = DataFactory;
const ROOT = 'https://pods.example/alice/';
const BASE = `${ROOT}a/doc`;
const unicode = fc.string({ unit: 'binary', maxLength: 20 });
const soup = (...pieces) =>
  fc
    .array(fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...pieces) }, unicode), { maxLength: 14 })
    .map((parts) => parts.join(''));
const holds = (...args) =>
  fc.assert(fc.asyncProperty(...args.slice(0, -1), async (...values) => void (await args.at(-1)(...values))));

/** Gives the result, or undefined for a 4xx. Anything else that is thrown fails the test. */
async function unlessRefused(work) {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Problem && error.status < 500) return undefined;
    throw error;
  }
}

describe('names', () => {
  const paths = soup(
    '/',
    '/',
    '.',
    '..',
    '%',
    '%25',
    '%2F',
    '%3f',
    '%41',
    '.acl',
    '.meta',
    '.pod',
    ' ',
    'é',
    '#',
    '\\',
  );

  test('a path is refused, or has one canonical spelling that means the same', () =>
    holds(paths, async (path) => {
      const address = await unlessRefused(() => parseAddress('alice', `/${path}`));
      if (!address) return;
      const canonical = encodePath(documentPath(address));
      expect(parseAddress('alice', canonical)).toEqual(address);
      expect(new URL(`https://pods.example${canonical}`).pathname).toBe(canonical);
    }));

  test('the Lambda door gives a name back as it was, whether or not the gateway decodes %25', () =>
    holds(paths, async (name) => {
      const seen = [];
      const door = createLambdaDoor(async ({ path }) => ({
        status: seen.push(decodeURIComponent(path)),
        headers: {},
      }));
      const rawPaths = [name.replaceAll('%', '%25'), ...(name.includes('%25') ? [] : [name])];
      for (const rawPath of rawPaths) await door({ rawPath, headers: {}, requestContext: { http: {} } });
      expect(seen).toEqual(rawPaths.map(() => name));
    }));

  test('a Slug gives an ordinary member of its container, or nothing', () =>
    holds(paths, fc.constantFrom('/', '/box/'), fc.constantFrom('', 'beef'), (slug, container, unique) => {
      const name = nameFromSlug(container, slug, unique);
      if (name === undefined) return;
      const { path, part } = addressOfPath('alice', container + name);
      expect([parentOf(path), part, name.includes(unique)]).toEqual([container, 'content', true]);
    }));
});

describe('headers', () => {
  const headers = soup(
    'text/turtle',
    '*/*',
    'bytes=',
    '-',
    '5',
    ',',
    ';',
    '=',
    '"',
    ' ',
    'q=0',
    'W/',
    '<',
    '>',
    'rel',
    'charset',
    '\\',
  );

  test('any value is understood, ignored or refused with a 4xx', () =>
    holds(headers, async (value) => {
      const type = await unlessRefused(() => parseMediaType(value));
      if (type) expect(type.text).not.toMatch(/[\r\n\0]/);
      const range = await unlessRefused(() => requestedRange(`bytes=${value}`, 20));
      if (range) expect(0 <= range.start && range.start <= range.end && range.end < 20).toBe(true);
      expect([undefined, ...RDF_FORMATS]).toContain(
        await unlessRefused(() => chooseFormat(value, { formats: [...RDF_FORMATS] })),
      );
      expect(linkTargets(value, 'type').every((target) => value.includes(`<${target}>`))).toBe(true);
      expect(() =>
        checkPreconditions({ 'if-match': `x${value}` }, { tags: ['"current"'], modified: 0 }),
      ).toThrow(/If-Match/);
    }));

  test('a media type that is accepted can be written again without its profile, and as UTF-8', () =>
    holds(soup(';', ';a=', '=', '"', ',', ' ', '\t', '\\', 'é', 'b/c'), async (rest) => {
      const type = await unlessRefused(() => parseMediaType(`text/turtle;charset=latin1;profile=p${rest}`));
      if (!type) return;
      expect(parseMediaType(withoutProfile(type.text)).parameters.profile).toBeUndefined();
      expect(parseMediaType(asUtf8(type)).parameters.charset).toBe('utf-8');
    }));

  test('any bytes are decoded or refused', () =>
    holds(
      fc.uint8Array({ maxLength: 12 }),
      fc.constantFrom(undefined, 'utf-16', 'latin1', 'x'),
      async (bytes, charset) => {
        const text = await unlessRefused(() => decodeText(Buffer.from(bytes), charset));
        if (text !== undefined) expect(text.isWellFormed()).toBe(true);
      },
    ));
});

describe('graphs', () => {
  const iri = fc
    .tuple(
      fc.constantFrom(BASE, ROOT, `${ROOT}a/`, 'ex:', 'http://example.org/'),
      fc.array(fc.constantFrom('a', 'é', '/', '#', '?', ':', '.', '..', '%20', '😀'), { maxLength: 4 }),
    )
    .map(([start, rest]) => namedNode(start + rest.join('')));
  const text = soup('"', '"""', "'", '\\', '\n', '\r', '}', '{', ';', '#', '<', '>', ' WHERE ', '\u001f');
  const value = fc.oneof(
    iri,
    text.map((t) => literal(t)),
    text.map((t) => literal(t, 'en-gb')),
    fc.tuple(text, iri).map(([t, type]) => literal(t, type)),
  );
  const graphs = fc.uniqueArray(
    fc.tuple(iri, iri, value).map((terms) => quad(...terms)),
    { selector: tripleKey, maxLength: 6 },
  );
  const keys = (quads) => quads.map(tripleKey).sort();
  const prefixSets = fc.dictionary(
    fc.constantFrom('', 'ex', 'a', 'http', 'a.b'),
    iri.map(({ value }) => value),
  );
  const bases = fc.constantFrom(BASE, ROOT, `${ROOT}a/`);

  test('what is written reads back the same, in every format, with any prefixes', () =>
    holds(
      graphs,
      prefixSets,
      bases,
      fc.constantFrom(...RDF_FORMATS),
      async (quads, prefixes, base, format) => {
        const written = serializeRdf({ quads, prefixes }, format, { base, root: ROOT }).toString();
        expect(keys((await parseRdf(written, format, base)).quads)).toEqual(keys(quads));
      },
    ));

  test('text that is no IRI cannot break out of its brackets', () => {
    const quads = [quad(namedNode('urn:s'), namedNode('urn:p'), namedNode('urn:a>, <urn:b'))];
    expect(String(serializeRdf({ quads, prefixes: {} }, 'text/turtle'))).toBe(
      '<urn:s> <urn:p> <urn:a%3E,%20%3Curn:b>.\n',
    );
  });

  test('a patch in either language does what sets do', () =>
    holds(graphs, graphs, fc.nat(6), (quads, inserts, cut) => {
      const spell = (some) => new Writer({ format: 'N-Triples' }).quadsToString(some);
      const [gone, added] = [spell(quads.slice(0, cut)), spell(inserts)];
      const expected = [...new Set(keys([...quads.slice(cut), ...inserts]))];
      for (const patch of [
        parseSparqlUpdate(`DELETE DATA {${gone}}; INSERT DATA {${added}}`, BASE),
        parseN3Patch(n3Patch({ deletes: gone, inserts: added }), BASE),
      ]) {
        expect(keys(applyPatch({ quads, prefixes: {} }, patch).quads)).toEqual(expected);
      }
    }));

  test('a condition matches what a search through every combination matches', () => {
    const small = fc.constantFrom('a', 'b', 'c');
    const open = fc.oneof(small, fc.constantFrom('?x', '?y'));
    return holds(
      fc.array(fc.tuple(small, small, small)),
      fc.array(fc.tuple(open, open, open), { maxLength: 2 }),
      async (triples, patterns) => {
        const all = [['?x', 'a', '?y'], ...patterns];
        const spell = (list) =>
          list
            .map((terms) => terms.map((term) => (term.startsWith('?') ? term : `<urn:${term}>`)).join(' '))
            .join('. ');
        const occurs = (x, y) =>
          all.every((pattern) =>
            triples.some((triple) =>
              pattern.every((term, at) => ({ '?x': x, '?y': y })[term] === triple[at] || term === triple[at]),
            ),
          );
        const expected = ['a', 'b', 'c'].flatMap((x) =>
          ['a', 'b', 'c'].filter((y) => occurs(x, y)).map((y) => `urn:${x} urn:found urn:${y}`),
        );

        const graph = {
          quads: triples.map((terms) => quad(...terms.map((term) => namedNode(`urn:${term}`)))),
          prefixes: {},
        };
        const patched = await unlessRefused(() =>
          applyPatch(graph, parseSparqlUpdate(`INSERT { ?x <urn:found> ?y } WHERE { ${spell(all)} }`, BASE)),
        );
        expect(keys(patched?.quads ?? []).filter((key) => key.includes('found'))).toEqual(expected);
      },
    );
  });
});

describe('fuzzing', () => {
  const SPARQL =
    'PREFIX e: <urn:e> DELETE { ?s e:p "x" } INSERT { ?s e:q [ e:r (1 2.0) ], """y"""@en } WHERE { ?s e:p "x" } ; INSERT DATA { _:b a e:c }';
  const N3 = n3Patch({
    where: '?s <urn:ep> "x"',
    deletes: '?s <urn:ep> "x"',
    inserts: '?s <q> [ <r> (1 true) ]',
  });
  const JSON_LD =
    '{"@context":{"e":"urn:e","l":{"@id":"e:l","@container":"@list"}},"@id":"#a","@type":"e:T","l":[1,2.5,{"@value":"x","@language":"en"}],"@reverse":{"e:r":{"@id":"_:b"}},"e:g":{"@graph":[{"e:j":{"@type":"@json","@value":{"b":1}}}]}}';
  const PIECES = [
    '{',
    '}',
    '[',
    ']',
    '(',
    ')',
    ';',
    '.',
    ',',
    '"',
    "'",
    '<',
    '>',
    '#',
    '\\',
    '?s',
    '$',
    '_:',
    '=',
    '=>',
    '^^',
    '@',
    '<<',
    '!',
    ' a ',
    'null',
    ':',
    ' ',
    '',
  ];
  const mutations = (seed) =>
    fc
      .array(fc.tuple(fc.nat(seed.length), fc.nat(6), fc.oneof(fc.constantFrom(...PIECES), unicode)), {
        minLength: 1,
        maxLength: 3,
      })
      .map((edits) =>
        edits.reduce(
          (source, [at, cut, piece]) => source.slice(0, at) + piece + source.slice(at + cut),
          seed,
        ),
      );
  const stored = { quads: [quad(namedNode('urn:s'), namedNode('urn:ep'), literal('x'))], prefixes: {} };

  test.each([
    ['SPARQL Update', SPARQL, (source) => applyPatch(stored, parseSparqlUpdate(source, BASE))],
    ['N3 Patch', N3, (source) => applyPatch(stored, parseN3Patch(source, BASE))],
    ['JSON-LD', JSON_LD, (source) => parseRdf(source, 'application/ld+json', BASE)],
  ])('damaged %s is refused, or gives a graph that can be stored and read again', async (_, seed, read) => {
    expect((await read(seed)).quads.length).toBeGreaterThan(3);
    await holds(mutations(seed), async (source) => {
      const graph = await unlessRefused(() => read(source));
      for (const format of graph ? RDF_FORMATS : []) {
        const written = serializeRdf(graph, format, { base: BASE, root: ROOT }).toString();
        expect((await parseRdf(written, format, BASE)).quads).toHaveLength(graph.quads.length);
      }
    });
  });
});
