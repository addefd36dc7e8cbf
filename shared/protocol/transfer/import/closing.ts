import { TURTLE } from '../../../base/rdf/graph.ts';
import { serializeRdf } from '../../../base/rdf/serialize.ts';
import { ANY_ROOM } from '../../../core/limits/room.ts';
import { aclHolderOf } from '../../../core/read/rules.ts';
import type { View } from '../../../core/read/view.ts';
import { storeAcl } from '../../../core/write/store-acl.ts';
import type { AclDocument } from '../../../model/items/resource.ts';
import { UNTIL_IMPORTED } from '../../../model/items/resource.ts';
import type { Address } from '../../../model/names/address.ts';
import { ownerRule } from './adapt-documents.ts';
import { type IncomingResource, ignoreRefusal } from './incoming-resource.ts';
import type { Work } from './state.ts';
import { isSameDocument } from './store-document.ts';

// A folder's ACL and its members cannot change in one commit. With the ACL first, its new readers would see the old
// members; with the ACL last, the old readers would see the new ones. So the folder is closed in between.

/** Whether the view's resource goes by the ACL of a folder that an import has closed. */
export function isClosedForImport(view: View): boolean {
  return aclHolderOf(view, view.address.path)?.acl.interim === UNTIL_IMPORTED;
}

/** The ACL that a folder which the pod already has is to have while its members are written. */
export async function aclMeanwhile(
  work: Work,
  incoming: IncomingResource,
  view: View,
): Promise<AclDocument | undefined> {
  const present = view.target?.resource.acl;
  if (present?.interim === UNTIL_IMPORTED) return present;
  if (!incoming.hasAcl && !(present && work.state.isWholePod)) return present;
  // One that is refused is reported when the folder is opened.
  const wanted = await incoming.document('acl').catch(ignoreRefusal);
  if (wanted && (await isSameDocument(work.provider, view, 'acl', wanted))) return present;
  return { ...(await storeClosedAcl(work, view, closedText(work, view))), interim: UNTIL_IMPORTED };
}

/** For the owner alone. */
export async function closedAcl(work: Work, view: View): Promise<AclDocument> {
  const text = closedText(work, view);
  const present = view.target?.resource.acl;
  if (present && (await isSameDocument(work.provider, view, 'acl', text))) return present;
  return storeClosedAcl(work, view, text);
}

function closedText({ provider: { site } }: Work, view: View) {
  const graph = { quads: ownerRule(view.pod.data.owner, site.url(view.address)), prefixes: {} };
  return { type: TURTLE, bytes: serializeRdf(graph, TURTLE, site.placeOf(aclAddress(view))) };
}

/** It is small, and let in whatever the quota: without it, the resource could be more open than before. */
function storeClosedAcl({ provider }: Work, view: View, text: ReturnType<typeof closedText>) {
  return storeAcl(provider, { ...view, address: aclAddress(view) }, ANY_ROOM, text);
}

function aclAddress({ address }: View): Address {
  return { ...address, part: 'acl' };
}
