import { isRefusal, Problem, quote } from '../../base/http/problem.ts';
import { describeBytes, limits } from '../../base/limits.ts';
import { asProblem } from '../../core/answer.ts';
import { limitCaller, limitRate } from '../../core/limits/rate-limit.ts';
import { callerOf } from '../../core/tokens/authenticate.ts';
import { invalidToken } from '../../core/tokens/caller.ts';
import { checkProof } from '../../core/tokens/dpop.ts';
import { peek } from '../../core/tokens/jwt.ts';
import { type Token, verifiedToken } from '../../core/tokens/token.ts';
import { serially } from '../../core/write/serially.ts';
import { type Connection, connectionKey, type Identity } from '../../model/items/socket.ts';
import { topicKey } from '../../model/items/subscription.ts';
import type { Address } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { subscriptionId } from './socket-connection.ts';
import { subscribe, unsubscribe } from './subscriptions.ts';

// The frames of `solid-0.1`. On AWS each is an invocation of its own, so they can run in any order.

/** How long an anonymous `sub` that was refused waits for an `auth` that may be running beside it. */
const AUTH_GRACE = 500;
const LONGEST_URL = 2500;

interface Socket {
  provider: Provider;
  id: string;
}

const COMMANDS = new Map([
  ['sub', onSub],
  ['auth', onAuth],
  ['dpop', onDpop],
]);

/** Never throws and never closes the socket: whatever goes wrong becomes an `error` line. */
export function onFrame(provider: Provider, id: string, frame: string): Promise<void> {
  const socket = { provider, id };
  return explaining(socket, '', async () => {
    if (Buffer.byteLength(frame) > limits.frameBytes) {
      throw new Problem(
        413,
        'frame-too-large',
        `A frame may be at most ${describeBytes(limits.frameBytes)}.`,
      );
    }
    // Keeps API Gateway from closing an idle socket, at no cost in the store.
    if (frame.trim() === 'ping') return say(socket, 'pong');
    const [name = '', argument, ...more] = frame.trim().split(/\s+/);
    const command = COMMANDS.get(name);
    if (!command || argument === undefined || more.length > 0) {
      throw new Problem(400, 'malformed-frame', 'Send "sub URL", "auth TOKEN", "dpop PROOF" or "ping".');
    }
    await command(socket, argument);
  });
}

function onSub(socket: Socket, url: string): Promise<void> {
  const { provider } = socket;
  return explaining(socket, url.length > LONGEST_URL ? '' : url, async () => {
    const address = addressOf(provider, url);
    const connection = await change(socket, (current) => {
      if (!(url in current.topics) && Object.keys(current.topics).length >= limits.subscriptionsPerSocket) {
        throw new Problem(
          429,
          'too-many-subscriptions',
          `A socket may have ${limits.subscriptionsPerSocket} subscriptions.`,
        );
      }
      return { ...current, topics: { ...current.topics, [url]: false } };
    });
    await limitCaller(provider, address.pod, connection.identity?.caller);
    try {
      await activate(socket, connection, url);
    } catch (error) {
      if (!(error instanceof Problem) || error.status !== 401) throw error;
      // The topic stays on the list, so that an `auth` subscribes it whenever that comes.
      await provider.system.sleep(AUTH_GRACE);
      const later = (await provider.store.get(connectionKey(socket.id)))?.data;
      if (JSON.stringify(later?.identity) === JSON.stringify(connection.identity)) throw error;
    }
  });
}

async function onAuth(socket: Socket, text: string): Promise<void> {
  const token = await verifyOn(socket, text);
  if (token.thumbprint !== undefined) return pair(socket, { token: text });
  await identify(socket, ({ origin }) => ({ caller: callerOf(token, origin), audience: token.audience }));
}

/** A socket belongs to no pod yet, so what is fetched for its tokens counts against the socket itself. */
function verifyOn({ provider, id }: Socket, text: string): Promise<Token> {
  return verifiedToken(provider, text, () => limitRate(provider, `socket ${id}`, 'unverified'));
}

function onDpop(socket: Socket, proof: string): Promise<void> {
  return pair(socket, { proof });
}

