import type { Item } from '../../../base/storage/table.ts';
import type { Span } from '../../../model/items/inventory.ts';
import type { Pod } from '../../../model/items/pod.ts';
import type { Caller } from '../../../model/names/caller.ts';
import type { Provider } from '../../../model/provider.ts';
import type { Origin } from './rebase-iris.ts';
import type { RequestedBytes } from './requested-bytes.ts';

export const MOST_OTHERS_LENGTH = 3000;

export interface ImportOptions {
  /** Of the archive, in bytes. */
  size: number;
  /** The pod's old URL and its old owner, where the archive does not show them. */
  from?: string;
  fromWebId?: string;
  rebase: boolean;
  /** The old and the new URLs of other pods that have moved too. */
  others?: [from: string, to: string][];
  /** For a pod from another server that has been opened: leave alone whatever has been done in it since. */
  keepNewer?: boolean;
}

/** All that an import knows between two steps, apart from its inventory. It travels in the cursor. */
export interface ImportState extends ImportOptions {
  /** Names the inventory. */
  id: string;
  started: number;
  /** The epoch of the pod's access in which it began. An earlier release did not note it. */
  since?: number;
  /** An earlier release knows neither `filling` nor `opening`, and so cannot carry on in its own order. */
  phase: 'reading' | 'identifying' | 'filling' | 'opening' | 'done';
  /** An export of ours, or another server's folder. */
  layout: 'ours' | 'foreign';
  /** The pod's folder in the archive, between slashes. */
  root: string;
  survey: Survey;
  /** What IRIs are moved from. Without rebasing, that is the pod as it is now. */
  origin?: Origin;
  /** Whether the archive's owner had the WebID that the pod's has. */
  keepsWebId?: boolean;
  /** Set when the archive has the root's ACL. Then a resource that has no ACL in it is meant to have none. */
  isWholePod?: boolean;
  /** The last key of the inventory that this phase has dealt with, and how many items that makes. */
  after?: string;
  passed: number;
  /** The path of a container that could not be written. Nothing may go into it. */
  blocked?: string;
  /** What is left of the quota. The pod's own count lags, so an import keeps one too. */
  free?: number;
  imported: number;
  failed: number;
}

/** Something that the user must know about one file. */
export interface Report {
  file: string;
  /** Whether something in the archive is not in the pod. If not, this is only a note. */
  failed: boolean;
  message: string;
}

/** One step of an import. */
export interface Work {
  provider: Provider;
  pod: Item<Pod>;
  /** Who the history names. Access has been checked. */
  caller: Caller;
  state: ImportState;
  deadline: number;
  reports: Report[];
}

/** What a step needs of the archive, and what it then does. The same state always gives the same spans. */
export interface Task {
  spans: Span[];
  run(requested: RequestedBytes): Promise<void>;
}

export function fail({ state, reports }: Work, file: string, message: string): void {
  state.failed++;
  reports.push({ file, failed: true, message });
}

export function note({ reports }: Work, file: string, message: string): void {
  reports.push({ file, failed: false, message });
}

export interface Survey {
  /** Where the next header is. */
  position: number;
  window: number;
  /** Roughly how many items the inventory has. */
  items: number;
  bytes: number;
  /** The file with which the archive outgrows the quota. */
  overflow?: string;
  /** What a desktop left among the files. */
  litter?: { first: string; count: number };
  /** The deepest folder that holds every file, and what is directly in it. */
  top?: { folder: string; manifest?: Span; hasAcl?: boolean; hasAcr?: boolean };
  /** Set when the archive has an entry for "./", and so was made from inside the pod's folder. */
  isRooted?: boolean;
}
