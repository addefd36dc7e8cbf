import { mapConcurrently } from '../../base/collections.ts';
import { limits } from '../../base/limits.ts';
import type { Item } from '../../base/storage/table.ts';
import { HOUR } from '../../base/system.ts';
import type { View } from '../../core/read/view.ts';
import type { Change } from '../../model/items/change.ts';
import { changeId, changeKey, changesBelow } from '../../model/items/change.ts';
import { journalKey } from '../../model/items/journal.ts';
import { podKey } from '../../model/items/pod.ts';
import { choreWrite } from '../../model/items/sweep.ts';
import { isListing } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { account, fedChangeOf } from './accounting.ts';

/**
 * Forgets the past of a resource, with that of its ACL and description, and for a container optionally that of
 * everything below it. Nothing can reach the old bodies from then on, and the sweep removes them. The view is the owner's.
 */
export async function eraseHistory(
  provider: Provider,
  view: View,
  { recursive }: { recursive: boolean },
): Promise<void> {
  const { address } = view;
  const { store, system } = provider;
  const { pod, path } = address;

  // Past the grace, so that what was written just now can go too.
  const sweepLater = (paths: string[]) =>
    store.commit(choreWrite(system.now() + limits.sweepGrace + HOUR, { pod, paths }));
  const within = recursive && isListing(address) ? changesBelow(pod, path) : changeKey(pod, path);
  await store.commit({ key: podKey(pod), assign: { historyErased: system.now() } });
  const swept = new Set([path]);
  await sweepLater([path]);
  for (;;) {
    const records = await store.list({ within, limit: 100 });
    if (records.length === 0) return;
    const paths = records.map(({ data }) => data.path).filter((each) => !swept.has(each) && swept.add(each));
    if (paths.length > 0) await sweepLater(paths);
    await blankEntries(provider, view, records);
    await store.removeAll(records);
  }
}

/** A journal entry stays, without a name or a weight, because it is what keeps its change from counting twice. */
async function blankEntries(provider: Provider, { pod }: View, records: Item<Change>[]): Promise<void> {
  const { store } = provider;
  const { name } = pod.data;
  const keys = records.map((record) => journalKey(name, changeId(record)));
  const journaled = await store.getAll(keys);
  // The feed may not have got this far, and would then bring the names and the weight back.
  const waiting = records.filter((_, index) => !journaled[index]);
  await account(provider, name, waiting.map(fedChangeOf));
  const entries = waiting.length > 0 ? await store.getAll(keys) : journaled;

  const freed = await mapConcurrently([...entries.entries()], 16, async ([index, entry]) => {
    if (entry?.data.path === undefined) return 0;
    const { at, offset, weight = records[index]?.data.kept ?? 0 } = entry.data;
    await store.commit({ key: entry, set: { at, offset, weight: 0, actions: {} }, expires: entry.expires });
    return weight;
  });
  await store.commit({
    key: podKey(name),
    add: { historyTrimmed: freed.reduce((sum, weight) => sum + weight, 0) },
  });
}
