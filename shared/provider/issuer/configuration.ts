import { type Configuration, errors, type KoaContextWithOIDC } from 'oidc-provider';
import { Problem } from '../../base/http/problem.ts';
import { SECOND } from '../../base/system.ts';
import { LIFETIMES } from '../../core/tokens/lifetimes.ts';
import { pageUrl } from '../../model/names/console-urls.ts';
import type { Provider } from '../../model/provider.ts';
import { INTERACTION_COOKIE } from '../accounts/cookies.ts';
import { findCredentials } from '../accounts/credentials.ts';
import { idTokenAlgorithms, settleAlgorithm } from './algorithms.ts';
import { audienceFor } from './assistants.ts';
import { accountFor, authorizationFor, RESOURCE, SCOPES, signedInClaims, stateOf } from './authorizations.ts';
import { checkClient, clientsOf } from './clients.ts';
import { checkKey, isLegacy, LEGACY_RESPONSE } from './legacy.ts';
import { NO_RECORDS, recordsOf } from './records.ts';

export const ROUTES = {
  authorization: '/.oidc/auth',
  token: '/.oidc/token',
  jwks: '/.oidc/jwks',
  registration: '/.oidc/register',
  revocation: '/.oidc/revoke',
  /** The console answers this one, since the login is its own. */
  end_session: '/.account/sign-out',
};

/** `oidc-provider` as Solid-OIDC needs it. https://solidproject.org/TR/oidc */
export function configurationOf(provider: Provider): Configuration {
  const { site, settings, system } = provider;
  return {
    adapter: (model) => {
      if (model === 'Client') return clientsOf(provider);
      return model === 'Session' ? NO_RECORDS : recordsOf(provider, model);
    },
    routes: ROUTES,
    cookies: { names: { interaction: INTERACTION_COOKIE, resume: 'stratopod-resume' } },
    interactions: { url: (_, { uid }) => pageUrl(site, `consent/${uid}`) },
    discovery: {
      solid_oidc_supported: 'https://solidproject.org/TR/solid-oidc',
      client_id_metadata_document_supported: true,
    },

    responseTypes: settings.legacyLogin ? ['code', LEGACY_RESPONSE] : ['code'],
    extraParams: settings.legacyLogin ? { key: checkKey } : [],
    pkce: { required: () => true },
    scopes: SCOPES,
    // Not every client asks for the webid scope, and all need the claim.
    claims: { openid: ['sub', 'webid', 'azp', 'app_origin', 'issued', 'ties', 'home', 'cnf'] },
    enabledJWA: {
      idTokenSigningAlgValues: idTokenAlgorithms(settings),
      dPoPSigningAlgValues: ['ES256', 'RS256'],
    },

    // Only a hash of each secret is kept, which rules out the methods that sign with it.
    clientAuthMethods: ['client_secret_basic', 'client_secret_post', 'none'],
    extraClientMetadata: {
      properties: ['redirect_uris', 'id_token_signed_response_alg', 'grant_types'],
      validator(ctx, name, value, metadata) {
        if (name === 'redirect_uris') checkClient(site, metadata);
        else if (name === 'id_token_signed_response_alg') settleAlgorithm(settings, metadata);
        else if (ctx && [value].flat().includes('client_credentials')) {
          throw new errors.InvalidClientMetadata("client credentials are created in the owner's console");
        }
      },
    },

    findAccount: (ctx, webId, source) => accountFor(provider, ctx, webId, source),
    loadExistingGrant: (ctx) => authorizationFor(provider, ctx),
    extraTokenClaims: (ctx, token) =>
      'accountId' in token ? signedInClaims(provider, ctx, token.accountId) : scriptClaims(provider, ctx),
    // A reload asks with prompt=none, which cannot get offline_access, and must still last over an hour.
    issueRefreshToken: (_, client) => client.grantTypeAllowed('refresh_token'),
    // `accountFor` sees to that.
    expiresWithSession: () => false,
    ttl: {
      AccessToken: LIFETIMES.token / SECOND,
      ClientCredentials: LIFETIMES.token / SECOND,
      IdToken: (ctx) => (isLegacy(ctx) ? LIFETIMES.legacyToken : LIFETIMES.token) / SECOND,
      RefreshToken: LIFETIMES.refreshToken / SECOND,
      Grant: LIFETIMES.authorization / SECOND,
      Session: LIFETIMES.login / SECOND,
      Interaction: LIFETIMES.interaction / SECOND,
    },

    features: {
      clientCredentials: { enabled: true },
      devInteractions: { enabled: false },
      dPoP: { enabled: true },
      pushedAuthorizationRequests: { enabled: false },
      registration: {
        enabled: true,
        issueRegistrationAccessToken: false,
        idFactory: () => system.randomHex(16),
      },
      resourceIndicators: {
        enabled: true,
        defaultResource: () => RESOURCE,
        getResourceServerInfo(ctx, resource) {
          const audience = resource === RESOURCE ? 'solid' : audienceFor(provider, resource, ctx.oidc.params);
          return { scope: SCOPES.join(' '), audience, accessTokenFormat: 'jwt' };
        },
      },
      revocation: { enabled: true, allowedPolicy: (_, client, token) => token.clientId === client.clientId },
      // The profile is the WebID's own document.
      userinfo: { enabled: false },
    },

    fetch: async (url) => {
      const { status, body } = await provider.outgoing(String(url));
      return new Response(body.toString(), { status });
    },
    renderError(ctx, { error, error_description: detail = error }) {
      const sentence = `The app's request cannot be used (${detail}). Go back to the app and try again.`;
      stateOf(ctx).refusal = new Problem(ctx.status, error, sentence);
    },
  };
}

async function scriptClaims(provider: Provider, ctx: KoaContextWithOIDC) {
  const credentials = await findCredentials(provider, ctx.oidc.client?.clientId ?? '');
  if (!credentials) throw new errors.InvalidClientAuth('these are not the credentials of a pod');
  const { webId, pod, unconfirmed } = credentials;
  return {
    webid: webId,
    issued: stateOf(ctx).started,
    home: provider.site.locate(webId) ? undefined : pod,
    unconfirmed,
  };
}
