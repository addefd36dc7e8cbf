import type { Item } from '../../base/storage/table.ts';
import type { Account } from '../../model/items/account.ts';
import { accountKey } from '../../model/items/account.ts';
import { ownedKey } from '../../model/items/outside-login.ts';
import type { Pod } from '../../model/items/pod.ts';
import { podKey } from '../../model/items/pod.ts';
import { POD_NAME } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';

const MOST_PODS = 100;

/** The pods of a WebID, the suspended ones too. */
export async function podsOwnedBy({ site, store }: Provider, webId: string): Promise<Pod[]> {
  const listed = await store.list({ within: ownedKey(webId), limit: MOST_PODS });
  const names = new Set([site.locate(webId)?.pod ?? [], listed.map(({ sk }) => sk)].flat());
  const pods = await store.getAll([...names].map(podKey));
  return pods.flatMap((pod) => (pod?.data.owner === webId ? pod.data : []));
}

/** The other pods of this one's owner. */
export async function siblingsOf(
  provider: Provider,
  { name, owner }: Pick<Pod, 'name' | 'owner'>,
): Promise<Pod[]> {
  return (await podsOwnedBy(provider, owner)).filter((pod) => pod.name !== name);
}

/** Those of a WebID's pods that have an account. Only an import makes more than one. */
export async function accountsOf(
  provider: Provider,
  webId: string,
): Promise<{ pod: string; account: Item<Account> }[]> {
  const pods = await podsOwnedBy(provider, webId);
  const accounts = await provider.store.getAll(pods.map(({ name }) => accountKey(name)));
  return pods.flatMap(({ name }, index) => (accounts[index] ? { pod: name, account: accounts[index] } : []));
}

/** The pods whose owner would lose their WebID, or their password, with this one. */
export async function podsOpenedBy(provider: Provider, pod: Pod): Promise<string[]> {
  const isHome = provider.site.locate(pod.owner)?.pod === pod.name;
  const [account, siblings] = await Promise.all([
    provider.store.get(accountKey(pod.name)),
    siblingsOf(provider, pod),
  ]);
  if (!isHome && !account) return [];
  const accounts = await provider.store.getAll(siblings.map(({ name }) => accountKey(name)));
  return siblings.filter((_, index) => !accounts[index]).map(({ name }) => name);
}

/** The pod with whose password this one is opened. That is itself, unless its owner's account is with another, or with none. */
export async function homeOf(provider: Provider, name: string): Promise<string | undefined> {
  const [pod, account] = POD_NAME.test(name)
    ? await provider.store.getAll([podKey(name), accountKey(name)])
    : [];
  const owner = pod?.data.owner;
  if (account || !owner) return name;
  return provider.site.locate(owner)?.pod ?? (await accountsOf(provider, owner))[0]?.pod;
}
