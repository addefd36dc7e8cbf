import type { Key } from '../../base/storage/table.ts';
import { keyIn } from './kinds.ts';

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
  ended?: EndedMove[];
}

export interface EndedMove extends Move {
  at: number;
  /** Set if it left a part behind, because it was stopped or because that could not move. */
  wasStopped?: boolean;
}

export function moveQueueKey(pod: string): Key<MoveQueue> {
  return keyIn('moves', pod, 'pending');
}

/** For a path at or below the move's `from`. */
export function destinationOf({ from, to }: Pick<Move, 'from' | 'to'>, path: string): string {
  return to + path.slice(from.length);
}

/** The same for a move and for its way back. */
export function placesOf({ from, to }: Pick<Move, 'from' | 'to'>): string {
  return [from, to].sort().join('?');
}
