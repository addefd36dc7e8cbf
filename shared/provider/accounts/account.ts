import { inAscii } from '../../base/email.ts';
import { Problem } from '../../base/http/problem.ts';
import { hashSecret } from '../../base/secrets.ts';
import type { Item, Write } from '../../base/storage/table.ts';
import { SECOND } from '../../base/system.ts';
import type { Account } from '../../model/items/account.ts';
import { accountKey } from '../../model/items/account.ts';
import { ALL_LOGINS } from '../../model/items/pod.ts';
import { POD_NAME } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import { podsKnownAs } from '../pods/handles.ts';
import { commitNoted } from '../pods/intents.ts';
import { isAmbiguousToBcrypt, isPassword, rehash } from './passwords.ts';
import { revokeTokens, tieTo } from './revocation.ts';
import { throttleGuess } from './throttle.ts';

/** Changes with the password. Logins and refresh tokens carry it, and count only while it is the same. */
export function epochOf({ password }: Account): string {
  return password.salt;
}

export async function findAccount({ store }: Provider, pod: string): Promise<Item<Account> | undefined> {
  return POD_NAME.test(pod) ? store.get(accountKey(pod)) : undefined;
}

/** 128 random bits, in groups that can be copied by hand. */
export function newRecoveryCode({ system }: Provider): { code: string; recoveryHash: string } {
  const code = system.randomHex(16).replace(/.{4}(?!$)/g, '$&-');
  return { code, recoveryHash: hashRecoveryCode(code) };
}

export function hashRecoveryCode(code: string): string {
  return hashSecret(code.toLowerCase().replace(/[\s-]/g, ''));
}

const REFUSAL_TIME = 2 * SECOND;

interface Guess {
  peer: string;
  password: string;
}

/** Throws unless the password is right. Pods' names are public, so it need not hide which exist. */
export async function checkPassword(
  provider: Provider,
  { pod, peer, password }: Guess & { pod: string },
): Promise<Item<Account>> {
  const account = await findAccount(provider, pod);
  const isRight =
    account &&
    (await throttleGuess(provider, { pod, peer }, () => isPassword(password, account.data.password)));
  if (isRight) return withOwnHash(provider, pod, account, password);
  throw new Problem(403, 'wrong-password', 'That is not the password of this pod.');
}

/** For an address, or a name from another server. It answers alike whether or not that is known. */
export async function checkPasswordOf(
  provider: Provider,
  { handle, peer, password }: Guess & { handle: string },
): Promise<{ pod: string; account: Item<Account> }> {
  const { system } = provider;
  const started = system.now();
  let found: { pod: string; account: Item<Account> } | undefined;
  await throttleGuess(provider, { pod: `.${hashSecret(inAscii(handle))}`, peer }, async () => {
    const pods = await podsKnownAs(provider, handle);
    for (const pod of pods) {
      const account = await findAccount(provider, pod);
      if (!found && account && (await isPassword(password, account.data.password))) found = { pod, account };
    }
    // Hashes differ in cost, and an unknown address has none, so every refusal is made to take as long.
    if (!found) await system.sleep(REFUSAL_TIME - ((system.now() - started) % REFUSAL_TIME));
    return found !== undefined;
  });
  if (!found)
    throw new Problem(403, 'wrong-password', 'The pod name, email address or password is incorrect.');
  return { pod: found.pod, account: await withOwnHash(provider, found.pod, found.account, password) };
}

/** Replaces another server's hash. If the account has changed meanwhile, that change stands. */
async function withOwnHash(
  provider: Provider,
  pod: string,
  account: Item<Account>,
  password: string,
): Promise<Item<Account>> {
  const { store } = provider;
  const stored = account.data.password;
  if (!('bcrypt' in stored) || isAmbiguousToBcrypt(password)) return account;
  const set = { ...account.data, password: await rehash(provider, password, stored) };
  await store.commit({ key: accountKey(pod), expect: { version: account.version }, set });
  const now = await store.get(accountKey(pod));
  return now?.data.password.salt === stored.salt ? now : account;
}

/** `replaced` is the account as it was checked. A new password ends every login and every app's tokens. False means that something has changed meanwhile. */
export async function saveAccount(
  provider: Provider,
  pod: string,
  { account, replaced, alongside = [] }: { account: Account; replaced?: Item<Account>; alongside?: Write[] },
): Promise<boolean> {
  const write = { key: accountKey(pod), expect: { version: replaced?.version ?? null }, set: account };
  if (!(await commitNoted(provider, pod, [write, ...alongside]))) return false;
  if (replaced && epochOf(replaced.data) !== epochOf(account))
    await endTokensOf(provider, pod, replaced.data);
  return true;
}

/** For an account whose password no longer counts. */
export function endTokensOf(provider: Provider, pod: string, former: Account): Promise<void> {
  return revokeTokens(provider, pod, ALL_LOGINS, tieTo(epochOf(former)));
}

export function accountChanged(): Problem {
  return new Problem(409, 'account-changed', 'The account was changed meanwhile. Try again.');
}
