import { isDeepStrictEqual } from 'node:util';
import { Problem, quote } from '../../base/http/problem.ts';
import { authorize } from '../../core/access/authorize.ts';
import { needsToDelete, needsToRead, needsToWrite } from '../../core/access/needs.ts';
import { rulesIn } from '../../core/read/rules.ts';
import { load, type View } from '../../core/read/view.ts';
import type { Plan } from '../../core/write/commit.ts';
import { revise } from '../../core/write/revise.ts';
import type { Link } from '../../model/items/link.ts';
import { isLinkTo } from '../../model/items/link.ts';
import type { Company } from '../../model/items/move.ts';
import { destinationOf, type Move, moveQueueKey } from '../../model/items/move.ts';
import { resharingsKey } from '../../model/items/resharing.ts';
import type { Draft, Node, Resource } from '../../model/items/resource.ts';
import { thingOf } from '../../model/items/resource.ts';
import { addressOfPath, isWithin, PARTS, type Part } from '../../model/names/address.ts';
import { followMove } from '../links/links.ts';
import type { Owner } from '../owner.ts';
import { checkMayLeave } from './anchors.ts';
import { copyDraft } from './copy-draft.ts';

// One resource's part in a move. It is copied in one commit, with its ACL, and its original is deleted in another,
// only if that is still what was copied. Either can be repeated, so an interruption leaves both and never neither.

const MOST_TRIES = 5;

/** A move that is being carried out. */
export type MoveUnderWay = Move & { along: Company; links: Link[] };

/** False means that it has to wait, and nothing was done. */
export async function copyResource(owner: Owner, move: MoveUnderWay, path: string): Promise<boolean> {
  return (await copy(owner, move, path)) !== 'wait';
}

/** A folder must be empty by now. False means that it has to wait. */
export async function moveResource(owner: Owner, move: MoveUnderWay, path: string): Promise<boolean> {
  let copied: Copied | undefined;
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const outcome = await copy(owner, move, path, copied?.copy);
    if (outcome === 'wait') return false;
    copied = outcome;
    if (!copied) return true;
    const { source, copy: arrived } = copied;
    const links = move.links.filter((link) => isLinkTo(link, source)).map(({ id }) => id);
    if (arrived)
      await followMove(owner.provider, owner.pod, links, source, {
        path: destinationOf(move, path),
        created: arrived.created,
      });
    if (await removeOriginal(owner, source)) return true;
  }
  throw new Problem(409, 'keeps-changing', 'It kept changing, so it is now in both places.');
}

interface Copied {
  source: Node;
  copy: Resource | undefined;
}

/** Undefined if the original is gone. `earlier` is a copy that this very call's caller made. */
async function copy(
  owner: Owner,
  move: MoveUnderWay,
  path: string,
  earlier?: Resource,
): Promise<Copied | 'wait' | undefined> {
  const { provider, caller, pod } = owner;
  let found: { source?: Node; mustWait?: boolean; outdated?: string } = {};
  let made: { of: string; draft: Draft } | undefined;

  async function plan(view: View): Promise<Plan | undefined> {
    // Both are read after the view, so that the commit fails if another worker or a change to sharing comes between.
    const [original, [moves, resharings]] = await Promise.all([
      load(provider, owner.address(path), 'write'),
      provider.store.getAll([moveQueueKey(pod), resharingsKey(pod)]),
    ]);
    // A change to sharing that is on its way through the pod would miss what is moved behind it.
    const mustWait = moves?.data.pending[0]?.id !== move.id || Boolean(resharings?.data.pending.length);
    const source = original.target;
    found = { source, mustWait };
    if (mustWait || !source) return undefined;
    await authorize(provider, original, caller, [
      ...needsToRead(original.address),
      ...(move.isCopy ? [] : needsToDelete(original.address)),
    ]);
    if (!move.isCopy) await checkMayLeave(owner, source);
    if (move.along.staying.includes(path))
      throw new Problem(
        409,
        'left-out',
        'Its links would change their meaning there, or those that lead to it would.',
      );
    found.outdated = await outdatedFolder(owner, move, original, view);
    if (found.outdated) return undefined;

    const there = view.target?.resource;
    if (move.rejoins && view.target && (await areOneFolder(owner, view.target, source))) return undefined;
    // What it finds in a folder that was there before is not its own.
    const hasBegun = !move.rejoins && (path !== move.from || moves?.data.after !== undefined);
    const isTwin = hasBegun && there?.container && there.content.copyOf !== undefined;
    const keepsAcl = isTwin && !isAclBehind(there, source);
    if (there && PARTS.every((part) => (part === 'acl' && keepsAcl) || repeats(there, source.resource, part)))
      return undefined;
    const isOurs =
      isTwin || (there && (there.changed === earlier?.changed || (hasBegun && isUntouchedCopy(there))));
    if (view.obstacle || (there && !isOurs))
      throw new Problem(409, 'name-in-use', `Something else is at ${quote(view.address.path)}.`);
    if (view.missing.length > 0) throw folderGone();
    await authorize(provider, view, caller, needsToWrite(view, ['write']));
    if (made?.of !== source.version)
      made = { of: source.version, draft: await copyDraft(owner, move, move.along, source, view) };
    return { draft: keepsAcl ? { ...made.draft, acl: there.acl } : made.draft };
  }

  const { after } = await revise(provider, addressOfPath(pod, destinationOf(move, path)), caller, plan, {
    since: move.since ?? 0,
  });
  const { source, mustWait, outdated } = found;
  if (outdated)
    return (await copy(owner, move, outdated)) === 'wait' ? 'wait' : copy(owner, move, path, earlier);
  return mustWait ? 'wait' : source && { source, copy: after };
}

