import { isDeepStrictEqual } from 'node:util';
import type { Key } from '../../base/storage/table.ts';
import type { Part } from '../names/address.ts';
import { keyIn } from './kinds.ts';
import type { Resource } from './resource.ts';

/** A file, or a folder with all that is in it, on its way to another path. */
export interface Move {
  id: string;
  from: string;
  to: string;
  /** A copy leaves the original where it is. */
  isCopy: boolean;
  /** The epoch of the pod's access in which it was asked for. An earlier release did not note it. */
  since?: number;
  /** Names its `Company`, if it has any. */
  company?: string;
  /** Set if it finishes or reverses a move that left a folder in both places. */
  rejoins?: boolean;
}

/** All that was asked for together, and the things in that which cannot move. Links follow the rest. */
export interface Company {
  moves: Pick<Move, 'from' | 'to'>[];
  staying: string[];
}

export function companyKey(pod: string, id: string): Key<Company> {
  return keyIn('moves', pod, `company#${id}`);
}

export interface MoveQueue {
  /** They are carried out in order. */
  pending: Move[];
  /** The last path that the first of them has reached. */
  after?: string;
  /** The latest things that stayed where they were, and why, and how many did in all. */
  failures?: { path: string; cause: string }[];
  failed?: number;
  /** The latest moves that have ended, the newest first. */
  ended?: (Move & { at: number; wasStopped?: boolean })[];
}

export function moveQueueKey(pod: string): Key<MoveQueue> {
  return keyIn('moves', pod, 'pending');
}

/** For a path at or below the move's `from`. */
export function destinationOf({ from, to }: Pick<Move, 'from' | 'to'>, path: string): string {
  return to + path.slice(from.length);
}

export function repeats(copy: Resource, original: Resource, part: Part): boolean {
  return copy[part]?.copyOf === original[part]?.id;
}

/** Whether one is a copy of the other, and their triples and their sharing are still alike. */
export function areOneFolder(a: Resource, b: Resource): boolean {
  const haveSameRules = a.acl?.rulesAre === 'inline' && isDeepStrictEqual(a.acl.rules, b.acl?.rules);
  const isCopy = (copy: Resource, original: Resource) =>
    (['content', 'description', ...(haveSameRules ? [] : (['acl'] as const))] as const).every(
      (part) => repeats(copy, original, part) && Boolean(copy[part]) === Boolean(original[part]),
    );
  return a.container && (isCopy(a, b) || isCopy(b, a));
}
