import { hkdfSync } from 'node:crypto';
import {
  CompactEncrypt,
  calculateJwkThumbprint,
  compactDecrypt,
  exportJWK,
  generateKeyPair,
  type JWK,
} from 'jose';
import { Problem } from '../../base/http/problem.ts';
import type { Key } from '../../base/storage/table.ts';
import { companionKey, SIGNING_KEYS, type StoredKey } from '../../model/items/issuer.ts';
import type { Provider } from '../../model/provider.ts';
import { LONGEST_TOKEN } from './lifetimes.ts';

/** The RSA keys, which sign all that a pod accepts. */
export async function publicKeys(provider: Provider): Promise<{ keys: JWK[] }> {
  const stored = (await provider.store.get(SIGNING_KEYS))?.data ?? [];
  return { keys: stillNeeded(provider, stored).map(({ publicJwk }) => publicJwk) };
}

export async function privateKeys(provider: Provider): Promise<[JWK, ...JWK[]]> {
  return (await unseal(provider, await rsaKeys(provider))) as [JWK, ...JWK[]];
}

/** The RSA keys and then an ES256 key for each, which is made when it is first wanted. */
export async function privateKeysWithCompanions(provider: Provider): Promise<JWK[]> {
  const keys = await rsaKeys(provider);
  const companions = keys.map((key) =>
    readOrMake(provider, companionKey(key), () => newKey(provider, 'ES256')),
  );
  return unseal(provider, [...keys, ...(await Promise.all(companions))]);
}

/** A new key signs from now on. With `revoke`, what the earlier ones signed stops counting. */
export async function rotateKeys(provider: Provider, { revoke }: { revoke: boolean }) {
  const fresh = await newKey(provider, 'RS256');
  let dropped: StoredKey[] = [];
  const stored = await provider.store.update(SIGNING_KEYS, (keys = []) => {
    const earlier = keys.filter(({ sealed }) => sealed !== fresh.sealed);
    const kept = revoke ? [] : stillNeeded(provider, keys).filter((key) => earlier.includes(key));
    dropped = earlier.filter((key) => !kept.includes(key));
    return { set: [fresh, ...kept] };
  });
  for (const key of dropped) await provider.store.commit({ key: companionKey(key), remove: true });
  const keys = (stored ?? []).map(({ publicJwk, created }) => ({
    kid: publicJwk.kid,
    created: new Date(created).toISOString(),
  }));
  return { keys };
}

/**
 * Takes over the keys of a provider that was at this URL, whose sealing secret is given, so that its tokens run out as
 * they would have. A new key signs from now on, since that provider's backups hold the others.
 */
export async function adoptKeys(provider: Provider, keys: StoredKey[], sealing: string): Promise<void> {
  const jwks = await unseal({ ...provider, secret: async () => sealing }, keys).catch(() => {
    throw new Problem(400, 'invalid-field', 'The signing keys were not sealed with that secret.');
  });
  const adopted = keys.map(async (key, index) => ({
    ...key,
    sealed: await seal(provider, jwks[index] as JWK),
  }));
  await provider.store.commit({
    key: SIGNING_KEYS,
    set: await Promise.all([newKey(provider, 'RS256'), ...adopted]),
  });
}

/** The first call ever makes the first key. */
async function rsaKeys(provider: Provider): Promise<StoredKey[]> {
  const first = async () => [await newKey(provider, 'RS256')];
  return stillNeeded(provider, await readOrMake(provider, SIGNING_KEYS, first));
}

/** Instances that race to make an item agree on one. */
async function readOrMake<T>({ store }: Provider, key: Key<T>, make: () => Promise<T>): Promise<T> {
  const found = await store.get(key);
  if (found) return found.data;
  const made = await make();
  return (await store.update(key, (rival) => (rival ? undefined : { set: made }))) ?? made;
}

/** A key is published until the last token that it signed has expired. */
function stillNeeded({ system }: Provider, keys: StoredKey[]): StoredKey[] {
  return keys.filter((_, index) => {
    const successor = keys[index - 1];
    return !successor || successor.created > system.now() - LONGEST_TOKEN;
  });
}

async function newKey(provider: Provider, alg: 'RS256' | 'ES256'): Promise<StoredKey> {
  const pair = await generateKeyPair(alg, { extractable: true });
  const jwk = await exportJWK(pair.publicKey);
  const labels = { kid: await calculateJwkThumbprint(jwk), alg, use: 'sig' };
  const sealed = await seal(provider, { ...(await exportJWK(pair.privateKey)), ...labels });
  return { publicJwk: { ...jwk, ...labels }, sealed, created: provider.system.now() };
}

async function seal(provider: Provider, jwk: JWK): Promise<string> {
  return new CompactEncrypt(Buffer.from(JSON.stringify(jwk)))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
    .encrypt(await sealingKey(provider));
}

async function unseal(provider: Provider, keys: StoredKey[]): Promise<JWK[]> {
  const secret = await sealingKey(provider);
  const opened = await Promise.all(keys.map(({ sealed }) => compactDecrypt(sealed, secret)));
  return opened.map(({ plaintext }) => JSON.parse(Buffer.from(plaintext).toString()));
}

async function sealingKey({ secret }: Provider): Promise<Uint8Array> {
  return new Uint8Array(hkdfSync('sha256', await secret('sealing'), '', 'signing keys', 32));
}
