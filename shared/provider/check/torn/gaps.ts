import { mapConcurrently } from '../../../base/collections.ts';
import type { Item } from '../../../base/storage/table.ts';
import { DAY, sortableTime } from '../../../base/system.ts';
import { SHORTEST_RECORD_DAYS } from '../../../core/write/writes.ts';
import type { Change, Snapshot } from '../../../model/items/change.ts';
import { changeKey, changeKeyAt } from '../../../model/items/change.ts';
import { removalKey } from '../../../model/items/marks.ts';
import { podKey } from '../../../model/items/pod.ts';
import { resourceKey, toNode } from '../../../model/items/resource.ts';
import type { Provider } from '../../../model/provider.ts';
import { journalBetween } from '../../../protocol/history/journal.ts';
import type { LostChange } from './lost-record.ts';
import { rewriteRecord } from './lost-record.ts';
import type { Tear } from './tears.ts';

// A change without its record. Every state of a resource says when it was made, and a life that is over has a
// deletion at its end.

/** Of the states that resources have now, or had before a later change, those that no record tells of. */
export async function unrecordedStates(
  provider: Provider,
  pod: string,
  states: { path: string; state: Snapshot }[],
): Promise<Tear[]> {
  const { store } = provider;
  const since = await completeSince(provider, pod);
  const recent = states.filter(({ state }) => state.changed > since);
  const records = await store.getAll(recent.map(({ path, state }) => changeKeyAt(pod, path, state.changed)));
  const suspects = recent.filter((_, index) => !records[index]);
  const lost = await mapConcurrently(suspects, 8, async ({ path, state }): Promise<LostChange[]> => {
    const at = state.changed;
    await store.getSettled([changeKeyAt(pod, path, at)]);
    // Format 1 ended a record's key at random.
    const [record] = await store.list({ within: changeKey(pod, path, sortableTime(at)), limit: 1 });
    const [entry] = record ? [] : await entriesOf(provider, pod, path, at, at);
    return record || entry ? [] : [{ pod, path, at, after: state }];
  });
  return confirmed(provider, pod, lost.flat());
}

/** Of a page of records, those whose resource has gone since, or was made anew, with no deletion on record. */
export async function unrecordedDeletions(
  provider: Provider,
  pod: string,
  records: Item<Change>[],
): Promise<Tear[]> {
  const { store } = provider;
  const since = await completeSince(provider, pod);
  const open = records.filter(({ data }, index) => {
    const next = records[index + 1]?.data;
    const goesOn = next?.path === data.path && next.actions.content !== 'create';
    return data.at > since && data.actions.content !== 'delete' && !goesOn;
  });
  const items = await store.getAll(open.map(({ data }) => resourceKey(pod, data.path)));
  const ended = open.filter(({ data }, index) => {
    const node = items[index] && toNode(items[index]);
    return node?.path !== data.path || node.resource.created > data.at;
  });
  return confirmed(
    provider,
    pod,
    (await mapConcurrently(ended, 8, (last) => lostDeletion(provider, last))).flat(),
  );
}

async function lostDeletion(provider: Provider, last: Item<Change>): Promise<LostChange[]> {
  const { store, system } = provider;
  const { pod, path, at } = last.data;
  const [item] = await store.getSettled([resourceKey(pod, path)]);
  const node = item && toNode(item).path === path ? toNode(item) : undefined;
  if (node && node.resource.created <= at) return [];
  const noted = (await store.list({ within: removalKey(pod, path) }))
    .map(({ data }) => data)
    .filter((time) => time > at);
  await store.getSettled(noted.map((time) => changeKeyAt(pod, path, time)));
  const [next] = await store.list({ within: changeKey(pod, path), after: last.sk, limit: 1 });
  if (next && next.data.actions.content !== 'create') return [];
  const latest = Math.max(at + 1, (next?.data.at ?? node?.resource.created ?? system.now() + 1) - 1);
  if ((await entriesOf(provider, pod, path, at + 1, latest)).length > 0) return [];
  return [{ pod, path, at: noted.findLast((time) => time <= latest) ?? latest }];
}

/** The feed has seen these, so their records were there once, and were removed on purpose. */
async function entriesOf(provider: Provider, pod: string, path: string, from: number, to: number) {
  const found = [];
  for await (const entries of journalBetween(provider, pod, from, to))
    found.push(...entries.filter(({ data }) => data.path === path));
  return found;
}

/** History may have been erased or trimmed while it was looked at. */
async function confirmed(provider: Provider, pod: string, lost: LostChange[]): Promise<Tear[]> {
  const since = lost.length > 0 ? await completeSince(provider, pod) : 0;
  return lost
    .filter(({ at }) => at > since)
    .map((change) => ({
      where: provider.site.url(change),
      detail: `Its history lacks ${change.after ? `the change of ${new Date(change.at).toISOString()}` : 'its deletion'}.`,
      repair: () => rewriteRecord(provider, change),
    }));
}

/** No record from after this time has expired, or was trimmed or erased. */
async function completeSince({ store, settings, system }: Provider, pod: string): Promise<number> {
  const {
    historyFrom = 0,
    historyErased = 0,
    fedUntil = Infinity,
  } = (await store.get(podKey(pod)))?.counters ?? {};
  const daysAgo = (days: number) => system.now() - days * DAY;
  const days = settings.historyDays || SHORTEST_RECORD_DAYS;
  // `historyDays` may have been less when a record was written. But none lasts under a day, and the feed saw each in time.
  return Math.max(daysAgo(days), Math.min(fedUntil, daysAgo(1)), historyFrom, historyErased);
}
