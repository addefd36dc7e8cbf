import type { Quad } from 'n3';
import { groupBy } from '../../base/collections.ts';
import type { Graph } from '../../base/rdf/graph.ts';
import { TURTLE, tripleKey } from '../../base/rdf/graph.ts';
import { newDocument } from '../../core/read/bodies.ts';
import type { View } from '../../core/read/view.ts';
import type { Draft } from '../../model/items/resource.ts';
import { holdsContainerTriples } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';

// A container and its description show one set of triples, but each keeps those that were written through it.

/** For a PUT or a DELETE: only a client that shows it has seen the whole set also replaces the other document. */
export function replacingWhatWasSeen({ provider, request, address }: Exchange, draft: Draft): Draft {
  const tags = request.headers['if-match']?.trim() ?? '*';
  if (tags === '*' || !holdsContainerTriples(address)) return draft;
  if (address.part === 'content') return { ...draft, description: undefined };
  return draft.content.size > 0 ? { ...draft, content: newDocument(provider, TURTLE, 0) } : draft;
}

/** The triples of the addressed document, and of the container's other one. */
export interface Sides {
  own: Graph;
  other: Graph;
}

export function otherSideOf(view: View): View {
  return {
    ...view,
    address: { ...view.address, part: view.address.part === 'content' ? 'description' : 'content' },
  };
}

/** After a patch of the whole set, each triple is where it was, and what is `inserted` is in the addressed document. */
export function divided(
  { own, other }: Sides,
  patched: Quad[],
  inserted: Quad[],
): { own: Quad[]; other: Quad[] } {
  const [ours, theirs] = [[...own.quads, ...inserted], other.quads].map(
    (quads) => new Set(quads.map(tripleKey)),
  );
  const tied = tiedTo(other.quads, patched);
  return {
    own: patched.filter(
      (quad) => !tied.has(quad) && (ours?.has(tripleKey(quad)) || !theirs?.has(tripleKey(quad))),
    ),
    other: patched.filter((quad) => tied.has(quad) || theirs?.has(tripleKey(quad))),
  };
}

/** A blank node cannot be in two documents. These are the triples that hang together with the blank nodes of `quads`. */
function tiedTo(quads: Quad[], all: Quad[]): Set<Quad> {
  const blanksOf = ({ subject, object }: Quad) =>
    [subject, object].flatMap(({ termType, id }) => (termType === 'BlankNode' ? id : []));
  const mentions = groupBy(
    all.flatMap((quad) => blanksOf(quad).map((blank) => ({ blank, quad }))),
    ({ blank }) => blank,
  );
  const [blanks, tied] = [new Set(quads.flatMap(blanksOf)), new Set<Quad>()];
  for (const blank of blanks) {
    for (const { quad } of mentions.get(blank) ?? []) {
      tied.add(quad);
      for (const next of blanksOf(quad)) blanks.add(next);
    }
  }
  return tied;
}
