import { linkTargets } from '../../shared/base/http/link.ts';
import { parseMediaType } from '../../shared/base/http/media-type.ts';
import { decodedOrGuessed } from '../../shared/base/http/text.ts';
import { JSON_LD, N_TRIPLES, RDF_FORMATS, type RdfFormat, TURTLE } from '../../shared/base/rdf/graph.ts';
import { parseRdf } from '../../shared/base/rdf/parse.ts';
import { applyPatch } from '../../shared/base/rdf/patch/apply.ts';
import { parseN3Patch } from '../../shared/base/rdf/patch/n3-patch.ts';
import { parseSparqlUpdate } from '../../shared/base/rdf/patch/sparql-update.ts';
import { relocate } from '../../shared/base/rdf/relocate.ts';
import { serializeRdf } from '../../shared/base/rdf/serialize.ts';
import { unionOf } from '../../shared/base/rdf/union.ts';
import type { Settings } from '../../shared/model/settings.ts';
import { answer, outline } from '../../shared/protocol/query/query-tasks.ts';
import { pageAsked } from '../../shared/protocol/representation/paging.ts';
import { chooseFormat } from '../../shared/protocol/representation/representation.ts';
import { find } from '../../shared/protocol/search/search-tasks.ts';
import { parse as parseForm } from '../../shared/provider/console/form-tasks.ts';
import { render } from '../../shared/provider/console/showing/markdown-tasks.ts';
import { render as renderTable } from '../../shared/provider/console/showing/table-tasks.ts';

// A text is a start, a few tokens repeated, a middle, a few others repeated, and an end. "№" is the number of the repeat.

const BASE = 'https://pods.example/a/b/c';

export interface Subject {
  name: string;
  size: number;
  /** Each is a start, a middle and an end. */
  frames: string[][];
  tokens: string[];
  run(text: string): unknown;
}

export const words = (text: string) => [...text.split(' '), ' ', '\n'];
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

export const PARSERS: Subject[] = [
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
  {
    name: 'Query evaluation',
    size: 3000,
    frames: [
      ['SELECT * {', '', '}'],
      ['SELECT * { VALUES ?v {', '', '} } ORDER BY ?v'],
      ...['xsd:decimal', 'xsd:double', 'xsd:dateTime', 'xsd:duration', 'IRI', 'UCASE', 'ENCODE_FOR_URI'].map(
        (name) => [`PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> SELECT (${name}("`, '', '") AS ?x) {}'],
      ),
      ['SELECT (REPLACE("', '", "a", "', '") AS ?x) {}'],
      ['SELECT (REGEX("a", "', '', '") AS ?x) {}'],
      ['SELECT (STRBEFORE("', '", "', 'b") AS ?x) {}'],
    ],
    tokens: [
      ...words('a 0 1 № . - e P T é ../ % [a] (a) a? | {} {}UNION{} OPTIONAL{} FILTER(1) 1.№'),
      '№ ',
      'BIND(1 AS ?v№)',
    ],
    run: (text) =>
      answer(
        {
          text,
          base: BASE,
          sources: [],
          graphNames: new Map(),
          format: { type: 'application/sparql-results+json' },
        },
        { spend() {}, texts: async () => [] },
      ),
  },
  {
    name: 'CSV',
    size: 6000,
    frames: [
      ['', '', ''],
      ['"', '', '"'],
      ['sep=;\n', '', ''],
    ],
    tokens: words('a , ; " "" | \t \r \r\n < a№, a,'),
    run: renderTable,
  },
  {
    name: 'Searched text',
    size: 6000,
    frames: [
      ['', '', ' the needle'],
      ['<a> <b> "', '', ' the needle".'],
    ],
    tokens: words('a the needl é ß İ \u0301 \u0301\u0316 😀 \r \\u0041 ﬁ'),
    run(text) {
      const bytes = Buffer.from(text);
      const documents = [{ type: text.startsWith('<') ? TURTLE : 'text/plain', size: bytes.length }];
      return find({ words: ['the needle'], resources: [{ name: 'a', documents }], bytes, most: 1 });
    },
  },
  {
    name: 'Text in an unknown encoding',
    size: 6000,
    frames: [['', '', '\xff']],
    tokens: words('a \xc3\xa9 \0 \r'),
    run: (text) => decodedOrGuessed(Buffer.from(text, 'latin1'), 'text/plain'),
  },
  {
    name: 'A form with files',
    size: 6000,
    frames: [
      ['', '', '--b--\r\n'],
      ['--b\r\nContent-Disposition: form-data; name="file"; filename="', '"\r\n\r\n', '\r\n--b--\r\n'],
    ],
    tokens: [
      ...words('a - --b \r\n ; %22 a:b\r\n'),
      '--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n\r\n',
    ],
    run: (text) => parseForm({ bytes: Buffer.from(text), type: 'multipart/form-data; boundary=b' }),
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
