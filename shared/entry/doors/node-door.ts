import { randomUUID } from 'node:crypto';
import { createServer, IncomingMessage, type Server, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { joinedHeaders } from '../../base/http/dial.ts';
import type { Handler, Request, Response } from '../../base/http/message.ts';
import { Problem, renderProblem } from '../../base/http/problem.ts';
import { MINUTE } from '../../base/system.ts';
import type { Observer } from './request-log.ts';

/** Gives the IP address of a request's client. */
export type PeerOf = (incoming: IncomingMessage) => string;

export const directPeer: PeerOf = ({ socket }) => socket.remoteAddress ?? '';

export interface DoorOptions {
  peerOf?: PeerOf;
  observe?: Observer;
}

interface Options extends DoorOptions {
  /** Read an upload to its end before answering it, for hosts that cannot do both at once. */
  halfDuplex?: boolean;
}

/** Node treats any `Upgrade` as one to be made. A client that offers HTTP/2 that way must get an ordinary answer. */
class Incoming extends IncomingMessage {
  get upgrade(): boolean {
    return this.method === 'CONNECT' || this.headers.upgrade?.toLowerCase() === 'websocket';
  }
  set upgrade(_: boolean) {}
}

/** The door that streams: an ordinary Node HTTP server. */
export function createNodeDoor(handle: Handler, options: Options = {}): Server {
  const together = gatherer();
  async function answer(incoming: IncomingMessage, outgoing: ServerResponse, expectsContinue = false) {
    const started = performance.now();
    const request = toRequest(
      incoming,
      options.peerOf,
      expectsContinue ? () => outgoing.writeContinue() : undefined,
    );
    try {
      await together();
      const response = await handle(request);
      options.observe?.(request, response.status, started);
      incoming.resume();
      if (options.halfDuplex && !expectsContinue) await finished(incoming);
      send(request, response, outgoing);
    } catch {
      outgoing.destroy();
    }
  }
  // A large upload may take hours, so only silence ends a request.
  return createServer({
    IncomingMessage: Incoming,
    requestTimeout: 0,
    headersTimeout: MINUTE,
    keepAliveTimeout: MINUTE,
  })
    .setTimeout(2 * MINUTE)
    .on('request', answer)
    .on('checkContinue', (incoming, outgoing) => answer(incoming, outgoing, true))
    .on('clientError', explainClientError);
}

/**
 * Gives a promise for the end of this turn of the event loop. Requests that arrived together then go through each step
 * together, and their writes share a flush. Under load that serves a third more.
 */
function gatherer(): () => Promise<void> {
  let turn: Promise<void> | undefined;
  return () => {
    turn ??= setImmediate().then(() => {
      turn = undefined;
    });
    return turn;
  };
}

export function toRequest(
  incoming: IncomingMessage,
  peerOf = directPeer,
  beforeReading?: () => void,
): Request {
  const { url = '' } = incoming;
  const mark = url.indexOf('?');
  return {
    id: randomUUID(),
    method: incoming.method ?? '',
    path: mark < 0 ? url : url.slice(0, mark),
    query: new URLSearchParams(mark < 0 ? undefined : url.slice(mark + 1)),
    headers: joinedHeaders(incoming.headers),
    body: chunksOf(incoming, beforeReading),
    peer: peerOf(incoming),
    doorLimit: Number.POSITIVE_INFINITY,
  };
}

async function* chunksOf(incoming: IncomingMessage, beforeReading?: () => void): AsyncGenerator<Buffer> {
  beforeReading?.();
  try {
    // The socket must outlive a body that is refused halfway, to carry the refusal.
    yield* incoming.iterator({ destroyOnReturn: false });
  } catch (error) {
    if (error instanceof Problem) throw error;
    throw new Problem(400, 'incomplete-body', 'The connection broke before the body ended.');
  }
}

function send(request: Request, { status, headers, body }: Response, outgoing: ServerResponse): void {
  if (typeof body === 'string' || Buffer.isBuffer(body)) {
    headers['content-length'] = String(Buffer.byteLength(body));
    outgoing.writeHead(status, headers).end(body);
  } else if (body && request.method !== 'HEAD') {
    pipeline(body, outgoing.writeHead(status, headers)).catch(() => outgoing.destroy());
  } else {
    body?.destroy();
    if (request.method !== 'HEAD' && status !== 204 && status !== 304) headers['content-length'] = '0';
    outgoing.writeHead(status, headers).end();
  }
}

function explainClientError(error: NodeJS.ErrnoException, socket: Duplex): void {
  if (!error.code?.startsWith('HPE_') || !socket.writable) return void socket.destroy();
  refuseOnSocket(
    socket,
    error.code === 'HPE_HEADER_OVERFLOW'
      ? new Problem(431, 'headers-too-large', 'The request line and headers may be at most 16 KiB.')
      : new Problem(400, 'malformed-request', `The request is not valid HTTP. ${error.message}.`),
  );
}

/** For a request that never gets a response object. */
export function refuseOnSocket(socket: Duplex, problem: Problem): void {
  const body = String(renderProblem(problem).body);
  const head = [
    `HTTP/1.1 ${problem.status} ${STATUS_CODES[problem.status]}`,
    'Content-Type: application/problem+json',
    `Content-Length: ${Buffer.byteLength(body)}`,
    'Connection: close',
  ];
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`);
}
