import * as oidc from 'openid-client';
import { OutgoingError } from '../../base/http/outgoing.ts';
import { isRefusal, Problem, quote } from '../../base/http/problem.ts';
import { irisOf } from '../../base/rdf/graph.ts';
import { solid } from '../../base/rdf/vocabulary.ts';
import { linkedDocument, UnreadableDocument } from '../../core/read/linked-document.ts';
import { confirmIssuer } from '../../core/tokens/issuer-trust.ts';
import { httpUrl } from '../../core/tokens/jwt.ts';
import { sameIssuer } from '../../model/names/caller.ts';
import { consoleClientId, pageUrl } from '../../model/names/console-urls.ts';
import type { Site } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';

// The console as a Solid-OIDC client. It wants only to learn a WebID, and keeps no token.
// https://solidproject.org/TR/oidc

const SCOPE = 'openid webid';

/** What has to be remembered while a person is away at their issuer. */
export interface Errand {
  issuer: string;
  clientId: string;
  clientSecret?: string;
  /** How its registration says to send that. */
  authMethod?: string;
  state: string;
  nonce: string;
  verifier: string;
  /** Set if the person must have shown who they are within so many seconds. */
  maxAge?: number;
}

/** https://solidproject.org/TR/oidc#clientids-document */
export function clientDocument(site: Site) {
  return {
    '@context': ['https://www.w3.org/ns/solid/oidc-context.jsonld'],
    client_id: consoleClientId(site),
    token_endpoint_auth_method: 'none',
    ...clientMetadata(site),
  };
}

function clientMetadata(site: Site) {
  return {
    client_name: site.name,
    redirect_uris: [pageUrl(site, 'signed-in')],
    grant_types: ['authorization_code'],
    response_types: ['code'],
    scope: SCOPE,
  };
}

/** `address` is a WebID or an issuer's URL. Gives where to send the person. */
export function beginSignIn(
  provider: Provider,
  typed: string,
  maxAge?: number,
): Promise<{ url: string; errand: Errand }> {
  return explaining(typed, async () => {
    const issuer = await issuerBehind(provider, typed);
    const client = await clientAt(provider, issuer);
    const {
      client_id: clientId,
      client_secret: clientSecret,
      token_endpoint_auth_method: method,
    } = client.clientMetadata();
    const authMethod = method === undefined ? undefined : String(method);
    const [state, nonce, verifier] = [oidc.randomState(), oidc.randomNonce(), oidc.randomPKCECodeVerifier()];
    const { href } = oidc.buildAuthorizationUrl(client, {
      ...{ state, nonce, scope: SCOPE, prompt: 'consent' },
      ...(maxAge && { max_age: String(maxAge) }),
      redirect_uri: pageUrl(provider.site, 'signed-in'),
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
    });
    return {
      url: href,
      errand: { issuer, clientId, clientSecret, authMethod, state, nonce, verifier, maxAge },
    };
  });
}

/** `answer` is the query with which the issuer sent the person back. */
export function finishSignIn(
  provider: Provider,
  errand: Errand,
  answer: URLSearchParams,
): Promise<{ webId: string; issuer: string }> {
  return explaining(errand.issuer, async () => {
    const client = await discover(provider, errand.issuer, errand);
    const tokens = await oidc.authorizationCodeGrant(
      client,
      new URL(`${pageUrl(provider.site, 'signed-in')}?${answer}`),
      {
        expectedState: errand.state,
        expectedNonce: errand.nonce,
        pkceCodeVerifier: errand.verifier,
        maxAge: errand.maxAge,
      },
      undefined,
      { DPoP: oidc.getDPoPHandle(client, await oidc.randomDPoPKeyPair()) },
    );
    const claims = tokens.claims();
    const [webId, { issuer }] = [httpUrl('webid', claims?.webid ?? claims?.sub), client.serverMetadata()];
    // A pod's own account can do more than its WebID can, so no other issuer opens it.
    if (provider.site.locate(webId))
      throw cannotSignIn('That WebID is from here. Sign in with its password.');
    await confirmIssuer(provider, webId, issuer, { legacy: false });
    return { webId, issuer };
  });
}

