import type { Handler, Request } from '../shared/base/http/message.ts';
import { Problem, renderProblem } from '../shared/base/http/problem.ts';
import { isSameSecret } from '../shared/base/secrets.ts';
import type { Provider } from '../shared/model/provider.ts';
import { EDGE_HEADERS } from './environment.ts';

/**
 * For a function behind CloudFront. Its own endpoint is public, and whoever called that could pass the
 * firewall by and claim any address.
 */
export function behindEdge({ site }: Provider, edgeKey: string, handle: Handler): Handler {
  return async (forwarded) =>
    isSameSecret(forwarded.headers[EDGE_HEADERS.key] ?? '', edgeKey)
      ? handle(asSent(forwarded))
      : renderProblem(new Problem(421, 'unknown-host', `This server answers at ${site.baseUrl}.`));
}

/** The request as the client sent it to CloudFront. */
function asSent(request: Request): Request {
  const {
    [EDGE_HEADERS.key]: _,
    [EDGE_HEADERS.host]: host,
    [EDGE_HEADERS.authorization]: authorization,
    [EDGE_HEADERS.peer]: peer = '',
    [EDGE_HEADERS.ifNoneMatch]: ifNoneMatch = request.headers['if-none-match'],
    ...headers
  } = request.headers;
  return { ...request, peer, headers: { ...headers, host, authorization, 'if-none-match': ifNoneMatch } };
}
