import type { Key, Write } from '../../base/storage/table.ts';
import { DAY } from '../../base/system.ts';
import { accountPartition } from './account.ts';
import { keyIn } from './kinds.ts';

// Some commits cannot be told from the part of them that a restored table holds. Such a commit is noted beforehand,
// and the note is removed once its outcome is known.

/** Longer than a table's backups go back. */
export const INTENT_LIFE = 40 * DAY;

/** One write of a commit to an account. */
export interface Intended {
  write: Write;
  /** The version that its item had, or null. */
  found: string | null;
  /** Set if that item could have gone by itself. */
  wasExpiring?: true;
}

/** An empty id selects all of the pod's. */
export function accountIntentKey(pod: string, id = ''): Key<Intended[]> {
  return accountPartition(pod, `intent#${id}`);
}

/** Holds the path of an empty resource that is being created in a new folder. No body would lead to it. */
export function creationIntentKey(pod: string, id = ''): Key<string> {
  return keyIn('creating', pod, id);
}
