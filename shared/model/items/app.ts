import type { Key } from '../../base/storage/table.ts';
import { accountPartition } from './account.ts';
import { keyIn } from './kinds.ts';
import type { Mode } from './rule.ts';

/** What an app may do with a folder and all that is in it, or with one document. */
export interface Grant {
  path: string;
  modes: Mode[];
  /** It was given when grants held for the owner alone, and the owner has not chosen again since. */
  ownerOnly?: true;
}

/** Where an app is admitted, by its origin. Having the whole pod is in `Pod.trustedApps`. */
export interface App {
  origin: string;
  /** What it calls itself. */
  name?: string;
  connected: number;
  /** When the owner last chose what it may use. */
  changed?: number;
  /** Random. Tokens carry it, so that connecting the app again does not revive revoked ones. */
  connection: string;
  /** The latest client ids that the owner consented to. Only these can sign in without asking. */
  clients: string[];
  grants: Grant[];
  /** Set if it may keep things of its own. These are the documents through which apps find their way. */
  own?: { preferences: string[]; typeIndexes: string[] };
  /** How many things of its own it may have, where the owner has allowed more than usual. */
  mostNames?: number;
  /** Only a release that wrote grants into ACLs sets this. */
  settled?: boolean;
}

/** An empty origin gives the partition. */
export function appKey(pod: string, origin = ''): Key<App> {
  return accountPartition(pod, `app#${origin}`);
}

/** Until it is upgraded, such an app is admitted by the ACLs that its consent wrote, and by nothing else. */
export function isKeptInAcls(app: App | undefined): boolean {
  return app?.settled !== undefined;
}

/** The names that an app has taken, each with the `claim` of the resource that it made there. */
export type Claims = Record<string, number>;

/** Apart from the app's record, which it outlives, and which the function that serves pods may not write. */
export function claimsKey(pod: string, origin = ''): Key<Claims> {
  return keyIn('claims', pod, origin);
}

/** Something that a person was allowed, and only their app was not. */
export interface Refusal {
  origin: string;
  agent: string;
  /** The folder, or a document that stands by itself. */
  path: string;
  mode: Mode;
  at: number;
  /** Set if the app had as many things of its own as it may. */
  isAtLimit?: true;
}

/** Newest first. */
export function refusalsKey(pod: string): Key<Refusal[]> {
  return keyIn('refusals', pod, 'latest');
}

/** Format 1 noted here each grant that a restore or an import brought into an ACL. Only an upgrade reads them. */
export function straysKey(pod: string): Key<{ origin: string; path: string }> {
  return keyIn('strays', pod, '');
}
