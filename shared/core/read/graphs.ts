import type { Quad } from 'n3';
import { isRefusal } from '../../base/http/problem.ts';
import type { Graph, RdfFormat } from '../../base/rdf/graph.ts';
import { emptyGraph, JSON_LD, tripleKey } from '../../base/rdf/graph.ts';
import { parseRdf } from '../../base/rdf/parse.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Address, Part } from '../../model/names/address.ts';
import { holdsContainerTriples } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { formatOf, readBytes } from './bodies.ts';
import { outgoingOrHere } from './public-document.ts';
import type { View } from './view.ts';

/** Parses RDF as the document at `url`. */
export function parseAt(provider: Provider, text: string, format: RdfFormat, url: string): Promise<Graph> {
  return parseRdf(text, format, url, outgoingOrHere(provider));
}

/** A document that is missing or opaque holds no triples. */
export async function readGraph(provider: Provider, address: Address, document?: Document): Promise<Graph> {
  const format = document && formatOf(document);
  if (!format || document.size === 0) return emptyGraph();
  const text = (await readBytes(provider, address, document)).toString();
  return parseAt(provider, text, format, provider.site.url(address));
}

/** The triples of the addressed document. A container's own are those of its content and its description together. */
export async function readOwnGraph(
  provider: Provider,
  { address, target }: Pick<View, 'address' | 'target'>,
): Promise<Graph> {
  const read = (part: Part) => readGraph(provider, { ...address, part }, target?.resource[part]);
  if (!holdsContainerTriples(address)) return read(address.part);
  return unionOf(...(await Promise.all([read('content'), read('description')])));
}

export function unionOf(first: Graph, second: Graph): Graph {
  if (first.quads.length === 0) return second;
  const stated = new Set(first.quads.map(tripleKey));
  return {
    quads: [...first.quads, ...second.quads.filter((quad) => !stated.has(tripleKey(quad)))],
    prefixes: { ...second.prefixes, ...first.prefixes },
  };
}

/** A document that cannot be read as RDF says nothing. */
export function readGraphOrNothing(
  provider: Provider,
  address: Address,
  document?: Document,
): Promise<Graph> {
  return readGraph(provider, address, document).catch((error: unknown) =>
    isRefusal(error) ? emptyGraph() : Promise.reject(error),
  );
}

/** The triples by which a document links to an IRI with one of these predicates. One that cannot be read has none. */
export async function statementsIn(
  provider: Provider,
  address: Address,
  document: Document | undefined,
  predicates: string[],
): Promise<Quad[]> {
  if (!document || !formatOf(document)) return [];
  if (formatOf(document) !== JSON_LD) {
    const bytes = await readBytes(provider, address, document);
    if (!predicates.some((iri) => bytes.includes(iri.slice(iri.indexOf('#') + 1)))) return [];
  }
  const { quads } = await readGraphOrNothing(provider, address, document);
  return quads.filter(
    ({ predicate, object }) => predicates.includes(predicate.value) && object.termType === 'NamedNode',
  );
}
