import type { Response } from '../../base/http/message.ts';
import { json } from '../../base/http/message.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { checkNotRevoked } from '../../core/access/revoked.ts';
import { limitCaller } from '../../core/limits/rate-limit.ts';
import { activePod } from '../../core/read/pod.ts';
import { load } from '../../core/read/view.ts';
import { authenticate } from '../../core/tokens/authenticate.ts';
import { invalidToken, unauthenticated } from '../../core/tokens/caller.ts';
import { peek } from '../../core/tokens/jwt.ts';
import { podKey } from '../../model/items/pod.ts';
import { SERVICES } from '../../model/names/address.ts';
import { isAssistant, MCP, MCP_METADATA, originOfApp, withoutPort } from '../../model/names/assistants.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import type { Exchange } from '../../protocol/exchange.ts';

// https://modelcontextprotocol.io/specification/2026-07-28/basic/authorization

const SCOPES = ['webid', 'offline_access'];

/** https://www.rfc-editor.org/rfc/rfc9728 */
export async function describeMcp({ provider, address: { pod } }: Exchange): Promise<Response> {
  const { site, store } = checkOffered(provider);
  activePod(pod, await store.get(podKey(pod)));
  return json(200, {
    resource: site.serviceUrl(pod, MCP),
    resource_name: `The pod ${pod} at ${site.name}`,
    authorization_servers: [site.baseUrl],
    scopes_supported: SCOPES,
    bearer_methods_supported: ['header'],
  });
}

/** Gives the pod's owner, as acting through an assistant that is connected now. */
export async function admitAssistant(exchange: Exchange): Promise<Caller> {
  const { provider, request, address } = exchange;
  const { site } = checkOffered(provider);
  let caller: Caller | undefined;
  try {
    caller = await connectedCaller(exchange);
  } catch (error) {
    if (!(error instanceof Problem) || error.status !== 401) throw error;
    const cause = error.code === 'unauthenticated' ? '' : ', error="invalid_token"';
    const challenge = `Bearer resource_metadata="${site.serviceUrl(address.pod, MCP_METADATA)}", scope="${SCOPES.join(' ')}"${cause}`;
    throw new Problem(401, error.code, error.message, { 'www-authenticate': challenge });
  } finally {
    await limitCaller(provider, address.pod, caller);
  }
  const { origin } = request.headers;
  if (origin !== undefined && withoutPort(origin) !== withoutPort(originOfApp(caller.origins[0] ?? '')))
    throw new Problem(403, 'app-forbidden', `This token is not for a page of ${quote(origin)}.`);
  return caller;
}

async function connectedCaller({
  provider,
  request: { method, headers },
  address,
}: Exchange): Promise<Caller> {
  const { pod } = address;
  const caller = await authenticate(provider, {
    ...{ authorization: headers.authorization, proof: headers.dpop, origin: undefined, method },
    target: { pod, path: `/${SERVICES}/${MCP}` },
    resource: provider.site.serviceUrl(pod, MCP),
    beforeFetching: async () => {
      const { iss } = peek(headers.authorization?.trim().split(/ +/)[1] ?? '');
      if (iss !== provider.site.baseUrl) throw invalidToken('it is not from this provider');
    },
  });
  await caller.proofSpent;
  if (caller.webId === undefined)
    throw unauthenticated('unauthenticated', 'Connect an assistant to use this.');
  const [name = ''] = caller.origins;
  const view = await load(provider, address, 'read', caller);
  if (!isAssistant(name) || caller.webId !== view.pod.data.owner)
    throw invalidToken("it is not for the owner's assistant");
  await checkNotRevoked(provider, view, caller);
  return caller;
}

function checkOffered(provider: Provider): Provider {
  if (!provider.settings.mcp) throw new Problem(404, 'mcp-off', 'This provider does not offer MCP.');
  return provider;
}
