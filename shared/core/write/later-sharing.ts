import { type Graph, TURTLE } from '../../base/rdf/graph.ts';
import { serializeRdf } from '../../base/rdf/serialize.ts';
import { acl } from '../../base/rdf/vocabulary.ts';
import type { SharingChange } from '../../model/items/resharing.ts';
import { reaches, sharingChangeKey } from '../../model/items/resharing.ts';
import type { AclDocument, Draft } from '../../model/items/resource.ts';
import { allows, MODE_IRIS, MODES } from '../../model/items/rule.ts';
import type { Address } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { AclPlace, Statements } from '../acl/authorizations.ts';
import { aclPlaceOf, irisIn, saySame, withTerms } from '../acl/authorizations.ts';
import { ANY_ROOM } from '../limits/room.ts';
import { authorizationsOf } from '../read/authorizations.ts';
import type { View } from '../read/view.ts';
import { storeAcl } from './store-acl.ts';

// A move, a copy, an import or a restore brings ACLs that were written before it began. What the owner has taken away
// since then must stay away.

/** The draft, with an ACL that gives nobody more than the changes to sharing after the epoch `since` have left them. */
export async function withLaterSharing(
  provider: Provider,
  view: View,
  draft: Draft,
  since: number,
): Promise<Draft> {
  const { site } = provider;
  const address: Address = { ...view.address, part: 'acl' };
  const { pod, path } = address;
  if (view.target && draft.acl?.id === view.target.resource.acl?.id) return draft;
  // Read after the view, so that the commit fails if another change comes between.
  const later = await sharingChangesSince(provider, pod, since);
  // What inherits is bound by its folder's ACL, unless the change was made on the thing itself.
  const changes = later.filter((change) => (draft.acl ? reaches(change, path) : change.path === path));
  if (changes.length === 0) return draft;

  const { list, prefixes } = await authorizationsOf(provider, view, draft.acl);
  const bound = changes.reduce((each, change) => narrowed(each, aclPlaceOf(site, address), change), list);
  if (draft.acl && saySame(list, bound)) return draft;
  return {
    ...draft,
    acl: await storeNarrowedAcl(provider, { ...view, address }, { quads: bound.flat(), prefixes }),
  };
}

export async function sharingChangesSince(
  { store }: Provider,
  pod: string,
  epoch: number,
): Promise<SharingChange[]> {
  const later = await store.list({ within: sharingChangeKey(pod), after: sharingChangeKey(pod, epoch).sk });
  return later.map(({ data }) => data);
}

/** It only takes access away, so it is let in whatever the quota. */
export function storeNarrowedAcl(provider: Provider, view: View, graph: Graph): Promise<AclDocument> {
  const bytes = serializeRdf(graph, TURTLE, provider.site.placeOf(view.address));
  return storeAcl(provider, view, ANY_ROOM, { type: TURTLE, bytes });
}

/** Nobody gains by it, since the owner could not see what had yet to arrive. */
function narrowed(list: Statements[], place: AclPlace, { who, terms }: SharingChange): Statements[] {
  const theirs = list.filter((each) => irisIn(each, who[0]).includes(who[1]));
  const had = MODES.filter((mode) => theirs.some((each) => irisIn(each, acl.mode).includes(MODE_IRIS[mode])));
  const modes = terms?.modes.filter((mode) => allows(had, mode)) ?? [];
  return withTerms(list, place, { who, terms: terms && modes.length > 0 ? { ...terms, modes } : undefined });
}
