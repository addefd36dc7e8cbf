import { Problem } from '../../../base/http/problem.ts';
import type { Item } from '../../../base/storage/table.ts';
import type { View } from '../../../core/read/view.ts';
import { changeKey, changeKeyAt } from '../../../model/items/change.ts';
import type { Pod } from '../../../model/items/pod.ts';
import { horizonOf } from '../../history/past.ts';
import type { IncomingResource } from './incoming-resource.ts';
import type { ImportState, Work } from './state.ts';

/** The owner's restore may have been to undo the import, whose folders would then lack the ACLs that it gave them. */
export function checkNotUndone({ started, keepNewer }: ImportState, pod: Item<Pod>): void {
  if (keepNewer || (pod.counters.restored ?? 0) <= started) return;
  throw new Problem(
    400,
    'invalid-cursor',
    'A folder has been restored since this import began. Start the import again.',
  );
}

/**
 * For a pod from another server: whether writing this could undo what was done after the pod was opened, be that an
 * edit, a deletion or a change of access. In doubt it could.
 */
export async function isNewer(
  { provider, state, caller }: Work,
  { hasAcl }: IncomingResource,
  view: View,
): Promise<boolean> {
  const { store } = provider;
  const { address, target, obstacle, missing, ancestors } = view;
  const opened = state.keepNewer ? view.pod.data.arrival?.opened : undefined;
  if (opened === undefined) return false;
  const isAnothers = async (path: string, at = 0) => {
    if (at <= opened) return false;
    const change = (await store.get(changeKeyAt(address.pod, path, at)))?.data;
    return !change || change.agent !== caller.webId || change.app !== caller.grant?.client;
  };

  for (const { path, resource } of hasAcl ? ancestors : [])
    if (await isAnothers(path, resource.ruled)) return true;
  if (target) return isAnothers(target.path, target.resource.changed);
  if (obstacle || missing.length > 0) return true;
  if ((ancestors.at(-1)?.counters.removed ?? 0) <= opened) return false;
  const past = await store.list({ within: changeKey(address.pod, address.path), limit: 1 });
  return past.length > 0 || horizonOf(provider, view) > opened;
}
