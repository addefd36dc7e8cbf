import type { Key } from '../../base/storage/table.ts';
import { keyIn } from './kinds.ts';

// Small items that coordinate instances. Each expires.

/** A DPoP proof that a write has used. */
export function proofKey(id: string): Key<true> {
  return keyIn('proof', id, 'spent');
}

/** Who is patching the resource at a path, or working through a pod's moves or resharings. Its counter `until` is when that ends. */
export function leaseKey(pod: string, work: string): Key<true> {
  return keyIn('lease', pod, work);
}

/** Its counter `spent` is what one window of a budget has given out. */
export function budgetKey(name: string, window: number): Key {
  return keyIn('budget', name, String(window));
}

/** A counter for each of a pod's jobs that may run at once, with the time at which its slot is free again. */
export function jobSlotsKey(pod: string): Key {
  return keyIn('budget', `jobs#${pod}`, 'turns');
}

/** An event that the feed, or a job on the queue, has told the subscribers of. */
export function announcedKey(event: string, by: string): Key<true> {
  return keyIn('announced', event, by);
}

/** The time of a deletion that is about to be committed. Without one, this selects all of the path's. */
export function removalKey(pod: string, path: string, at?: number): Key<number> {
  return keyIn('removal', pod, `${path}?${at ?? ''}`);
}
