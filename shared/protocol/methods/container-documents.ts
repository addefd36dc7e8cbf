import { TURTLE } from '../../base/rdf/graph.ts';
import { storeBytes } from '../../core/read/bodies.ts';
import { contextsOf, storedRdf } from '../../core/read/graphs.ts';
import { rdfWork } from '../../core/write/rdf-work.ts';
import type { Draft } from '../../model/items/resource.ts';
import { holdsContainerTriples, otherSideOf } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';

// A container and its description show one set of triples, but each keeps those that were written through it.

/**
 * For a PUT or a DELETE. Only a client that shows it has seen the whole set also takes triples out of the other
 * document: those that it does not send back.
 */
export async function replacingWhatWasSeen(
  { provider, request, address }: Exchange,
  draft: Draft,
): Promise<Draft> {
  const tags = request.headers['if-match']?.trim() ?? '*';
  const other = otherSideOf(address);
  if (tags === '*' || !holdsContainerTriples(address) || !draft[other.part]?.size) return draft;

  const [written, kept] = await Promise.all(
    [address, other].map((each) => storedRdf(provider, each, draft[each.part])),
  );
  const place = provider.site.placeOf(other);
  const rest =
    written && kept
      ? await rdfWork.run('alsoSaid', { kept, written, place }, contextsOf(provider), { pod: address.pod })
      : Buffer.alloc(0);
  if (!rest) return draft;
  const isGone = rest.length === 0 && other.part === 'description';
  return { ...draft, [other.part]: isGone ? undefined : await storeBytes(provider, other, TURTLE, rest) };
}
