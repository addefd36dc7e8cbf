import { withMore } from '../../base/collections.ts';
import { Problem } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { TURTLE } from '../../base/rdf/graph.ts';
import { BATCH } from '../../base/storage/store.ts';
import type { Write } from '../../base/storage/table.ts';
import { keyText } from '../../base/storage/table.ts';
import { timeOfId } from '../../base/system.ts';
import type { Change } from '../../model/items/change.ts';
import type { Draft, Node, Resource } from '../../model/items/resource.ts';
import { lastChange, resourceKey } from '../../model/items/resource.ts';
import { isContainer, PARTS } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import { appOf } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { newNameIn } from '../access/grants.ts';
import { linksReaching } from '../access/links.ts';
import { newDocument } from '../read/bodies.ts';
import type { View } from '../read/view.ts';
import { claimName } from './claims.ts';
import { epochAdvance, epochCheck, inEpoch } from './epoch.ts';
import { lastAccessOf } from './last-access.ts';
import { parentWrite, resourceWrites } from './writes.ts';

// From a plan to the one transaction that carries it out, with a condition for all that the plan rested on.

export interface Plan {
  /** What the resource becomes. Undefined deletes it. */
  draft: Draft | undefined;
  /** Set when the plan also rests on a container's listing, which must then be unchanged at the commit. */
  listingOf?: Node;
  /** For a restore: the claim that the resource had then, or 0 for none. */
  claim?: number;
  /** The path that gets it, if not the first that is written. */
  claimOn?: string;
  /** What is there now is another thing, whose past and share links must not pass to the draft. */
  replaces?: boolean;
}

export interface Commit {
  writes: Write[];
  after: Resource | undefined;
  at: number;
  /** That of the pod's access once the commit has landed. */
  epoch: number;
}

export async function commitFor(provider: Provider, view: View, caller: Caller, plan: Plan): Promise<Commit> {
  const { address, target, ancestors } = view;
  const { pod, path } = address;
  checkBodiesAreYoung(provider, plan.draft, target?.resource);

  // Later than all that it follows, whatever the clocks of other instances said.
  const earlier = [target, ancestors.at(-1)].map((node) =>
    node ? Math.max(lastChange(node), node.counters.removed ?? 0) + 1 : 0,
  );
  const at = Math.max(provider.system.now(), ...earlier);
  const taken = plan.draft ? await claimName(provider, view, caller, at) : [];
  // An app has not made what it only restores.
  const claims = plan.claim === undefined ? taken : [];
  const changesAccess = claims.length > 0 || changesOthersAccess(view, plan);
  const epoch = view.epoch + Number(changesAccess);
  const [link] = linksReaching(view, caller, path);
  const about = { pod, at, epoch, agent: caller.webId, app: link ? `link ${link.id}` : appOf(caller) };

  const lastAccess = plan.draft
    ? plan.replaces && (await replacing(provider, view))
    : await lastAccessOf(provider, view);
  const claimed = claims.length > 0 ? { ...plan, claim: at, claimOn: newNameIn(view) } : plan;
  const { writes, after } = treeWrites(provider, view, claimed, {
    ...about,
    ...lastAccess,
  });
  const changed = [resourceKey(pod, view.missing[0] ?? path), ...claims.map(({ key }) => key)];
  writes.push(...claims.map((write) => inEpoch(write, epoch)));
  writes.push(...(changesAccess ? epochAdvance(pod, view.epoch, changed) : [epochCheck(address, epoch)]));
  if (view.groups.size > 0) writes.push(...(await groupChecks(view, writes)));
  if (writes.length > BATCH) {
    throw new Problem(
      414,
      'path-too-deep',
      'That is too many new folders for one request. Create the parent folders first.',
    );
  }
  return { writes, after, at, epoch };
}

async function replacing(
  provider: Provider,
  view: View,
): Promise<Pick<Change, 'isReplaced' | 'controllers'>> {
  return { isReplaced: true, controllers: (await lastAccessOf(provider, view)).controllers };
}

/** A document's ACL governs nothing else, and whoever relies on it checks the document's own version. */
function changesOthersAccess({ address, target }: View, { draft, claim, replaces }: Plan): boolean {
  const claimed = target?.counters.claim ?? 0;
  // An app's claim ends with the resource, and must not be paired with what a successor holds.
  const isRuledAnew =
    replaces || draft?.acl?.id !== target?.resource.acl?.id || (draft ? (claim ?? claimed) : 0) !== claimed;
  return (isContainer(address.path) && isRuledAnew) || Boolean(target?.counters.group);
}

type About = Pick<Change, 'pod' | 'at' | 'agent' | 'app'> & { epoch: number };

/** The resource, its missing ancestors, a record for each, and the counters of the container that they go in. */
function treeWrites(
  provider: Provider,
  view: View,
  { draft, listingOf, claim, claimOn }: Plan,
  about: About,
) {
  const { address, target, missing } = view;
  const parent = view.ancestors.at(-1);
  const folders = missing.map((): Draft => ({ content: newDocument(provider, TURTLE, 0) }));
  const drafts = [...folders, draft];
  const expecting = (node: Node | undefined, write: Write): Write => {
    if (!node || node !== listingOf) return write;
    return {
      ...write,
      expect: { ...write.expect, equal: { changes: node.counters.changes ?? 0, ...write.expect?.equal } },
    };
  };

  const steps = [...missing, address.path].map((path, depth) => {
    const member = drafts[depth + 1];
    const place = depth > 0 ? { withParent: true } : { afterChanges: parent?.counters.changes ?? 0 };
    return resourceWrites(provider, {
      about: withMore(about, { path, ...place }),
      before: target,
      draft: drafts[depth],
      members: member && [member],
      claim: (claimOn ? path === claimOn : depth === 0) ? claim : undefined,
    });
  });
  const writes = steps.flatMap(({ item, record }) => [expecting(target, item), record]);
  if (parent && steps[0]?.change.actions.content) {
    writes.push(expecting(parent, parentWrite(about, parent, target?.resource, drafts[0])));
  }
  return { writes, after: steps.at(-1)?.after };
}

/**
 * Has the commit fail if a group that let the caller in has changed. One in the same pod is marked the first time,
 * and from then on a change to it begins an epoch, so that its members' writes need not take turns on its item.
 */
async function groupChecks({ address, groups }: View, others: Write[]): Promise<Write[]> {
  const checks = (await Promise.all(groups.values())).flatMap(({ admitted, here }): Write[] => {
    const node = here?.view?.target;
    if (!admitted || !here?.view || !node) return [];
    const check = { key: resourceKey(here.address.pod, node.path), expect: { version: node.version } };
    if (here.address.pod !== address.pod) return [check, epochCheck(here.address, here.view.epoch)];
    return node.counters.group ? [] : [{ ...check, assign: { group: 1 } }];
  });
  // An item comes once in a transaction, and those that it writes are checked already.
  const taken = new Set(others.map(({ key }) => keyText(key)));
  return checks.filter(({ key }) => !taken.has(keyText(key)) && taken.add(keyText(key)));
}

/** The sweep takes bodies that are old and unclaimed, so an old body must never be claimed. */
function checkBodiesAreYoung(
  { system }: Provider,
  draft: Draft | undefined,
  before: Resource | undefined,
): void {
  for (const part of PARTS) {
    const id = draft?.[part]?.id;
    if (id !== undefined && id !== before?.[part]?.id && system.now() - timeOfId(id) > limits.commitWindow) {
      throw new Problem(408, 'write-too-slow', 'The body took too long to arrive. Nothing was changed.');
    }
  }
}
