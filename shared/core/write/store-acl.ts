import { Problem } from '../../base/http/problem.ts';
import { limits, MiB } from '../../base/limits.ts';
import { JSON_LD } from '../../base/rdf/graph.ts';
import { MINUTE } from '../../base/system.ts';
import type { AclDocument } from '../../model/items/resource.ts';
import type { Rule } from '../../model/items/rule.ts';
import type { Address } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { whoGains } from '../acl/compare.ts';
import { storedRules } from '../acl/compile.ts';
import { spend } from '../limits/budget.ts';
import type { Room } from '../limits/room.ts';
import { asDocument, storeBytes } from '../read/bodies.ts';
import { contextsOf } from '../read/graphs.ts';
import { sharingOf } from '../read/rules.ts';
import type { View } from '../read/view.ts';
import type { RdfText } from './payload.ts';
import { rdfWork } from './rdf-work.ts';

/** No burst of ACLs would fill this before it is counted. */
const AMPLE_ROOM = 64 * MiB;

/** Checks and stores the body of the ACL that the view addresses. */
export async function storeAcl(
  provider: Provider,
  view: View,
  room: Room,
  text: RdfText,
): Promise<AclDocument> {
  const { address, target } = view;
  const { rules, expanded } = await checkAcl(provider, address, text);
  const bytes = expanded ?? text.bytes;
  const growth = bytes.length - (target?.resource.acl?.size ?? 0);
  if (!(await fits(provider, view, room, bytes.length, growth)))
    await admitIfClosing(provider, view, room, rules, growth);
  return {
    ...(await storeBytes(provider, address, expanded ? JSON_LD : text.type, bytes)),
    ...storedRules(rules),
  };
}

export function checkAcl(provider: Provider, address: Address, text: RdfText) {
  const input = { document: asDocument(provider, address, text), address, settings: provider.settings };
  return rdfWork.run('checkAcl', input, contextsOf(provider), { pod: address.pod });
}

/** Usage lags behind, so large ACLs that all saw the same usage share the room that it left. */
async function fits(
  provider: Provider,
  { pod }: View,
  room: Room,
  size: number,
  growth: number,
): Promise<boolean> {
  if (size > room.bytes) return false;
  if (growth <= limits.closingAcl.bytes || room.bytes > AMPLE_ROOM) return true;
  const name = `acls#${pod.data.name}#${pod.counters.bytes}`;
  return spend(provider, { name, most: room.bytes - size + 1, per: MINUTE }, growth);
}

/** The owner of a pod that is full in every way must still be able to take access away. */
async function admitIfClosing(
  provider: Provider,
  view: View,
  room: Room,
  rules: Rule[],
  growth: number,
): Promise<void> {
  const { name, owner } = view.pod.data;
  const before = await sharingOf(provider, view);
  if (whoGains(before, rules, owner).length > 0 || whoGains(rules, before, owner).length === 0)
    throw room.refusal();
  const { bytes, larger, per } = limits.closingAcl;
  if (growth <= bytes || (await spend(provider, { name: `closing#${name}`, most: larger, per }, growth)))
    return;
  const detail =
    'The pod has no room for another large ACL. Remove the access on the parent folder, or delete something first.';
  throw new Problem(507, 'quota-exceeded', detail);
}
