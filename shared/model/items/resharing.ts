import type { Key } from '../../base/storage/table.ts';
import { isWithin } from '../names/address.ts';
import { keyIn } from './kinds.ts';
import type { Mode } from './rule.ts';

/** An agent, a class, a group or an app's origin, with the predicate that names it. */
export type Who = [predicate: string, iri: string];

export interface Terms {
  modes: Mode[];
  /** Through which apps, beside those that the owner has let in. */
  apps: string[] | 'any';
}

/** What the owner has decided for one party. */
export interface SharingChange {
  path: string;
  who: Who;
  /** Absent takes their access away. */
  terms?: Terms;
  /** Whether it is also for the things below that stand alone. */
  below: boolean;
}

export function reaches({ path: scope, below }: SharingChange, path: string): boolean {
  return below ? isWithin(path, scope) : path === scope;
}

/** Every change is kept, by the epoch that it began, for the moves, imports and restores that it overtakes. */
export function sharingChangeKey(pod: string, epoch?: number): Key<SharingChange> {
  return keyIn('sharing', pod, epoch === undefined ? '' : String(epoch).padStart(15, '0'));
}

/** A change that has yet to reach the things below it. One without `below` is listed so that no earlier one undoes it. */
export interface Resharing extends SharingChange {
  id: string;
}

export interface Resharings {
  /** They are carried out in order. */
  pending: Resharing[];
  /** The last path that the first of them has reached. */
  after?: string;
  /** The latest things that could not be changed, and why. */
  failures?: { path: string; cause: string }[];
}

export function resharingsKey(pod: string): Key<Resharings> {
  return keyIn('resharings', pod, 'pending');
}