async function issuerBehind(provider: Provider, typed: string): Promise<string> {
  const named = await linkedDocument(provider, typed).then(
    ({ graph, subject }) => [typed, subject].flatMap((me) => irisOf(graph, me, solid.oidcIssuer)),
    (error: unknown) => {
      // An issuer's front page is no profile.
      if (error instanceof UnreadableDocument && !typed.includes('#')) return [];
      throw error;
    },
  );
  const issuer = named.find((each) => !provider.site.locate(each));
  if (issuer === undefined && typed.includes('#'))
    throw cannotSignIn(
      `The profile of ${quote(typed)} names no other provider as its solid:oidcIssuer.${named.length > 0 ? ' Choose “My WebID is from here”.' : ''}`,
    );
  return httpUrl('solid:oidcIssuer', issuer ?? typed);
}

/** An older issuer knows no client ID documents, and a public one cannot fetch a laptop's. */
async function clientAt(provider: Provider, issuer: string): Promise<oidc.Configuration> {
  const client = await discover(provider, issuer, { clientId: consoleClientId(provider.site) });
  const { scopes_supported: scopes = [], registration_endpoint: registry } = client.serverMetadata();
  const isOutOfReach = provider.settings.local && issuer.startsWith('https:');
  if (!registry || (scopes.includes('webid') && !isOutOfReach)) return client;
  const metadata = clientMetadata(provider.site);
  return checked(
    issuer,
    await oidc.dynamicClientRegistration(configurationUrl(issuer), metadata, undefined, guarded(provider)),
  );
}

async function discover(
  provider: Provider,
  issuer: string,
  { clientId, clientSecret, authMethod }: Pick<Errand, 'clientId' | 'clientSecret' | 'authMethod'>,
) {
  const sending = authMethod === 'client_secret_post' ? oidc.ClientSecretPost : oidc.ClientSecretBasic;
  const authentication = clientSecret && authMethod !== 'none' ? sending(clientSecret) : oidc.None();
  return checked(
    issuer,
    await oidc.discovery(configurationUrl(issuer), clientId, undefined, authentication, guarded(provider)),
  );
}

/** Given this in place of the issuer, the library does not insist on its last slash, which profiles add or drop. */
function configurationUrl(issuer: string): URL {
  return new URL(
    `${issuer.replace(/\/(\.well-known\/openid-configuration)?$/, '')}/.well-known/openid-configuration`,
  );
}

/** The library leaves this check to us, and without it any server could pass for any issuer. */
function checked(issuer: string, client: oidc.Configuration): oidc.Configuration {
  const named = client.serverMetadata().issuer;
  if (!sameIssuer(named, issuer))
    throw cannotSignIn(`${quote(issuer)} says that it is another provider, ${quote(named)}.`);
  oidc.enableNonRepudiationChecks(client);
  return client;
}

/** Has the library use the provider's one way out, which decides for itself where plain HTTP will do. */
function guarded({ outgoing, settings }: Provider): oidc.DiscoveryRequestOptions {
  return {
    execute: settings.local ? [oidc.allowInsecureRequests] : [],
    async [oidc.customFetch](url, { method, headers, body }) {
      const answer = await outgoing(url, { method, headers, body: body ? String(body) : undefined });
      const given = Object.entries(answer.headers).map(([name, value]): [string, string] => [
        name,
        String(value),
      ]);
      return new Response(answer.body.length > 0 ? answer.body.toString() : null, {
        status: answer.status,
        headers: given,
      });
    },
  };
}

/** All that goes wrong between us and another server is the person's to read. */
async function explaining<T>(typed: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Problem && error.code === 'cannot-sign-in') throw error;
    const cause = causeOf(error);
    throw cause
      ? cannotSignIn(`Signing in at ${quote(typed)} did not work: ${cause.replace(/\.?$/, '.')}`)
      : error;
  }
}

function causeOf(error: unknown): string | undefined {
  if (error instanceof oidc.AuthorizationResponseError || error instanceof oidc.ResponseBodyError)
    return error.error === 'access_denied'
      ? 'it was cancelled'
      : `it answered ${quote(error.error_description ?? error.error)}`;
  if (error instanceof oidc.ClientError || error instanceof oidc.WWWAuthenticateChallengeError) {
    const detail = error.cause instanceof Error ? error.cause.message : error.message;
    return error.cause instanceof OutgoingError
      ? detail
      : `it does not answer as a Solid provider should (${detail})`;
  }
  // The library throws a TypeError for a malformed URL in an issuer's configuration.
  const isTheirs = error instanceof UnreadableDocument || error instanceof TypeError || isRefusal(error);
  return isTheirs ? error.message : undefined;
}

function cannotSignIn(detail: string): Problem {
  return new Problem(400, 'cannot-sign-in', detail);
}
