import { Problem, quote } from '../../base/http/problem.ts';
import { hashSecret } from '../../base/secrets.ts';
import type { Item } from '../../base/storage/table.ts';
import { LIFETIMES } from '../../core/tokens/lifetimes.ts';
import { outsideLoginKey, ownedKey, type StoredOutsideLogin } from '../../model/items/outside-login.ts';
import { type Pod, podKey } from '../../model/items/pod.ts';
import { POD_NAME } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import { podsOwnedBy } from '../pods/owned.ts';
import { LOGIN_COOKIE, readCookie, setCookie } from './cookies.ts';
import { type Login, type PasswordLogin, updateLogin } from './logins.ts';
import { checkSpeaksFor, speaksFor } from './outside-webids.ts';

/** Somebody whose account is not with the pod that the console shows, if it shows any. Mostly it is with another issuer. */
export interface OutsideLogin extends StoredOutsideLogin {
  id: string;
  formToken: string;
  /** Their login, if the account is with another pod here. */
  via?: PasswordLogin;
}

/** A WebID has one account, however many pods it owns. */
export async function withShownPod(
  provider: Provider,
  login: PasswordLogin,
): Promise<{ outsideLogin?: OutsideLogin; login: Login }> {
  const { id, formToken, created, shows } = login;
  const webId = login.pod.data.owner;
  const pod = shows !== undefined && (await ownedPod(provider, webId, shows));
  if (!pod || !(await speaksFor(provider, webId))) return { login };
  return {
    login: { ...login, pod },
    outsideLogin: { id, formToken, created, webId, issuer: provider.site.baseUrl, via: login },
  };
}

/** Gives the `Set-Cookie` header. `pod` is one that they may own. */
export async function beginOutsideLogin(
  provider: Provider,
  { webId, issuer, pod, isConfirmed }: Omit<StoredOutsideLogin, 'created'>,
): Promise<string> {
  const { store, system, site } = provider;
  const secret = system.randomHex(32);
  const isTheirs = pod !== undefined && (await claimPod(provider, webId, pod));
  const shown = isTheirs ? pod : (await podsOf(provider, webId))[0];
  const outsideLogin: StoredOutsideLogin = { webId, issuer, isConfirmed, pod: shown, created: system.now() };
  const expires = outsideLogin.created + LIFETIMES.outsideLogin;
  await store.commit({ key: outsideLoginKey(hashSecret(secret)), set: outsideLogin, expires });
  return setCookie(site, LOGIN_COOKIE, `.${secret}`, LIFETIMES.outsideLogin);
}

/** Gives the `Set-Cookie` header. */
export async function endOutsideLogin({ store, site }: Provider, { id }: OutsideLogin): Promise<string> {
  await store.commit({ key: outsideLoginKey(id), remove: true });
  return setCookie(site, LOGIN_COOKIE, '', 0);
}

/** One who owns a pod here has a login to it too. */
export async function findOutsideLogin(
  provider: Provider,
  cookies?: string,
): Promise<{ outsideLogin?: OutsideLogin; login?: Login }> {
  const [name, secret] = readCookie(provider.site, cookies, LOGIN_COOKIE).split('.');
  if (name !== '' || !secret) return {};
  const id = hashSecret(secret);
  const stored = (await provider.store.get(outsideLoginKey(id)))?.data;
  if (!stored) return {};
  const outsideLogin = { ...stored, id, formToken: hashSecret(`form ${secret}`) };
  const pod = await ownedPod(provider, stored.webId, stored.pod ?? '');
  return { outsideLogin, login: pod && { ...outsideLogin, pod } };
}

/** The names of those that are open. */
export async function podsOf(provider: Provider, webId: string): Promise<string[]> {
  return (await podsOwnedBy(provider, webId)).flatMap(({ name, status }) =>
    status === 'active' ? name : [],
  );
}

export async function showPodTo(
  provider: Provider,
  who: OutsideLogin | PasswordLogin,
  pod: string,
): Promise<void> {
  const isLogin = 'epoch' in who;
  if (isLogin && pod !== who.pod.data.name) await checkSpeaksFor(provider, who.pod.data.owner);
  if (!(await claimPod(provider, isLogin ? who.pod.data.owner : who.webId, pod)))
    throw new Problem(404, 'not-your-pod', `No open pod named ${quote(pod)} belongs to your WebID.`);
  if (isLogin) return updateLogin(provider, who, { shows: pod === who.pod.data.name ? undefined : pod });
  const { id, webId, issuer, created } = who;
  const set: StoredOutsideLogin = { webId, issuer, created, pod };
  await provider.store.commit({
    key: outsideLoginKey(id),
    expect: { exists: true },
    set,
    expires: created + LIFETIMES.outsideLogin,
  });
}

/** Earlier releases kept no way from a WebID to its pods, so it is added when the owner first names one. */
async function claimPod(provider: Provider, webId: string, pod: string): Promise<boolean> {
  return (
    Boolean(await ownedPod(provider, webId, pod)) &&
    provider.store.commit({ key: ownedKey(webId, pod), set: true })
  );
}

async function ownedPod({ store }: Provider, webId: string, name: string): Promise<Item<Pod> | undefined> {
  const pod = POD_NAME.test(name) ? await store.get(podKey(name)) : undefined;
  return isOwnedBy(pod, webId) ? pod : undefined;
}

function isOwnedBy(pod: Item<Pod> | undefined, webId: string): pod is Item<Pod> {
  return pod?.data.status === 'active' && pod.data.owner === webId;
}
