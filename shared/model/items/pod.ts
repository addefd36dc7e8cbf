import type { Key, Write } from '../../base/storage/table.ts';
import { FIRST_FORMAT } from '../../base/storage/table.ts';
import { keyIn } from './kinds.ts';

/**
 * A pod's record. Its counters come from the change feed: `bytes` and `resources` are its usage, and
 * `historyWritten` is all the history that it ever had. The other `history…` counters belong to `history/`.
 * `gapUntil` is for how long a change of access asks writers to wait, and `fedUntil` the time of the latest change
 * that the feed has counted. `restored` is when the owner was last restoring a folder.
 */
export interface Pod {
  name: string;
  /** The owner's WebID. */
  owner: string;
  created: number;
  /** A deleted pod keeps its record, because its WebID is still in other people's ACLs. */
  status: 'active' | 'suspended' | 'deleted';
  /** Overrides the provider's quota. */
  quota?: number;
  /** The origins of the apps that the owner gave the whole pod. */
  trustedApps: string[];
  /** When false, any app may do whatever its user may. */
  appCheck: boolean;
  /** When the owner last chose that. */
  appCheckSet?: number;
  /** Overrides the provider's setting. */
  guestApps?: 'any' | 'named';
  /** The paths that the operator has blocked, with all that is below them. */
  blocks?: string[];
  /** For a pod that came from another server. Until it is `opened`, only the operator can use it. */
  arrival?: {
    /** Its URL there. */
    from: string;
    /** Stands for the files that were last imported in full. */
    fingerprint?: string;
    opened?: number;
  };
  /** The folders that are published as websites. One that is deleted and made anew has another `created`. */
  sites?: { path: string; created: number }[];
  /**
   * What the owner's tokens may no longer rest on, with the time of its end. A tie or the id of client credentials
   * never comes back. An app's origin, an issuer or ALL_LOGINS does, so those end only the tokens from up to that time.
   */
  revoked: Record<string, number>;
  /**
   * Whether its ACLs still hold apps' grants, as format 1 kept them. `outdated` means that a grant has changed since,
   * so that a release which honours them would give too much. Absent means that they may.
   */
  aclGrants?: 'none' | 'outdated';
}

/** Stands for every token that the owner got by signing in to an app. */
export const ALL_LOGINS = '*';

/** Stands for the tokens of another issuer that the owner's profile no longer names. */
export function issuerEntry(issuer: string): string {
  return `issuer ${issuer.replace(/\/$/, '')}`;
}

export function podKey(name: string): Key<Pod> {
  return keyIn('pod', name, 'pod');
}

/** One item for each pod that is not deleted, for the operator's list. An empty name gives the partition. */
export function podIndexKey(name: string): Key<true> {
  return keyIn('pods', undefined, name);
}

export function isArriving({ arrival }: Pod): boolean {
  return arrival !== undefined && arrival.opened === undefined;
}

/** A name stays blocked if a folder takes the place of a document, or the reverse. */
export function isBlocked({ blocks }: Pick<Pod, 'blocks'>, path: string): boolean {
  return blocks?.some((blocked) => `${path}/`.startsWith(blocked.replace(/\/?$/, '/'))) ?? false;
}

/** Format 2 keeps the releases before it out of a pod in which they would give too much. */
export function podWrite(pod: Pod, replaced: string | null): Write {
  const format = pod.aclGrants === 'outdated' || pod.blocks?.length || isArriving(pod) ? 2 : FIRST_FORMAT;
  return { key: podKey(pod.name), expect: { version: replaced }, set: pod, format };
}
