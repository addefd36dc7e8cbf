import { Problem } from '../../base/http/problem.ts';
import { TURTLE } from '../../base/rdf/graph.ts';
import { serializeRdf } from '../../base/rdf/serialize.ts';
import { authorize } from '../../core/access/authorize.ts';
import { needsForPast, needsToDelete, needsToWrite } from '../../core/access/needs.ts';
import { withoutOldGrants } from '../../core/acl/old-grants.ts';
import { checkFits, roomFor } from '../../core/limits/room.ts';
import { newDocument, readBytes, storeCopy } from '../../core/read/bodies.ts';
import { readGraph } from '../../core/read/graphs.ts';
import { memberNodes } from '../../core/read/members.ts';
import type { View } from '../../core/read/view.ts';
import { checkWritable } from '../../core/write/drafts.ts';
import type { RdfText } from '../../core/write/payload.ts';
import type { Planner } from '../../core/write/revise.ts';
import { revise } from '../../core/write/revise.ts';
import { serially } from '../../core/write/serially.ts';
import { storeAcl } from '../../core/write/store-acl.ts';
import { bodyKey } from '../../model/items/body.ts';
import type { Snapshot } from '../../model/items/change.ts';
import type { Document, Draft } from '../../model/items/resource.ts';
import { thingOf } from '../../model/items/resource.ts';
import { type Address, isContainer, PARTS, type Part } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { Exchange } from '../exchange.ts';
import { gainsBy } from './gains.ts';
import { linkGainsBy } from './link-gains.ts';
import type { Outcome, Restoration } from './restoration.ts';
import {
  checkKeepable,
  covers,
  differingParts,
  folderStateOf,
  isAnotherThing,
  notKept,
  pastOf,
} from './restoration.ts';

/**
 * Undefined if the resource is already as it was. One that still exists gets only `parts` back.
 * One that was deleted gets all of its documents.
 */
export async function restoreResource(
  restoration: Restoration,
  path: string,
  parts: readonly Part[] = PARTS,
): Promise<Outcome | undefined> {
  const past = await pastOf(restoration, path);
  if (!past) return undefined;
  const { view, state } = past;
  if (state === 'unknown') throw notKept();

  if (state === 'absent') {
    if (!view.target || path === '/') return undefined;
    if (!parts.includes('content'))
      throw new Problem(409, 'no-memento', 'The resource did not exist at that time.');
    if (view.target.counters.members && !restoration.isTree) {
      throw new Problem(409, 'container-not-empty', 'Items have been added to this folder since.');
    }
    restoration.displaced += checkKeepable(restoration, view, PARTS);
    if (!restoration.preview) await removeTree(restoration, path);
    return { action: 'remove' };
  }
  const differing = differingParts(view, state, parts);
  if (differing.length === 0) return undefined;
  // What is in the way is removed only by a restore that covers it, and so lists it.
  if (view.obstacle && !covers(restoration, view.obstacle.path))
    checkWritable(restoration.exchange.provider, view);
  if (!state.acl) await checkFoldersAreKnown(restoration, view);
  const displaced = checkKeepable(restoration, view, differing);
  restoration.displaced += displaced;
  const action = view.target ? 'revert' : 'recreate';
  if (restoration.preview)
    return {
      action,
      gains: await gainsBy(restoration, view, state, differing),
      linkGains: await linkGainsBy(restoration, view, state, differing),
      replaces: isAnotherThing(view.target, state, differing) || undefined,
    };

  if (view.obstacle) await restoreResource(restoration, view.obstacle.path);
  // A folder comes back before its members, so that they are never without the ACL that they had, or under a link to another.
  for (const ancestor of [...(await othersAbove(restoration, view)), ...view.missing])
    await restoreResource(restoration, ancestor);
  if (restoration.interrupted) return undefined;
  // In a tree, a folder that exists gets its ACL back in a pass of its own.
  await writeBack(
    restoration,
    view.address,
    state,
    restoration.isTree && isContainer(path) ? parts.filter((part) => part !== 'acl') : parts,
  );
  return { action };
}

/** The folders above that have taken the place of those which this restore brings back. */
async function othersAbove(restoration: Restoration, { ancestors }: View): Promise<string[]> {
  const others: string[] = [];
  for (const folder of ancestors) {
    const isNew = folder.resource.created > restoration.time && covers(restoration, folder.path);
    const state = isNew && (await folderStateOf(restoration, folder.path));
    if (typeof state === 'object' && isAnotherThing(folder, state, PARTS)) others.push(folder.path);
  }
  return others;
}

