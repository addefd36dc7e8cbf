import type { Key } from '../../base/storage/table.ts';
import type { PasswordHash } from './account.ts';
import { keyIn } from './kinds.ts';
import type { Node } from './resource.ts';
import type { Mode } from './rule.ts';

export const LINK_MODES = { view: ['read'], add: ['append'], edit: ['read', 'write'] } satisfies Record<
  string,
  Mode[]
>;

/** Opens one thing to whoever holds its secret. Its counter `used` is when it was last opened. */
export interface Link {
  id: string;
  path: string;
  /** That of the resource, so that a later one of the same name is not the link's. */
  created: number;
  level: keyof typeof LINK_MODES;
  secretHash: string;
  password?: PasswordHash;
  made: number;
  /** For the owner, to tell it from others. */
  label?: string;
  /** The app or the script that made it. */
  app?: string;
  expires?: number;
}

/** An empty id gives the partition. */
export function linkKey(pod: string, id = ''): Key<Link> {
  return keyIn('links', pod, id);
}

export function isLinkTo({ path, created }: Pick<Link, 'path' | 'created'>, node: Node | undefined): boolean {
  return node?.path === path && node.resource.created === created;
}
