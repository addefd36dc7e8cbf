import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Request } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import { KiB, MiB } from '../../base/limits.ts';
import { SECOND } from '../../base/system.ts';
import { asProblem } from '../../core/answer.ts';
import { limitRate } from '../../core/limits/rate-limit.ts';
import type { Provider } from '../../model/provider.ts';
import type { Sockets } from '../../model/sockets.ts';
import {
  connect,
  disconnect,
  SOCKET_LIFETIME,
  SUBPROTOCOL,
} from '../../protocol/notifications/socket-connection.ts';
import { onFrame } from '../../protocol/notifications/socket-frames.ts';
import { networkOf } from '../../provider/accounts/throttle.ts';
import { type DoorOptions, refuseOnSocket, toRequest } from './node-door.ts';

/** As on API Gateway, a larger message closes the socket before we see it. */
const LARGEST_MESSAGE = 128 * KiB;
/** A client that has this much waiting for it has stopped reading. */
const LARGEST_BACKLOG = MiB;
const FRAMES_AT_ONCE = 128;
const SOCKETS_PER_NETWORK = 1000;
const CLOSING_TIME = SECOND / 4;

/** The twin of the WebSocket API. */
export class NodeSockets implements Sockets {
  readonly #open = new Map<string, WebSocket>();
  readonly #byNetwork = new Map<string, Set<Duplex>>();
  readonly #work = new Set<Promise<unknown>>();
  readonly #server = new WebSocketServer({
    noServer: true,
    maxPayload: LARGEST_MESSAGE,
    handleProtocols: () => SUBPROTOCOL,
  });

  async send(connection: string, text: string): Promise<'sent' | 'gone'> {
    const socket = this.#open.get(connection);
    if (socket && socket.bufferedAmount > LARGEST_BACKLOG) socket.terminate();
    if (!socket || socket.readyState !== socket.OPEN) return 'gone';
    socket.send(text);
    return 'sent';
  }

  async close(connection: string): Promise<void> {
    this.#open.get(connection)?.close(1000);
  }

  get size(): number {
    return this.#open.size;
  }

  attach(server: Server, provider: Provider, { peerOf, observe }: DoorOptions = {}): void {
    server.on('upgrade', (incoming: IncomingMessage, stream: Duplex, head: Buffer) => {
      const started = performance.now();
      const request = toRequest(incoming, peerOf);
      stream.on('error', () => stream.destroy());
      const accept = () => {
        this.#server.handleUpgrade(incoming, stream, head, (socket) => {
          observe?.(request, 101, started);
          this.#serve(provider, request.id, socket);
        });
      };
      const refuse = (error: unknown) => {
        const problem = asProblem(provider, request, error);
        observe?.(request, problem.status, started);
        // After an upgrade no timeout of the server's would end it.
        refuseOnSocket(
          stream.once('finish', () => stream.destroy()),
          problem,
        );
      };
      this.#track(this.#admit(provider, request, stream).then(accept).catch(refuse));
    });
  }

  /** Clients are told that the server is going away, so that they come back. */
  async stop(): Promise<void> {
    this.#server.close();
    const open = [...this.#open.values()];
    const closed = open.map((socket) => new Promise((resolve) => socket.once('close', resolve)));
    for (const socket of open) socket.close(1001);
    const impatience = setTimeout(() => open.map((socket) => socket.terminate()), CLOSING_TIME);
    await Promise.all(closed);
    clearTimeout(impatience);
    await Promise.all(this.#work);
  }

  async #admit(
    provider: Provider,
    { id, path, query, headers, peer }: Request,
    stream: Duplex,
  ): Promise<void> {
    if (provider.site.locateRequest(headers.host, path).path !== '/.sockets') {
      throw new Problem(404, 'not-found', `Sockets connect to ${provider.site.socketUrl}.`);
    }
    if (provider.settings.rateLimit !== undefined) await this.#limit(provider, networkOf(peer), stream);
    await connect(provider, {
      id,
      query,
      origin: headers.origin,
      subprotocols: headers['sec-websocket-protocol'],
    });
  }

  /** A socket belongs to no pod until it subscribes, and here no gateway stands before it. */
  async #limit(provider: Provider, network: string, stream: Duplex): Promise<void> {
    const held = this.#byNetwork.get(network) ?? new Set();
    if (held.size >= SOCKETS_PER_NETWORK)
      throw new Problem(
        429,
        'too-many-sockets',
        `One IP address may have ${SOCKETS_PER_NETWORK} sockets open.`,
      );
    this.#byNetwork.set(network, held.add(stream));
    stream.once('close', () => held.delete(stream) && held.size === 0 && this.#byNetwork.delete(network));
    await limitRate(provider, `sockets ${network}`, 'anonymous');
  }

  #serve(provider: Provider, id: string, socket: WebSocket): void {
    const lifetime = setTimeout(() => socket.close(1001), SOCKET_LIFETIME).unref();
    let underWay = 0;
    this.#open.set(id, socket);
    socket.on('error', () => socket.terminate());
    socket.on('message', (frame) => {
      if (++underWay >= FRAMES_AT_ONCE) socket.pause();
      this.#track(
        onFrame(provider, id, String(frame)).then(() => --underWay < FRAMES_AT_ONCE && socket.resume()),
      );
    });
    socket.on('close', () => {
      clearTimeout(lifetime);
      this.#open.delete(id);
      this.#track(
        disconnect(provider, id).catch((error) => provider.log('error', 'disconnect-failed', { error })),
      );
    });
  }

  #track(work: Promise<unknown>): void {
    this.#work.add(work);
    void work.then(() => this.#work.delete(work));
  }
}
