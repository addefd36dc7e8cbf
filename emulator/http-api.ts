import type { IncomingMessage, Server } from 'node:http';
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import type { Request } from '../shared/base/http/message.ts';
import type { GatewayHandler } from '../shared/entry/doors/lambda-door.ts';
import type { DoorOptions } from '../shared/entry/doors/node-door.ts';
import { toRequest } from '../shared/entry/doors/node-door.ts';
import { bufferingServer, sendJson } from './server.ts';

// Does to a request what an API Gateway HTTP API is known to do, harm included.

const LARGEST_PAYLOAD = 6_291_456;
const LARGEST_HEAD = 10_240;
const TEXT_TYPES = /^(text\/|application\/(json|xml|javascript)\b)/i;

/** `route` picks the function for a decoded path. */
export function createHttpApi(
  route: (path: string) => GatewayHandler,
  { peerOf, observe }: DoorOptions = {},
): Server {
  return bufferingServer(async (request, body, response) => {
    const started = performance.now();
    const seen = toRequest(request, peerOf);
    response.once('finish', () => observe?.(seen, response.statusCode, started));
    const refuse = (status: number, message: string) => sendJson(response, status, { message });
    if (`${request.method} ${request.url} ${request.rawHeaders.join('  ')}`.length > LARGEST_HEAD) {
      return refuse(431, 'Request Header Fields Too Large');
    }
    const event = toEvent(request, body, seen);
    if (!event) return refuse(400, 'Bad Request');
    if (Buffer.byteLength(JSON.stringify(event)) > LARGEST_PAYLOAD)
      return refuse(413, 'Request Entity Too Large');

    const result = await route(event.rawPath)(event).catch(() => undefined);
    if (!result || Buffer.byteLength(JSON.stringify(result)) > LARGEST_PAYLOAD)
      return refuse(500, 'Internal Server Error');
    const bytes = Buffer.from(result.body ?? '', result.isBase64Encoded ? 'base64' : 'utf8');
    response.statusCode = result.statusCode ?? 200;
    for (const [name, value] of Object.entries(result.headers ?? {})) response.setHeader(name, String(value));
    if (result.cookies) response.setHeader('set-cookie', result.cookies);
    if (request.method !== 'HEAD') response.removeHeader('content-length');
    if (request.method !== 'HEAD' && ![204, 304].includes(response.statusCode))
      response.setHeader('content-length', bytes.length);
    return response.end(bytes);
  });
}

function toEvent(
  request: IncomingMessage,
  body: Buffer,
  { id, peer }: Request,
): APIGatewayProxyEventV2 | undefined {
  const [encoded = '', rawQueryString = ''] = (request.url ?? '').split(/\?(.*)/s);
  let rawPath: string;
  try {
    // An encoded slash becomes a slash, and an encoded question mark cuts the path. `%25` stays.
    rawPath = decodeURIComponent(encoded.replaceAll('%25', '%2525')).replace(/\?.*/s, '');
  } catch {
    return undefined;
  }

  const joined = Object.entries(request.headersDistinct).map(([name, values = []]) => [
    name,
    values.join(','),
  ]);
  const { cookie, 'transfer-encoding': _, ...headers }: Record<string, string> = Object.fromEntries(joined);
  headers['content-length'] = String(body.length);
  if (body.length === 0) headers['content-type'] ??= 'application/octet-stream';
  const isBase64Encoded = body.length > 0 && !TEXT_TYPES.test(headers['content-type'] ?? '');
  const http = {
    method: request.method ?? '',
    path: rawPath,
    protocol: 'HTTP/1.1',
    sourceIp: peer,
    userAgent: '',
  };
  return {
    version: '2.0',
    routeKey: '$default',
    rawPath,
    rawQueryString,
    headers,
    cookies: cookie?.split('; '),
    requestContext: {
      requestId: id,
      stage: '$default',
      http,
    } as APIGatewayProxyEventV2['requestContext'],
    body: body.length === 0 ? undefined : body.toString(isBase64Encoded ? 'base64' : 'utf8'),
    isBase64Encoded,
  };
}
