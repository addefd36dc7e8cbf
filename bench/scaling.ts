import { linkTargets } from '../shared/base/http/link.ts';
import { parseMediaType } from '../shared/base/http/media-type.ts';
import { JSON_LD, N_TRIPLES, RDF_FORMATS, type RdfFormat, TURTLE } from '../shared/base/rdf/graph.ts';
import { parseRdf } from '../shared/base/rdf/parse.ts';
import { applyPatch } from '../shared/base/rdf/patch/apply.ts';
import { parseN3Patch } from '../shared/base/rdf/patch/n3-patch.ts';
import { parseSparqlUpdate } from '../shared/base/rdf/patch/sparql-update.ts';
import { relocate } from '../shared/base/rdf/relocate.ts';
import { serializeRdf } from '../shared/base/rdf/serialize.ts';
import { unionOf } from '../shared/base/rdf/union.ts';
import type { Settings } from '../shared/model/settings.ts';
import { outline } from '../shared/protocol/query/query-tasks.ts';
import { pageAsked } from '../shared/protocol/representation/paging.ts';
import { chooseFormat } from '../shared/protocol/representation/representation.ts';
import { render } from '../shared/provider/console/showing/markdown-tasks.ts';
import { printTable, timed } from './report.ts';

// Looks for input whose cost grows faster than its size. A text is a start, a few tokens repeated, a middle, a few
// others repeated, and an end. "№" is the number of the repeat.

const SHAPES = Number(process.env.FUZZ_RUNS ?? 150);
const BASE = 'https://pods.example/a/b/c';
/** Ten times the size may take this many times as long, unless that is still less than this many milliseconds. */
const ALLOWED = { factor: 25, time: 30 };

interface Subject {
  name: string;
  size: number;
  /** Each is a start, a middle and an end. */
  frames: string[][];
  tokens: string[];
  run(text: string): unknown;
}

const words = (text: string) => [...text.split(' '), ' ', '\n'];
const TERMS = words(
  'a : . - _ \\ \\u0041 \\. " \' """ < > <a№> ../ ./ / # ? % %41 @ @en ^^ [ ] [] ( ) () 1 0 e , ; :p№ _:b№ é 😀 { }',
);
const TRIPLE_FRAMES = [
  ['', '', ''],
  ['<a> <b> <', '', '>.'],
  ['<a> <b> "', '', '".'],
  ['<a> <b> :', '', '.'],
  ['<a> <b> (', '', ').'],
  ['<a> <b> """', '', '""".'],
  ['<a> <b> 1', '', '.'],
  ['<a> <b> "x"@a', '', '.'],
  ['@base <', '>. <a> <b> (', ').'],
  ['<a> <b> _:a', '', '.'],
];
const within = (start: string, end: string) =>
  TRIPLE_FRAMES.map(([first, middle = '', last]) => [start + first, middle, last + end]);

/** All that a write, a read and a move do to a document. */
const handling = (format: RdfFormat) => async (text: string) => {
  const graph = await parseRdf(text, format, BASE);
  const to = { base: 'https://pods.example/a/d/e/f', root: 'https://pods.example/a/' };
  for (const each of RDF_FORMATS) serializeRdf(unionOf(graph, graph), each, to);
  await relocate(text, format, { from: BASE, to, moved: (iri) => iri }, (each, base) =>
    parseRdf(each, format, base),
  );
};
const EMPTY = { quads: [], prefixes: {} };
const HEADER = {
  size: 1600,
  frames: [
    ['', '', ''],
    ['text/turtle;', '', ''],
    ['<a>;', '', ''],
    ['return=representation;', '', ''],
  ],
  tokens: words('a ; , = " \\ / * q= rel= < > ;a=b a/b№, \t').filter((token) => token !== '\n'),
};

