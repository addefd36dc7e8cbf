import { TURTLE } from '../../base/rdf/graph.ts';
import { authorize } from '../../core/access/authorize.ts';
import { needsToControl } from '../../core/access/needs.ts';
import type { AclPlace, Statements } from '../../core/acl/authorizations.ts';
import { aclPlaceOf, saySame } from '../../core/acl/authorizations.ts';
import { roomFor } from '../../core/limits/room.ts';
import { authorizationsOf } from '../../core/read/authorizations.ts';
import type { View } from '../../core/read/view.ts';
import { draftWithGraph } from '../../core/write/drafts.ts';
import { revise } from '../../core/write/revise.ts';
import { destinationOf, moveQueueKey } from '../../model/items/move.ts';
import type { SharingChange } from '../../model/items/resharing.ts';
import { resourceKey, UNTIL_IMPORTED } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import { isContainer, isWithin } from '../../model/names/address.ts';
import { isClosedForImport } from '../../protocol/transfer/import/closing.ts';
import type { Owner } from '../owner.ts';

/** Gives the authorizations that a resource is to have, or undefined to leave it alone. It runs again after every lost race. */
export type AclEdit = (
  current: Statements[],
  place: AclPlace,
  view: View,
) => Promise<Statements[] | undefined>;

/**
 * Changes the ACL of a resource, if that exists, as a part of `change`. Without an ACL of its own, it starts from what it
 * inherits.
 */
export async function editAcl(
  owner: Owner,
  path: string,
  change: Pick<SharingChange, 'path' | 'terms'>,
  edit: AclEdit,
): Promise<void> {
  const { provider, caller } = owner;
  const address: Address = { ...owner.address(path), part: 'acl' };
  const place = aclPlaceOf(provider.site, address);

  await revise(provider, address, caller, async (view) => {
    await authorize(provider, view, caller, needsToControl(address));
    if (!view.target) return undefined;
    const { list: before, prefixes } = await authorizationsOf(provider, view, view.target.resource.acl);
    const after = await edit(before, place, view);
    // What it inherits while an import has closed its folder is not what it will inherit afterwards.
    const mustStandAlone = !view.target.resource.acl && isClosedForImport(view);
    if (!after || (saySame(before, after) && !mustStandAlone)) return undefined;
    const graph = { quads: after.flat(), prefixes };
    const draft = await draftWithGraph(
      provider,
      view,
      roomFor(provider, view, caller),
      graph,
      TURTLE,
      TURTLE,
    );
    const acl = draft.acl && { ...draft.acl, interim: await interimOf(owner, view, change) };
    return { draft: { ...draft, acl } };
  });
}

/**
 * A copy of what a thing inherits must not outlast work that changes what it inherits. A move takes it along only if
 * that is the one way for new access to arrive. After new access, an import leaves a folder as its owner saw it.
 */
async function interimOf(
  { provider: { store }, pod }: Owner,
  view: View,
  change: Pick<SharingChange, 'path' | 'terms'>,
): Promise<string | undefined> {
  const { path } = view.address;
  const own = view.target?.resource.acl;
  if (isClosedForImport(view)) return change.terms || !isContainer(path) ? undefined : UNTIL_IMPORTED;
  if (own && !own.interim) return undefined;
  const [move] = (await store.get(moveQueueKey(pod)))?.data.pending ?? [];
  if (!move || !isWithin(path, move.from) || (own && own.interim !== move.id)) return undefined;
  if (move.isCopy || !change.terms || change.path !== path) return move.id;
  return (await store.get(resourceKey(pod, destinationOf(move, path)))) && move.id;
}
