import type { JWK } from 'jose';
import OidcProvider, { type KoaContextWithOIDC, type Session } from 'oidc-provider';
import { Problem } from '../../base/http/problem.ts';
import { hashSecret, isSameSecret } from '../../base/secrets.ts';
import { SECOND } from '../../base/system.ts';
import { publicKeys } from '../../core/tokens/signing-keys.ts';
import { type Provider, perInstance } from '../../model/provider.ts';
import { issuerKeys, listOnlyRs256 } from './algorithms.ts';
import { allowAnyLoopbackPort } from './assistants.ts';
import { stateOf } from './authorizations.ts';
import { configurationOf } from './configuration.ts';
import { offerLegacyLogin } from './legacy.ts';

const current = perInstance((): { kids?: string; issuer?: OidcProvider } => ({}));

/** The library takes its keys once. So they are looked at for every request, and a rotation makes a new one. */
export async function issuerOf(provider: Provider): Promise<OidcProvider> {
  // An ES256 key changes only with its RSA key.
  const kidsOf = (keys: JWK[]) => keys.flatMap(({ kty, kid }) => (kty === 'RSA' ? kid : [])).join();
  const made = current(provider);
  if (made.issuer && made.kids === kidsOf((await publicKeys(provider)).keys)) return made.issuer;
  const keys = await issuerKeys(provider);
  const issuer = new OidcProvider(provider.site.baseUrl, { ...configurationOf(provider), jwks: { keys } });
  adapt(provider, issuer);
  Object.assign(made, { kids: kidsOf(keys), issuer });
  return issuer;
}

function adapt(provider: Provider, issuer: OidcProvider): void {
  const { settings, log } = provider;
  issuer.proxy = true;
  issuer.Client.prototype.compareClientSecret = function (secret: string) {
    return isSameSecret(hashSecret(secret), this.clientSecret ?? '');
  };
  issuer.Session.get = async (ctx) => sessionOf(issuer, ctx as KoaContextWithOIDC);
  issuer.on('server_error', (ctx, error) => {
    // A full disk or a busy store has an answer of its own.
    if (error instanceof Problem) stateOf(ctx).refusal = error;
    else log('error', 'issuer-failed', { error });
  });
  listOnlyRs256(issuer);
  allowAnyLoopbackPort(provider, issuer);
  if (settings.legacyLogin) offerLegacyLogin(issuer, settings);
}

/**
 * There is one login, the console's, and the library's session is made from it for each request.
 * After the consent page, its result says who signed in.
 */
function sessionOf(issuer: OidcProvider, ctx: KoaContextWithOIDC): Session {
  const session = Object.assign(new issuer.Session(), { uid: 'login' });
  const { login } = stateOf(ctx);
  if (login && ctx.oidc.route === 'authorization') {
    session.loginAccount({ accountId: login.pod.data.owner, loginTs: Math.floor(login.created / SECOND) });
  }
  return session;
}
