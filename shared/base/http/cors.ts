import { addVary, type Request, type Response } from './message.ts';

/** Listed by name, because `*` means nothing on a request with credentials. */
const EXPOSED = [
  'Accept-Patch',
  'Accept-Post',
  'Accept-Put',
  'Accept-Ranges',
  'Allow',
  'Content-Encoding',
  'Content-Location',
  'Content-Range',
  'ETag',
  'Export-Blocked',
  'Export-Changed',
  'Export-Cursor',
  'Export-Offset',
  'Export-Resources',
  'Export-Total',
  'Last-Modified',
  'Link',
  'Location',
  'Memento-Datetime',
  'Preference-Applied',
  'Query-Left-Out',
  'Query-Left-Out-Count',
  'Retry-After',
  'Updates-Via',
  'Vary',
  'WAC-Allow',
  'WWW-Authenticate',
  'X-Request-Id',
].join(', ');

/**
 * Opens a response to every origin. That is safe only where cookies grant nothing.
 * https://solidproject.org/TR/protocol#cors-server
 */
export function allowAnyOrigin(request: Request, response: Response): Response {
  const { headers } = response;
  addVary(headers, 'Origin');
  if (request.headers.origin === undefined) return response;
  headers['access-control-allow-origin'] = request.headers.origin;
  headers['access-control-allow-credentials'] = 'true';
  headers['access-control-expose-headers'] = EXPOSED;

  const method = request.headers['access-control-request-method'];
  if (request.method === 'OPTIONS' && method !== undefined) {
    const requested = request.headers['access-control-request-headers'];
    headers['access-control-allow-methods'] = method;
    if (requested) headers['access-control-allow-headers'] = requested;
    headers['access-control-max-age'] = '7200';
  }
  return response;
}
