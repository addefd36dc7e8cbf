import { isDeepStrictEqual } from 'node:util';
import { BATCH } from '../../../base/storage/store.ts';
import { changeAccess } from '../../../core/write/pod.ts';
import { epochIn } from '../../../model/items/epoch.ts';
import { resharingsKey, sharingChangeKey } from '../../../model/items/resharing.ts';
import type { Provider } from '../../../model/provider.ts';
import { sharingChangeWrite } from '../../sharing/share.ts';
import type { Tear } from './tears.ts';

/** The changes to sharing that a job will carry out, but that lack the record which binds a move or an import. */
export async function sharingTears(provider: Provider, pod: string): Promise<Tear[]> {
  const { store, site } = provider;
  const list = await store.get(resharingsKey(pod));
  if (!list?.data.pending.length) return [];
  await store.getSettled([sharingChangeKey(pod, epochIn(list))]);
  // While any change is pending, each later one is listed too, so theirs are among the latest records.
  const records = await store.list({ within: sharingChangeKey(pod), reverse: true, limit: BATCH });
  return list.data.pending
    .map(({ id: _, ...change }) => change)
    .filter((change) => !records.some(({ data }) => isDeepStrictEqual(data, change)))
    .map((change) => ({
      where: site.url({ pod, path: change.path }),
      detail: 'A change to its sharing is only partly there. The repair finishes it.',
      repair: () =>
        changeAccess(provider, pod, [], (_pod, _items, epoch) => ({
          writes: [sharingChangeWrite(provider, pod, epoch, change)],
        })).then(() => true),
    }));
}
