import { AGAIN, retry } from '../../base/storage/retry.ts';
import { SECOND } from '../../base/system.ts';
import { leaseKey } from '../../model/items/marks.ts';
import type { Draft, Resource } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { unlessOutdated, viewHolds } from '../access/decide.ts';
import { checkPermit } from '../access/permit.ts';
import { noteLanded } from '../read/epoch.ts';
import type { View } from '../read/view.ts';
import { load } from '../read/view.ts';
import type { Commit, Plan } from './commit.ts';
import { commitFor } from './commit.ts';
import { guardGroups } from './group-guard.ts';
import { guardIssuers } from './issuer-guard.ts';
import { withLaterSharing } from './later-sharing.ts';
import { underLease } from './lease.ts';
import { Precedence } from './precedence.ts';
import { serially } from './serially.ts';
import { withTrace } from './trace.ts';

const PATCH_LEASE = 2 * SECOND;

export interface Revision {
  /** The state that the commit replaced. */
  view: View;
  after: Resource | undefined;
  /** False if the planner found nothing to write. */
  changed: boolean;
}

/**
 * Authorises, checks and decides. It runs again, on a fresh view, after every lost race. Undefined means that there
 * is nothing to write.
 */
export type Planner = (view: View) => Promise<Plan | undefined>;

/**
 * The one way in which a resource changes: load, plan, and commit if nothing has moved meanwhile.
 * A `costly` plan depends on the old body, so its writers take turns instead of racing. Work of many commits gives the
 * epoch `since` which it has been under way.
 */
export async function revise(
  provider: Provider,
  address: Address,
  caller: Caller,
  planner: Planner,
  { costly, since }: { costly?: boolean; since?: number } = {},
): Promise<Revision> {
  const precedence = new Precedence(provider, address.pod);

  async function prepare(view: View): Promise<Commit | undefined> {
    const plan = await planner(view);
    if (!plan) return undefined;
    checkPermit(caller);
    await guardIssuers(provider, view, caller, plan.draft);
    await guardGroups(provider, view, caller, plan.draft);
    const isOvertaken = plan.draft && since !== undefined && since < view.epoch;
    const draft = isOvertaken
      ? await withLaterSharing(provider, view, plan.draft as Draft, since)
      : plan.draft;
    return commitFor(provider, view, caller, { ...plan, draft });
  }

  async function attempt(): Promise<Revision | typeof AGAIN> {
    const [view] = await Promise.all([load(provider, address, 'write', caller), caller.proofIsFresh]);
    const commit = await prepare(view).catch((error: unknown) => unlessOutdated(provider, view, error));
    if (commit === AGAIN) return AGAIN;
    if (!commit)
      return (await viewHolds(provider, view))
        ? { view, after: view.target?.resource, changed: false }
        : AGAIN;
    const changesAccess = commit.epoch > view.epoch || address.part === 'acl';
    const land = () =>
      changesAccess ? precedence.lead(commit.writes) : precedence.follow(commit.writes, view.pod);
    if (!(await withTrace(provider, view, commit, land))) return AGAIN;
    if (commit.epoch > view.epoch) noteLanded(provider, address.pod, commit.epoch);
    return { view, after: commit.after, changed: true };
  }

  const name = address.pod + address.path;
  if (!costly) {
    // The first try may wait for a slow upload, so it never holds up the others.
    return retry(provider.system, (earlier) =>
      earlier === 0 ? attempt() : serially(provider, name, attempt),
    );
  }
  return retry(provider.system, (earlier) =>
    serially(provider, name, () =>
      earlier === 0
        ? attempt()
        : underLease(provider, leaseKey(address.pod, address.path), PATCH_LEASE, attempt),
    ),
  );
}
