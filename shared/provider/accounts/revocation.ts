import { limits } from '../../base/limits.ts';
import { hashSecret } from '../../base/secrets.ts';
import { LONGEST_TOKEN } from '../../core/tokens/lifetimes.ts';
import { updatePod } from '../../core/write/pod.ts';
import type { Pod } from '../../model/items/pod.ts';
import { podKey } from '../../model/items/pod.ts';
import type { Provider } from '../../model/provider.ts';
import { siblingsOf } from '../pods/owned.ts';

/** A token's last moment may open a webhook, which then acts for its caller. */
const LONGEST_EFFECT = LONGEST_TOKEN + limits.webhookLife;

/** Ends the owner's tokens that rest on any of these, in all their pods, from their next request on. See `Pod.revoked`. */
export async function revokeTokens(provider: Provider, name: string, ...holders: string[]): Promise<void> {
  const revokeIn = (pod: string) =>
    updatePod(provider, pod, (record) => withRevoked(provider, record, holders));
  await revokeIn(name);
  // The others read that record too. But only a change to their own stops a write that is under way.
  const owner = (await provider.store.get(podKey(name)))?.data.owner ?? '';
  for (const sibling of await siblingsOf(provider, { name, owner })) await revokeIn(sibling.name);
}

/** Entries that can no longer matter are dropped. */
export function withRevoked({ system }: Provider, pod: Pod, holders: string[]): Pod {
  const needed = Object.entries(pod.revoked).filter(([, time]) => time > system.now() - LONGEST_EFFECT);
  return {
    ...pod,
    revoked: Object.fromEntries([...needed, ...holders.map((holder) => [holder, system.now()])]),
  };
}

/** How a token names an app's connection or a password, so that ending them ends it whatever the clocks said. */
export function tieTo(connectionOrEpoch: string): string {
  return `tie ${hashSecret(connectionOrEpoch).slice(0, 12)}`;
}
