import { Problem } from '../../base/http/problem.ts';
import { hashSecret, isSameSecret } from '../../base/secrets.ts';
import { AGAIN, retry } from '../../base/storage/retry.ts';
import type { Item, Key, Write } from '../../base/storage/table.ts';
import { TransientError } from '../../base/storage/table.ts';
import { DAY, HOUR } from '../../base/system.ts';
import { activePod, existingPod } from '../../core/read/pod.ts';
import type { Contact } from '../../model/items/account.ts';
import {
  type Account,
  accountKey,
  contactKey,
  handleKey,
  passkeyKey,
  passkeyOnlyKey,
  resetKey,
} from '../../model/items/account.ts';
import { podKey } from '../../model/items/pod.ts';
import { pageUrl } from '../../model/names/console-urls.ts';
import { POD_NAME } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import { contactWrites, handlesOf } from '../pods/handles.ts';
import { commitNoted } from '../pods/intents.ts';
import { accountsOf, homeOf } from '../pods/owned.ts';
import { accountChanged, endTokensOf, hashRecoveryCode, newRecoveryCode, saveAccount } from './account.ts';
import { withoutEmail } from './contact.ts';
import { sendNotice } from './outbox.ts';
import { speaksFor } from './outside-webids.ts';
import { hashPassword } from './passwords.ts';

// Three ways back in: the owner's recovery code, the operator's reset link, and a link by mail.
// Each holds 128 random bits, so guesses at them need no throttle, and a flood cannot block them.

const LINK_LIFETIMES = { operator: DAY, mail: HOUR };

/** A new link replaces the one before. The old password works until the link is used. One that is to be mailed is made only if `contact` still holds. */
export async function newResetLink(provider: Provider, pod: string, contact?: Item<Contact>) {
  const by = contact ? 'mail' : 'operator';
  const { site, store, system } = provider;
  const { owner } = existingPod(pod, await store.get(podKey(pod))).data;
  if (owner !== site.webId(pod) && !(await store.get(accountKey(pod)))) {
    const home = await homeOf(provider, pod);
    const where = home ? `with the pod "${home}". Reset that one` : `elsewhere, as ${owner}`;
    throw new Problem(409, 'outside-owner', `The owner of "${pod}" signs in ${where}.`);
  }
  const code = system.randomHex(16);
  const expires = system.now() + LINK_LIFETIMES[by];
  const checks = contact ? [{ key: contactKey(pod), expect: { version: contact.version } }] : [];
  if (!(await store.commit({ key: resetKey(pod, by), set: hashSecret(code), expires }, ...checks)))
    throw new TransientError('The email address changed while a reset link was made.');
  return { url: pageUrl(site, 'reset', { pod, code }), expires: new Date(expires).toISOString() };
}

export interface Recovered {
  account: Account;
  recoveryCode: string;
  /** False for a pod's first password. */
  wasTakenBack: boolean;
  /** The email address that the account no longer has. */
  removed?: string;
}

/**
 * `code` is a recovery code or that of a reset link. Both are spent, and a new recovery code is made. Every way in that
 * an intruder could have added ends in the same commit.
 */
export async function recover(
  provider: Provider,
  { pod, code, password }: { pod: string; code: string; password: string },
): Promise<Recovered> {
  const { store, system } = provider;
  const wrong = new Problem(403, 'wrong-code', 'That code or link is wrong, has expired or has been used.');
  if (!POD_NAME.test(pod)) throw wrong;
  const { owner, by, ...recovered } = await retry(system, async () => {
    const [record, replaced, contact, fromOperator, fromMail] = await store.getAll([
      podKey(pod),
      accountKey(pod),
      contactKey(pod),
      resetKey(pod),
      resetKey(pod, 'mail'),
    ]);
    const link = [fromOperator, fromMail].find((each) => each && isSameSecret(hashSecret(code), each.data));
    if (!link && !(replaced && isSameSecret(hashRecoveryCode(code), replaced.data.recoveryHash))) throw wrong;
    const { owner } = activePod(pod, record).data;
    const by = !link ? 'code' : link === fromMail ? 'mail' : 'operator';
    const { address } = contact?.data ?? {};
    // Only an address that the link came through is known to be the owner's.
    const kept = { ...withoutEmail(contact?.data ?? {}), address: by === 'mail' ? address : undefined };
    const alongside = [
      ...contactWrites(pod, contact?.data, kept, contact?.version ?? null),
      // Whoever lost their passkey must not need it either.
      ...removalsOf([...(await store.list({ within: passkeyKey(pod) })), passkeyOnlyKey(pod)]),
    ];
    const saved = await savePassword(provider, pod, password, { replaced, link, alongside });
    return saved
      ? {
          ...saved,
          owner,
          by,
          wasTakenBack: replaced !== undefined,
          removed: by === 'mail' ? undefined : address,
        }
      : AGAIN;
  });
  await endOtherAccounts(provider, pod, owner);
  // A stolen recovery code must not pass in silence. The operator has made sure who the owner is.
  if (by === 'code' && recovered.removed)
    await sendNotice(provider, { kind: 'recovered', pod, to: recovered.removed });
  if (by === 'mail') await sendNotice(provider, { kind: 'password', pod });
  return recovered;
}

/** `replaced` is the account as it was checked. */
export async function setPassword(
  provider: Provider,
  pod: string,
  password: string,
  replaced: Item<Account>,
) {
  const saved = await savePassword(provider, pod, password, { replaced });
  if (!saved) throw accountChanged();
  await sendNotice(provider, { kind: 'password', pod });
  return saved;
}

/** Whoever knew the old password could have made a recovery code, so that and any reset link end with it. */
async function savePassword(
  provider: Provider,
  pod: string,
  password: string,
  { replaced, link, alongside = [] }: { replaced?: Item<Account>; link?: Item<string>; alongside?: Write[] },
) {
  const { code: recoveryCode, recoveryHash } = newRecoveryCode(provider);
  const account: Account = { password: await hashPassword(provider, password), recoveryHash };
  const links = removalsOf([resetKey(pod), resetKey(pod, 'mail')]).map((write) =>
    write.key.sk === link?.sk ? { ...write, expect: { version: link.version } } : write,
  );
  const isSaved = await saveAccount(provider, pod, {
    account,
    replaced,
    alongside: [...links, ...alongside],
  });
  return isSaved ? { account, recoveryCode } : undefined;
}

/** An import can give a WebID several accounts with one password. Their pods are opened by this one from now on. */
async function endOtherAccounts(provider: Provider, home: string, webId: string): Promise<void> {
  const { store } = provider;
  const others = (await accountsOf(provider, webId)).filter(({ pod }) => pod !== home);
  if (others.length === 0 || !(await speaksFor(provider, webId))) return;
  for (const { pod, account } of others) {
    const [contact, passkeys] = await Promise.all([
      store.get(contactKey(pod)),
      store.list({ within: passkeyKey(pod) }),
    ]);
    const ways = [
      accountKey(pod),
      resetKey(pod),
      resetKey(pod, 'mail'),
      contactKey(pod),
      passkeyOnlyKey(pod),
      ...passkeys,
    ];
    const handles = handlesOf(contact?.data).map((handle) => handleKey(handle, pod));
    await commitNoted(provider, pod, removalsOf([...ways, ...handles]));
    await endTokensOf(provider, pod, account.data);
  }
}

function removalsOf(keys: Key[]): Write[] {
  return keys.map(({ pk, sk }) => ({ key: { pk, sk }, remove: true }));
}
