import type { Response } from '../../base/http/message.ts';
import { json } from '../../base/http/message.ts';
import { encodePath, nameOf } from '../../model/names/address.ts';
import { queryOf } from '../../model/names/console-urls.ts';
import type { Exchange } from '../exchange.ts';
import { cursorAt, pathAt } from './cursors.ts';
import { search } from './search.ts';

/** GET `.pod/search/FOLDER/?q=…`. The exchange's address is the folder. */
export async function answerSearch(exchange: Exchange): Promise<Response> {
  const { provider, request, address } = exchange;
  const { site } = provider;
  const [query, cursor] = [request.query.get('q') ?? '', request.query.get('cursor')];
  const { hits, next } = await search(exchange, {
    query,
    after: cursor ? await pathAt(provider, address.pod, cursor) : undefined,
  });
  const following = next && (await cursorAt(provider, address.pod, next));
  return json(200, {
    results: hits.map(({ node, excerpt }) => ({
      url: site.url({ ...address, path: node.path }),
      name: nameOf(node.path),
      ...excerpt,
    })),
    cursor: following,
    next:
      following &&
      site.serviceUrl(
        address.pod,
        `search${encodePath(address.path)}${queryOf({ q: query, cursor: following })}`,
      ),
  });
}
