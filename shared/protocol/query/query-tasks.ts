import { LRUCache } from 'lru-cache';
import { DataFactory, type Term } from 'n3';
import { isRefusal } from '../../base/http/problem.ts';
import { limits, MiB } from '../../base/limits.ts';
import type { Graph } from '../../base/rdf/graph.ts';
import { emptyGraph, mapTerms } from '../../base/rdf/graph.ts';
import type { RdfDocument } from '../../base/rdf/parse.ts';
import { parseDocument } from '../../base/rdf/parse.ts';
import { blanksOf, unionOf } from '../../base/rdf/union.ts';
import { hashSecret } from '../../base/secrets.ts';
import type { NumberedGraph, Selection } from '../../base/sparql/dataset.ts';
import { Dataset, numbered } from '../../base/sparql/dataset.ts';
import type { Format } from '../../base/sparql/formats.ts';
import { formatResult } from '../../base/sparql/formats.ts';
import type { Outline } from '../../base/sparql/outline.ts';
import { outlineOf } from '../../base/sparql/outline.ts';
import { compileQuery } from '../../base/sparql/query.ts';
import { datasetTooLarge, unreadable } from '../../base/sparql/refusals.ts';
import { ParsedQuery } from '../../base/sparql/syntax.ts';
import type { Tools } from '../../base/work/program.ts';
import type { Member } from '../../core/read/members.ts';
import { containerQuads } from '../../core/write/container-triples.ts';

// The tasks of a query. See base/work/program.ts.

export interface QueryText {
  text: string;
  base: string;
}

/** One graph of a dataset. The same URL and version always mean the same triples. */
export interface GraphVersion {
  url: string;
  version: string;
}

/** What a graph is made of. Each document is Turtle, and has the id of its body. */
export interface GraphText {
  documents: (RdfDocument & { id: string })[];
  listing?: { isRoot: boolean; members: Member[] };
}

interface QueryTools extends Tools {
  texts(urls: string[]): Promise<GraphText[]>;
}

// A worker keeps what it has parsed and what it has indexed, for all folders together.
const graphs = new LRUCache<string, NumberedGraph>({
  maxSize: 64 * MiB,
  sizeCalculation: ({ terms, triples }) =>
    terms.reduce((sum, { length }) => sum + length + 40, 500 + triples.byteLength),
});
const datasets = new LRUCache<string, Dataset>({
  maxSize: limits.queryTriples / 4,
  sizeCalculation: ({ size }) => size + 1000,
});

/** Throws for a query that is not valid. */
export function outline({ text, base }: QueryText): Outline {
  const query = new ParsedQuery(text, base);
  const found = outlineOf(query);
  compileQuery(query);
  return found;
}

/** The dataset holds exactly `sources`, whatever else this worker has kept. */
export async function answer(
  input: QueryText & {
    sources: GraphVersion[];
    selection?: Selection;
    graphNames: Map<string, string>;
    format: Format;
  },
  tools: QueryTools,
): Promise<Buffer> {
  const { text, base, sources, selection, graphNames, format } = input;
  const key = hashSecret(JSON.stringify([sources, selection]));
  const dataset = datasets.get(key) ?? new Dataset(await graphsOf(sources, tools), selection);
  datasets.set(key, dataset);
  return formatResult(compileQuery(new ParsedQuery(text, base), graphNames)(dataset), format);
}

async function graphsOf(sources: GraphVersion[], tools: QueryTools): Promise<Map<string, NumberedGraph>> {
  const keyOf = ({ url, version }: GraphVersion) => `${url} ${version}`;
  const found = new Map(sources.map((source) => [source.url, graphs.get(keyOf(source))]));
  const missing = sources.filter(({ url }) => !found.get(url));
  const texts = missing.length > 0 ? await tools.texts(missing.map(({ url }) => url)) : [];

  let triples = [...found.values()].reduce((sum, graph) => sum + (graph?.triples.length ?? 0) / 3, 0);
  for (const [index, source] of missing.entries()) {
    const graph = await readGraphText(source.url, texts[index] as GraphText, tools);
    graphs.set(keyOf(source), graph);
    found.set(source.url, graph);
    triples += graph.triples.length / 3;
    if (triples > limits.queryTriples) break;
  }
  if (triples > limits.queryTriples)
    throw datasetTooLarge(`A query may read at most ${limits.queryTriples.toLocaleString('en')} triples.`);
  return found as Map<string, NumberedGraph>;
}

async function readGraphText(
  url: string,
  { documents, listing }: GraphText,
  tools: Tools,
): Promise<NumberedGraph> {
  const parsed = await Promise.all(
    documents.map(async (document) => labelledBy(document.id, await parseDocument(document, tools))),
  ).catch((error: unknown) => Promise.reject(isRefusal(error) ? unreadable(url, error.message) : error));
  const { quads } = parsed.reduce(unionOf, emptyGraph());
  const terms: string[] = [];
  for (const { subject, predicate, object } of listing
    ? containerQuads(url, listing.isRoot, quads, listing.members)
    : quads)
    terms.push(subject.id, predicate.id, object.id);
  return numbered(terms);
}

/** A container and its description show the same documents, and so must show the same blank nodes. */
function labelledBy(id: string, { quads, prefixes }: Graph): Graph {
  const labels = new Map<string, Term>();
  function label(term: Term): Term {
    if (term.termType !== 'BlankNode') return term;
    if (!labels.has(term.id)) labels.set(term.id, DataFactory.blankNode(`${id}-${labels.size}`));
    return labels.get(term.id) as Term;
  }
  return { quads: quads.map((quad) => (blanksOf(quad).length > 0 ? mapTerms(quad, label) : quad)), prefixes };
}