const SUBJECTS: Subject[] = [
  { name: 'Turtle', size: 6000, frames: within('@prefix : <x#>.', ''), tokens: TERMS, run: handling(TURTLE) },
  {
    name: 'N-Triples',
    size: 6000,
    frames: [
      ['', '', ''],
      ['<u:a> <u:b> <u:', '', '>.'],
      ['<u:a> <u:b> "', '', '".'],
    ],
    tokens: [...TERMS, '<u:a> <u:b> _:b№.\n'],
    run: handling(N_TRIPLES),
  },
  {
    name: 'JSON-LD',
    size: 6000,
    frames: [
      ['{', '', '"u:z":1}'],
      ['{"u:p":[', '', '1]}'],
      ['{"u:p":{"@list":[', '', '1]}}'],
      ['{"@id":"', '', '","u:p":1}'],
      ['{"@context":{', '"z":"u:z"},', '"z":1}'],
      ['{"@context":{"@base":"', '"},"u:p":[', '1]}'],
      ['{"@context":{"@vocab":"u:', '"},', '"z":1}'],
      ['{"@type":[', '', '"u:z"]}'],
    ],
    tokens: [
      ...words(
        'a ../ ./ / : # \\/ 1, [], {}, "u:t№", "t№":"u:№", "t№":1, "u:p№":{"@id":"../№"}, {"@id":"_:b№","u:p":{"@id":"_:b1"}}, {"@id":"x"}, {"@graph":{"u:p":1}},',
      ),
      '"t№":{"@id":"u:a","@context":{}},',
    ],
    run: handling(JSON_LD),
  },
  {
    name: 'SPARQL Update',
    size: 6000,
    frames: [...within('PREFIX : <x#> INSERT DATA {', '}'), ['', '', '']],
    tokens: [...TERMS, '?v№', 'INSERT DATA {};', 'PREFIX a: <b>'],
    run: (text) => applyPatch(EMPTY, parseSparqlUpdate(text, BASE)),
  },
  {
    name: 'N3 Patch',
    size: 6000,
    frames: within(
      '@prefix : <http://www.w3.org/ns/solid/terms#>. _:p a :InsertDeletePatch; :inserts {',
      '}.',
    ),
    tokens: [...TERMS, '?v№', '!', '^', '=>', '{}'],
    run: (text) => applyPatch(EMPTY, parseN3Patch(text, BASE)),
  },
  {
    name: 'Queries',
    size: 6000,
    frames: [
      ...within('PREFIX : <x#> SELECT * {', '}'),
      ['SELECT * {', '', '}'],
      ['SELECT (1', '', ' AS ?x) {}'],
      ['ASK { ?s <a>', '', ' ?o }'],
    ],
    tokens: [
      ...TERMS,
      ...words('?v№ +1 ||?v№ /<a> |<a> {} {}UNION{} OPTIONAL{?a<b>?c№} FILTER(?v№) MINUS{} ?a<b>?v№.'),
      'BIND(1 AS ?v№)',
    ],
    run: (text) => outline({ text, base: BASE }),
  },
  {
    name: 'Markdown',
    size: 6000,
    frames: [
      ['', '', ''],
      ['[a]: b\n\n', '', ''],
      ['|a|b|\n|-|-|\n', '', ''],
      ['', '|\n', ''],
      ['[', '](', ')'],
    ],
    tokens: words(
      'a * ** _ ` `` ~~ [ ] ( ) ![ [a] ]( < > & &#1; \\ | |- - 1. # = : @ . / // http:// a.bc www. a@b.cd mailto: " \' \t',
    ),
    run: (text) =>
      render({
        text,
        base: BASE,
        settings: { baseUrl: 'https://pods.example/', podUrls: 'path' } as Settings,
      }),
  },
  { name: 'Accept', ...HEADER, run: (text) => chooseFormat(text, { formats: [...RDF_FORMATS] }) },
  { name: 'Content-Type', ...HEADER, run: parseMediaType },
  { name: 'Link', ...HEADER, run: (text) => linkTargets(text, 'type') },
  {
    name: 'Prefer',
    ...HEADER,
    run: (prefer) => pageAsked({ query: new URLSearchParams(), headers: { prefer } } as never),
  },
];

export async function benchScaling(only = ''): Promise<void> {
  let state = Number(process.env.FUZZ_SEED ?? 1);
  function pick<T>(values: T[]): T {
    state = (state * 48_271) % 2_147_483_647;
    return values[state % values.length] as T;
  }
  const rows = [];
  for (const { name, size, frames, tokens, run } of SUBJECTS.filter((each) => each.name.includes(only))) {
    const found: [time: number, shape: string][] = [];
    for (let count = 0; count < SHAPES; count++) {
      const [start, middle, end] = pick(frames);
      const unit = () => Array.from({ length: pick([1, 1, 2, 3]) }, () => pick(tokens)).join('');
      const [first, second] = [unit(), middle || pick([true, false]) ? unit() : ''];
      async function timeFor(bytes: number): Promise<number> {
        const repeated = (part: string) =>
          Array.from({ length: bytes / (first + second).length }, (_, index) =>
            part.replaceAll('№', String(index)),
          ).join('');
        const text = start + repeated(first) + middle + repeated(second) + end;
        // A refusal costs what it costs.
        return (
          await timed(() =>
            Promise.resolve(text)
              .then(run)
              .catch(() => {}),
          )
        )[0];
      }
      const isSteep = async () => {
        const [small, large] = [await timeFor(size), await timeFor(10 * size)];
        return large > ALLOWED.time && large > ALLOWED.factor * small && large;
      };
      // Twice, so that a pause is not taken for it.
      const time = (await isSteep()) && (await isSteep());
      if (time) found.push([time, JSON.stringify([start, first, middle, second, end])]);
    }
    const worst = found.sort(([a], [b]) => b - a).slice(0, 4);
    rows.push([
      name,
      10 * size,
      found.length,
      worst.map(([time, shape]) => `${Math.round(time)} ms: ${shape}`).join('<br>'),
    ]);
  }
  printTable(
    `Of ${SHAPES} shapes each, those whose cost grows faster than their size`,
    ['Input', 'Bytes', 'Shapes', 'The worst'],
    rows,
  );
}
