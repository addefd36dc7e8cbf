import { Problem } from '../../base/http/problem.ts';
import { DAY, sortableTime } from '../../base/system.ts';
import type { View } from '../../core/read/view.ts';
import {
  type Change,
  changeId,
  changeKey,
  changeKeyAt,
  type Snapshot,
  snapshotOf,
} from '../../model/items/change.ts';
import { removalKey } from '../../model/items/marks.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Provider } from '../../model/provider.ts';
import type { PastView } from './lives.ts';
import { mayKnow } from './lives.ts';

/** `unknown` means that the history of that time has expired, was trimmed or was erased. */
export type PastState = Snapshot | 'absent' | 'unknown';

/** The resource as it was at a time. Undefined if its caller may not know. The view must have been loaded before. */
export async function stateAt(past: PastView, time: number): Promise<PastState | undefined> {
  const { provider, view } = past;
  const { address, target } = view;
  const within = changeKey(address.pod, address.path);
  const [listed] = await provider.store.list({ within, after: within.sk + sortableTime(time + 1), limit: 1 });
  let next = listed?.data;
  while (!provider.store.table.snapshots) {
    const earlier = await unlistedChange(provider, view, time, next);
    if (!earlier) break;
    next = earlier;
  }
  if (next?.actions.content === 'create') return 'absent';
  if (next && !(await mayKnow(past, next))) return undefined;
  if (next) return next.before && next.before.changed <= time ? next.before : 'unknown';
  if (!target) return 'absent';
  return target.resource.changed <= time ? snapshotOf(target) : 'unknown';
}

/**
 * A commit's record can appear after the rest of it, and even after later records. But each state says when it was
 * made, and a deletion is noted beforehand, so the record of a change between `time` and `next` can be waited for.
 */
async function unlistedChange(
  { store }: Provider,
  { address: { pod, path }, target }: View,
  time: number,
  next: Change | undefined,
) {
  const wasAbsent = next ? next.actions.content === 'create' : !target;
  const times = wasAbsent
    ? (await store.list({ within: removalKey(pod, path) })).map(({ data }) => data)
    : [(next ? next.before : target?.resource)?.changed ?? 0];
  const between = times.filter((at) => at > time && at < (next?.at ?? Infinity)).sort((a, b) => a - b);
  const records = await store.getSettled(between.map((at) => changeKeyAt(pod, path, at)));
  return records.find(Boolean)?.data;
}

export async function lastChangeOf(
  { store }: Provider,
  pod: string,
  path: string,
): Promise<Change | undefined> {
  const [last] = await store.list({ within: changeKey(pod, path), reverse: true, limit: 1 });
  return last?.data;
}

/** Before this time, a pod's history may have gaps. */
export function horizonOf({ settings, system }: Provider, { pod }: View): number {
  const { historyFrom = 0, historyErased = 0 } = pod.counters;
  return Math.max(system.now() - settings.historyDays * DAY, historyFrom, historyErased);
}

/** Without history, a restore could only delete what is new, and could not be undone. */
export function checkHistoryIsOn({ settings }: Provider): void {
  if (settings.historyDays === 0)
    throw new Problem(409, 'history-off', 'This provider keeps no earlier versions.');
}

export interface PastVersion {
  document: Document;
  /** The change that ended it. The current version has none. */
  endedBy?: Pick<Change, 'at' | 'agent' | 'app'> & { deleted: boolean };
}

/** The versions of the addressed document, oldest first, a page at a time. The last page ends with the current one. */
export async function versionsOf(past: PastView, limit: number, after?: string) {
  const { address, target } = past.view;
  const { pod, path, part } = address;
  const within = changeKey(pod, path);
  const records = await past.provider.store.list({ within, after: after && within.sk + after, limit });
  const versions: PastVersion[] = [];
  const lives = new Map<number, boolean>();
  // The newest of each life first, which is the nearest to its end.
  for (const { data } of records.toReversed()) {
    const { before, actions, at, agent, app } = data;
    const document = actions[part] && before?.[part];
    if (!before || !document) continue;
    if (!lives.has(before.created)) lives.set(before.created, await mayKnow(past, data));
    if (lives.get(before.created))
      versions.unshift({ document, endedBy: { at, agent, app, deleted: actions[part] === 'delete' } });
  }
  const last = records.length === limit ? records.at(-1) : undefined;
  const current = target?.resource[part];
  if (!last && current && !versions.some(({ document }) => document.id === current.id))
    versions.push({ document: current });
  return { versions, next: last && changeId(last) };
}
