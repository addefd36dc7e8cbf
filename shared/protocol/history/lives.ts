import { isAuthorized } from '../../core/access/authorize.ts';
import type { View } from '../../core/read/view.ts';
import type { Change } from '../../model/items/change.ts';
import { changeKey, changeKeyAt } from '../../model/items/change.ts';
import type { Rule } from '../../model/items/rule.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';

// A URL can have several lives, each from a creation to a deletion, a move or its replacement by a restore or an import.
// Control of the present one opens only its own past. One that has ended keeps the access that it had.

/** How many changes are read to find how a life ended. If that is not found, only the owner may know of it. */
const MOST_LOOKED_AT = 2000;

/** A view in which its caller has been found to have Control. */
export interface PastView {
  provider: Provider;
  view: View;
  caller: Caller;
}

/** Whether the caller may know of the life that a change is a part of. */
export async function mayKnow({ provider, view, caller }: PastView, change: Change): Promise<boolean> {
  const created = view.target?.resource.created;
  if (created !== undefined && (change.before ? change.before.created === created : change.at >= created))
    return true;
  const hadControl = (rules: Rule[]) =>
    isAuthorized(provider, view, caller, [{ path: change.path, modes: ['control'], only: 'past', rules }]);
  // The owner needs no rule.
  if (await hadControl([])) return true;
  const end = await endOfLife(provider, change);
  // An earlier release kept only who could read, and no members of groups.
  return hadControl(end?.controllers ?? end?.audience?.map((rule) => ({ ...rule, groups: [] })) ?? []);
}

async function endOfLife({ store }: Provider, change: Change): Promise<Change | undefined> {
  const isEnd = ({ actions, isReplaced }: Change) => actions.content === 'delete' || isReplaced;
  if (isEnd(change)) return change;
  const { pod, path, at, before } = change;
  let seen = 0;
  for await (const { data } of store.each({
    within: changeKey(pod, path),
    after: changeKeyAt(pod, path, at).sk,
    limit: 200,
  })) {
    // The record of its deletion may have yet to show, and a later one is of another life.
    if (isEnd(data)) return before && data.before?.created === before.created ? data : undefined;
    if (++seen === MOST_LOOKED_AT) break;
  }
  return undefined;
}
