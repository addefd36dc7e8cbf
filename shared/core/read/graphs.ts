import type { Quad } from 'n3';
import { unlessRefused } from '../../base/http/problem.ts';
import type { ContextFetcher } from '../../base/rdf/context-fetcher.ts';
import { contextFetcher } from '../../base/rdf/context-fetcher.ts';
import type { Graph } from '../../base/rdf/graph.ts';
import { emptyGraph, JSON_LD } from '../../base/rdf/graph.ts';
import { unpack } from '../../base/rdf/packed.ts';
import type { RdfDocument } from '../../base/rdf/parse.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import { partsShownAt } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { formatOf, readBytes } from './bodies.ts';
import { graphWork } from './graph-work.ts';
import { outgoingOrHere } from './public-document.ts';
import type { View } from './view.ts';

export interface Reading {
  /** Only the triples that have one of these. */
  predicates?: string[];
  /** Refuses a JSON-LD context that is not built in, whose owner could change it or would learn of the reading. */
  isOffline?: boolean;
}

/** What a task needs in order to read JSON-LD. */
export function contextsOf(provider: Provider): { context: ContextFetcher } {
  return { context: contextFetcher(outgoingOrHere(provider)) };
}

/** A document as a task takes it. Undefined for one that is missing, empty or opaque. */
export async function storedRdf(
  provider: Provider,
  address: Address,
  document: Document | undefined,
): Promise<RdfDocument | undefined> {
  const format = document && formatOf(document);
  if (!format || document.size === 0) return undefined;
  return { bytes: await readBytes(provider, address, document), format, base: provider.site.url(address) };
}

/** The addressed document. A container's own triples are in its content and its description. */
export async function ownRdf(
  provider: Provider,
  { address, target }: Pick<View, 'address' | 'target'>,
): Promise<RdfDocument[]> {
  const documents = await Promise.all(
    partsShownAt(address).map((part) => storedRdf(provider, { ...address, part }, target?.resource[part])),
  );
  return documents.filter((document) => document !== undefined);
}

/** What the documents say together. They are of one pod, or of one other server. */
export async function parseGraph(
  provider: Provider,
  documents: RdfDocument[],
  { predicates, isOffline }: Reading = {},
): Promise<Graph> {
  const [first] = documents;
  if (!first) return emptyGraph();
  const pod = provider.site.locate(first.base)?.pod;
  const claim = pod ? { pod } : { pod: '', asker: { id: new URL(first.base).host, isOwner: false } };
  return unpack(
    await graphWork.run('parse', { documents, predicates }, isOffline ? {} : contextsOf(provider), claim),
  );
}

/** A document that is missing or opaque holds no triples. */
export async function readGraph(
  provider: Provider,
  address: Address,
  document?: Document,
  reading?: Reading,
): Promise<Graph> {
  const stored = await storedRdf(provider, address, document);
  return parseGraph(provider, stored ? [stored] : [], reading);
}

export async function readOwnGraph(
  provider: Provider,
  view: Pick<View, 'address' | 'target'>,
  reading?: Reading,
): Promise<Graph> {
  return parseGraph(provider, await ownRdf(provider, view), reading);
}

/** A document that cannot be read as RDF says nothing. */
export async function readGraphOrNothing(
  provider: Provider,
  address: Address,
  document?: Document,
  reading?: Reading,
): Promise<Graph> {
  return (await readGraph(provider, address, document, reading).catch(unlessRefused)) ?? emptyGraph();
}

/**
 * The triples by which a document links to an IRI with one of these predicates. One that cannot be read has none.
 * Turtle is parsed only if it holds the name of one of the `telltales`.
 */
export async function statementsIn(
  provider: Provider,
  address: Address,
  document: Document | undefined,
  predicates: string[],
  telltales = predicates,
): Promise<Quad[]> {
  if (!document || !formatOf(document)) return [];
  if (formatOf(document) !== JSON_LD) {
    const bytes = await readBytes(provider, address, document);
    if (!telltales.some((iri) => bytes.includes(iri.slice(iri.indexOf('#') + 1)))) return [];
  }
  const { quads } = await readGraphOrNothing(provider, address, document, { predicates });
  return quads.filter(({ object }) => object.termType === 'NamedNode');
}
