import { mapConcurrently } from '../../base/collections.ts';
import { isRefusal, Problem } from '../../base/http/problem.ts';
import { SECOND } from '../../base/system.ts';
import { currentEpoch } from '../../core/read/epoch.ts';
import { changeKey, changesBelow, isKeepable } from '../../model/items/change.ts';
import type { Address, Part } from '../../model/names/address.ts';
import { holdsContainerTriples, isContainer, isListing } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';
import type { PastView } from './lives.ts';
import { mayKnow } from './lives.ts';
import { loadForPast } from './memento.ts';
import { checkHistoryIsOn, horizonOf } from './past.ts';
import type { Outcome, Restoration } from './restoration.ts';
import { pastOf } from './restoration.ts';
import { closeFolder, reopenFolder } from './restore-folder-acl.ts';
import { restoreResource } from './restore-resource.ts';
import { holdHistory } from './trim.ts';

/** One call works for this long or on this many resources, so that it fits in any request. */
const STEP_TIME = 10 * SECOND;
const STEP_RESOURCES = 500;

type Pass = (restoration: Restoration, path: string) => Promise<Outcome | undefined>;

/** What has changed in a folder is gone through once for each. */
const PASSES: Pass[] = [closeFolder, restoreResource, reopenFolder];

export interface RestoreRequest {
  /** Needed for a folder that exists. Otherwise it defaults to the moment before the resource's last change. */
  at?: number;
  /** Only say what would be done. */
  preview?: boolean;
  /** Only these documents of the addressed resource, and nothing that is in it: what one change touched. */
  parts?: readonly Part[];
  /** From the step before. */
  cursor?: string;
}

export interface RestoreStep {
  at: number;
  /** False if history since then is gone, so that the list may lack resources, or if one is too large to be replaced. */
  complete: boolean;
  /** False once it has replaced more than the history holds, so that not all of it could be undone. */
  undoable: boolean;
  /** What differs from that time. Resources that are as they were are left out. */
  changes: ({ path: string } & Outcome)[];
  /** Present if there is more to do: ask again with it, and with the same `at`. */
  cursor?: string;
}

/**
 * Puts a document, or a container with all that is below it, back as it was. Each resource is an ordinary
 * write of its own, so a step can be repeated, and the restore can itself be undone.
 */
export async function restore(
  exchange: Exchange,
  { at, preview = false, parts, cursor }: RestoreRequest,
): Promise<RestoreStep> {
  const { provider, address } = exchange;
  const since = await currentEpoch(provider, address.pod);
  const past = await loadForPast(exchange);
  const { view } = past;
  checkHistoryIsOn(provider);
  const isTree = isListing(address) && !parts;
  if (at === undefined && isTree && view.target) {
    throw new Problem(400, 'time-required', 'Say which time the folder should go back to, with "at".');
  }
  const time = at ?? (await momentBeforeLastChange(past));
  if (time < view.pod.data.created)
    throw new Problem(404, 'no-memento', 'The pod did not exist at that time.');
  const restoration: Restoration = {
    exchange,
    time,
    preview,
    since,
    deadline: provider.system.now() + STEP_TIME,
    folders: new Map(),
    isTree,
    displaced: 0,
  };
  if (parts && !view.target) await checkIsAllThatWasDeleted(restoration, parts);
  if (isTree && !preview)
    await holdHistory(provider, address.pod, exchange.caller.webId === view.pod.data.owner);
  const done = await (isTree
    ? restoreFolder(restoration, cursor)
    : restoreParts(restoration, parts ?? partsShownAt(address)));
  const complete = time >= horizonOf(provider, view) && !restoration.spared;
  return { at: time, complete, undoable: isKeepable(provider.settings, restoration.displaced), ...done };
}

/** A container's description shows the triples of both its documents. */
function partsShownAt(address: Address): Part[] {
  return holdsContainerTriples(address) ? ['content', 'description'] : [address.part];
}

/** A deleted resource comes back with its ACL, which must not come unasked. */
async function checkIsAllThatWasDeleted(restoration: Restoration, parts: readonly Part[]): Promise<void> {
  const { state } = (await pastOf(restoration, restoration.exchange.address.path)) ?? {};
  const bringsAcl = typeof state === 'object' && state.acl && !parts.includes('acl');
  if (bringsAcl || !parts.includes('content'))
    throw new Problem(409, 'no-such-resource', 'It has been deleted since. Undo that first.');
}

