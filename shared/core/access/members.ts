import type { Node } from '../../model/items/resource.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import type { View } from '../read/view.ts';
import { viewOfMember } from '../read/view.ts';
import { isAuthorized } from './authorize.ts';
import { needsToRead } from './needs.ts';

/**
 * A member of the view's container, as the caller may know it. A listing says what each member is. But how much a
 * folder holds and when that changed are read from the folder, and so take Read on it.
 */
export async function memberAsSeenBy(
  provider: Provider,
  view: View,
  caller: Caller,
  member: Node,
): Promise<Node> {
  if (!member.resource.container) return member;
  const its = viewOfMember(view, member);
  return (await isAuthorized(provider, its, caller, needsToRead(its.address)))
    ? member
    : withoutCounts(member);
}

export function withoutCounts(node: Node): Node {
  return { ...node, counters: {}, isClosed: true };
}
