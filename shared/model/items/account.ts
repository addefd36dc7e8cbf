import { hashSecret } from '../../base/secrets.ts';
import type { Key } from '../../base/storage/table.ts';
import { keyIn } from './kinds.ts';

/** All that the identity provider knows of one pod's owner. Purging the pod removes the whole partition. */
export function accountPartition<T>(pod: string, sk = ''): Key<T> {
  return keyIn('account', pod, sk);
}

/** An id and a secret with which a script acts as a pod's owner. */
export interface Credentials {
  label: string;
  secretHash: string;
  created: number;
  /** Set if the id is another server's, and so does not name the pod. */
  isForeign?: true;
  /** Set if they were made without a fresh sign-in. They then cannot change the profile's issuers. */
  unconfirmed?: true;
}

export function credentialsKey(pod: string, clientId = ''): Key<Credentials> {
  return accountPartition(pod, `credentials#${clientId}`);
}

/** The cost is stored with the hash, so that a later release can raise it. */
export interface ScryptHash {
  cost: { N: number; r: number; p: number };
  salt: string;
  hash: string;
}

/** One of OWASP's equivalent settings. It takes 32 MiB, which a small function can spare. */
export const PASSWORD_COST = { N: 2 ** 15, r: 8, p: 3 };

/** One that came from another server, until its first use. The salt is for the hash that will replace it. */
export interface BcryptHash {
  bcrypt: string;
  salt: string;
}

export type PasswordHash = ScryptHash | BcryptHash;

/** How a pod's owner signs in. A pod that the operator made has none until its reset link is used. */
export interface Account {
  password: PasswordHash;
  /** Empty for an account from another server, whose owner has yet to make a code. */
  recoveryHash: string;
}

export function accountKey(pod: string): Key<Account> {
  return accountPartition(pod, 'account');
}

export interface StoredLogin {
  created: number;
  epoch: string;
  /** Another pod of the same WebID, if the console is to show that one. */
  shows?: string;
  /** When a passkey last answered in it. */
  passkeyAt?: number;
}

export function loginKey(pod: string, id: string): Key<StoredLogin> {
  return accountPartition(pod, `login#${id}`);
}

/** The hash of the one reset code that works, of the operator's and of those that were mailed. */
export function resetKey(pod: string, by: 'operator' | 'mail' = 'operator'): Key<string> {
  return accountPartition(pod, by === 'mail' ? 'mailed-reset' : 'reset');
}

/** How the owner is reached, and found. */
export interface Contact {
  /** Verified, or taken over from another server. */
  address?: string;
  /** When it was verified, unless it has since been used to get back in. */
  since?: number;
  /** One that has been sent a link. That ends with the password, since whoever knew the old one could have asked. */
  pending?: { address: string; codeHash: string; expires: number; epoch?: string };
  /** Further texts that the owner signed in with at another server. No mail goes to them. */
  aliases?: string[];
  /** The profile's issuers that the owner has been told of. */
  issuers?: string[];
}

export function contactKey(pod: string): Key<Contact> {
  return accountPartition(pod, 'contact');
}

/** Leads from an address, an old name or a foreign client id to pods. Only their own records say whether that still holds. */
export function handleKey(handle: string, pod = ''): Key<true> {
  return keyIn('handle', hashSecret(handle), pod);
}

export interface Passkey {
  label: string;
  created: number;
  /** In base64url. */
  publicKey: string;
  counter: number;
  /** The credential's id. One that an earlier release added gets it at its next use. */
  id?: string;
}

/** `id` is the hash of the credential's id, which can be longer than a key. */
export function passkeyKey(pod: string, id = ''): Key<Passkey> {
  return accountPartition(pod, `passkey#${id}`);
}

/** While it exists and there is a passkey, the password alone signs nobody in. */
export function passkeyOnlyKey(pod: string): Key<true> {
  return accountPartition(pod, 'passkey-only');
}

/** What was accepted at sign-up. */
export interface Acceptance {
  at: number;
  terms?: string;
  privacy?: string;
}

export function acceptanceKey(pod: string): Key<Acceptance> {
  return accountPartition(pod, 'accepted');
}
