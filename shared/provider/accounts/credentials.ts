import { hashSecret } from '../../base/secrets.ts';
import type { Write } from '../../base/storage/table.ts';
import type { Credentials } from '../../model/items/account.ts';
import { credentialsKey, handleKey } from '../../model/items/account.ts';
import { podKey } from '../../model/items/pod.ts';
import { POD_NAME } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import { clientHandle } from '../pods/handles.ts';
import { revokeTokens } from './revocation.ts';

/** The secret is shown once and never stored. The id starts with the pod's name, which no underscore is in. */
export function newCredentials({ system }: Provider, pod: string, label: string, unconfirmed?: true) {
  const clientId = `${pod}_${system.randomHex(8)}`;
  const clientSecret = system.randomHex(32);
  const credentials: Credentials = {
    label,
    secretHash: hashSecret(clientSecret),
    created: system.now(),
    unconfirmed,
  };
  const write: Write = { key: credentialsKey(pod, clientId), set: credentials };
  return { clientId, clientSecret, write };
}

/** Undefined if there are none, or if their pod is closed. */
export async function findCredentials({ store }: Provider, clientId: string) {
  // A registration's id is looked up far more often than a foreign one, and is never one.
  if (/^[0-9a-f]{32}$/.test(clientId)) return undefined;
  const foreign = async () =>
    (await store.list({ within: handleKey(clientHandle(clientId)), limit: 1 }))[0]?.sk;
  const name = /^(.+)_[0-9a-f]{16}$/.exec(clientId)?.[1] ?? (await foreign());
  if (name === undefined || !POD_NAME.test(name)) return undefined;
  const [pod, credentials] = await store.getAll([podKey(name), credentialsKey(name, clientId)]);
  return pod?.data.status === 'active' && credentials
    ? { ...credentials.data, webId: pod.data.owner, pod: name }
    : undefined;
}

export async function credentialsOf({ store }: Provider, pod: string): Promise<Map<string, Credentials>> {
  const within = credentialsKey(pod);
  return new Map((await store.list({ within })).map(({ sk, data }) => [sk.slice(within.sk.length), data]));
}

/** Their tokens are revoked first, so that a failure leaves the credentials there to be deleted again. */
export async function deleteCredentials(provider: Provider, pod: string, id: string): Promise<void> {
  await revokeTokens(provider, pod, id);
  await provider.store.removeAll([credentialsKey(pod, id), handleKey(clientHandle(id), pod)]);
}
