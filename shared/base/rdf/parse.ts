import type { Tools } from '../work/program.ts';
import type { ContextFetcher } from './context-fetcher.ts';
import { emptyGraph, type Graph, JSON_LD, N_TRIPLES, type RdfFormat } from './graph.ts';
import { parseWithN3 } from './parse-n3.ts';
import { unionOf } from './union.ts';

// For tasks. The thread that serves requests never calls a parser itself.

/** RDF as a task gets it, in UTF-8. */
export interface RdfDocument {
  bytes: Buffer;
  format: RdfFormat;
  base: string;
}

export interface RdfTools extends Tools {
  /** Fetches a JSON-LD context that is not built in. Without it, they are refused. */
  context?: ContextFetcher;
}

/** Throws a Problem that gives the position. */
export async function parseRdf(
  text: string,
  format: RdfFormat,
  base: string,
  { spend, context }: Partial<RdfTools> = {},
): Promise<Graph> {
  // Nothing short of expanding JSON-LD tells what that costs.
  spend?.(format === JSON_LD ? Number.POSITIVE_INFINITY : text.length / 64);
  if (format !== JSON_LD)
    return parseWithN3(text, format === N_TRIPLES ? 'N-Triples' : 'Turtle', base, spend);
  const { parseJsonLd } = await import('./parse-json-ld.ts');
  return parseJsonLd(text, base, context);
}

/** One that is missing or empty holds no triples. */
export async function parseDocument(document: RdfDocument | undefined, tools: RdfTools): Promise<Graph> {
  if (!document?.bytes.length) return emptyGraph();
  const { bytes, format, base } = document;
  tools.spend(bytes.length / 1024);
  return parseRdf(bytes.toString(), format, base, tools);
}

export async function parseTogether(documents: RdfDocument[], tools: RdfTools): Promise<Graph> {
  const graphs = await Promise.all(documents.map((document) => parseDocument(document, tools)));
  return graphs.reduce(unionOf, emptyGraph());
}
