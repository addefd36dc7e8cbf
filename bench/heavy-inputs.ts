import type { Ask } from '../cli/client/http.ts';
import { KiB } from '../shared/base/limits.ts';

/** A costly request that is within the limits on size. Paths are below a pod's root, unless they start with a slash. */
export interface HeavyInput {
  name: string;
  /** What the owner stores first. */
  stored?: [path: string, type: string, body: string][];
  isAnonymous?: true;
  /** For each serial number, a path and what is sent there. */
  request(serial: number, pod: string): [path: string, ask: Ask];
}

const [TURTLE, JSON_LD] = ['text/turtle', 'application/ld+json'];

const times = (count: number, part: (index: number) => string, separator = '\n') =>
  Array.from({ length: count }, (_, index) => part(index)).join(separator);
const sending = (method: string, type: string, body: string): Ask => ({
  method,
  headers: { 'content-type': type },
  body,
});
const querying = (text: string) => (): [string, Ask] => [
  '.pod/sparql/public/',
  sending('POST', 'application/sparql-query', text),
];
const viewing = (_: number, pod: string): [string, Ask] => [`/.account/view?url=${pod}public/a.md`, {}];

const TABLE = `${'|a'.repeat(250)}|\n${'|-'.repeat(250)}|\n${'a\n'.repeat(250)}\n`;
const tables = (bytes: number): HeavyInput['stored'] => [
  ['public/a.md', 'text/markdown', TABLE.repeat(bytes / TABLE.length)],
];
const vocabulary = (letters: number, keys: number) =>
  `{"@context":{"@vocab":"urn:${'v'.repeat(letters)}"},${times(keys, (index) => `"k${index}":1`, ',')}}`;
const TRIPLES = times(150_000, (index) => `<#s${index}> <urn:p> "value ${index}".`);
const LARGE: HeavyInput['stored'] = [['large', TURTLE, TRIPLES]];

export const HEAVY_INPUTS: HeavyInput[] = [
  {
    name: 'Markdown tables of 250 columns, 15 KB',
    stored: tables(15_200),
    isAnonymous: true,
    request: viewing,
  },
  { name: 'The same, 512 KiB', stored: tables(512 * KiB), isAnonymous: true, request: viewing },
  {
    name: 'JSON-LD with a `@vocab` of 30,000 letters, to the inbox',
    isAnonymous: true,
    request: () => ['inbox/', sending('POST', JSON_LD, vocabulary(30_000, 1000))],
  },
  {
    name: 'A query over 20 with a `@vocab` of 4,000 letters, which is allowed',
    stored: Array.from({ length: 20 }, (_, index) => [`public/${index}`, JSON_LD, vocabulary(4000, 1000)]),
    isAnonymous: true,
    request: querying('SELECT (COUNT(*) AS ?n) { ?s ?p ?o }'),
  },
  { name: 'PUT of 150,000 triples', request: () => ['large', sending('PUT', TURTLE, TRIPLES)] },
  { name: 'Converting them', stored: LARGE, request: () => ['large', { headers: { accept: JSON_LD } }] },
  {
    name: 'Patching them',
    stored: LARGE,
    request: (serial) => [
      'large',
      sending('PATCH', 'application/sparql-update', `INSERT DATA { <#new> <urn:p> ${serial} }`),
    ],
  },
  {
    name: 'A query with `ABS(2*…)` nested 16 times',
    isAnonymous: true,
    request: querying(`SELECT (${'ABS(2*'.repeat(16)}1${')'.repeat(16)} AS ?x) {}`),
  },
  {
    name: 'A query that sorts a billion rows',
    stored: [['public/numbers', TURTLE, `<> <urn:p> ${times(1000, String, ',')}.`]],
    isAnonymous: true,
    request: querying('SELECT * { ?a ?b ?c. ?d ?e ?f. ?g ?h ?i } ORDER BY ?i'),
  },
];
