import type { Key } from '../../base/storage/table.ts';
import type { Address } from '../names/address.ts';
import { documentPath } from '../names/address.ts';
import type { Caller } from '../names/caller.ts';
import { keyIn } from './kinds.ts';

export const CHANNEL_TYPES = ['WebSocketChannel2023', 'WebhookChannel2023'] as const;
export type ChannelType = (typeof CHANNEL_TYPES)[number];

export interface Subscription {
  pod: string;
  protocol: 'solid-0.1' | ChannelType;
  /** As the subscriber spelled it. */
  topic: string;
  caller: Caller;
  /** The time of the topic's last change when it began. The feed may not have got that far yet. */
  since: number;
  /** For a container: when it had itself last changed, and how many changes its members had had. */
  container?: { changed: number; changes: number };
  /** The time by the clock. */
  began: number;
  /** Which of the pod's limits it counts against. */
  allowance: Allowance;
  /** The sockets that it goes to, and when each connected. */
  sockets: Record<string, number>;
  sendTo?: string;
}

export function subscriptionKey(pod: string, sk: string): Key<Subscription> {
  return keyIn('subscriptions', pod, sk);
}

/** Without an id, this selects all of the topic's subscriptions. */
export function topicKey(topic: Address, id = ''): Key<Subscription> {
  return subscriptionKey(topic.pod, `${documentPath(topic)}?${id}`);
}

export function subscriptionsCountKey(pod: string): Key {
  return keyIn('subscription-count', pod, 'count');
}

export type Allowance = 'owner' | 'guests' | 'ownerWebhooks' | 'guestWebhooks';
