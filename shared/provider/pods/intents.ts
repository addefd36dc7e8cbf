import type { Write } from '../../base/storage/table.ts';
import { newId } from '../../base/system.ts';
import type { Intended } from '../../model/items/intent.ts';
import { accountIntentKey, INTENT_LIFE } from '../../model/items/intent.ts';
import type { Provider } from '../../model/provider.ts';

/**
 * Commits a change to how a pod's owner signs in, so that `check` can finish it in a restored table. Half of one could
 * let in more than either whole: a recovery's passkeys gone, say, and the old password still there.
 * The writes in `unnoted` are of the same commit, and have a check of their own or need none.
 */
export async function commitNoted(
  { store, system }: Provider,
  pod: string,
  writes: Write[],
  unnoted: Write[] = [],
): Promise<boolean> {
  if (writes.length + unnoted.length === 1) return store.commit(...writes, ...unnoted);
  const items = await store.getAll(writes.map(({ key }) => key));
  const set = writes.map((write, index): Intended => {
    const item = items[index];
    return {
      write,
      found: item?.version ?? null,
      wasExpiring: item?.expires === undefined ? undefined : true,
    };
  });
  const key = accountIntentKey(pod, newId(system));
  await store.commit({ key, set, expires: system.now() + INTENT_LIFE });
  const isCommitted = await store.commit(...writes, ...unnoted);
  await store.commit({ key, remove: true }).catch(() => {});
  return isCommitted;
}
