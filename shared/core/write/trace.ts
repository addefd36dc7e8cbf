import { DAY, newId } from '../../base/system.ts';
import { creationIntentKey, INTENT_LIFE } from '../../model/items/intent.ts';
import { removalKey } from '../../model/items/marks.ts';
import { sizeOf } from '../../model/items/resource.ts';
import type { Provider } from '../../model/provider.ts';
import type { View } from '../read/view.ts';
import type { Commit } from './commit.ts';

/**
 * Where a commit's items can show one by one, two commits are noted before they `land`, since nothing else would lead
 * from one part to the rest: a deletion, for a restore that looks for its record, and an empty resource in a new folder.
 */
export async function withTrace(
  { store, settings, system }: Provider,
  { address: { pod, path }, missing }: View,
  { after, at }: Commit,
  land: () => Promise<boolean>,
): Promise<boolean> {
  if (store.table.snapshots) return land();
  if (!after && settings.historyDays > 0)
    await store.commit({ key: removalKey(pod, path, at), set: at, expires: system.now() + DAY });
  if (missing.length === 0 || sizeOf(after) > 0) return land();

  const key = creationIntentKey(pod, newId(system));
  await store.commit({ key, set: path, expires: system.now() + INTENT_LIFE });
  const hasLanded = await land();
  await store.commit({ key, remove: true }).catch(() => {});
  return hasLanded;
}
