import { Problem } from '../../base/http/problem.ts';
import { hashSecret } from '../../base/secrets.ts';
import { AGAIN, retry } from '../../base/storage/retry.ts';
import type { Item, Write } from '../../base/storage/table.ts';
import { LIFETIMES } from '../../core/tokens/lifetimes.ts';
import type { StoredLogin } from '../../model/items/account.ts';
import { type Account, accountKey, loginKey } from '../../model/items/account.ts';
import { type Pod, podKey } from '../../model/items/pod.ts';
import { POD_NAME } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import { commitNoted } from '../pods/intents.ts';
import { epochOf } from './account.ts';
import { LOGIN_COOKIE, readCookie, setCookie } from './cookies.ts';

/** A browser in which an owner has signed in. */
export interface Login extends Pick<StoredLogin, 'created'> {
  id: string;
  pod: Item<Pod>;
  /** What the forms of this login's pages must send back. */
  formToken: string;
}

export type LoginDetails = Pick<StoredLogin, 'shows' | 'passkeyAt'>;

/** The only kind for which our issuer gives out tokens. */
export type PasswordLogin = Login & StoredLogin;

/** Gives the `Set-Cookie` header. */
export async function startLogin(
  { store, system, site }: Provider,
  pod: string,
  account: Account,
  more: LoginDetails = {},
) {
  const secret = system.randomHex(32);
  const login: StoredLogin = { created: system.now(), epoch: epochOf(account), ...more };
  const expires = login.created + LIFETIMES.login;
  await store.commit({ key: loginKey(pod, hashSecret(secret)), set: login, expires });
  return setCookie(site, LOGIN_COOKIE, `${pod}.${secret}`, LIFETIMES.login);
}

/** Gives the `Set-Cookie` header. */
export async function endLogin({ store, site }: Provider, { pod, id }: Login): Promise<string> {
  await store.commit({ key: loginKey(pod.data.name, id), remove: true });
  return setCookie(site, LOGIN_COOKIE, '', 0);
}

/** For `shows`, the caller has checked that the same WebID owns that pod. */
export async function updateLogin(
  { store }: Provider,
  login: PasswordLogin,
  change: LoginDetails,
): Promise<void> {
  const { pod, id, created, epoch, shows, passkeyAt } = login;
  const set: StoredLogin = { created, epoch, shows, passkeyAt, ...change };
  await store.commit({
    key: loginKey(pod.data.name, id),
    expect: { exists: true },
    set,
    expires: created + LIFETIMES.login,
  });
}

/**
 * For a change to the ways in. It gives the account a new version, so that it fails if the account has been taken back
 * meanwhile, and so that a recovery which has not seen it starts over.
 */
export async function commitAsAccount(
  provider: Provider,
  { pod, epoch }: PasswordLogin,
  ...writes: Write[]
): Promise<void> {
  const key = accountKey(pod.data.name);
  await retry(provider.system, async () => {
    const account = await provider.store.get(key);
    if (!account || epochOf(account.data) !== epoch)
      throw new Problem(403, 'sign-in-again', 'The password was changed meanwhile. Sign in again.');
    const touch = { key, expect: { version: account.version }, set: account.data };
    return (await commitNoted(provider, pod.data.name, writes, [touch])) || AGAIN;
  });
}

export async function findLogin(
  { store, site }: Provider,
  cookies?: string,
): Promise<PasswordLogin | undefined> {
  const [name = '', secret = ''] = readCookie(site, cookies, LOGIN_COOKIE).split('.');
  if (!POD_NAME.test(name)) return undefined;
  const id = hashSecret(secret);
  const [pod, account, login] = await store.getAll([podKey(name), accountKey(name), loginKey(name, id)]);
  if (pod?.data.status !== 'active' || !account || login?.data.epoch !== epochOf(account.data))
    return undefined;
  return { ...login.data, id, pod, formToken: hashSecret(`form ${secret}`) };
}
