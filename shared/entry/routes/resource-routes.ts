import type { Response } from '../../base/http/message.ts';
import { empty } from '../../base/http/message.ts';
import { methodNotAllowed, Problem } from '../../base/http/problem.ts';
import { anyone, lazily, route, routeTable } from '../../base/http/routes.ts';
import { loadAuthorized } from '../../core/access/decide.ts';
import { needsToRead } from '../../core/access/needs.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { remove } from '../../protocol/methods/delete.ts';
import { read, readHead } from '../../protocol/methods/get.ts';
import { patch } from '../../protocol/methods/patch.ts';
import { post } from '../../protocol/methods/post.ts';
import { put } from '../../protocol/methods/put.ts';
import { acceptHeaders, allowedMethods } from '../../protocol/representation/advertise.ts';
import { browserSelectorOf, forBrowser } from './browser-routes.ts';
import { podOwner, whoMay } from './pod-guards.ts';

const history = () => import('../../protocol/history/routes.ts');
const memento = () => import('../../protocol/history/memento.ts');
const uploads = () => import('../../protocol/methods/upload.ts');

/** Every resource has these. In place of a path, a row names the part of a request that selects it. */
export const RESOURCE_ROUTES = routeTable<Exchange>(
  [
    route('GET', '', whoMay('read'), (exchange) =>
      (exchange.request.method === 'HEAD' ? readHead : read)(exchange),
    ),
    route('PUT', '', whoMay('write'), (exchange) => put(exchange)),
    route('POST', '', whoMay('append'), (exchange) => post(exchange)),
    route('PATCH', '', whoMay('append'), patch),
    route('DELETE', '', whoMay('write'), remove),
    route('OPTIONS', '', anyone(), ({ address }) => empty(204, acceptHeaders(address))),
    route('*', '', whoMay('read'), refuseMethod),

    route('GET', 'as document', whoMay('read'), forBrowser('answerNavigation')),
    route('GET', 'as frame', whoMay('read'), forBrowser('answerFrame')),
    route('GET', 'as crawler', whoMay('read'), forBrowser('answerCrawler')),
    route('GET', 'as script', whoMay('read'), forBrowser('answerScript')),

    route('PUT', '?upload', whoMay('write'), lazily(uploads, 'upload')),
    route('POST', '?upload', whoMay('append'), lazily(uploads, 'upload')),

    route('GET', '?timemap', whoMay('past'), lazily(memento, 'timeMap')),
    route('GET', '?version', whoMay('past'), lazily(memento, 'memento')),
    route('GET', 'Accept-Datetime', whoMay('past'), lazily(memento, 'timeGate')),
    route('POST', '?restore', whoMay('past'), lazily(history, 'answerRestore')),
    route('DELETE', '?timemap', podOwner, lazily(history, 'answerErase')),
  ],
  () => new Problem(404, 'not-found', 'A resource has no such route.'),
);

export function answerResource(exchange: Exchange): Promise<Response> {
  const { query } = exchange.request;
  const answer = (isBusting: boolean) => RESOURCE_ROUTES.answer(exchange, selectorOf(exchange, isBusting));
  if (!isAboutPast(query) || query.has('timemap')) return answer(false);
  return memento()
    .then(({ isCacheBuster }) => isCacheBuster(exchange))
    .then(answer);
}

function selectorOf(exchange: Exchange, isBusting: boolean): string {
  const { method, query, headers } = exchange.request;
  if (query.has('timemap')) return '?timemap';
  if (query.has('restore')) return '?restore';
  if (query.has('upload')) return '?upload';
  if (isAboutPast(query) && !isBusting) return '?version';
  if ((method === 'GET' || method === 'HEAD') && headers['accept-datetime'] !== undefined)
    return 'Accept-Datetime';
  return browserSelectorOf(exchange);
}

/** Apps also add `?version=2` to get past caches, so only a time counts. */
export function isAboutPast(query: URLSearchParams): boolean {
  return query.size > 0 && (query.has('timemap') || /^\d{13,}$/.test(query.get('version') ?? ''));
}

async function refuseMethod({ provider, request, address, caller }: Exchange): Promise<never> {
  await loadAuthorized(provider, address, caller, () => needsToRead(address));
  throw methodNotAllowed(request.method, allowedMethods(address));
}
