import * as v from 'valibot';
import { Problem, quote } from '../../base/http/problem.ts';
import { hashSecret, isSameSecret } from '../../base/secrets.ts';
import { AGAIN, retry } from '../../base/storage/retry.ts';
import type { Write } from '../../base/storage/table.ts';
import { DAY } from '../../base/system.ts';
import { type Contact, contactKey, resetKey } from '../../model/items/account.ts';
import { pageUrl } from '../../model/names/console-urls.ts';
import { POD_NAME } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import { emailSchema } from '../../model/settings.ts';
import { contactWrites } from '../pods/handles.ts';
import { commitNoted } from '../pods/intents.ts';
import { epochOf, findAccount } from './account.ts';
import { checkHasMail, sendLetter, sendNotice } from './outbox.ts';
import { throttleMail } from './throttle.ts';

export function checkedEmail(text: string): string {
  const { success, output } = v.safeParse(emailSchema, text);
  if (success) return output;
  throw new Problem(400, 'invalid-address', `${quote(text)} is not an email address.`);
}

/** The address counts once its link has been followed. Other pods may have it too, so nothing shows whether any has. */
export async function proposeEmail(
  provider: Provider,
  { pod, peer, epoch }: { pod: string; peer: string; epoch: string },
  address: string,
): Promise<void> {
  const { system, site } = provider;
  checkHasMail(provider);
  await throttleMail(provider, peer, pod);
  const code = system.randomHex(16);
  const pending = {
    address,
    codeHash: hashSecret(code),
    expires: system.now() + DAY,
    epoch,
  };
  await changeContact(provider, pod, (contact) => ({ ...contact, pending }));
  await sendLetter(provider, {
    kind: 'verify',
    to: address,
    pod,
    url: pageUrl(site, 'verify', { pod, code }),
  });
}

export async function verifyEmail(provider: Provider, pod: string, code: string): Promise<void> {
  const wrong = new Problem(403, 'wrong-code', 'That link is wrong, has expired or has been used.');
  if (!POD_NAME.test(pod)) throw wrong;
  const epoch = await epochNow(provider, pod);
  return changeContact(provider, pod, ({ pending, ...contact }) => {
    if (
      !pending ||
      pending.expires <= provider.system.now() ||
      !isSameSecret(hashSecret(code), pending.codeHash)
    )
      throw wrong;
    if (pending.epoch !== epoch) throw wrong;
    return { ...contact, address: pending.address, since: provider.system.now(), aliases: oldNames(contact) };
  });
}

export function removeEmail(provider: Provider, pod: string): Promise<void> {
  return changeContact(provider, pod, withoutEmail);
}

export function withoutEmail(contact: Contact): Contact {
  return { aliases: oldNames(contact), issuers: contact.issuers };
}

/** Further addresses from another server go with the first. */
function oldNames({ aliases }: Contact): string[] | undefined {
  return aliases?.filter((alias) => !alias.includes('@'));
}

async function epochNow(provider: Provider, pod: string): Promise<string | undefined> {
  const account = await findAccount(provider, pod);
  return account && epochOf(account.data);
}

/** An address that is given up hears of it, and a reset link that it was sent stops working. */
async function changeContact(
  provider: Provider,
  pod: string,
  change: (contact: Contact) => Contact,
): Promise<void> {
  const { store, system } = provider;
  const former = await retry(system, async () => {
    const item = await store.get(contactKey(pod));
    const after = change(item?.data ?? {});
    const lost = after.address === item?.data.address ? undefined : item?.data.address;
    const spent: Write[] = lost ? [{ key: resetKey(pod, 'mail'), remove: true }] : [];
    const writes = [...contactWrites(pod, item?.data, after, item?.version ?? null), ...spent];
    return (await commitNoted(provider, pod, writes)) ? lost : AGAIN;
  });
  if (former) await sendNotice(provider, { kind: 'address-changed', to: former, pod });
}
