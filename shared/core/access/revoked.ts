import type { Pod } from '../../model/items/pod.ts';
import { ALL_LOGINS, issuerEntry, podKey } from '../../model/items/pod.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import type { View } from '../read/view.ts';
import { unauthenticated } from '../tokens/caller.ts';

/** For the pod's owner. What was revoked in the pod that has their account holds in all their others. */
export async function checkNotRevoked({ site, store }: Provider, view: View, caller: Caller): Promise<void> {
  const pod = view.pod.data;
  const profile = pod.owner === site.webId(pod.name) ? pod.name : site.locate(pod.owner)?.pod;
  const name = caller.inPerson ? pod.name : (caller.grant?.home ?? profile ?? pod.name);
  if (name !== pod.name && !view.homes.has(name)) view.homes.set(name, store.get(podKey(name)));
  const home = (await view.homes.get(name))?.data;
  const isOver = home?.status === 'deleted' || (home?.owner === pod.owner && isRevokedIn(home, caller));
  if (isOver || isRevokedIn(pod, caller))
    throw unauthenticated('token-revoked', 'The owner has revoked this token. Sign in again.');
}

function isRevokedIn({ revoked }: Pod, { grant, origins, issuer = '', vouched }: Caller): boolean {
  if (vouched !== undefined) return vouched <= (revoked[issuerEntry(issuer)] ?? 0);
  if (!grant) return false;
  const { client, issued, interactive, ties = [] } = grant;
  const hasEnded = (interactive ? ties : [client]).some((name) => Object.hasOwn(revoked, name));
  // For a token without ties, and a revocation that named none: earlier releases made both.
  const isOlder =
    interactive &&
    [client, ALL_LOGINS, ...origins.slice(0, 1)].some((name) => issued <= (revoked[name] ?? 0));
  return hasEnded || isOlder;
}
