import { AGAIN } from '../../base/storage/retry.ts';
import { HOUR } from '../../base/system.ts';
import { jobSlotsKey } from '../../model/items/marks.ts';
import type { Provider } from '../../model/provider.ts';
import { LONGEST_JOB } from '../../model/queue.ts';

/** How many of one pod's jobs run at once. Its other jobs wait, so that the workers are free for other pods. */
const SLOTS = ['first', 'second', 'third'];
/** Most jobs end within this time, and the queue cannot delay one by less than a second. */
const SHORT_JOB = 200;
const LOOKS = 4;

/** AGAIN means that the pod's slots are taken. */
export async function inJobSlot<T>(
  provider: Provider,
  pod: string,
  work: () => Promise<T>,
): Promise<T | typeof AGAIN> {
  const giveBack = await takeSlot(provider, pod);
  return giveBack ? work().finally(giveBack) : AGAIN;
}

/** Waits a moment if a slot has only just been taken, since it will probably soon be free. */
async function takeSlot(
  { store, system }: Provider,
  pod: string,
): Promise<(() => Promise<unknown>) | undefined> {
  const key = jobSlotsKey(pod);
  for (let looks = 1; ; looks++) {
    const counters = (await store.get(key))?.counters ?? {};
    const now = system.now();
    const until = now + LONGEST_JOB;
    const free = SLOTS.filter((slot) => (counters[slot] ?? 0) < now);
    for (const slot of free) {
      const taking = {
        key,
        expect: { below: { [slot]: now } },
        assign: { [slot]: until },
        expires: now + HOUR,
      };
      if (await store.commit(taking))
        return () =>
          store.commit({ key, expect: { equal: { [slot]: until } }, assign: { [slot]: 0 } }).catch(() => {});
    }
    const isRecent = free.length > 0 || SLOTS.some((slot) => until - (counters[slot] ?? 0) < SHORT_JOB);
    if (!isRecent || looks === LOOKS) return undefined;
    await system.sleep(SHORT_JOB / LOOKS);
  }
}
