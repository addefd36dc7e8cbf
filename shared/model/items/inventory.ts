import type { Key } from '../../base/storage/table.ts';
import type { Part } from '../names/address.ts';
import { keyIn } from './kinds.ts';

/** `descriptionAcl` is a `.meta.acl`, which other servers allow. */
export type Role = Part | 'folder' | 'about' | 'descriptionAcl';

export interface FilePlace {
  /** The resource's path. In a foreign archive, the pod's folder is still in front of it. */
  path: string;
  role: Role;
}

/** A part of the archive. */
export interface Span {
  start: number;
  size: number;
  upload?: boolean;
}

export interface Listed extends FilePlace, Span {
  /** Its name in the archive. */
  file: string;
  /** Why it cannot be imported. */
  fault?: string;
  /** It has the name of a desktop's litter, but not its bytes. */
  isGenuine?: true;
}

export function inventoryKey(pod: string, importId: string, sk: string): Key<Listed> {
  return keyIn('import', `${pod}#${importId}`, sk);
}
