import { mapConcurrently } from '../../base/collections.ts';
import { isRefusal } from '../../base/http/problem.ts';
import type { AGAIN } from '../../base/storage/retry.ts';
import { withTerms } from '../../core/acl/authorizations.ts';
import { whoIn } from '../../core/acl/compare.ts';
import { walk } from '../../core/read/walk.ts';
import { underLease } from '../../core/write/lease.ts';
import { changeAccess } from '../../core/write/pod.ts';
import { leaseKey } from '../../model/items/marks.ts';
import { podKey } from '../../model/items/pod.ts';
import type { Resharing, Resharings } from '../../model/items/resharing.ts';
import { reaches, resharingsKey } from '../../model/items/resharing.ts';
import type { Node } from '../../model/items/resource.ts';
import type { Provider } from '../../model/provider.ts';
import { LONGEST_JOB } from '../../model/queue.ts';
import { Owner } from '../owner.ts';
import { editAcl } from './edit-acl.ts';

/** So many resources are gone through between two saves of the cursor. */
const STRETCH = 200;
const FAILURES_KEPT = 10;

interface Limits {
  deadline: number;
  resources?: number;
}

/** Carries out a pod's pending changes to sharing, and says whether none is left. AGAIN means that another worker is at it. */
export async function reshare(
  provider: Provider,
  pod: string,
  most: Limits,
): Promise<boolean | typeof AGAIN> {
  if (!(await provider.store.get(resharingsKey(pod)))?.data.pending.length) return true;
  return underLease(provider, leaseKey(pod, 'reshare'), LONGEST_JOB, () => carryOut(provider, pod, most));
}

async function carryOut(provider: Provider, pod: string, most: Limits): Promise<boolean> {
  const { store, system } = provider;
  const key = resharingsKey(pod);
  let left = most.resources ?? Number.POSITIVE_INFINITY;
  for (;;) {
    const [record, list] = await store.getAll([podKey(pod), key]);
    const [change] = list?.data.pending ?? [];
    // Resuming a suspended pod queues this again.
    if (!list || !change || record?.data.status !== 'active') return true;
    if (left <= 0 || system.now() >= most.deadline) return false;

    const { after } = list.data;
    const { seen, reached, failures } = await goThrough(
      new Owner(provider, record.data),
      change,
      after,
      most.deadline,
    );
    left -= seen;
    const advanced = (now: Resharings | undefined): Resharings | undefined => {
      // Another worker got there first.
      if (now?.pending[0]?.id !== change.id || now.after !== after) return undefined;
      const pending = reached === undefined ? now.pending.slice(1) : now.pending;
      return {
        pending,
        after: reached,
        failures: [...failures, ...(now.failures ?? [])].slice(0, FAILURES_KEPT),
      };
    };
    if (reached !== undefined) {
      await store.update(key, (now) => (advanced(now) ? { set: advanced(now) as Resharings } : undefined));
      continue;
    }
    // As a change of access, so that a worker that is still at this one can commit no more of it.
    await changeAccess(provider, pod, [key], (_, [now]) => {
      const set = advanced(now?.data);
      return set && { writes: [{ key, expect: { version: now?.version }, set }] };
    });
  }
}

/** `reached` is absent once the walk has ended. */
async function goThrough(owner: Owner, change: Resharing, after: string | undefined, deadline: number) {
  const { provider, pod } = owner;
  const failures: NonNullable<Resharings['failures']> = [];
  const apply = (path: string) =>
    applyTo(owner, change, path).catch((error: unknown) => {
      if (!isRefusal(error) || error.code === 'pod-suspended') throw error;
      failures.push({ path, cause: error.message });
    });

  // The request that listed the change may have died before it made it.
  if (after === undefined) await apply(change.path);
  const documents: string[] = [];
  const flush = () => mapConcurrently(documents.splice(0), 16, apply);
  let seen = 0;
  let reached: string | undefined;
  for await (const node of change.below ? walk(provider, pod, after ?? change.path, change.path) : []) {
    // A folder is done before its members are read, so that whoever loses it can leave nothing behind the cursor.
    if (mayChange(change, node))
      await (node.resource.container ? apply(node.path) : documents.push(node.path));
    if (documents.length === 32) await flush();
    if (++seen < STRETCH && provider.system.now() < deadline) continue;
    reached = node.path;
    break;
  }
  await flush();
  return { seen, reached, failures };
}

function mayChange({ who, terms }: Resharing, { resource: { acl } }: Node): boolean {
  if (!acl || terms || acl.rulesAre !== 'inline') return acl !== undefined;
  return acl.rules.some(
    (rule) => rule.origins?.includes(who[1]) || whoIn(rule).some((each) => each.join() === who.join()),
  );
}

function applyTo(owner: Owner, change: Resharing, path: string): Promise<void> {
  return editAcl(owner, path, async (current, place, view) => {
    // Read after the view, so that the commit fails if the list changes from here on.
    const [first, ...later] = (await owner.provider.store.get(resharingsKey(owner.pod)))?.data.pending ?? [];
    const isOverruled = later.some((other) => other.who.join() === change.who.join() && reaches(other, path));
    const standsAlone = path === change.path || view.target?.resource.acl;
    return first?.id === change.id && !isOverruled && standsAlone
      ? withTerms(current, place, change)
      : undefined;
  });
}
