import { Problem } from '../../base/http/problem.ts';
import { hashSecret, isSameSecret } from '../../base/secrets.ts';
import type { Item, Key, Write } from '../../base/storage/table.ts';
import { DAY, HOUR } from '../../base/system.ts';
import { activePod, existingPod } from '../../core/read/pod.ts';
import { type Account, accountKey, passkeyKey, passkeyOnlyKey, resetKey } from '../../model/items/account.ts';
import { podKey } from '../../model/items/pod.ts';
import { pageUrl } from '../../model/names/console-urls.ts';
import { POD_NAME } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import { hashRecoveryCode, newRecoveryCode, saveAccount } from './account.ts';
import { sendNotice } from './outbox.ts';
import { hashPassword } from './passwords.ts';

// Three ways back in: the owner's recovery code, the operator's reset link, and a link by mail.
// Each holds 128 random bits, so guesses at them need no throttle, and a flood cannot block them.

const LINK_LIFETIMES = { operator: DAY, mail: HOUR };

/** A new link replaces the one before. The old password works until the link is used. */
export async function newResetLink(provider: Provider, pod: string, by: 'operator' | 'mail' = 'operator') {
  const { site, store, system } = provider;
  const { owner } = existingPod(pod, await store.get(podKey(pod))).data;
  if (owner !== site.webId(pod) && !(await store.get(accountKey(pod)))) {
    throw new Problem(409, 'outside-owner', `The owner of "${pod}" signs in elsewhere, as ${owner}.`);
  }
  const code = system.randomHex(16);
  const expires = system.now() + LINK_LIFETIMES[by];
  await store.commit({ key: resetKey(pod, by), set: hashSecret(code), expires });
  return { url: pageUrl(site, 'reset', { pod, code }), expires: new Date(expires).toISOString() };
}

/** `code` is a recovery code or that of a reset link. Both are spent, and a new recovery code is made. */
export async function recover(
  provider: Provider,
  { pod, code, password }: { pod: string; code: string; password: string },
) {
  const wrong = new Problem(403, 'wrong-code', 'That code or link is wrong, has expired or has been used.');
  if (!POD_NAME.test(pod)) throw wrong;
  const { store } = provider;
  const [record, replaced, ...links] = await store.getAll([
    podKey(pod),
    accountKey(pod),
    resetKey(pod),
    resetKey(pod, 'mail'),
  ]);
  const reset = links.find((link) => link && isSameSecret(hashSecret(code), link.data));
  const isRight = reset || (replaced && isSameSecret(hashRecoveryCode(code), replaced.data.recoveryHash));
  if (!isRight) throw wrong;
  activePod(pod, record);

  // Whoever took the account may have added a passkey, and whoever lost theirs must not need one.
  const passkeys = await store.list({ within: passkeyKey(pod) });
  return setPassword(provider, pod, password, {
    replaced,
    reset,
    ending: [...passkeys, passkeyOnlyKey(pod)],
  });
}

/**
 * Whoever knew the old password could have made a recovery code, so that and any reset link end with it.
 * `replaced` and `reset` are the account and the link as they were checked.
 */
export async function setPassword(
  provider: Provider,
  pod: string,
  password: string,
  { replaced, reset, ending = [] }: { replaced?: Item<Account>; reset?: Item<string>; ending?: Key[] },
) {
  const { code: recoveryCode, recoveryHash } = newRecoveryCode(provider);
  const account: Account = { password: await hashPassword(provider, password), recoveryHash };
  const alongside = [resetKey(pod), resetKey(pod, 'mail'), ...ending].map(
    ({ pk, sk }): Write => ({
      key: { pk, sk },
      expect: sk === reset?.sk ? { version: reset.version } : undefined,
      remove: true,
    }),
  );
  await saveAccount(provider, pod, { account, replaced, alongside });
  await sendNotice(provider, { kind: 'password', pod });
  return { account, recoveryCode };
}
