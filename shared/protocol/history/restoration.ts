import { Problem } from '../../base/http/problem.ts';
import { describeBytes } from '../../base/limits.ts';
import type { Item } from '../../base/storage/table.ts';
import { authorize, isAuthorized } from '../../core/access/authorize.ts';
import { decideOnView } from '../../core/access/decide.ts';
import { needsForPast } from '../../core/access/needs.ts';
import type { View } from '../../core/read/view.ts';
import type { Snapshot } from '../../model/items/change.ts';
import { isKeepable } from '../../model/items/change.ts';
import type { Link } from '../../model/items/link.ts';
import type { Document, Node } from '../../model/items/resource.ts';
import { thingOf } from '../../model/items/resource.ts';
import type { Part } from '../../model/names/address.ts';
import { PARTS } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';
import type { PastState } from './past.ts';
import { stateAt } from './past.ts';

export interface Restoration {
  exchange: Exchange;
  time: number;
  preview: boolean;
  /** The epoch of the pod's access in which its first step began. */
  since: number;
  deadline: number;
  /** The pasts of the folders that have been looked up. */
  folders: Map<string, Promise<PastState | undefined>>;
  /** The pod's share links, once a preview has read them. */
  links?: Promise<Item<Link>[]>;
  /** Whether it is of a folder with all that is in it. Otherwise it is of one resource. */
  isTree: boolean;
  /** The bytes that it replaces or removes, and so puts into the history. */
  displaced: number;
  /** Set once it has left something alone that history would not keep. */
  spared?: true;
  /** Set when the deadline came in the middle of a folder. */
  interrupted?: true;
}

export interface Outcome {
  action: 'recreate' | 'revert' | 'remove' | 'skip';
  reason?: string;
  /** In a preview: the people, groups and classes of agents that would gain access. */
  gains?: string[];
  /** In the owner's preview: the paths of the things whose share links would show more. */
  linkGains?: string[];
  /** In a preview: another thing has the name now, and its share links and its website would end. */
  replaces?: true;
}

export function covers({ exchange: { address }, isTree }: Restoration, path: string): boolean {
  return isTree && path.startsWith(address.path);
}

/**
 * For what the caller did not name, there is none without Control, in silence: even a name is part of the past. Nor is there
 * for a life of which they may not know.
 */
export async function pastOf(
  { exchange: { provider, caller, address }, time }: Restoration,
  path: string,
): Promise<{ view: View; state: PastState } | undefined> {
  const view = await decideOnView(
    provider,
    { pod: address.pod, path, part: 'content' },
    caller,
    async (loaded) => {
      if (path === address.path)
        return authorize(provider, loaded, caller, needsForPast(loaded)).then(() => loaded);
      return (await isAuthorized(provider, loaded, caller, needsForPast(loaded))) ? loaded : undefined;
    },
  );
  const state = view && (await stateAt({ provider, view, caller }, time));
  return state && { view, state };
}

/** Many resources ask about the same few folders. */
export function folderStateOf(restoration: Restoration, path: string): Promise<PastState | undefined> {
  const state = restoration.folders.get(path) ?? pastOf(restoration, path).then((past) => past?.state);
  restoration.folders.set(path, state);
  return state;
}

/** Throws unless history would keep these documents of the resource, so that the restore could be undone. */
export function checkKeepable(restoration: Restoration, { target }: View, parts: readonly Part[]): number {
  const bytes = parts.reduce((sum, part) => sum + (target?.resource[part]?.size ?? 0), 0);
  if (isKeepable(restoration.exchange.provider.settings, bytes)) return bytes;
  restoration.spared = true;
  throw new Problem(
    409,
    'too-large-to-keep',
    `What is there now (${describeBytes(bytes)}) is too large for the history, and could not be restored. Save and delete it first.`,
  );
}

export function differingParts({ target }: View, state: Snapshot, parts: readonly Part[]): readonly Part[] {
  const original = (document: Document | undefined) => document?.copyOf ?? document?.id;
  return target ? parts.filter((part) => original(target.resource[part]) !== original(state[part])) : PARTS;
}

/** Whether putting these documents back replaces what has taken the name since. */
export function isAnotherThing(now: Node | undefined, state: Snapshot, parts: readonly Part[]): boolean {
  if (!now || !parts.includes('content')) return false;
  return thingOf(now.path, now.resource) !== thingOf(now.path, state);
}

export function notKept(): Problem {
  return new Problem(404, 'no-memento', 'Its version from that time is no longer kept.');
}