async function restoreParts(
  restoration: Restoration,
  parts: readonly Part[],
): Promise<Pick<RestoreStep, 'changes'>> {
  const { path } = restoration.exchange.address;
  const outcome = await restoreResource(restoration, path, parts);
  return { changes: outcome ? [{ path, ...outcome }] : [] };
}

/**
 * A cursor is the number of a pass, a "!" if something was spared, the bytes displaced, "@" and the epoch in which the
 * restore began, and a place in the folder's history. An earlier release's has no epoch.
 */
async function restoreFolder(restoration: Restoration, cursor: string | undefined) {
  const { exchange, time, preview, deadline } = restoration;
  const passes = preview ? [restoreResource] : PASSES;
  const folder = exchange.address.path;
  const [, number, spared, displaced, since = 0, place = ''] =
    /^(\d)(!?)(\d*)(?:@(\d{1,15}))?(\/.*)$/s.exec(cursor ?? `0@${restoration.since}${folder}`) ?? [];
  let [pass, after] = [Number(number), place];
  if (!passes[pass] || !after.startsWith(folder)) {
    throw new Problem(400, 'invalid-cursor', 'The cursor must come from the step before.');
  }
  Object.assign(restoration, {
    since: Number(since),
    displaced: Number(displaced),
    spared: spared ? true : undefined,
  });

  const changes: RestoreStep['changes'] = [];
  for (let apply = passes[pass]; apply; apply = passes[pass]) {
    const { paths, next } = await changedPaths(exchange, time, after);
    // The folder's own ACL may take Control from the caller, who needs that for the next step.
    const others = apply === reopenFolder ? paths.filter((path) => path !== folder) : paths;
    changes.push(...(await applyToAll(restoration, apply, others)));
    if (apply === reopenFolder && !next) changes.push(...(await applyToAll(restoration, apply, [folder])));

    // If the time ran out inside a large folder, this page has to be gone through again.
    if (!restoration.interrupted) [pass, after] = next ? [pass, next] : [pass + 1, folder];
    const isOver = exchange.provider.system.now() >= deadline || changes.length >= STEP_RESOURCES;
    if (isOver && passes[pass])
      return {
        changes,
        cursor: `${pass}${restoration.spared ? '!' : ''}${restoration.displaced}@${since}${after}`,
      };
  }
  return { changes };
}

async function momentBeforeLastChange(past: PastView): Promise<number> {
  const { pod, path, part } = past.view.address;
  for await (const { data } of past.provider.store.each({
    within: changeKey(pod, path),
    reverse: true,
    limit: 20,
  })) {
    if (!data.actions[part]) continue;
    if (await mayKnow(past, data)) return data.at - 1;
    break;
  }
  throw new Problem(404, 'no-memento', 'This resource has no history.');
}

/** Whatever differs from that time has a record since then, so the rest of the folder is never read. */
async function changedPaths({ provider, address }: Exchange, time: number, after: string) {
  const page = await provider.store.page({
    within: changesBelow(address.pod, address.path),
    after,
    limit: 100,
  });
  const paths = [...new Set(page.items.filter(({ data }) => data.at > time).map(({ data }) => data.path))];
  // "~" sorts after every id, and so skips the other records of a path that has been dealt with.
  const isDealtWith = page.after?.startsWith(`${paths.at(-1)}?`);
  return { paths, next: isDealtWith ? `${paths.at(-1)}?~` : page.after };
}

/** In a folder, one resource that cannot be restored does not stop the others. */
async function applyToAll(
  restoration: Restoration,
  apply: Pass,
  paths: string[],
): Promise<RestoreStep['changes']> {
  const changes = await mapConcurrently(paths, 8, async (path) => {
    const outcome = await apply(restoration, path).catch((error: unknown): Outcome => {
      if (!isRefusal(error)) throw error;
      return { action: 'skip', reason: error.message };
    });
    return outcome ? [{ path, ...outcome }] : [];
  });
  const spared = changes.flat().filter(({ action }) => action === 'skip');
  return changes.flat().map((change) => {
    const inside =
      isContainer(change.path) &&
      spared.find(({ path }) => path !== change.path && path.startsWith(change.path));
    const stays = inside && (change.action === 'remove' || change.reason === inside.reason);
    return stays ? { path: change.path, action: 'skip', reason: 'Something in it has to stay.' } : change;
  });
}
