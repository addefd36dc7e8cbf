import * as v from 'valibot';
import { Problem } from '../../base/http/problem.ts';
import type { Item, Write } from '../../base/storage/table.ts';
import { type Account, acceptanceKey, accountKey } from '../../model/items/account.ts';
import { type Invitation, invitationKey } from '../../model/items/invitation.ts';
import { heldKey } from '../../model/items/operator.ts';
import { podNameSchema } from '../../model/names/schemas.ts';
import type { Provider } from '../../model/provider.ts';
import { contactWrites } from '../pods/handles.ts';
import { checkNameFree, provision } from '../pods/provision.ts';
import { epochOf, newRecoveryCode } from './account.ts';
import { checkedEmail, proposeEmail } from './contact.ts';
import { posesAsProvider } from './names.ts';
import { hasMail } from './outbox.ts';
import type { WebIdClaim } from './own-webid.ts';
import { checkClaim } from './own-webid.ts';
import { hashPassword } from './passwords.ts';
import { throttleCreation } from './throttle.ts';

interface Application {
  pod: string;
  password: string;
  /** Empty for none. */
  invitation: string;
  peer: string;
  /** Whether the terms and the privacy notice were accepted. */
  accepts: boolean;
  /** Empty for none. */
  email: string;
  /** For a WebID on the person's own domain. */
  claim?: WebIdClaim;
}

/** The pod and its account are made, and the invitation is spent, in one commit. */
export async function signUp(
  provider: Provider,
  { pod, password, invitation: code, peer, accepts, email, claim }: Application,
) {
  const { termsUrl: terms, privacyUrl: privacy } = provider.settings;
  const invitation = await checkApplicant(provider, pod, code);
  if ((terms || privacy) && !accepts)
    throw new Problem(400, 'not-accepted', 'Check the box to accept before you create a pod.');
  const address = email && hasMail(provider) ? checkedEmail(email) : undefined;
  if (claim) await checkClaim(provider, claim);
  if (!invitation) await throttleCreation(provider, 'sign-ups', peer);

  const { code: recoveryCode, recoveryHash } = newRecoveryCode(provider);
  const account: Account = { password: await hashPassword(provider, password), recoveryHash };
  const alongside: Write[] = [{ key: accountKey(pod), set: account }];
  if (terms || privacy)
    alongside.push({ key: acceptanceKey(pod), set: { at: provider.system.now(), terms, privacy } });
  const invited = invitation?.data.email;
  if (invited) alongside.push(...contactWrites(pod, undefined, { address: invited }, null));
  if (invitation) alongside.push({ key: invitationKey(code), expect: { exists: true }, remove: true });
  if (
    !(await provision(provider, { name: pod, webId: claim?.webId, quota: invitation?.data.quota, alongside }))
  )
    throw unusable();
  // The pod is there, and its owner can give the address again.
  if (address && address !== invited)
    await proposeEmail(provider, { pod, peer, epoch: epochOf(account) }, address).catch((error: unknown) =>
      provider.log('warn', 'address-not-proposed', { pod, error }),
    );
  return { account, recoveryCode };
}

/** Throws unless they may have a pod of this name, and gives their invitation. */
export async function checkApplicant(
  provider: Provider,
  pod: string,
  code: string,
): Promise<Item<Invitation> | undefined> {
  const invitation = await admit(provider, code);
  const [issue] = v.safeParse(podNameSchema, pod).issues ?? [];
  if (issue) throw new Problem(400, 'invalid-name', `A pod cannot have that name. ${issue.message}.`);
  if (posesAsProvider(provider, pod))
    throw new Problem(
      400,
      'invalid-name',
      "A pod cannot have that name. It could be mistaken for the provider's own.",
    );
  if (await provider.store.get(heldKey(pod)))
    throw new Problem(409, 'name-taken', `The name "${pod}" is taken.`);
  await checkNameFree(provider, pod);
  return invitation;
}

async function admit({ settings, store }: Provider, code: string): Promise<Item<Invitation> | undefined> {
  if (settings.signUp === 'closed') throw new Problem(403, 'sign-up-closed', 'Sign-up is closed.');
  if (code === '' && settings.signUp === 'open') return undefined;
  const invitation = await store.get(invitationKey(code));
  if (!invitation) throw unusable();
  return invitation;
}

function unusable(): Problem {
  return new Problem(403, 'invalid-invitation', 'That invitation is unknown, has expired or has been used.');
}
