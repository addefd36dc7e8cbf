import OidcProvider, { errors } from 'oidc-provider';
import { assistantName, isLoopback, MCP, podOfMcp, withoutPort } from '../../model/names/assistants.ts';
import type { Provider } from '../../model/provider.ts';
import { appOriginOf } from './clients.ts';

// What differs when a client signs in for a pod's MCP endpoint, which it names as its `resource`.
// https://www.rfc-editor.org/rfc/rfc8707

const LONGEST_CLIENT_ID = 500;

/** The pod that an authorization is for, if it is an assistant's. */
export function assistedPod({ site, settings }: Provider, resource: unknown): string | undefined {
  return settings.mcp ? podOfMcp(site, resource) : undefined;
}

/** An app's origin, or an assistant's name. */
export function applicantOf(
  provider: Provider,
  { client_id, redirect_uri, resource }: Record<string, unknown> = {},
): string {
  const origin = appOriginOf(provider.site, String(redirect_uri));
  return assistedPod(provider, resource) ? assistantName(String(client_id), origin) : origin;
}

/** Throws for a resource that is no pod's MCP endpoint, or that is asked for together with anything else. */
export function audienceFor(
  provider: Provider,
  resource: string,
  params: Record<string, unknown> = {},
): string {
  const pod = assistedPod(provider, resource);
  const isAlone = !Array.isArray(params.resource) && (params.response_type ?? 'code') === 'code';
  if (!pod || !isAlone || String(params.client_id).length > LONGEST_CLIENT_ID)
    throw new errors.InvalidTarget();
  return provider.site.serviceUrl(pod, MCP);
}

/** An assistant always gets the consent page, and need not know our scopes. */
export function withAssistantDefaults(provider: Provider, query: URLSearchParams): URLSearchParams {
  if (!assistedPod(provider, query.get('resource'))) return query;
  const adapted = new URLSearchParams(query);
  const scopes = query.get('scope')?.split(' ') ?? [];
  if (!scopes.some((scope) => scope === 'webid' || scope === 'openid'))
    adapted.set('scope', [...scopes, 'webid'].join(' ').trim());
  if (!query.has('prompt')) adapted.set('prompt', 'consent');
  return adapted;
}

/** One that runs on its user's machine takes whichever port is free. https://www.rfc-editor.org/rfc/rfc8252#section-7.3 */
export function allowAnyLoopbackPort(provider: Provider, { Client: { prototype } }: OidcProvider): void {
  const { redirectUriAllowed } = prototype;
  prototype.redirectUriAllowed = function (uri) {
    const isPortFree = isLoopback(uri) && assistedPod(provider, OidcProvider.ctx?.oidc.params?.resource);
    return (
      Boolean(isPortFree && this.redirectUris?.map(withoutPort).includes(withoutPort(uri))) ||
      redirectUriAllowed.call(this, uri)
    );
  };
}
