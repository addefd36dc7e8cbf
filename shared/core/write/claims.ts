import { quote } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import type { Write } from '../../base/storage/table.ts';
import type { Claims } from '../../model/items/app.ts';
import { claimsKey } from '../../model/items/app.ts';
import { resourceKey, toNode } from '../../model/items/resource.ts';
import { nameOf } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { AppRefused, isAuthorized } from '../access/authorize.ts';
import { isClaimed, isFreeName, limitedOrigins, newNameIn } from '../access/grants.ts';
import type { View } from '../read/view.ts';

/**
 * The writes that make a new name in a home the own thing of the app that takes it. Throws if the app
 * may not take it, and has no other right to add to that container.
 */
export async function claimName(
  provider: Provider,
  view: View,
  caller: Caller,
  at: number,
): Promise<Write[]> {
  const name = newNameIn(view);
  const { pod } = view.address;
  const writes: Write[] = [];
  if (name === undefined) return writes;
  for (const origin of limitedOrigins(provider, view.pod.data, caller)) {
    const { app, claims = {} } = view.apps.get(origin) ?? {};
    if (!app?.own) continue;
    const most = app.mostNames ?? limits.namesPerApp;
    const held = Object.keys(claims).length < most ? claims : await liveClaims(provider, pod, claims);
    if (isFreeName(name) && Object.keys(held).length < most) {
      writes.push({ key: claimsKey(pod, origin), set: { ...held, [name]: at } });
    } else if (
      !app.grants.some(({ path }) => path === name) &&
      !(await mayAddAnything(provider, view, caller))
    ) {
      const detail = isFreeName(name)
        ? `The app has created ${most} files and folders of its own. It can put more inside those, and the pod's owner can allow it more.`
        : `An app may not take the name ${quote(nameOf(name))}.`;
      throw new AppRefused(view, { path: view.address.path, modes: ['write'] }, detail, isFreeName(name));
    }
  }
  return writes;
}

/** Whether the caller could add the view's resource without taking its name as an app's own. */
export function mayAddAnything(provider: Provider, view: View, caller: Caller): Promise<boolean> {
  return isAuthorized(provider, view, caller, [
    { path: view.ancestors.at(-1)?.path ?? '/', modes: ['append'] },
  ]);
}

/** Without the names that have been deleted since. */
export async function liveClaims({ store }: Provider, pod: string, claims: Claims): Promise<Claims> {
  const items = await store.getAll(Object.keys(claims).map((path) => resourceKey(pod, path)));
  const nodes = items.flatMap((item) => (item ? toNode(item) : [])).filter((node) => isClaimed(claims, node));
  return Object.fromEntries(nodes.map(({ path, counters }) => [path, counters.claim ?? 0]));
}
