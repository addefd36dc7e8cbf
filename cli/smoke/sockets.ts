import { once } from 'node:events';
import WebSocket from 'ws';
import { lookupOf } from '../../shared/base/http/dial.ts';
import { messageOf } from '../../shared/base/log.ts';
import { realSystem, SECOND } from '../../shared/base/system.ts';
import { SUBPROTOCOL } from '../../shared/protocol/notifications/socket-connection.ts';
import { addressesOf } from '../client/http.ts';
import { type Check, ensure, type Scratch } from './scratch.ts';

const PATIENCE = 60 * SECOND;

export const SOCKET_CHECKS: Record<string, Check> = {
  async 'socket-pub'({ pod, owner, create }) {
    const topic = `${pod.url}live`;
    return withSocket(await updatesVia(owner), undefined, async (socket, hear) => {
      socket.send(`sub ${topic}`);
      await hear(`ack ${topic}`);
      await create('live', 'news');
      const written = Date.now();
      await hear(`pub ${topic}`);
      return `A write arrives as pub, ${Date.now() - written} ms after its answer`;
    });
  },

  async 'socket-frame-order'({ pod, session, stranger }) {
    const { authorization = '', dpop } = await session.sign('GET', pod.url);
    return withSocket(await updatesVia(stranger), undefined, async (socket, hear) => {
      for (const frame of [`sub ${pod.url}`, `dpop ${dpop}`, `auth ${authorization.split(' ')[1]}`])
        socket.send(frame);
      await hear(`ack ${pod.url}`);
      return 'A sub that is sent before its auth is acknowledged';
    });
  },

  async 'socket-subprotocol'({ stranger }) {
    return withSocket(
      await updatesVia(stranger),
      SUBPROTOCOL,
      async ({ protocol }) => `${protocol} is echoed`,
    );
  },

  /** Nothing depends on the answer, because tickets travel in the query. */
  async 'socket-path'({ stranger }) {
    const url = await updatesVia(stranger);
    const reaches = (target: string) =>
      withSocket(target, undefined, async (socket, hear) => {
        socket.send('ping');
        await hear('pong');
      });
    await reaches(url);
    return reaches(url.replace(/\/?$/, '/below')).then(
      () => "A path below the socket's URL is routed",
      (error) => `A path below the socket's URL is not routed (${messageOf(error)})`,
    );
  },
};

async function updatesVia(client: Scratch['owner']): Promise<string> {
  const url = (await client('HEAD', '')).headers['updates-via'];
  ensure(url, 'The answer has no Updates-Via');
  return url;
}

async function withSocket<T>(
  url: string,
  subprotocol: string | undefined,
  use: (socket: WebSocket, hear: (line: string) => Promise<void>) => Promise<T>,
): Promise<T> {
  const options = { handshakeTimeout: PATIENCE, lookup: lookupOf(await addressesOf(new URL(url))) };
  const socket = new WebSocket(url, subprotocol, options);
  const lines: string[] = [];
  // An error closes the socket, which `hear` reports.
  socket.on('message', (frame) => lines.push(String(frame))).on('error', () => {});
  async function hear(line: string): Promise<void> {
    for (const deadline = Date.now() + PATIENCE; !lines.includes(line); await realSystem.sleep(5)) {
      const mayYetCome = Date.now() < deadline && socket.readyState === WebSocket.OPEN;
      ensure(mayYetCome, `"${line}" did not come. The socket said: ${lines.join('; ') || 'nothing'}`);
    }
  }
  try {
    await once(socket, 'open');
    return await use(socket, hear);
  } finally {
    socket.terminate();
  }
}
