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
import { isContainer } from '../../model/names/address.ts';
import { isClosedForImport } from '../../protocol/transfer/import/closing.ts';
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
    const own = view.target.resource.acl;
    const { list: before, prefixes } = await authorizationsOf(provider, view, own);
    const after = await edit(before, place, view);
    if (!after) return undefined;
    const isSame = saySame(before, after);
    // What it inherits while an import has closed its folder is not what it will inherit afterwards.
    if (isSame && (own || !isClosedForImport(view))) return undefined;
    const graph = { quads: after.flat(), prefixes };
    const room = roomFor(provider, view, caller);
    const draft = await draftWithGraph(provider, view, room, graph, TURTLE, TURTLE);
    const marks = {
      copiedIn: own ? own.copiedIn : view.epoch,
      // So the import opens it too. Any other change stands as its owner saw it.
      isInterim: (isSame && isContainer(path)) || undefined,
    };
    return { draft: { ...draft, acl: draft.acl && { ...draft.acl, ...marks } } };
  });
}
