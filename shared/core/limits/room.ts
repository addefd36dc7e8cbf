import { tooLarge } from '../../base/http/body.ts';
import { Problem } from '../../base/http/problem.ts';
import { describeBytes, limits } from '../../base/limits.ts';
import { HOUR } from '../../base/system.ts';
import type { Pod } from '../../model/items/pod.ts';
import { INBOX } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import type { View } from '../read/view.ts';
import { overBudget, spend } from './budget.ts';

/** Other people's deliveries stop here, so that the rest of the quota stays the owner's. */
const INBOX_SHARE = 0.9;

/** The most bytes that a write may bring, and the refusal for more. */
export interface Room {
  bytes: number;
  refusal(): Problem;
}

/**
 * The tightest limit on the document that a view addresses. Usage comes from the change feed, so a burst
 * of writes can pass the quota by what arrives before the feed catches up.
 */
export function roomFor(provider: Provider, view: View, caller: Caller): Room {
  const { maxBodyBytes, inboxMaxBytes } = provider.settings;
  const rooms: Room[] = [{ bytes: maxBodyBytes, refusal: () => tooLarge('A resource', maxBodyBytes) }];
  if (isAnonymousDelivery(view, caller)) {
    rooms.push({
      bytes: inboxMaxBytes,
      refusal: () => tooLarge('An anonymous post to an inbox', inboxMaxBytes),
    });
  }

  const quota = quotaOf(provider, view.pod.data);
  const { part, path } = view.address;
  if (quota !== undefined) {
    const isDelivery = part !== 'acl' && path.startsWith(INBOX) && caller.webId !== view.pod.data.owner;
    const most = part === 'acl' ? quota + aclAllowanceOf(quota) : quota * (isDelivery ? INBOX_SHARE : 1);
    const free = Math.floor(most) - (view.pod.counters.bytes ?? 0);
    const replaced = view.target?.resource[part]?.size;
    const detail = isDelivery
      ? 'The pod is too full to accept this message.'
      : `The pod has no room for this: its quota is ${describeBytes(quota)}. Delete something first.`;
    rooms.push({
      bytes: replaced === undefined && free <= 0 ? -1 : Math.max(0, free) + (replaced ?? 0),
      refusal: () => new Problem(507, 'quota-exceeded', detail),
    });
  }
  return rooms.reduce((tightest, room) => (room.bytes < tightest.bytes ? room : tightest));
}

/** How far ACLs may take a pod past its quota, so that sharing can still be changed in one that is full. */
export function aclAllowanceOf(quota: number): number {
  return Math.max(limits.aclAllowance.bytes, quota * limits.aclAllowance.share);
}

export function checkFits(room: Room, size: number): void {
  if (size > room.bytes) throw room.refusal();
}

export async function countDelivery(provider: Provider, view: View, caller: Caller): Promise<void> {
  if (!isAnonymousDelivery(view, caller)) return;
  const most = provider.settings.inboxPostsPerHour;
  const budget = { name: `inbox#${view.address.pod}`, most, per: HOUR };
  if (await spend(provider, budget)) return;
  throw overBudget(
    provider,
    budget,
    'inbox-rate-limited',
    `This inbox takes ${most} anonymous posts an hour.`,
  );
}

function isAnonymousDelivery({ address }: View, caller: Caller): boolean {
  return caller.webId === undefined && address.path.startsWith(INBOX);
}

export function quotaOf({ settings }: Provider, pod: Pod): number | undefined {
  return pod.quota ?? settings.quota;
}

/** For the small documents that the provider writes to keep a pod safe. */
export const ANY_ROOM: Room = { bytes: limits.aclBytes, refusal: () => tooLarge('An ACL', limits.aclBytes) };
