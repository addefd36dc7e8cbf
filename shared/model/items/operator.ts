import type { Key } from '../../base/storage/table.ts';
import { keyIn } from './kinds.ts';

/** Why something is blocked. The pod's own record is what blocks it. */
export interface Block {
  pod: string;
  path: string;
  reason: string;
  at: number;
}

/** Without a path, this selects a pod's blocks, and without a pod all. */
export function blockKey(pod?: string, path = ''): Key<Block> {
  return keyIn('blocks', undefined, pod === undefined ? '' : pod + (path || '/'));
}

/** Something that the operator did, or tried to. */
export interface Act {
  method: string;
  /** Below `/.admin/`. */
  path: string;
  fields: Record<string, unknown>;
  /** Absent if the server died before it answered. */
  status?: number;
}

/** The id starts with the time. */
export function actKey(id = ''): Key<Act> {
  return keyIn('acts', undefined, id);
}

export const LOGO: Key<{ type: string; base64: string }> = keyIn('logo', undefined, 'logo');

/** A name that sign-up does not give out. */
export function heldKey(name: string): Key<true> {
  return keyIn('held', name, 'held');
}

/** What became of a test mail. `cause` is the mail server's answer. */
export interface Receipt {
  status: 'queued' | 'sent' | 'failed';
  cause?: string;
}

export function receiptKey(id: string): Key<Receipt> {
  return keyIn('receipt', id, 'mail');
}
