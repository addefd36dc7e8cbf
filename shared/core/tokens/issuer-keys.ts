import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTVerifyGetKey } from 'jose';
import { recentlyUsed } from '../../base/collections.ts';
import { OutgoingError } from '../../base/http/outgoing.ts';
import { MINUTE, SECOND } from '../../base/system.ts';
import { sameIssuer } from '../../model/names/caller.ts';
import { type Provider, perInstance } from '../../model/provider.ts';
import { invalidToken } from './caller.ts';
import { publicKeys } from './signing-keys.ts';

const LIFETIME = 10 * MINUTE;
/** A key that we do not know makes us ask again, but forged ones must not make us hammer the issuer. */
const COOL_DOWN = SECOND;

const keySets = perInstance(() => recentlyUsed<{ keys: JWTVerifyGetKey; loaded: number }>(200));

export function keysOf(provider: Provider, issuer: string): JWTVerifyGetKey {
  const isOurs = issuer === provider.site.baseUrl;
  const load = async () => {
    const keys = createLocalJWKSet(isOurs ? await publicKeys(provider) : await fetchKeys(provider, issuer));
    keySets(provider).set(issuer, { keys, loaded: provider.system.now() });
    return keys;
  };
  return async (header, token) => {
    const known = keySets(provider).get(issuer);
    const age = provider.system.now() - (known?.loaded ?? 0);
    if (!known || age > (isOurs ? MINUTE : LIFETIME)) return (await load())(header, token);
    try {
      return await known.keys(header, token);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey) || (!isOurs && age < COOL_DOWN)) throw error;
      return (await load())(header, token);
    }
  };
}

async function fetchKeys(provider: Provider, issuer: string): Promise<JSONWebKeySet> {
  const configuration = await fetchJson(
    provider,
    `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`,
  );
  if (!sameIssuer(configuration.issuer, issuer))
    throw invalidToken("its issuer's configuration names another issuer");
  if (typeof configuration.jwks_uri !== 'string')
    throw invalidToken("its issuer's configuration has no jwks_uri");
  return (await fetchJson(provider, configuration.jwks_uri)) as unknown as JSONWebKeySet;
}

async function fetchJson({ outgoing }: Provider, url: string): Promise<Record<string, unknown>> {
  const { status, body } = await outgoing(url, { headers: { accept: 'application/json' } }).catch(
    (error: unknown) => {
      throw error instanceof OutgoingError ? invalidToken(error.message) : error;
    },
  );
  if (status !== 200) throw invalidToken(`${url} answered ${status}`);
  try {
    return Object(JSON.parse(body.toString()));
  } catch {
    throw invalidToken(`${url} is not JSON`);
  }
}
