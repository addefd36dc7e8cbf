import type { Key } from '../../base/storage/table.ts';
import { keyIn } from './kinds.ts';

/** A Stratopod data folder on its way into this provider, which had no pods. */
export interface Takeover {
  /** Stands for the folder, as it was at one moment. */
  fingerprint: string;
  started: number;
  /** Once a pod is open, nothing more is copied: that could bring back what has been deleted since. */
  stage: 'copying' | 'opening' | 'done';
}

export const TAKEOVER: Key<Takeover> = keyIn('takeover', undefined, 'takeover');
