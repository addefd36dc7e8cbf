import { AGAIN } from '../../base/storage/retry.ts';
import type { Key } from '../../base/storage/table.ts';
import { HOUR } from '../../base/system.ts';
import type { Provider } from '../../model/provider.ts';

// A lease only saves work. Every commit still checks its versions, so a holder that is slow or dead
// can delay the others but never corrupt anything.

/** Runs unless another instance holds the lease, which ends by itself after `lifetime`. */
export async function underLease<T>(
  { store, system }: Provider,
  key: Key<true>,
  lifetime: number,
  work: () => Promise<T>,
): Promise<T | typeof AGAIN> {
  const now = system.now();
  const until = now + lifetime;
  // Setting the item gives it a version, by which a taker whose answer was lost knows the lease as its own.
  const taken = await store.attempt([
    { key, expect: { below: { until: now } }, set: true, assign: { until }, expires: now + HOUR },
  ]);
  if (taken !== 'committed') return AGAIN;
  try {
    return await work();
  } finally {
    // A lease that is not given back runs out, which must not turn a committed write into an error.
    await store.commit({ key, expect: { equal: { until } }, remove: true }).catch(() => {});
  }
}