/** The first folder above whose copy lacks a change to its ACL. Nothing goes into one that is not our copy. */
async function outdatedFolder(
  owner: Owner,
  move: Move,
  original: View,
  destination: View,
): Promise<string | undefined> {
  for (const folder of original.ancestors.filter(({ path }) => isWithin(path, move.from))) {
    const twin = destination.ancestors.find(({ path }) => path === destinationOf(move, folder.path));
    if (move.rejoins && twin && (await areOneFolder(owner, twin, folder))) continue;
    if (!twin?.resource.content.copyOf) throw folderGone();
    if (isAclBehind(twin.resource, folder)) return folder.path;
  }
  return undefined;
}

/** If somebody has given the copy another ACL, that stands, unless the original's has changed since. */
function isAclBehind(twin: Resource, { resource, path }: Node): boolean {
  if (repeats(twin, resource, 'acl')) return false;
  const wasEdited = twin.acl ? twin.acl.copyOf === undefined : (twin.ruled ?? 0) > twin.created;
  if (wasEdited && (resource.ruledIn ?? 0) > (twin.ruledIn ?? 0))
    throw new Problem(
      409,
      'shared-twice',
      `The sharing of ${quote(path)} was changed in both places meanwhile.`,
    );
  return !wasEdited;
}

function repeats(copy: Resource, original: Resource, part: Part): boolean {
  return copy[part]?.copyOf === original[part]?.id;
}

/** Whether they are halves of one folder, with the same triples as when it was split, and are shared alike. */
export async function areOneFolder({ provider, pod }: Owner, a: Node, b: Node): Promise<boolean> {
  const isCopy = ({ resource: copy }: Node, { resource: original }: Node) =>
    (['content', 'description'] as const).every(
      (part) => repeats(copy, original, part) && Boolean(copy[part]) === Boolean(original[part]),
    );
  // Either may have been moved since.
  const areBare =
    thingOf(a.path, a.resource) === thingOf(b.path, b.resource) &&
    [a, b].every(({ resource }) => resource.content.size === 0 && !resource.description);
  const rulesOf = ({ path, resource: { acl } }: Node) => acl && rulesIn(provider, pod, path, acl);
  return (
    a.resource.container &&
    (isCopy(a, b) || isCopy(b, a) || areBare) &&
    isDeepStrictEqual(await rulesOf(a), await rulesOf(b))
  );
}

function isUntouchedCopy({ content, created, changed }: Resource): boolean {
  return content.copyOf !== undefined && created === changed;
}

function folderGone(): Problem {
  return new Problem(409, 'no-such-folder', 'The folder that it was to go into is gone, or was replaced.');
}

/** False if it has changed, or gone, since it was copied. */
async function removeOriginal({ provider, caller, pod }: Owner, source: Node): Promise<boolean> {
  const { changed } = await revise(
    provider,
    { pod, path: source.path, part: 'content' },
    caller,
    async (view) => {
      if (view.target?.version !== source.version) return undefined;
      await authorize(provider, view, caller, needsToDelete(view.address));
      if (view.target.counters.members)
        throw new Problem(
          409,
          'container-not-empty',
          'It still holds something that could not be moved, or that came meanwhile.',
        );
      return { draft: undefined };
    },
  );
  return changed;
}
