import type { Response } from '../../base/http/message.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import type { Guard } from '../../base/http/routes.ts';
import { anyone, lazily, route, routeTable } from '../../base/http/routes.ts';
import { CHANNEL_TYPES } from '../../model/items/subscription.ts';
import { parseAddress, QUERIES, SERVICES } from '../../model/names/address.ts';
import { MCP, MCP_METADATA } from '../../model/names/assistants.ts';
import type { Settings } from '../../model/settings.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { describeService, describeStorage } from '../../protocol/storage-description.ts';
import { transferRoutes } from '../../protocol/transfer/routes.ts';
import { channelHolder, podOwner, whoMay } from './pod-guards.ts';

/** The API Gateway routes of the query function. Should one not match, the pod function can answer too. */
export function queryRoutePaths(podUrls: Settings['podUrls']): string[] {
  const root = `${podUrls === 'path' ? '/{pod}' : ''}/${SERVICES}/${QUERIES}`;
  return [root, `${root}/{proxy+}`];
}

const channels = () => import('../../protocol/notifications/channels.ts');
const history = () => import('../../protocol/history/routes.ts');
const links = () => import('../../provider/links/answers.ts');
const mcp = () => import('../../provider/assistants/admit.ts');

const assistant: Guard<Exchange> = {
  who: 'an assistant that the owner has connected',
  admit: async (exchange, answer) =>
    answer({ ...exchange, caller: await (await mcp()).admitAssistant(exchange) }),
};

/** What lives below `.pod/` in every pod. The exchange's address is the pod's root. */
export const SERVICE_ROUTES = routeTable<Exchange>(
  [
    route('GET', 'description', anyone(), describeStorage),
    ...CHANNEL_TYPES.flatMap((type) => [
      route('GET', type, anyone<Exchange>(), (exchange) => describeService(exchange, type)),
      route('POST', type, whoMay('read'), async (exchange) => (await channels()).openChannel(exchange, type)),
    ]),
    route('DELETE', 'channels/{id+}', channelHolder, lazily(channels, 'closeChannel')),
    route('GET', `${QUERIES}/{folder+}`, whoMay('read'), query),
    route('POST', `${QUERIES}/{folder+}`, whoMay('read'), query),
    route('GET', 'search/{folder+}', whoMay('read'), search),
    route('GET', MCP_METADATA, anyone(), lazily(mcp, 'describeMcp')),
    route(
      'POST',
      MCP,
      assistant,
      lazily(() => import('../../provider/assistants/server.ts'), 'answerMcp'),
    ),
    route('GET', 'changes', podOwner, lazily(history, 'answerChanges')),
    route('GET', 'reads', podOwner, lazily(history, 'answerReads')),
    route('GET', 'links', podOwner, lazily(links, 'answerLinks')),
    route('POST', 'links', podOwner, lazily(links, 'answerNewLink')),
    route('DELETE', 'links/{id}', podOwner, lazily(links, 'answerEndLink')),
    route('GET', 'thumbnail/{path+}', whoMay('read'), thumbnail),
    ...transferRoutes('', podOwner, ({ provider, caller, view }) => ({ provider, caller, pod: view.pod })),
  ],
  (_, service) =>
    new Problem(
      404,
      'not-found',
      `A pod has no service named ${quote(service)}, and ".pod" is reserved for them.`,
    ),
);

async function query(exchange: Exchange, folder: string): Promise<Response> {
  return (await import('../../protocol/query/endpoint.ts')).answerQuery(atFolder(exchange, folder));
}

async function search(exchange: Exchange, folder: string): Promise<Response> {
  return (await import('../../protocol/search/endpoint.ts')).answerSearch(atFolder(exchange, folder));
}

/** With or without the folder's last slash, because a redirect would spend the client's proof. */
function atFolder(exchange: Exchange, folder: string): Exchange {
  return { ...exchange, address: parseAddress(exchange.address.pod, `/${folder}`.replace(/\/?$/, '/')) };
}

async function thumbnail(exchange: Exchange, path: string): Promise<Response> {
  const address = parseAddress(exchange.address.pod, `/${path}`);
  return (await import('../../provider/thumbnails/thumbnail.ts')).answerThumbnail({ ...exchange, address });
}
