import { hash } from 'node:crypto';
import type { Item, Key } from '../../base/storage/table.ts';
import { sortableTime } from '../../base/system.ts';
import type { Part } from '../names/address.ts';
import type { Settings } from '../settings.ts';
import { keyIn } from './kinds.ts';
import type { AclDocument, Document, Node, Resource } from './resource.ts';
import type { Rule } from './rule.ts';

/** History past its cap is cut to this share of it, so that it need not be cut after every write. */
export const TRIM_TO = 0.9;

export type Action = 'create' | 'update' | 'delete';

/** A resource as it was. Its ACL's rules are left out, and compiled again on a restore. */
export interface Snapshot
  extends Pick<Resource, 'content' | 'description' | 'created' | 'changed' | 'thing'> {
  acl?: Document;
  claim?: number;
}

/**
 * Every commit leaves one of these for each resource that it changes. It is both the history's record and
 * the change feed's, so a change cannot land without being kept, counted and announced.
 */
export interface Change {
  pod: string;
  path: string;
  at: number;
  agent?: string;
  /** An origin, or the id of client credentials. */
  app?: string;
  actions: Partial<Record<Part, Action>>;
  /** Set when the same commit made the parent. */
  withParent?: boolean;
  /** For a deletion, who could read the resource: their rules may be gone by the time that they are told. */
  audience?: Rule[];
  /** In place of `audience`, where the rules are not inline: the ACL that gave them. */
  audienceAcl?: { path: string; acl: AclDocument };
  /** Set when a restore or an import put another thing of this name in its place, which ends a life as a deletion does. */
  isReplaced?: true;
  /** For the end of a life, who had Control beside the owner. Groups are replaced by those who were their members. */
  controllers?: Rule[];
  /** That of the pod's access in which it was committed. */
  epoch?: number;
  /** How many changes its container had had when it was planned. */
  afterChanges?: number;
  /** The ids of the bodies that the resource let go of. */
  dropped?: string[];
  /** The id of the content after the change. */
  state?: string;
  /** Its media type, if that is new. */
  type?: string;
  /** What the change adds to the pod's usage. */
  growth: number;
  /** Absent for a creation, and when history is off. */
  before?: Snapshot;
  /** The bytes of the bodies that only this record still needs. */
  kept: number;
}

/**
 * No name holds a "?", so the path and that mark select one resource's changes, in time order, and a
 * container's path selects all those below it.
 */
export function changeKey(pod: string, path: string, id = ''): Key<Change> {
  return keyIn('history', pod, `${path}?${id}`);
}

export function changesBelow(pod: string, container: string): Key<Change> {
  return keyIn('history', pod, container);
}

/** For a record that another provider's feed has dealt with. Storing it here must not count or announce it again. */
export function asHandled(record: Item): Item {
  return { ...record, counters: { ...record.counters, handled: 1 } };
}

export function wasHandled({ counters }: Item): boolean {
  return counters.handled === 1;
}

/** A change as the feed hands it on. */
export interface FedChange extends Change {
  id: string;
  expires: number;
}

export function changeId({ sk }: Key): string {
  return sk.slice(sk.indexOf('?') + 1);
}

export function snapshotOf({ resource, counters: { claim } }: Node): Snapshot {
  const { content, acl, description, created, changed, thing } = resource;
  const pointer = acl && {
    id: acl.id,
    type: acl.type,
    size: acl.size,
    modified: acl.modified,
    copyOf: acl.copyOf,
  };
  return { content, acl: pointer, description, created, changed, thing, claim: claim || undefined };
}

/** No two changes to one path have the same time, so whoever knows that time can ask for the record. */
export function changeKeyAt(pod: string, path: string, at: number): Key<Change> {
  return changeKey(pod, path, sortableTime(at) + hash('sha256', pod + path).slice(0, 16));
}

/** One huge file must not push out all the rest of a pod's history. */
export function isKeepable({ historyDays, historyBytes }: Settings, bytes: number): boolean {
  return historyDays > 0 && bytes <= historyBytes * TRIM_TO;
}
