import { Problem, quote } from '../../base/http/problem.ts';
import { limitCaller } from '../../core/limits/rate-limit.ts';
import { type Address, parseAddress } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import { consoleClientId } from '../../model/names/console-urls.ts';
import { type Exchange, internalExchange } from '../../protocol/exchange.ts';
import { speaksFor } from '../accounts/outside-webids.ts';
import { linksHeld } from '../links/passes.ts';
import { ownerIn } from './fresh.ts';
import { exactField, type Visit, webIdIn } from './visit.ts';

/** To a page that takes a `url` in anybody's pod. */
export interface GuestVisit extends Visit {
  /** A GET of that URL, by whoever is signed in. */
  exchange: Exchange;
}

/** It counts against that pod's rate. */
export async function exchangeFor(visit: Visit): Promise<Exchange> {
  const { provider } = visit;
  const url = exactField(visit, 'url');
  const { pod, path } = provider.site.locate(url) ?? {};
  if (pod === undefined)
    throw new Problem(404, 'not-found', `${quote(url)} is not in a pod of this provider.`);
  const address = parseAddress(pod, path || '/');
  const caller = await callerIn(visit, address);
  if (!isOwn(visit, address)) await limitCaller(provider, address.pod, caller);
  return internalExchange(provider, caller, address, { method: 'GET' });
}

export function isOwn({ login }: Visit, { pod }: Address): boolean {
  return login?.pod.data.name === pod;
}

/** One whose password does not speak for their WebID is the public, outside their own pod. */
export async function callerIn(visit: Visit, address: Address): Promise<Caller> {
  const { provider, login, outsideLogin } = visit;
  const { site } = provider;
  if (login && isOwn(visit, address)) return ownerIn({ ...visit, login }).caller;
  const webId = webIdIn(visit);
  const links = await linksHeld(visit, address.pod);
  if (webId === undefined || (!outsideLogin && !(await speaksFor(provider, webId))))
    return { origins: [], links };
  return {
    webId,
    links,
    origins: [site.origin],
    client: consoleClientId(site),
    issuer: outsideLogin?.issuer ?? site.baseUrl,
  };
}

/** The same caller, asking for something else. */
export function asking(
  { provider, caller, address }: Exchange,
  ask: Parameters<typeof internalExchange>[3],
  path = address.path,
): Exchange {
  return internalExchange(provider, caller, { ...address, path }, ask);
}

/** Whether the caller is somebody: a person who has signed in, or the holder of a link. */
export function isKnown({ webId, links }: Caller): boolean {
  return webId !== undefined || links !== undefined;
}
