import { createHash } from 'node:crypto';
import type { Quad, Term } from 'n3';
import { groupBy } from '../collections.ts';
import type { Graph } from './graph.ts';
import { tripleKey } from './graph.ts';

// Comparing what two documents say. Each labels its blank nodes by itself, so those are compared by their triples.

export function unionOf(first: Graph, second: Graph): Graph {
  if (first.quads.length === 0) return second;
  const isSaid = saidBy(first.quads, second.quads);
  return {
    quads: [...first.quads, ...second.quads.filter((quad) => !isSaid(quad))],
    prefixes: { ...second.prefixes, ...first.prefixes },
  };
}

/** Gives a test of whether `quads` say what one of `others` says. */
export function saidBy(quads: Quad[], others: Quad[]): (other: Quad) => boolean {
  if (others.length === 0) return () => false;
  const said = new Set(clustersOf(quads).map(signatureOf));
  const repeated = new Set(
    clustersOf(others).flatMap((cluster) => (said.has(signatureOf(cluster)) ? cluster : [])),
  );
  return (other) => repeated.has(other);
}

/** The sets of triples that hang together by blank nodes. A triple without any is alone in its set. */
export function clustersOf(quads: Quad[]): Quad[][] {
  const mentions = mentionsIn(quads);
  const placed = new Set<Quad>();
  return quads.flatMap((first) => {
    if (placed.has(first)) return [];
    const cluster = new Set([first]);
    for (const quad of cluster) {
      placed.add(quad);
      for (const blank of blanksOf(quad)) {
        for (const { quad: next } of mentions.get(blank) ?? []) cluster.add(next);
        mentions.delete(blank);
      }
    }
    return [[...cluster]];
  });
}

export function blanksOf({ subject, object }: Quad): string[] {
  return [subject, object].flatMap(({ termType, id }) => (termType === 'BlankNode' ? id : []));
}

function mentionsIn(quads: Quad[]): Map<string, { quad: Quad }[]> {
  return groupBy(
    quads.flatMap((quad) => blanksOf(quad).map((blank) => ({ blank, quad }))),
    ({ blank }) => blank,
  );
}

/** Each blank node is named after the triples that it is in, and then after those of its neighbours. */
function signatureOf(cluster: Quad[]): string {
  const mentions = mentionsIn(cluster);
  if (mentions.size === 0) return cluster.map(tripleKey).join();
  let names = new Map<string, string>();
  const digest = (quads: Quad[], self?: string) => {
    const name = ({ termType, id }: Term) =>
      termType !== 'BlankNode' ? id : id === self ? '_' : `_${names.get(id)}`;
    const lines = quads.map(
      ({ subject, predicate, object }) => `${name(subject)} ${predicate.id} ${name(object)}`,
    );
    return createHash('sha256').update(lines.sort().join('\n')).digest('base64');
  };
  for (const _ of [1, 2])
    names = new Map(
      [...mentions].map(([blank, own]) => [
        blank,
        digest(
          own.map(({ quad }) => quad),
          blank,
        ),
      ]),
    );
  return digest(cluster);
}
