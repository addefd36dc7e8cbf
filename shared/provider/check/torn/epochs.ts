import type { Key, Write } from '../../../base/storage/table.ts';
import { appKey, claimsKey } from '../../../model/items/app.ts';
import { EPOCH_COPIES, epochIn, epochKey } from '../../../model/items/epoch.ts';
import { blockKey } from '../../../model/items/operator.ts';
import { podKey } from '../../../model/items/pod.ts';
import { resharingsKey, sharingChangeKey } from '../../../model/items/resharing.ts';
import type { Provider } from '../../../model/provider.ts';
import type { Tear } from './tears.ts';

/**
 * `seen` is the latest epoch that some of the pod's items carry. If the copies have not all reached it, or differ,
 * requests wait for a commit that will never land.
 */
export async function epochTears(provider: Provider, pod: string, seen: number): Promise<Tear[]> {
  const { store, site } = provider;
  const keys = Array.from({ length: EPOCH_COPIES }, (_, copy) => epochKey(pod, copy));
  const highestOf = (copies: number[]) => Math.max(seen, ...copies);
  const areWhole = (copies: number[]) => Math.min(...copies) === highestOf(copies);
  // A settled read would get in the way of the pod's writers.
  if (areWhole((await store.getAll(keys)).map(epochIn))) return [];
  const copies = (await store.getSettled(keys)).map(epochIn);
  const record = await store.get(podKey(pod));
  if (areWhole(copies) || record?.data.status === 'deleted') return [];

  const epoch = highestOf(copies) + 1;
  const writes = keys.map(
    (key, copy): Write => ({
      key,
      expect: { equal: { epoch: copies[copy] ?? 0 } },
      set: [],
      assign: { epoch },
    }),
  );
  const detail = 'A change of access is only partly there, so requests can get 503.';
  return [{ where: site.podUrl(pod), detail, repair: () => store.commit(...writes) }];
}

/** The latest epoch of the items that are read with a pod's resources. */
export async function epochBesideTree({ store }: Provider, pod: string): Promise<number> {
  let latest = epochIn(await store.get(podKey(pod)));
  const [sharing] = await store.list({ within: sharingChangeKey(pod), reverse: true, limit: 1 });
  for (const within of [appKey(pod), claimsKey(pod), resharingsKey(pod), blockKey(pod)] as Key[])
    for await (const item of store.each({ within })) latest = Math.max(latest, epochIn(item));
  return Math.max(latest, epochIn(sharing));
}
