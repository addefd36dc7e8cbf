import { hash } from 'node:crypto';
import type { Counters, Item, Key } from '../../base/storage/table.ts';
import type { Part } from '../names/address.ts';
import { nameOf, PARTS, parentOf } from '../names/address.ts';
import { keyIn } from './kinds.ts';
import type { Rule } from './rule.ts';

/** Points to an immutable body. */
export interface Document {
  /** Names the body, and is the root of the ETag. */
  id: string;
  /** The media type, with its parameters. */
  type: string;
  size: number;
  /** When it was committed. No two versions at one path have the same time. */
  modified: number;
  /** For a version that was restored, copied or moved, the id of the body that it repeats. */
  copyOf?: string;
  /** For content, who sent these very bytes: `owner`, or another's WebID. Absent if that is not known. */
  author?: string;
}

export interface AclDocument extends Document {
  rules: Rule[];
  /**
   * Few and plain rules travel with the pointer, so that authorising waits for no body. Others are compiled from the
   * body when they are needed, and `rules` is empty, which a release that knows no conditions takes for a refusal.
   * Absent if such a release compiled them.
   */
  rulesAre?: 'inline' | 'in-body';
  /** Set if the console made it from what the resource inherited: the epoch of the pod's access in which it did. */
  copiedIn?: number;
  /** Set if it closes the resource until an import has replaced what is there. */
  isInterim?: true;
}

/** A resource's documents. A container's content is its own triples, without the listing. */
export interface Draft {
  content: Document;
  acl?: AclDocument;
  description?: Document;
  /** Set if it came here by a move or a restore. See `thingOf`. */
  thing?: string;
}

export interface Resource extends Draft {
  container: boolean;
  created: number;
  /** When any of its documents last changed. */
  changed: number;
  /** When its ACL was last written or removed, and in which epoch of the pod's access. */
  ruled?: number;
  ruledIn?: number;
}

/**
 * A resource as it was read. Its counters:
 * - `epoch`: that of the pod's access in which the item was last written.
 * - `claim`: when an app took this name, if one did.
 * - `group`: 1 once a write has relied on a group in it. Changing it then changes access.
 *
 * A container also has:
 * - `members`; `changes`, which goes up whenever its listing changes; `touched`, the time of the last such change;
 *   and `removed`, that of the last deletion.
 * - `digest`, the sum of its members' fingerprints. It is right only while `digested` equals `changes`.
 */
export interface Node {
  path: string;
  version: string;
  resource: Resource;
  counters: Counters;
  /** Set on a member whose counters have been left out, because they are not for its reader. */
  isClosed?: true;
}

/** The key leaves the slash out, so `x` and `x/` cannot both exist. */
export function resourceKey(pod: string, path: string): Key<Resource> {
  const parent = parentOf(path);
  if (parent === undefined) return keyIn('tree', pod, '/');
  return keyIn('tree', pod + parent, nameOf(path));
}

/** The partition of a container's members. */
export function membersKey(pod: string, container: string): Key<Resource> {
  return keyIn('tree', pod + container, '');
}

export function toNode({ pk, sk, version, data, counters }: Item<Resource>): Node {
  const path = sk === '/' ? '/' : pk.slice(pk.indexOf('/')) + sk + (data.container ? '/' : '');
  return { path, version, resource: data, counters };
}

/** Names what a person would call one file or folder, through all its moves, deletions and restores. */
export function thingOf(path: string, { thing, created }: Pick<Resource, 'thing' | 'created'>): string {
  return thing ?? hash('sha256', `${created}${path}`).slice(0, 16);
}

export function sizeOf(documents: Partial<Record<Part, Document>> | undefined): number {
  return PARTS.reduce((sum, part) => sum + (documents?.[part]?.size ?? 0), 0);
}

/** When anything that a reader of this node could see last changed. */
export function lastChange({ resource, counters }: Node): number {
  return Math.max(resource.changed, counters.touched ?? 0);
}

/** A number that stands for what a listing says of a member. Sums of millions of them are still exact. */
export function fingerprintOf(member: Pick<Draft, 'content'> | undefined): number {
  return member ? Number.parseInt(member.content.id.slice(-7), 16) : 0;
}
