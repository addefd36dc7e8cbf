import type { Account, Grant, KoaContextWithOIDC } from 'oidc-provider';
import type { Problem } from '../../base/http/problem.ts';
import { accountKey, loginKey } from '../../model/items/account.ts';
import { appKey } from '../../model/items/app.ts';
import { podKey } from '../../model/items/pod.ts';
import { isAssistant } from '../../model/names/assistants.ts';
import type { Provider } from '../../model/provider.ts';
import { epochOf } from '../accounts/account.ts';
import type { PasswordLogin } from '../accounts/logins.ts';
import { tieTo } from '../accounts/revocation.ts';
import { applicantOf, assistedPod } from './assistants.ts';
import { keyClaimOf } from './legacy.ts';

// What stands between a person's consent and a token. The library calls an authorization a `Grant`; in our own code
// that word is kept for what an app may use in a pod.

/** The resource that apps' tokens are for. Its audience is "solid". */
export const RESOURCE = 'urn:solid';
export const SCOPES = ['openid', 'offline_access', 'webid', 'profile'];

/** What the issuer knows of a request, beside what the library does. */
export interface RequestState {
  /** Before anything was read, so that a token cannot be younger than a revocation that it missed. */
  started: number;
  login?: PasswordLogin;
  /** An error that cannot be sent back to the app, and is shown to the person instead. */
  refusal?: Problem;
}

/** What an authorization rests on. They make up its id, which stays on the server and is in every code and token. */
interface Terms {
  origin: string;
  connection: string;
  epoch: string;
  login: string;
  /** Absent in the authorizations of earlier releases, whose pod is that of the WebID. */
  pod?: string;
}

function termsOf(grantId: string): Terms {
  return JSON.parse(grantId);
}

export function stateOf({ req }: Pick<KoaContextWithOIDC, 'req'>): RequestState {
  return (req as typeof req & { state: RequestState }).state;
}

/** An authorization, if the owner has let this very client in. Otherwise the library asks for consent. */
export async function authorizationFor(
  provider: Provider,
  ctx: KoaContextWithOIDC,
): Promise<Grant | undefined> {
  const { client, account, params } = ctx.oidc;
  const { login } = stateOf(ctx);
  if (!client || !login || login.pod.data.owner !== account?.accountId) return undefined;
  const origin = applicantOf(provider, params);
  const assisted = assistedPod(provider, params?.resource);
  if (assisted !== undefined && assisted !== login.pod.data.name) return undefined;
  const app = (await provider.store.get(appKey(login.pod.data.name, origin)))?.data;
  // The origin is not enough: anyone can register a client that returns to some other page of it.
  if (!app?.clients.includes(client.clientId)) return undefined;

  const terms: Terms = {
    origin,
    connection: app.connection,
    epoch: login.epoch,
    login: login.id,
    pod: login.pod.data.name,
  };
  const authorization = new ctx.oidc.provider.Grant({
    accountId: account.accountId,
    clientId: client.clientId,
  });
  authorization.jti = JSON.stringify({ ...terms, unique: provider.system.randomHex(8) });
  authorization.addOIDCScope(SCOPES.join(' '));
  authorization.addResourceScope(assisted ? String(params?.resource) : RESOURCE, SCOPES.join(' '));
  await authorization.save();
  return authorization;
}

/** `source` is the code or refresh token that is being exchanged, if any. */
export async function accountFor(
  provider: Provider,
  ctx: KoaContextWithOIDC,
  webId: string,
  source?: { grantId?: string; scope?: string },
): Promise<Account | undefined> {
  if (source && !(await stillHolds(provider, webId, source))) return undefined;
  const claims = () => ({
    sub: webId,
    azp: ctx.oidc.client?.clientId,
    ...signedInClaims(provider, ctx, webId),
    ...keyClaimOf(ctx),
  });
  return { accountId: webId, claims };
}

/** Pods limit and revoke a token by all but the first. */
export function signedInClaims({ site }: Provider, ctx: KoaContextWithOIDC, webId: string) {
  const { origin, connection, epoch, pod } = termsOf(ctx.oidc.entities.Grant?.jti ?? '');
  return {
    webid: webId,
    app_origin: origin,
    issued: stateOf(ctx).started,
    ties: [connection, epoch].map(tieTo),
    home: site.locate(webId) ? undefined : pod,
  };
}

/** An authorization ends with the app's connection and with the password. Without `offline_access`, an app's also ends with the login. */
async function stillHolds(
  { site, store }: Provider,
  webId: string,
  { grantId, scope = '' }: { grantId?: string; scope?: string },
): Promise<boolean> {
  const terms = grantId === undefined ? undefined : termsOf(grantId);
  const name = terms?.pod ?? site.locate(webId)?.pod;
  if (name === undefined || !terms) return false;
  const [pod, account, app, login] = await store.getAll([
    podKey(name),
    accountKey(name),
    appKey(name, terms.origin),
    loginKey(name, terms.login),
  ]);
  return (
    pod?.data.status === 'active' &&
    app?.data.connection === terms.connection &&
    account !== undefined &&
    epochOf(account.data) === terms.epoch &&
    (login !== undefined || scope.split(' ').includes('offline_access') || isAssistant(terms.origin))
  );
}
