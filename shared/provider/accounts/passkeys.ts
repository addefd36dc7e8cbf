import { isIP } from 'node:net';
import type { AuthenticationResponseJSON, RegistrationResponseJSON } from '@simplewebauthn/server';
import { Problem } from '../../base/http/problem.ts';
import { messageOf } from '../../base/log.ts';
import { hashSecret } from '../../base/secrets.ts';
import type { Write } from '../../base/storage/table.ts';
import { MINUTE } from '../../base/system.ts';
import { Tickets } from '../../core/tokens/tickets.ts';
import type { Account } from '../../model/items/account.ts';
import { type Passkey, passkeyKey, passkeyOnlyKey } from '../../model/items/account.ts';
import { proofKey } from '../../model/items/marks.ts';
import { POD_NAME, type Site } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import { findAccount } from './account.ts';
import type { PasswordLogin } from './logins.ts';
import { commitAsAccount, updateLogin } from './logins.ts';
import { sendNotice } from './outbox.ts';

// https://www.w3.org/TR/webauthn-3/ A pod's subdomain could ask for the provider's passkeys, so an answer counts only
// from the provider's exact origin.

const MOST_PASSKEYS = 20;
const CEREMONY = 5 * MINUTE;

/** `use` is the login that may add a passkey, or empty for signing in. */
const challenges = new Tickets<{ use: string; unique: string }>('passkey');

/** Loaded on first use, because it is large. */
const library = () => import('@simplewebauthn/server');

/** Browsers offer them only for a domain, over HTTPS or on localhost. */
export function hasPasskeys({ origin }: Site): boolean {
  const { protocol, hostname } = new URL(origin);
  return (
    !isIP(hostname.replace(/^\[|\]$/g, '')) && (protocol === 'https:' || /(^|\.)localhost$/.test(hostname))
  );
}

export async function passkeysOf({ store }: Provider, pod: string): Promise<Map<string, Passkey>> {
  const within = passkeyKey(pod);
  return new Map((await store.list({ within })).map(({ sk, data }) => [sk.slice(within.sk.length), data]));
}

export async function needsPasskey(provider: Provider, pod: string): Promise<boolean> {
  return Boolean(await provider.store.get(passkeyOnlyKey(pod))) && (await passkeysOf(provider, pod)).size > 0;
}

/** The caller has checked that the sign-in is fresh. */
export async function registrationOptions(provider: Provider, pod: string, login: string) {
  const passkeys = await passkeysOf(provider, pod);
  if (passkeys.size >= MOST_PASSKEYS) throw tooMany();
  return (await library()).generateRegistrationOptions({
    ...{ rpID: partyOf(provider).expectedRPID, rpName: provider.site.name, timeout: CEREMONY },
    ...{ userName: pod, userDisplayName: pod, userID: new TextEncoder().encode(pod) },
    challenge: await newChallenge(provider, login),
    // A device keeps one passkey for an account, and would drop the one that it has.
    excludeCredentials: [...passkeys.values()].flatMap(({ id }) => (id ? { id } : [])),
    authenticatorSelection: { residentKey: 'required', userVerification: 'required' },
  });
}

export async function addPasskey(
  provider: Provider,
  login: PasswordLogin,
  label: string,
  answer: string,
): Promise<void> {
  const pod = login.pod.data.name;
  const { verifyRegistrationResponse } = await library();
  const response = parsed<RegistrationResponseJSON>(answer);
  const expectedChallenge = await spendChallenge(provider, response, login.id);
  const { registrationInfo } = await verifyRegistrationResponse({
    response,
    expectedChallenge,
    ...partyOf(provider),
  }).catch(refuse);
  if (!registrationInfo) refuse('it could not be verified');
  if ((await passkeysOf(provider, pod)).size >= MOST_PASSKEYS) throw tooMany();
  const { id, publicKey, counter } = registrationInfo.credential;
  const set: Passkey = {
    id,
    label,
    counter,
    created: provider.system.now(),
    publicKey: Buffer.from(publicKey).toString('base64url'),
  };
  await commitAsAccount(provider, login, { key: passkeyKey(pod, hashSecret(id)), set });
  await updateLogin(provider, login, { passkeyAt: set.created });
  await sendNotice(provider, { kind: 'passkey', pod });
}

