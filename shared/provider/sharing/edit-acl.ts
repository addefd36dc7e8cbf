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
import type { Address } from '../../model/names/address.ts';
import type { Owner } from '../owner.ts';

/** Gives the authorizations that a resource is to have, or undefined to leave it alone. It runs again after every lost race. */
export type AclEdit = (
  current: Statements[],
  place: AclPlace,
  view: View,
) => Promise<Statements[] | undefined>;

/** Changes the ACL of a resource, if that exists. Without an ACL of its own, it starts from what it inherits. */
export async function editAcl(owner: Owner, path: string, edit: AclEdit): Promise<void> {
  const { provider, caller } = owner;
  const address: Address = { ...owner.address(path), part: 'acl' };
  const place = aclPlaceOf(provider.site, address);

  await revise(provider, address, caller, async (view) => {
    await authorize(provider, view, caller, needsToControl(address));
    if (!view.target) return undefined;
    const { list: before, prefixes } = await authorizationsOf(provider, view, view.target.resource.acl);
    const after = await edit(before, place, view);
    if (!after || saySame(before, after)) return undefined;
    const graph = { quads: after.flat(), prefixes };
    return {
      draft: await draftWithGraph(provider, view, roomFor(provider, view, caller), graph, TURTLE, TURTLE),
    };
  });
}
