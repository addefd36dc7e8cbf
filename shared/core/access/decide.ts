import { Problem } from '../../base/http/problem.ts';
import { AGAIN, retry } from '../../base/storage/retry.ts';
import { podKey } from '../../model/items/pod.ts';
import { resourceKey } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { isCurrentEpoch } from '../read/epoch.ts';
import type { View } from '../read/view.ts';
import { load } from '../read/view.ts';
import { authorize, authorizeOwner } from './authorize.ts';
import { groupsAreUnchanged, groupsWereKnown } from './groups.ts';
import type { Need } from './needs.ts';

// A commit checks what it rests on. An answer without one, such as a read or a refusal, has to be sure by itself.

/** None of these is given once a streamed body has been spent, so the decision can be made again. */
const RESTING_ON_VIEW = [401, 403, 404, 409, 412];

/** Gives what `decision` makes of a view of one moment. It runs again whenever the view turns out not to be one. */
export function decideOnView<T>(
  provider: Provider,
  address: Address,
  caller: Caller,
  decision: (view: View) => Promise<T>,
): Promise<T> {
  return retry(provider.system, async () => {
    const loading = load(provider, address, 'read', caller);
    if (caller.proofSpent) await Promise.all([loading, caller.proofSpent]);
    const view = await loading;
    const result = await decision(view).catch((error: unknown) => unlessOutdated(provider, view, error));
    return result === AGAIN || (await viewHolds(provider, view)) ? result : AGAIN;
  });
}

/** Throws the error, unless it is a refusal on a view that did not hold. */
export async function unlessOutdated(provider: Provider, view: View, error: unknown): Promise<typeof AGAIN> {
  const restsOnView = error instanceof Problem && RESTING_ON_VIEW.includes(error.status);
  if (restsOnView && !(await viewHolds(provider, view, error.code))) return AGAIN;
  throw error;
}

/**
 * What is there says in which epoch it was written. What is absent cannot: it may have been removed in a later
 * one, or be about to appear as the rest of a commit that others have seen a part of. So it is looked at again.
 */
export async function viewHolds(provider: Provider, view: View, refusal?: string): Promise<boolean> {
  const { store } = provider;
  const { address, missing, target, obstacle } = view;
  if (view.groups.size > 0 && !(await groupsWereKnown(view))) return false;
  if (store.table.snapshots) return true;

  const restsOnMembers = refusal === 'container-not-empty';
  if (!target || restsOnMembers) {
    // Nothing is below what is absent.
    const [first] = await store.getSettled([resourceKey(address.pod, missing[0] ?? address.path)]);
    if (first?.version !== (target ?? obstacle)?.version) return false;
    if (restsOnMembers && !first?.counters.members) return false;
  } else if (refusal !== 'app-forbidden') return true;
  // A revocation removes the app's record, which can show before the pod's record says why.
  if (refusal === 'app-forbidden' && [...view.apps.values()].some(({ app }) => !app)) {
    const [pod] = await store.getSettled([podKey(address.pod)]);
    if (pod?.version !== view.pod.version) return false;
  }
  return (await isCurrentEpoch(provider, address, view.epoch)) && (await groupsAreUnchanged(provider, view));
}

/** A view of one moment, in which the caller has what `needs` asks. */
export function loadAuthorized(
  provider: Provider,
  address: Address,
  caller: Caller,
  needs: (view: View) => Need[],
): Promise<View> {
  return decideOnView(provider, address, caller, (view) =>
    authorize(provider, view, caller, needs(view)).then(() => view),
  );
}

/** For what no ACL can grant. */
export function loadAsOwner({
  provider,
  address,
  caller,
}: {
  provider: Provider;
  address: Address;
  caller: Caller;
}): Promise<View> {
  return decideOnView(provider, address, caller, (view) =>
    authorizeOwner(provider, view, caller).then(() => view),
  );
}
