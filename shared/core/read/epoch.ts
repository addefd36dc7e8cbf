import { recentlyUsed } from '../../base/collections.ts';
import { AGAIN, retry } from '../../base/storage/retry.ts';
import type { Items } from '../../base/storage/store.ts';
import type { Item, Key } from '../../base/storage/table.ts';
import type { Epoch } from '../../model/items/epoch.ts';
import { epochIn, epochKey, epochKeyFor } from '../../model/items/epoch.ts';
import type { Pod } from '../../model/items/pod.ts';
import type { Address } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { perInstance } from '../../model/provider.ts';

// A batch is not a snapshot, and a commit's items do not appear together. Without more, a reader could pair an ACL
// from before a revocation with a secret from after it. But every item says in which epoch it was written. If none is
// later than an epoch that had wholly landed before the batch began, they all held together at some moment of it.
// docs/consistency.md has the argument.

interface Knowledge {
  /** All changes of access up to this one have landed. */
  landed: number;
  /** A later one that this instance has met. */
  met?: Item<Epoch>;
}

const known = perInstance(() => recentlyUsed<Knowledge>(10_000));

/**
 * Reads items of one pod as they were at one moment of its access, and gives the epoch of that moment. That takes
 * one batch, unless the epoch is new to this instance. With `current`, it is one that a commit can check. The first
 * key is that of the pod's record.
 */
export async function readInEpoch<const Keys extends readonly Key[]>(
  provider: Provider,
  place: Pick<Address, 'pod' | 'path'>,
  keys: Keys,
  { current }: { current: boolean },
): Promise<{ epoch: number; items: Items<Keys> }> {
  const { store, system } = provider;
  if (store.table.snapshots && !current) return { epoch: 0, items: await store.getAll(keys) };
  let asksEpoch = current || !known(provider).has(place.pod);

  async function attempt() {
    const { met, landed: before = 0 } = known(provider).get(place.pod) ?? {};
    const changed = met?.data ?? [];
    asksEpoch ||= met !== undefined;
    const all = await store.getAll([...keys, ...changed, ...(asksEpoch ? [epochKeyFor(place)] : [])]);
    const copy = asksEpoch ? (all.at(-1) as Item<Epoch> | undefined) : undefined;
    const items = all.slice(0, keys.length);
    // A deleted pod's epochs are purged with the rest, and so could never be confirmed.
    const isDeleted = (items[0] as Item<Pod> | undefined)?.data.status === 'deleted';
    if (store.table.snapshots || isDeleted) return { epoch: epochIn(copy), items: items as Items<Keys> };

    // Whoever began an epoch had made sure of the one before, so only its own items are in doubt.
    const hasLanded = changed.every((_, index) => epochIn(all[keys.length + index]) >= epochIn(met));
    const landed = hasLanded ? Math.max(before, epochIn(met)) : before;
    // An item that was removed cannot show its epoch.
    if (!hasLanded) await store.getSettled(changed);
    learn(provider, place.pod, Math.max(before, epochIn(met)), copy);

    if ([copy, ...items].every((item) => epochIn(item) <= landed))
      return { epoch: asksEpoch ? epochIn(copy) : landed, items: items as Items<Keys> };
    asksEpoch = true;
    return AGAIN;
  }

  // A new epoch is no contention, so the tries that it takes follow each other without a pause.
  return retry(system, async () => {
    for (let tries = 1; ; tries++) {
      const result = await attempt();
      if (result !== AGAIN || tries === 3) return result;
    }
  });
}

/** For work of many commits, which notes when it began. */
export async function currentEpoch({ store }: Provider, pod: string): Promise<number> {
  return epochIn(await store.get(epochKey(pod, 0)));
}

/** Whether no change of access has followed `epoch` yet, as far as a write at this place could have. */
export async function isCurrentEpoch(provider: Provider, place: Address, epoch: number): Promise<boolean> {
  const copy = await provider.store.get(epochKeyFor(place));
  learn(provider, place.pod, 0, copy);
  return epochIn(copy) <= epoch;
}

/** For the instance whose own commit began an epoch, and has been answered. */
export function noteLanded(provider: Provider, pod: string, epoch: number): void {
  learn(provider, pod, epoch, undefined);
}

function learn(provider: Provider, pod: string, epoch: number, copy: Item<Epoch> | undefined): void {
  const earlier = known(provider).get(pod);
  const landed = Math.max(epoch, earlier?.landed ?? 0);
  const latest = epochIn(copy) > epochIn(earlier?.met) ? copy : earlier?.met;
  known(provider).set(pod, { landed, met: epochIn(latest) > landed ? latest : undefined });
}
