import type { Key } from '../../base/storage/table.ts';
import { keyIn } from './kinds.ts';

/** Somebody read in a folder on a day, in UTC. */
export interface Read {
  day: string;
  /** Empty for all further folders of a reader who has been in very many. */
  folder: string;
  agent?: string;
  /** An origin, the id of client credentials, or `operator`. */
  app?: string;
  link?: string;
}

/** In the order of their days. An empty id gives the partition. */
export function readKey(pod: string, id = ''): Key<Read> {
  return keyIn('reads', pod, id);
}
