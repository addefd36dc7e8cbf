import { setImmediate } from 'node:timers/promises';
import type { Quad } from 'n3';
import { inBatches } from '../collections.ts';
import type { Graph } from './graph.ts';
import { quadOf } from './graph.ts';

// A graph on its way between threads. It is packed and unpacked a slice at a time, with other work in between.

const SLICE = 2000;

export interface PackedGraph {
  /** Each is JSON: for each quad, the ids of its terms. */
  slices: string[];
  prefixes: Graph['prefixes'];
}

export async function pack({ quads, prefixes }: Graph): Promise<PackedGraph> {
  const slices: string[] = [];
  for (const slice of inBatches(quads, SLICE)) {
    if (slices.length > 0) await setImmediate();
    slices.push(
      JSON.stringify(
        slice.map(({ subject, predicate, object, graph }) => [subject.id, predicate.id, object.id, graph.id]),
      ),
    );
  }
  return { slices, prefixes };
}

let unpacked = 0;

/** Its blank nodes are those of no other graph, whichever thread labelled them. */
export async function unpack({ slices, prefixes }: PackedGraph): Promise<Graph> {
  const label = `_:p${unpacked++}_`;
  const relabelled = (id: string) => (id.startsWith('_:') ? label + id.slice(2) : id);
  const quads: Quad[] = [];
  for (const slice of slices) {
    if (quads.length > 0) await setImmediate();
    for (const ids of JSON.parse(slice) as string[][]) quads.push(quadOf(ids.map(relabelled)));
  }
  return { quads, prefixes };
}
