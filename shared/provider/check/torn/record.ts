import { mapConcurrently } from '../../../base/collections.ts';
import type { Item, Key } from '../../../base/storage/table.ts';
import { MINUTE, timeOfId } from '../../../base/system.ts';
import { changeAccess } from '../../../core/write/pod.ts';
import { contactKey, credentialsKey, handleKey } from '../../../model/items/account.ts';
import type { App } from '../../../model/items/app.ts';
import { appKey } from '../../../model/items/app.ts';
import { epochIn } from '../../../model/items/epoch.ts';
import type { Block } from '../../../model/items/operator.ts';
import { blockKey } from '../../../model/items/operator.ts';
import { ownedKey } from '../../../model/items/outside-login.ts';
import type { Pod } from '../../../model/items/pod.ts';
import { podIndexKey, podKey } from '../../../model/items/pod.ts';
import type { Provider } from '../../../model/provider.ts';
import { tieTo } from '../../accounts/revocation.ts';
import { clientHandle, handlesOf } from '../../pods/handles.ts';
import type { Tear } from './tears.ts';
import { ifUnlinked } from './tears.ts';

// What is committed together with a pod's record, or with its owner's.

/** The operator's list, and the ways from a WebID, an email address or a client id to the pod. */
export async function linkTears(provider: Provider, pod: Item<Pod>): Promise<Tear[]> {
  const { store, site } = provider;
  const { name, owner, aclGrants } = pod.data;
  const links: [Key<true>, Item, string][] = [[podIndexKey(name), pod, "It is not in the operator's list."]];
  // The release that kept grants in ACLs made no such link.
  if (owner !== site.webId(name) && aclGrants === 'none' && isAsMade(pod))
    links.push([ownedKey(owner, name), pod, "Its owner's WebID does not lead to it."]);
  const contact = await store.get(contactKey(name));
  for (const handle of handlesOf(contact?.data))
    links.push([
      handleKey(handle, name),
      contact as Item,
      "Its owner's email address or old name does not lead to it.",
    ]);
  const within = credentialsKey(name);
  for await (const item of store.each({ within })) {
    const link = handleKey(clientHandle(item.sk.slice(within.sk.length)), name);
    if (item.data.isForeign) links.push([link, item, 'A client id from another server does not lead to it.']);
  }
  const where = site.podUrl(name);
  const look = ([link, target, detail]: (typeof links)[0]) =>
    ifUnlinked(provider, link, target, { where, detail });
  return (await mapConcurrently(links, 8, look)).flat();
}

function isAsMade({ version, data }: Item<Pod>): boolean {
  return timeOfId(version) - data.created < MINUTE;
}

/** An app's record is written with the pod's, which holds whether it has the whole pod and whether it was revoked. */
export async function appTears(provider: Provider, name: string): Promise<Tear[]> {
  const { store, site } = provider;
  const trusted = (await store.get(podKey(name)))?.data.trustedApps ?? [];
  const known = (await store.list({ within: appKey(name) })).map(({ data }) => data.origin);
  const tears: Tear[] = [];
  for (const origin of new Set([...trusted, ...known])) {
    const keys: Key<Pod | App>[] = [podKey(name), appKey(name, origin)];
    const faultIn = ([pod, app]: unknown[]) =>
      appFault(origin, pod as Item<Pod>, app as Item<App> | undefined);
    const fault = faultIn(await store.getAll(keys)) && faultIn(await store.getSettled(keys));
    if (!fault) continue;
    const repair = () =>
      changeAccess(provider, name, [], (pod) => ({
        pod: { ...pod, trustedApps: pod.trustedApps.filter((each) => each !== origin) },
        writes: fault === 'revoked' ? [{ key: appKey(name, origin), remove: true }] : [],
      })).then(() => true);
    const detail =
      fault === 'revoked'
        ? `The app ${origin} was only partly revoked.`
        : `The app ${origin} has the whole pod by a change that is only partly there. The repair takes that away.`;
    tears.push({ where: site.podUrl(name), detail, repair });
  }
  return tears;
}

function appFault(
  origin: string,
  pod: Item<Pod>,
  app: Item<App> | undefined,
): 'revoked' | 'trusted' | undefined {
  if (app && Object.hasOwn(pod.data.revoked, tieTo(app.data.connection))) return 'revoked';
  const isInDoubt = !app || epochIn(app) > epochIn(pod);
  return isInDoubt && pod.data.trustedApps.includes(origin) ? 'trusted' : undefined;
}

/** The pod's record blocks a path, and an item of its own has the reason. Either half is made whole. */
export async function blockTears(provider: Provider, name: string): Promise<Tear[]> {
  const { store, site, system } = provider;
  const blocked = (await store.get(podKey(name)))?.data.blocks ?? [];
  const explained = (await store.list({ within: blockKey(name) })).map(({ data }) => data.path);
  const tears: Tear[] = [];
  for (const path of new Set([...blocked, ...explained])) {
    if (blocked.includes(path) && explained.includes(path)) continue;
    const key = blockKey(name, path);
    const [pod, reason] = (await store.getSettled<unknown>([podKey(name), key])) as [Item<Pod>, Item<Block>?];
    // A block is lifted in two commits, and between them its reason is the older of the two.
    const isTorn = pod.data.blocks?.includes(path) ? !reason : epochIn(reason) > epochIn(pod);
    if (!isTorn) continue;
    const set: Block = reason?.data ?? {
      pod: name,
      path,
      reason: 'Blocked by the provider',
      at: system.now(),
    };
    const repair = () =>
      changeAccess(provider, name, [], (record) => ({
        pod: { ...record, blocks: [...new Set([...(record.blocks ?? []), path])] },
        writes: [{ key, set }],
      })).then(() => true);
    tears.push({ where: site.url({ pod: name, path }), detail: 'Its block is only partly there.', repair });
  }
  return tears;
}
