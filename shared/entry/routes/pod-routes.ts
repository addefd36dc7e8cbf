import { addVary, empty, type Request, type Response, withQuery } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import { AppRefused } from '../../core/access/authorize.ts';
import { noteRefusal } from '../../core/access/refusals.ts';
import { limitCaller, limitUnverified } from '../../core/limits/rate-limit.ts';
import { activePod } from '../../core/read/pod.ts';
import { authenticate } from '../../core/tokens/authenticate.ts';
import { podKey } from '../../model/items/pod.ts';
import { type Address, isListing, parseAddress, SERVICES } from '../../model/names/address.ts';
import { MCP } from '../../model/names/assistants.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Location } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { updatesVia } from '../../protocol/notifications/socket-connection.ts';
import { linkHeaderOf } from '../../protocol/representation/advertise.ts';
import { LISTING_POLICY } from '../../protocol/representation/listing-page.ts';
import { networkOf } from '../../provider/accounts/throttle.ts';
import { answerOrShow, DESTINATION } from './browser-routes.ts';
import { answerResource, isAboutPast } from './resource-routes.ts';
import { SERVICE_ROUTES } from './service-routes.ts';

const SERVICE_PATH = `/${SERVICES}/`;

/** Every request to a pod: find its address and its caller, act, and add what every answer carries. */
export async function answerPod(
  provider: Provider,
  request: Request,
  target: Required<Location>,
): Promise<Response> {
  const { pod, path } = target;
  if (path === '') return empty(308, { location: withQuery(provider.site.podUrl(pod), request.query) });
  const service = path.startsWith(SERVICE_PATH) ? path.slice(SERVICE_PATH.length) : undefined;

  let address: Address | undefined;
  let caller: Caller | undefined;
  const response = await answerOrShow(provider, request, target, async () => {
    address = parseAddress(pod, service === undefined ? path : '/');
    // Its guard takes an assistant's token, which is good nowhere else.
    caller = service?.split('/')[0] === MCP ? { origins: [] } : await admit(provider, request, target);
    const exchange = { provider, request, caller, address };
    const { proofSpent } = caller;
    try {
      const answering =
        service === undefined ? answerResource(exchange) : SERVICE_ROUTES.answer(exchange, service);
      // A replayed proof is refused as such, even where the request would have failed anyway.
      return await (proofSpent ? answering.finally(() => proofSpent) : answering);
    } catch (error) {
      return noteAndThrow(exchange, error);
    }
  });

  const { headers } = response;
  if (address && service === undefined) {
    const links = linkHeaderOf(provider, address);
    headers.link = headers.link ? [links, headers.link].flat().join(', ') : links;
    headers['updates-via'] = await updatesVia(provider, pod, caller);
  }
  // Only a time gate negotiates in time. https://www.rfc-editor.org/rfc/rfc7089#section-4.1.1
  addVary(
    headers,
    `Accept, ${isAboutPast(request.query) ? '' : 'Accept-Datetime, '}${DESTINATION}, Authorization`,
  );
  headers['cache-control'] = `${caller?.webId ? 'private, ' : ''}${headers['cache-control'] ?? 'no-cache'}`;
  // Stored content is a stranger's, and must not run with the rights of this origin.
  headers['content-security-policy'] ??= address && isListing(address) ? LISTING_POLICY : 'sandbox';
  return response;
}

async function admit(
  provider: Provider,
  { method, headers, peer }: Request,
  target: Required<Location>,
): Promise<Caller> {
  const presented = {
    authorization: headers.authorization,
    proof: headers.dpop,
    origin: headers.origin,
    method,
    target,
    beforeFetching: (claimed: unknown) => limitUnverified(provider, target.pod, claimed, networkOf(peer)),
  };
  let caller: Caller | undefined;
  try {
    caller = await authenticate(provider, presented);
    return caller;
  } catch (error) {
    if (error instanceof Problem && error.status === 429) throw error;
    // A closed pod's profile vouches for nobody, and its owner should hear why.
    activePod(target.pod, await provider.store.get(podKey(target.pod)));
    throw error;
  } finally {
    // A browser cannot read the refusal of a preflight, and would not learn that it should slow down.
    if (method !== 'OPTIONS' || headers.authorization) await limitCaller(provider, target.pod, caller);
  }
}

async function noteAndThrow({ provider, caller }: Exchange, error: unknown): Promise<never> {
  if (error instanceof AppRefused) {
    await noteRefusal(provider, caller, error).catch((cause: unknown) =>
      provider.log('warn', 'refusal-not-noted', { error: cause }),
    );
  }
  throw error;
}