export async function signInOptions(provider: Provider) {
  const challenge = await newChallenge(provider, '');
  return (await library()).generateAuthenticationOptions({
    rpID: partyOf(provider).expectedRPID,
    challenge,
    userVerification: 'required',
    timeout: CEREMONY,
  });
}

/** Gives the pod whose passkey answered. */
export async function checkPasskey(
  provider: Provider,
  answer: string,
): Promise<{ pod: string; account: Account }> {
  const { verifyAuthenticationResponse } = await library();
  const response = parsed<AuthenticationResponseJSON>(answer);
  const pod = Buffer.from(String(response.response.userHandle), 'base64url').toString();
  const stored = POD_NAME.test(pod) && (await provider.store.get(passkeyKey(pod, hashSecret(response.id))));
  if (!stored) refuse('no pod here has it. Sign in with your password');
  const expectedChallenge = await spendChallenge(provider, response, '');
  const credential = {
    id: response.id,
    publicKey: new Uint8Array(Buffer.from(stored.data.publicKey, 'base64url')),
    counter: stored.data.counter,
  };
  const { verified, authenticationInfo } = await verifyAuthenticationResponse({
    response,
    expectedChallenge,
    credential,
    ...partyOf(provider),
  }).catch(refuse);
  const set = { ...stored.data, id: response.id, counter: authenticationInfo.newCounter };
  // Read first, so that it cannot be from after a recovery that the passkey did not outlive.
  const account = await findAccount(provider, pod);
  if (!account) refuse('its pod is gone');
  // It may have been removed meanwhile, and must not come back.
  if (
    !verified ||
    !(await provider.store.commit({
      key: passkeyKey(pod, hashSecret(response.id)),
      expect: { exists: true },
      set,
    }))
  )
    refuse('it could not be verified');
  return { pod, account: account.data };
}

function partyOf({ site }: Provider) {
  return {
    expectedOrigin: site.origin,
    expectedRPID: new URL(site.origin).hostname,
    requireUserVerification: true,
  };
}

function newChallenge(provider: Provider, use: string): Promise<string> {
  const { system } = provider;
  return challenges.issue(
    provider,
    { use: use && hashSecret(use), unique: system.randomHex(16) },
    system.now() + CEREMONY,
  );
}

/** Gives the challenge that was answered, if it is ours, is for this use and has not been answered before. */
async function spendChallenge(
  provider: Provider,
  { response }: { response: { clientDataJSON: string } },
  use: string,
): Promise<string> {
  const { store, system } = provider;
  const challenge = String(
    parsedJson(Buffer.from(String(response.clientDataJSON), 'base64url').toString()).challenge,
  );
  const ticket = await challenges.redeem(provider, Buffer.from(challenge, 'base64url').toString());
  const spend = (unique: string) =>
    store.commit({
      key: proofKey(`passkey ${unique}`),
      expect: { version: null },
      set: true,
      expires: system.now() + 3 * CEREMONY,
    });
  if (ticket?.use !== (use && hashSecret(use)) || !(await spend(ticket.unique)))
    refuse('its request has expired. Try again');
  return challenge;
}

function parsed<T>(answer: string): T {
  const value = parsedJson(answer);
  if (typeof value.id !== 'string' || !(value.response instanceof Object))
    refuse('its answer cannot be read');
  return value as T;
}

function parsedJson(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return refuse('its answer cannot be read');
  }
}

function refuse(cause: unknown): never {
  throw new Problem(403, 'wrong-passkey', `That passkey was refused: ${messageOf(cause).slice(0, 200)}.`);
}

function tooMany(): Problem {
  return new Problem(409, 'too-many-passkeys', `A pod can have ${MOST_PASSKEYS} passkeys. Remove one first.`);
}

/** With the last of a pod's passkeys goes the need for one. */
export function passkeyRemoval(pod: string, passkeys: Map<string, Passkey>, id: string): Write[] {
  // An earlier release let a device replace its passkey, so one that has not been used since may be on none.
  const isAnyLeft = [...passkeys].some(([other, passkey]) => other !== id && passkey.id !== undefined);
  return [passkeyKey(pod, id), ...(isAnyLeft ? [] : [passkeyOnlyKey(pod)])].map((key) => ({
    key,
    remove: true,
  }));
}
