import Negotiator from 'negotiator';
import type { Handler, Request, Response } from '../../base/http/message.ts';
import type { Answer } from '../../base/http/routes.ts';
import { RDF_FORMATS } from '../../base/rdf/graph.ts';
import { answerOrExplain, asProblem } from '../../core/answer.ts';
import type { Location } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { read } from '../../protocol/methods/get.ts';
import { HTML } from '../../protocol/representation/validators.ts';
import { areSitesOn } from '../../provider/sites/sites.ts';

// A browser says what it fetches a URL for, and scripts cannot set that header. So a person can be given a page
// while every program gets what it always did. The pages are loaded on first use.
// https://www.w3.org/TR/fetch-metadata/#sec-fetch-dest-header

export const DESTINATION = 'Sec-Fetch-Dest';

const SCRIPTS = ['script', 'worker', 'sharedworker', 'serviceworker', 'audioworklet', 'paintworklet'];

function destinationOf({ method, headers }: Request): string {
  return (method === 'GET' && headers['sec-fetch-dest']) || '';
}

/** Like `answerOrExplain`, but a person gets the explanation as a page. */
export function answerOrShow(
  provider: Provider,
  request: Request,
  location: Location,
  handle: Handler,
): Promise<Response> {
  if (destinationOf(request) !== 'document') return answerOrExplain(provider, request, handle);
  return handle(request).catch(async (error: unknown) => {
    const { errorPage } = await import('../../provider/navigation/error-page.ts');
    return errorPage(provider, asProblem(provider, request, error), location);
  });
}

/** Empty for a program's read, and wherever a browser gets the same. */
export function browserSelectorOf({ provider, request, address }: Exchange): string {
  const destination = address.part === 'content' ? destinationOf(request) : '';
  if (destination === 'document') return 'as document';
  if (!areSitesOn(provider)) return '';
  if (address.part === 'content' && isCrawler(request)) return 'as crawler';
  return destination === 'iframe' ? 'as frame' : SCRIPTS.includes(destination) ? 'as script' : '';
}

/** Or any other client that likes pages best, and does not say what it fetches them for. Those that preview links take anything. */
function isCrawler({ method, headers }: Request): boolean {
  const { accept = '*/*', 'sec-fetch-dest': destination, 'user-agent': agent = '' } = headers;
  if (destination !== undefined || (method !== 'GET' && method !== 'HEAD')) return false;
  if (accept === '*/*')
    return !headers.authorization && /bot\b|crawler|spider|externalhit|whatsapp/i.test(agent);
  return (
    accept.includes(HTML) &&
    new Negotiator({ headers: { accept } }).mediaType([...RDF_FORMATS, HTML]) === HTML
  );
}

/** What has no page of its own is answered as it is for a program. */
export function forBrowser(
  name: 'answerNavigation' | 'answerFrame' | 'answerCrawler' | 'answerScript',
): Answer<Exchange> {
  return async (exchange) =>
    (await (await import('../../provider/navigation/answer.ts'))[name](exchange)) ?? read(exchange);
}
