import { unlessRefused } from '../../../base/http/problem.ts';
import { TURTLE } from '../../../base/rdf/graph.ts';
import { serializeRdf } from '../../../base/rdf/serialize.ts';
import { whoGains } from '../../../core/acl/compare.ts';
import { ANY_ROOM } from '../../../core/limits/room.ts';
import { aclHolderOf, sharingOf } from '../../../core/read/rules.ts';
import type { View } from '../../../core/read/view.ts';
import { checkAcl, storeAcl } from '../../../core/write/store-acl.ts';
import type { AclDocument } from '../../../model/items/resource.ts';
import type { Rule } from '../../../model/items/rule.ts';
import type { Address } from '../../../model/names/address.ts';
import { ownerRule } from './adapt-documents.ts';
import type { IncomingResource } from './incoming-resource.ts';
import type { Work } from './state.ts';
import { isSameDocument } from './store-document.ts';

// A folder's ACL and its members cannot change in one commit. With the ACL first, its new readers would see the old
// members; with the ACL last, the old readers would see the new ones. So the folder is closed in between.

/** Whether the view's resource goes by an ACL with which an import has closed it. */
export function isClosedForImport(view: View): boolean {
  return aclHolderOf(view, view.address.path)?.acl.isInterim === true;
}

/** Whether the view's resource has an ACL that gives everybody the same as these rules, however it is spelled. */
export async function isSharedAlike({ provider }: Work, view: View, rules: Rule[]): Promise<boolean> {
  const present = view.target?.resource.acl;
  if (!present || present.isInterim) return false;
  const { owner } = view.pod.data;
  const now = await sharingOf(provider, view);
  return whoGains(now, rules, owner).length === 0 && whoGains(rules, now, owner).length === 0;
}

/** The ACL that closes a folder of the pod, if the import changes who has access to it. */
export async function interimAcl(
  work: Work,
  incoming: IncomingResource,
  view: View,
): Promise<AclDocument | undefined> {
  const { container, acl: present } = view.target?.resource ?? {};
  if (!container) return undefined;
  if (present?.isInterim) return present;
  const isAlike = incoming.hasAcl
    ? await isSharedAlike(work, view, await rulesOf(work, incoming, view))
    : !(present && work.state.isWholePod);
  return isAlike
    ? undefined
    : { ...(await storeClosedAcl(work, view, closedText(work, view))), isInterim: true };
}

/** One that is refused is reported when it is stored, and gives nobody anything. */
async function rulesOf({ provider }: Work, incoming: IncomingResource, view: View): Promise<Rule[]> {
  const text = await incoming.document('acl').catch(unlessRefused);
  if (!text || !('bytes' in text)) return [];
  return (await checkAcl(provider, aclAddress(view), text).catch(unlessRefused))?.rules ?? [];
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
