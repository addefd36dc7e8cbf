import type { Quad } from 'n3';
import { groupBy } from '../../base/collections.ts';
import { type Graph, tripleKey } from '../../base/rdf/graph.ts';
import { solid } from '../../base/rdf/vocabulary.ts';

const PLACES: string[] = [solid.instance, solid.instanceContainer];

/**
 * The places whose entries in a type index lose a triple. Undefined if anything else does.
 * https://solid.github.io/type-indexes/#type-registration
 */
export function placesUnlisted(url: string, before: Graph, after: Graph): string[] | undefined {
  const kept = new Set(after.quads.map(tripleKey));
  const places = new Set<string>();
  // Some apps also mention each entry in the index's own description.
  const entryOf = ({ subject, object }: Quad) =>
    subject.id === url && object.id.startsWith(`${url}#`) ? object.id : subject.id;
  for (const [subject, entry] of groupBy(before.quads, entryOf)) {
    const removed = entry.filter((quad) => !kept.has(tripleKey(quad)));
    if (removed.length === 0) continue;
    const links = entry.filter(({ predicate }) => PLACES.includes(predicate.value));
    if (subject === url || links.length === 0) return undefined;
    // Several apps may list their folders in one entry.
    const isOnlyLinks = removed.every(({ predicate }) => PLACES.includes(predicate.value));
    for (const { object } of isOnlyLinks ? removed : links) places.add(object.id);
  }
  return [...places];
}
