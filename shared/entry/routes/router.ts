import { allowAnyOrigin } from '../../base/http/cors.ts';
import { empty, type Handler, type Request, type Response } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import type { Guard } from '../../base/http/routes.ts';
import { anyone, route, routeTable } from '../../base/http/routes.ts';
import { TURTLE } from '../../base/rdf/graph.ts';
import { foaf } from '../../base/rdf/vocabulary.ts';
import { answerOrExplain } from '../../core/answer.ts';
import type { Call, Provider } from '../../model/provider.ts';
import { SENDER_PATH, senderProfile } from '../../protocol/notifications/sender.ts';
import { compressUnlessSecret } from '../../protocol/representation/compression.ts';
import { answerOrShow, DESTINATION } from './browser-routes.ts';
import { locateRoute, MACHINE_ROUTES } from './machine-routes.ts';
import { answerPod } from './pod-routes.ts';

/** Where a person who opens the provider's URL is sent. */
export const HOME_PATH = '/.account/home';

/** Answers a path below the base URL, or gives undefined if it is not one of its own. */
export type ProviderRoutes = (
  provider: Provider,
  request: Request,
  path: string,
) => Promise<Response | undefined>;

/**
 * The core: a function from a request to a response. The function that serves only pods leaves out
 * `providerRoutes`, and with them the identity provider.
 */
export function createRouter(provider: Provider, providerRoutes?: ProviderRoutes): Handler {
  const answer = async (request: Request): Promise<Response> => {
    const { host } = request.headers;
    const { pod, path } =
      locateRoute(provider, host, request.path) ?? provider.site.locateRequest(host, request.path);
    if (pod !== undefined) return allowAnyOrigin(request, await answerPod(provider, request, { pod, path }));
    const own = await providerRoutes?.(provider, request, path);
    if (own) return own;
    const response = await answerOrShow(provider, request, { path }, () =>
      PUBLIC_ROUTES.answer({ provider, request }, path),
    );
    response.headers.vary = DESTINATION;
    return allowAnyOrigin(request, response);
  };
  return async (request) => {
    const response = await answerOrExplain(provider, request, answer);
    await compressUnlessSecret(provider, request, response);
    response.headers['x-content-type-options'] = 'nosniff';
    response.headers['x-request-id'] = request.id;
    return response;
  };
}

/** The ticket in its URL is checked with the bytes. */
const uploader: Guard<Call> = { ...anyone(), who: 'whoever has reserved an upload' };

export const PUBLIC_ROUTES = routeTable<Call>(
  [
    route('GET', '/', anyone(), answerRoot),
    route('GET', SENDER_PATH, anyone(), ({ provider }) => senderProfile(provider.site)),
    route('PUT', '/.uploads', uploader, async ({ provider, request }) =>
      (await import('../../protocol/methods/upload.ts')).receiveUpload(provider, request),
    ),
    ...MACHINE_ROUTES,
  ],
  ({ provider }) =>
    new Problem(404, 'not-found', `This is neither a pod nor a page of ${provider.site.baseUrl}.`),
);

/** Apps look here on their way up from a pod. A script of another origin could not follow the redirect to the console. */
function answerRoot({ provider, request }: Call): Response {
  const home = provider.site.baseUrl + HOME_PATH.slice(1);
  if (request.headers.origin === undefined) return empty(302, { location: home });
  return { status: 200, headers: { 'content-type': TURTLE }, body: `<> <${foaf.homepage}> <${home}>.\n` };
}
