import { createHash } from 'node:crypto';
import type { JWTPayload } from 'jose';
import { LRUCache } from 'lru-cache';
import { originOf } from '../../base/http/origin.ts';
import { quote } from '../../base/http/problem.ts';
import { MiB } from '../../base/limits.ts';
import { once } from '../../base/once.ts';
import { HOUR, MINUTE } from '../../base/system.ts';
import type { Caller } from '../../model/names/caller.ts';
import { type Provider, perInstance } from '../../model/provider.ts';
import { invalidToken } from './caller.ts';
import { keysOf } from './issuer-keys.ts';
import { confirmIssuer } from './issuer-trust.ts';
import { httpUrl, importPublicKey, peek, verifySigned } from './jwt.ts';

/** A token whose signature, times and issuer have been checked. */
export interface Token extends Pick<Caller, 'client' | 'issuer' | 'grant' | 'vouched'> {
  webId: string;
  expires: number;
  /** The app that it was issued to, where it shows that. */
  origin?: string;
  /** Of the key that a DPoP-bound token needs. */
  thumbprint?: string;
  /** The one origin at which a 2019 token works. */
  audience?: string;
  /** What a proof's `ath` must be. */
  hash: string;
}

type Claims = Omit<Token, 'hash'>;

/** Taking an issuer out of a profile stops tokens that an instance already knows within this time. */
const RECHECK = 5 * MINUTE;
/** Nothing ties a 2019 token to one request, so it may not live long. Its clients make it for an hour. */
const LONGEST_POP = 2 * HOUR;

const known = perInstance(
  () =>
    new LRUCache<string, { token: Token; until: number }>({
      maxSize: 4 * MiB,
      sizeCalculation: (_, text) => text.length + 500,
    }),
);

/** `beforeFetching` is called if other servers have to be asked, and may throw to stop that. */
export async function verifiedToken(
  provider: Provider,
  text: string,
  beforeFetching: (claimedWebId: unknown) => Promise<void>,
  resource?: string,
): Promise<Token> {
  const name = resource ? `${resource} ${text}` : text;
  const remembered = known(provider).get(name);
  if (remembered && remembered.until > provider.system.now()) return remembered.token;

  const claims = peek(text);
  if (!isAllOurs(provider, claims)) await beforeFetching(claims.webid);
  const verify = claims.token_type === 'pop' && !resource ? verifyPopToken : verifyAccessToken;
  const vouched = provider.system.now();
  const verified = await verify(provider, text, claims, resource);
  const token = {
    ...verified,
    ...(verified.issuer !== provider.site.baseUrl && { vouched }),
    hash: createHash('sha256').update(text).digest('base64url'),
  };
  known(provider).set(name, { token, until: Math.min(token.expires, provider.system.now() + RECHECK) });
  return token;
}

function isAllOurs({ site }: Provider, { token_type, iss, webid }: JWTPayload): boolean {
  return token_type !== 'pop' && iss === site.baseUrl && site.locate(String(webid)) !== undefined;
}

/** https://solidproject.org/TR/oidc#resource */
async function verifyAccessToken(
  provider: Provider,
  text: string,
  claims: JWTPayload,
  audience = 'solid',
): Promise<Claims> {
  const issuer = httpUrl('iss', claims.iss);
  const webId = httpUrl('webid', claims.webid);
  if (![claims.aud].flat().includes(audience))
    throw invalidToken(`its audience does not include ${quote(audience)}`);
  const { jkt } = Object(claims.cnf) as { jkt?: unknown };
  const thumbprint = typeof jkt === 'string' ? jkt : undefined;
  if (thumbprint === undefined && claims.cnf !== undefined)
    throw invalidToken('it is bound to a key, but came without proof');
  if (thumbprint === undefined && ('nonce' in claims || 'at_hash' in claims)) {
    throw invalidToken('it is an ID token, not an access token');
  }

  // The profile comes first, so that no stranger can send us to an issuer that nobody trusts. Our own keys are at
  // hand, and come first so that no stranger can have us read a document either.
  const verify = once(() => verifySigned(provider.system, text, keysOf(provider, issuer)));
  if (issuer === provider.site.baseUrl) await verify();
  await confirmIssuer(provider, webId, issuer, { legacy: false });
  const expires = await verify();
  return { webId, issuer, expires, thumbprint, ...appOf(provider, claims, claims.client_id ?? claims.azp) };
}

/** The 2019 WebID-OIDC token: the app signs an envelope around an ID token that holds the app's key. */
async function verifyPopToken(provider: Provider, text: string, outer: JWTPayload): Promise<Claims> {
  const { system } = provider;
  const idToken = outer.access_token ?? outer.id_token;
  if (typeof idToken !== 'string') throw invalidToken('it holds no ID token');
  const inner = peek(idToken);
  const { jwk } = Object(inner.cnf) as { jwk?: unknown };
  if (!jwk) throw invalidToken('its ID token holds no key');

  const envelopeExpires = await verifySigned(system, text, ({ alg }) => importPublicKey(jwk, alg));
  if (envelopeExpires > system.now() + LONGEST_POP) throw invalidToken('it is valid for more than two hours');
  if (outer.iss === undefined || outer.iss === 'solid' || ![inner.aud].flat().includes(outer.iss)) {
    throw invalidToken('its ID token was issued to another client');
  }
  const [audience, ...others] = [outer.aud].flat();
  if (others.length > 0) throw invalidToken('it must be made for one origin');

  const issuer = httpUrl('iss', inner.iss);
  const webId = httpUrl('webid', inner.webid ?? inner.sub);
  await confirmIssuer(provider, webId, issuer, { legacy: true });
  const expires = Math.min(envelopeExpires, await verifySigned(system, idToken, keysOf(provider, issuer)));
  return {
    webId,
    issuer,
    expires,
    audience: httpUrl('aud', audience).replace(/\/$/, ''),
    ...appOf(provider, inner, outer.iss),
  };
}

/**
 * Our own issuer adds `issued`, in milliseconds, and for a token that a person got by signing in, `app_origin` and
 * `ties`. Other issuers show the app only through a client id that is a URL.
 */
function appOf(
  { site }: Provider,
  claims: JWTPayload,
  client: unknown,
): Pick<Token, 'client' | 'origin' | 'grant'> {
  if (typeof client !== 'string') return {};
  if (claims.iss !== site.baseUrl)
    return { client, origin: /^https?:/.test(client) ? originOf(client) : undefined };
  const origin = typeof claims.app_origin === 'string' ? claims.app_origin : undefined;
  const issued = typeof claims.issued === 'number' ? claims.issued : (claims.iat ?? 0) * 1000;
  const ties = Array.isArray(claims.ties) ? claims.ties.map(String) : undefined;
  const home = typeof claims.home === 'string' ? claims.home : undefined;
  const unconfirmed = claims.unconfirmed === true || undefined;
  return {
    client,
    origin,
    grant: { client, issued, interactive: origin !== undefined, ties, home, unconfirmed },
  };
}
