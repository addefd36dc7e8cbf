import { unavailable } from '../http/problem.ts';
import { limits } from '../limits.ts';
import type { System } from '../system.ts';
import { TransientError } from './table.ts';

const FIRST_PAUSE = 10;
const LONGEST_PAUSE = 400;

export const AGAIN = Symbol('try again');

/**
 * Runs `attempt` again for as long as it returns AGAIN or throws a TransientError, after a random pause
 * that grows each time. When the time is up, it throws 503.
 */
export async function retry<T>(
  system: System,
  attempt: (earlier: number) => Promise<T | typeof AGAIN>,
  giveUp = 'The store is too busy, or cannot be reached. Nothing was changed.',
): Promise<T> {
  let deadline: number | undefined;
  for (let earlier = 0; ; earlier++) {
    try {
      const result = await attempt(earlier);
      if (result !== AGAIN) return result;
    } catch (error) {
      if (!(error instanceof TransientError)) throw error;
    }
    // The first try does not count, because it may have spent an hour on an upload.
    deadline ??= system.now() + limits.retryTime;
    if (system.now() >= deadline) throw unavailable(giveUp);
    await system.sleep(system.random() * Math.min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** earlier));
  }
}
