import { Problem } from '../../base/http/problem.ts';
import { DAY } from '../../base/system.ts';
import { checkOpen } from '../../core/access/closed.ts';
import { needsToRead } from '../../core/access/needs.ts';
import { load, thingMeant } from '../../core/read/view.ts';
import { unauthenticated } from '../../core/tokens/caller.ts';
import type { AccessRequest } from '../../model/items/access-request.ts';
import { accessRequestsKey } from '../../model/items/access-request.ts';
import { resourceKey } from '../../model/items/resource.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { sendNotice } from '../accounts/outbox.ts';
import { throttleAsking } from '../accounts/throttle.ts';
import type { Owner } from '../owner.ts';

// A person who was refused can ask the owner.

const LIFETIME = 30 * DAY;
const MOST = { inAll: 50, fromOne: 5 };
export const LONGEST_MESSAGE = 300;

/** Nothing that the asker learns depends on whether the thing exists. */
export async function askForAccess(
  { provider, address, caller }: Exchange,
  { peer, ...wish }: Pick<AccessRequest, 'level' | 'message'> & { peer: string },
): Promise<void> {
  const { store, system } = provider;
  const { pod } = address;
  const agent = caller.webId;
  if (agent === undefined) throw unauthenticated('unauthenticated', 'Sign in to ask for access.');
  if (wish.message.length > LONGEST_MESSAGE)
    throw new Problem(400, 'invalid-message', `A message may have at most ${LONGEST_MESSAGE} characters.`);
  const view = await load(provider, address, 'read');
  checkOpen(provider.site, view.pod.data, caller, needsToRead(address));
  await throttleAsking(provider, { pod, agent, peer });
  const thing = thingMeant(view);
  if (!thing || agent === view.pod.data.owner) return;
  const { path } = thing;

  const at = system.now();
  const request = {
    id: system.randomHex(8),
    agent,
    path,
    created: thing.resource.created,
    ...wish,
    at,
  };
  await store.update(accessRequestsKey(pod), (earlier = []) => {
    const others = earlier.filter(
      (each) => each.at > at - LIFETIME && !(each.agent === agent && each.path === path),
    );
    const displaced = others.filter((each) => each.agent === agent)[MOST.fromOne - 1];
    return {
      set: [request, ...others.filter((each) => each !== displaced)].slice(0, MOST.inAll),
      expires: at + LIFETIME,
    };
  });
  await sendNotice(provider, { kind: 'asked', pod, agent, path });
}

/** One for a thing that has since been moved or deleted is over. */
export async function accessRequestsOf({
  provider: { store, system },
  pod,
}: Owner): Promise<AccessRequest[]> {
  const requests = (await store.get(accessRequestsKey(pod)))?.data ?? [];
  const things = await store.getAll(requests.map(({ path }) => resourceKey(pod, path)));
  return requests.filter(
    ({ at, created }, index) => at > system.now() - LIFETIME && things[index]?.data.created === created,
  );
}

export async function forgetAccessRequest(
  { provider: { store, system }, pod }: Owner,
  id: string,
): Promise<void> {
  await store.update(
    accessRequestsKey(pod),
    (requests) =>
      requests && { set: requests.filter((each) => each.id !== id), expires: system.now() + LIFETIME },
  );
}
