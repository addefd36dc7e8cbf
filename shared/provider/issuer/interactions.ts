import { decodeJwt } from 'jose';
import { errors, type InteractionResults } from 'oidc-provider';
import type { Request } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import { SECOND } from '../../base/system.ts';
import type { Provider } from '../../model/provider.ts';
import { cookieOf, INTERACTION_COOKIE } from '../accounts/cookies.ts';
import type { Login } from '../accounts/logins.ts';
import { applicantOf, assistedPod } from './assistants.ts';
import { appOriginOf, keepRegistration } from './clients.ts';
import { issuerOf } from './issuer.ts';

// What the console's pages need of the identity provider. They load it only when an app is involved.

/** An app that waits for its user's answer. Both answers give the URL at which the sign-in goes on. */
export interface AppRequest {
  /** Or an assistant's name. */
  origin: string;
  /** For an assistant: the pod that it asks for, and the origin that gets the answer. */
  assists?: { pod: string; returnsTo: string };
  clientId: string;
  /** What the app calls itself. Nobody has checked it. */
  name?: string;
  /** The app wants a login from this time or later. */
  loginSince: number;
  allow(login: Login): Promise<string>;
  deny(): Promise<string>;
}

export async function appRequestOf(provider: Provider, request: Request, uid: string): Promise<AppRequest> {
  const issuer = await issuerOf(provider);
  // Without this, a stranger could start a sign-in and have the owner finish it from a link.
  const isThisBrowsers = cookieOf(request.headers.cookie, INTERACTION_COOKIE) === uid;
  const interaction = isThisBrowsers ? await issuer.Interaction.find(uid) : undefined;
  const client =
    interaction && (await unlessRefused(issuer.Client.find(String(interaction.params.client_id))));
  if (!interaction || !client) {
    throw new Problem(
      400,
      'sign-in-expired',
      'This sign-in has expired. Go back to the app and start again.',
    );
  }

  const finish = async (result: InteractionResults) => {
    interaction.result = result;
    await interaction.persist();
    return interaction.returnTo;
  };
  const { prompt = '', max_age: maxAge = Number.POSITIVE_INFINITY } = interaction.params;
  const pod = assistedPod(provider, interaction.params.resource);
  const oldest = String(prompt).split(' ').includes('login') ? 0 : Number(maxAge);
  return {
    origin: applicantOf(provider, interaction.params),
    assists: pod
      ? { pod, returnsTo: appOriginOf(provider.site, String(interaction.params.redirect_uri)) }
      : undefined,
    clientId: client.clientId,
    name: client.clientName?.trim().slice(0, 80) || undefined,
    loginSince: (interaction.iat - oldest) * SECOND,
    async allow({ pod, created }) {
      await keepRegistration(provider, client.clientId);
      return finish({ login: { accountId: pod.data.owner, ts: Math.floor(created / SECOND) }, consent: {} });
    },
    deny: () => finish({ error: 'access_denied', error_description: 'The user did not allow it.' }),
  };
}

/**
 * Where an app wants its user after signing out, if it has registered that URL.
 * https://openid.net/specs/openid-connect-rpinitiated-1_0.html#RedirectionAfterLogout
 */
export async function afterSignOut(provider: Provider, query: URLSearchParams): Promise<string | undefined> {
  const issuer = await issuerOf(provider);
  const [uri, hint, state] = ['post_logout_redirect_uri', 'id_token_hint', 'state'].map((name) =>
    query.get(name),
  );
  const client = await unlessRefused(issuer.Client.find(query.get('client_id') ?? audienceOf(hint ?? '')));
  if (!uri || !client?.postLogoutRedirectUriAllowed(uri)) return undefined;
  if (hint && !(await issuer.IdToken.validate(hint, client).catch(() => undefined))) return undefined;
  const url = new URL(uri);
  if (state) url.searchParams.set('state', state);
  return url.href;
}

function audienceOf(idToken: string): string {
  try {
    return String(decodeJwt(idToken).aud);
  } catch {
    return '';
  }
}

function unlessRefused<T>(finding: Promise<T>): Promise<T | undefined> {
  return finding.catch((error: unknown) => {
    if (error instanceof errors.OIDCProviderError) return undefined;
    throw error;
  });
}
