import { Problem } from '../http/problem.ts';
import type { Tools } from '../work/program.ts';
import type { Graph, RdfFormat } from './graph.ts';
import { JSON_LD } from './graph.ts';
import { parseRdf } from './parse.ts';
import { serializeRdf } from './serialize.ts';
import type { Place } from './write-turtle.ts';

/** A graph as the text of the document at `place`. A container without triples has none. */
export async function serializeForStorage(
  graph: Graph,
  format: RdfFormat,
  place: Place,
  { spend }: Tools,
): Promise<Buffer> {
  if (graph.quads.length === 0 && place.base.endsWith('/')) return Buffer.alloc(0);
  const bytes = serializeRdf(graph, format, place);
  if (format !== JSON_LD) return bytes;
  // Expanded JSON-LD can outgrow the limits that its compact form kept, and cannot hold every IRI.
  const { quads } = await parseRdf(bytes.toString(), JSON_LD, place.base, { spend });
  if (quads.length === graph.quads.length) return bytes;
  throw new Problem(
    422,
    'invalid-patch',
    'JSON-LD cannot hold one of these triples. Look for a space in an IRI.',
  );
}
