import { allowAnyOrigin } from '../../base/http/cors.ts';
import { empty, type Request, type Response } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import type { Answer, Guard } from '../../base/http/routes.ts';
import { anyone, route, routeTable } from '../../base/http/routes.ts';
import { answerOrExplain, asProblem } from '../../core/answer.ts';
import { limitRate } from '../../core/limits/rate-limit.ts';
import type { Call, Provider } from '../../model/provider.ts';
import { findLogin } from '../../provider/accounts/logins.ts';
import { networkOf, throttleCreation } from '../../provider/accounts/throttle.ts';
import { problemPage } from '../../provider/console/layout.ts';
import { withAssistantDefaults } from '../../provider/issuer/assistants.ts';
import type { RequestState } from '../../provider/issuer/authorizations.ts';
import { ROUTES } from '../../provider/issuer/configuration.ts';
import { issuerOf } from '../../provider/issuer/issuer.ts';
import { unpackRequestObject } from '../../provider/issuer/legacy.ts';
import { bridge } from '../../provider/issuer/node-bridge.ts';
import { withRequestContext } from '../../provider/issuer/request-context.ts';

/** `oidc-provider` authenticates apps and people itself. */
const client: Guard<Call> = { ...anyone(), who: 'an app that the identity provider authenticates' };
const person: Guard<Call> = { ...anyone(), who: 'an account holder, once they have signed in and consented' };

/** The library would also answer other spellings of a path, which would get past the throttle. */
export const ISSUER_ROUTES = routeTable<Call>(
  [
    route('*', '/.well-known/openid-configuration', anyone(), forApp('/.well-known/openid-configuration')),
    route('*', ROUTES.jwks, anyone(), forApp(ROUTES.jwks)),
    route('*', ROUTES.registration, anyone(), forApp(ROUTES.registration)),
    // Apps may remember this path from when the provider ran Community Solid Server.
    route('*', '/.oidc/reg', anyone(), forApp(ROUTES.registration)),
    route('*', ROUTES.token, client, forApp(ROUTES.token)),
    route('*', ROUTES.revocation, client, forApp(ROUTES.revocation)),
    route('*', `${ROUTES.authorization}/{id+}`, person, ({ provider, request }, id) =>
      answerPerson(provider, request, id ? `${ROUTES.authorization}/${id}` : ROUTES.authorization).catch(
        (error: unknown) =>
          problemPage({ provider }, asProblem(provider, request, error), 'Signing in failed'),
      ),
    ),
  ],
  () => new Problem(404, 'not-found', 'The identity provider has no such route.'),
);

/** Discovery, and everything below `/.oidc/`. */
export async function answerIssuer(provider: Provider, request: Request, path: string): Promise<Response> {
  const response = await answerOrExplain(provider, request, () =>
    ISSUER_ROUTES.answer({ provider, request }, path),
  );
  return `${path}/`.startsWith(`${ROUTES.authorization}/`) ? response : allowAnyOrigin(request, response);
}

/** The authorization endpoint is the only one that reads the login, and the only one without CORS. */
async function answerPerson(provider: Provider, request: Request, path: string): Promise<Response> {
  const started = provider.system.now();
  const asked = provider.settings.legacyLogin ? unpackRequestObject(request.query) : request.query;
  const query = withAssistantDefaults(provider, asked);
  const login = await findLogin(provider, request.headers.cookie);
  const response = await callIssuer(provider, { ...request, query }, path, { started, login });
  // The library's session is not kept, so its cookie would name nothing.
  const cookies = [response.headers['set-cookie'] ?? []].flat();
  response.headers['set-cookie'] = cookies.filter((cookie) => !cookie.startsWith('_session'));
  return response;
}

function forApp(path: string): Answer<Call> {
  return async ({ provider, request }) => {
    if (request.method === 'OPTIONS') return empty(204);
    if (path === ROUTES.registration) await throttleCreation(provider, 'registrations', request.peer);
    // Whatever an app says that it accepts, it can only use JSON.
    const headers = { ...request.headers, accept: 'application/json', cookie: undefined };
    return callIssuer(provider, { ...request, headers }, path, { started: provider.system.now() });
  };
}

async function callIssuer(provider: Provider, request: Request, path: string, state: RequestState) {
  await limitRate(provider, `network ${networkOf(request.peer)}`, 'anonymous');
  const issuer = await issuerOf(provider);
  const { incoming, outgoing, response } = await bridge(provider.site, request, path);
  await withRequestContext(() => issuer.callback()(Object.assign(incoming, { state }), outgoing));
  if (state.refusal) throw state.refusal;
  return response;
}