/** What inherits its access must not come back into a folder whose own ACL of that time cannot. */
async function checkFoldersAreKnown(
  restoration: Restoration,
  { ancestors, missing, target }: View,
): Promise<void> {
  const { time } = restoration;
  const stateOf = async (path: string) => {
    const state = await folderStateOf(restoration, path);
    if (typeof state === 'object') return state;
    throw new Problem(409, 'no-memento', 'The sharing that its folder had at that time is no longer known.');
  };
  for (const path of missing) await stateOf(path);
  for (const { path, resource } of ancestors) {
    const isNew = resource.created > time;
    if (covers(restoration, path)) {
      if (isNew || (resource.ruled ?? 0) > time) await stateOf(path);
    } else if (isNew && !target && !resource.acl && (await stateOf(path)).acl) {
      throw new Problem(
        409,
        'folder-replaced',
        'Its folder was recreated without its ACL. Restore the folder.',
      );
    }
  }
}

export async function writeBack(
  restoration: Restoration,
  address: Address,
  state: Snapshot,
  parts: readonly Part[],
) {
  const { exchange } = restoration;
  const { provider, caller } = exchange;
  const copies = new Map<Part, Document>();
  const plan: Planner = async (view) => {
    await authorizeWrite(exchange, view);
    const differing = differingParts(view, state, parts);
    if (differing.length === 0) return undefined;
    checkWritable(provider, view);
    checkKeepable(restoration, view, differing);

    const draft: Partial<Record<Part, Document>> = { ...view.target?.resource };
    for (const part of differing) {
      const old = state[part];
      if (old && !copies.has(part))
        copies.set(part, await copyOf(exchange, { ...view, address: { ...address, part } }, old));
      draft[part] = copies.get(part);
    }
    // What comes from another life of this name belongs to whichever app had it then.
    const isSameLife = view.target?.resource.created === state.created;
    const claim = isSameLife ? undefined : (state.claim ?? 0);
    const replaces = isAnotherThing(view.target, state, differing);
    const thing = replaces || !view.target ? thingOf(address.path, state) : undefined;
    return { draft: { ...draft, thing } as Draft, claim, replaces };
  };
  // Each member of a folder asks for that first, and all but one would leave their copies to the sweep.
  await serially(provider, `restore ${address.pod}${address.path}`, () =>
    revise(provider, address, caller, plan, { since: restoration.since }),
  );
}

/** A copy, because the sweep relies on no old body ever being claimed again. */
async function copyOf({ provider, caller }: Exchange, view: View, old: Document): Promise<Document> {
  const { address } = view;
  const room = roomFor(provider, view, caller);
  const original = { copyOf: old.copyOf ?? old.id, author: old.author };
  if (address.part === 'acl')
    return { ...(await storeAcl(provider, view, room, await aclText(provider, address, old))), ...original };

  checkFits(room, old.size);
  const copy =
    old.size === 0
      ? newDocument(provider, old.type, 0)
      : await storeCopy(provider, address, old.type, bodyKey(address, old.id));
  if (!copy) throw notKept();
  return { ...copy, ...original };
}

/** A restore gives no app anything, so grants that an old version holds are left out. */
async function aclText(provider: Provider, address: Address, old: Document): Promise<RdfText> {
  const { quads, prefixes } = await readGraph(provider, address, old);
  const graph = { quads: withoutOldGrants(quads, address.path), prefixes };
  if (graph.quads.length === quads.length)
    return { type: old.type, bytes: await readBytes(provider, address, old) };
  return { type: TURTLE, bytes: serializeRdf(graph, TURTLE, provider.site.placeOf(address)) };
}

/** What is inside a folder that did not exist then did not exist either. */
async function removeTree(restoration: Restoration, path: string): Promise<void> {
  const { exchange } = restoration;
  const {
    provider,
    caller,
    address: { pod },
  } = exchange;
  if (isContainer(path) && restoration.isTree) {
    for await (const member of memberNodes(provider, pod, path)) {
      await removeTree(restoration, member.path);
      if (provider.system.now() >= restoration.deadline) restoration.interrupted = true;
      if (restoration.interrupted) return;
    }
  }
  const plan = async (view: View) => {
    if (!view.target) return undefined;
    await authorizeChange(exchange, view, needsToDelete(view.address));
    checkKeepable(restoration, view, PARTS);
    if (view.target.counters.members)
      throw new Problem(409, 'container-not-empty', 'Something new is being written into it.');
    return { draft: undefined };
  };
  await revise(provider, { pod, path, part: 'content' }, caller, plan);
}

export function authorizeWrite(exchange: Exchange, view: View): Promise<void> {
  return authorizeChange(exchange, view, needsToWrite(view, ['write']));
}

/** The owner needs no Write, because the mistake to undo may be an ACL that took it away. */
function authorizeChange(
  { provider, caller }: Exchange,
  view: View,
  ordinary: ReturnType<typeof needsToDelete>,
) {
  const isOwner = caller.webId === view.pod.data.owner;
  return authorize(provider, view, caller, [...needsForPast(view), ...(isOwner ? [] : ordinary)]);
}
