import type { Key } from '../../base/storage/table.ts';

/**
 * Every kind of partition in the table, with what becomes of it. Keys are made only from this list, and purging a
 * pod follows it.
 * - `purged`: each pod has one, named after it, which goes with the pod.
 * - `walked`: each container has one, which the purge reaches from the root.
 * - `expiring`: every item has an expiry.
 * - `kept`: it is the provider's, and outlives any pod.
 */
const KINDS = {
  pod: 'kept',
  pods: 'kept',
  issuer: 'kept',
  oidc: 'kept',
  sweep: 'kept',
  due: 'kept',
  owned: 'kept',
  handle: 'kept',
  held: 'kept',
  blocks: 'kept',
  acts: 'kept',
  logo: 'kept',
  takeover: 'kept',
  tree: 'walked',
  account: 'purged',
  claims: 'purged',
  creating: 'purged',
  epoch: 'purged',
  links: 'purged',
  moves: 'purged',
  reads: 'purged',
  refusals: 'purged',
  resharings: 'purged',
  sharing: 'purged',
  history: 'purged',
  journal: 'purged',
  strays: 'purged',
  subscriptions: 'purged',
  'subscription-count': 'purged',
  announced: 'expiring',
  budget: 'expiring',
  import: 'expiring',
  invitation: 'expiring',
  lease: 'expiring',
  proof: 'expiring',
  receipt: 'expiring',
  removal: 'expiring',
  socket: 'expiring',
  visitor: 'expiring',
} as const;

export type Kind = keyof typeof KINDS;

/** A kind that has only one partition needs no name. */
export function keyIn<T>(kind: Kind, name: string | undefined, sk: string): Key<T> {
  return { pk: name === undefined ? kind : `${kind}#${name}`, sk };
}

/** The partitions that are a pod's own, apart from those of its resources. */
export function partitionsOf(pod: string): Key[] {
  return (Object.keys(KINDS) as Kind[])
    .filter((kind) => KINDS[kind] === 'purged')
    .map((kind) => keyIn(kind, pod, ''));
}