/** Whichever of a token and its proof arrives second checks them both. */
async function pair(socket: Socket, half: Pick<Connection, 'token' | 'proof'>): Promise<void> {
  let isNews = true;
  const { token, proof, proven } = await change(socket, (current) => {
    isNews = half.token === undefined || half.token !== current.token;
    return { ...current, ...half, proven: current.proven && !(half.token && isNews) };
  });
  if (!isNews || token === undefined || proof === undefined) return;

  const checked = await checkPair(socket, token, proof).catch((error: unknown) => {
    // The proof for a new token can overtake it. It then waits, instead of failing against the old one.
    if (!proven || !isRefusal(error)) throw error;
  });
  if (!checked) return;
  await change(socket, (current) => ({
    ...current,
    proof: current.proof === proof ? undefined : current.proof,
    proven: current.token === token,
  }));
  await identify(socket, ({ origin }) => ({ caller: callerOf(checked, origin) }));
}

async function checkPair(socket: Socket, text: string, proof: string): Promise<Token> {
  const { provider } = socket;
  const token = await verifyOn(socket, text);
  const { htu } = peek(proof);
  const { pod, path = '' } = (typeof htu === 'string' && provider.site.locate(htu)) || {};
  if (pod === undefined) throw invalidToken('its proof must be made for a GET of the resource');
  await checkProof(provider, proof, {
    method: 'GET',
    target: { pod, path },
    token,
    thumbprint: token.thumbprint ?? '',
  });
  return token;
}

async function identify(socket: Socket, identity: (connection: Connection) => Identity): Promise<void> {
  const connection = await change(socket, (current) => ({ ...current, identity: identity(current) }));
  for (const url of Object.keys(connection.topics))
    await explaining(socket, url, () => activate(socket, connection, url));
}

async function activate(socket: Socket, connection: Connection, url: string): Promise<void> {
  const { provider, id } = socket;
  const address = addressOf(provider, url);
  const terms = {
    id: subscriptionId(id, url),
    topic: url,
    expires: connection.expires,
    sockets: { [id]: provider.system.now() },
  };
  try {
    await subscribe(provider, address, {
      ...terms,
      protocol: 'solid-0.1',
      caller: callerFor(provider, connection, address),
    });
  } catch (error) {
    if (isRefusal(error) && error.status !== 401 && !connection.topics[url])
      await forget(socket, url, connection);
    throw error;
  }

  // `sub` and `auth` can both get this far. Only the one that marks the topic sends `ack`.
  let isFirst = false;
  await change(socket, (current) => {
    isFirst = current.topics[url] !== true;
    return { ...current, topics: { ...current.topics, [url]: true } };
  }).catch(async (error: unknown) => {
    await unsubscribe(provider, topicKey(address, terms.id));
    throw error;
  });
  if (isFirst) await say(socket, `ack ${url}`);
}

/** Frees a refused topic's place, unless someone else has signed in meanwhile and may get it. */
function forget(socket: Socket, url: string, refused: Connection): Promise<Connection> {
  return change(socket, (current) => {
    const { [url]: _, ...topics } = current.topics;
    return current.identity?.caller.webId === refused.identity?.caller.webId
      ? { ...current, topics }
      : current;
  });
}

function callerFor({ site }: Provider, { identity, origin }: Connection, { pod }: Address): Caller {
  const counts =
    identity &&
    (identity.pod ?? pod) === pod &&
    (identity.audience ?? site.podOrigin(pod)) === site.podOrigin(pod);
  return counts ? identity.caller : { origins: origin === undefined ? [] : [origin] };
}

function addressOf({ site }: Provider, url: string): Address {
  const address = url.length > LONGEST_URL ? undefined : site.addressOf(url);
  if (address) return address;
  throw new Problem(400, 'foreign-topic', `${quote(url)} is not a resource in a pod of this provider.`);
}

async function change(
  { provider, id }: Socket,
  next: (current: Connection) => Connection,
): Promise<Connection> {
  const key = connectionKey(id);
  const update = () =>
    provider.store.update(key, (current) => {
      if (current?.channel) throw new Problem(400, 'malformed-frame', "A channel's socket only receives.");
      return current && { set: next(current), expires: current.expires };
    });
  const connection = await serially(provider, key.pk, update);
  if (!connection) throw new Problem(410, 'socket-closed', 'This socket has been closed. Connect again.');
  return connection;
}

async function explaining(socket: Socket, subject: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    const { code, message } = asProblem(socket.provider, socket, error);
    const line = ['error', code, subject, message].filter(Boolean).join(' ');
    await say(socket, line.replace(/\p{Cc}/gu, ' ')).catch(() => {});
  }
}

/** Twice if need be, because no queue stands behind an answer as it does behind a delivery. */
async function say({ provider: { sockets }, id }: Socket, line: string): Promise<void> {
  await sockets.send(id, line).catch(() => sockets.send(id, line));
}
