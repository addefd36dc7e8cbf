import { MINUTE, SECOND } from '../../base/system.ts';
import type { Requester } from '../../base/work/pool.ts';
import { whileCharged } from '../../core/limits/budget.ts';
import type { View } from '../../core/read/view.ts';
import type { Exchange } from '../exchange.ts';

/** Where there is a rate limit: five queries running all the time, and thirty at once. */
const ALLOWANCE = { most: 5 * MINUTE, per: MINUTE, deposit: 10 * SECOND };

/** Does work that reads a whole folder, within what its asker may use of the pod's time and of the workers. */
export function asQuery<T>(
  { provider, request, address, caller }: Exchange,
  { pod }: View,
  work: (requester: Requester) => Promise<T>,
): Promise<T> {
  const isOwner = caller.webId === pod.data.owner;
  const requester = { pod: address.pod, asker: { id: caller.webId ?? request.peer, isOwner } };
  if (provider.settings.rateLimit === undefined) return work(requester);
  // As with requests, strangers cannot use up what the owner needs.
  const name = `queries#${address.pod}#${isOwner ? 'owner' : caller.webId ? 'guests' : 'anonymous'}`;
  return whileCharged(provider, { name, ...ALLOWANCE }, "The pod's queries have used up their time.", () =>
    work(requester),
  );
}
