import type { Key } from '../../base/storage/table.ts';
import { keyIn } from './kinds.ts';

/** Somebody who was refused asks the owner for a thing. */
export interface AccessRequest {
  id: string;
  agent: string;
  path: string;
  /** That of the resource. */
  created: number;
  level: 'view' | 'edit';
  message: string;
  at: number;
}

/** Newest first. They share a partition with what apps were refused. */
export function accessRequestsKey(pod: string): Key<AccessRequest[]> {
  return keyIn('refusals', pod, 'requests');
}
