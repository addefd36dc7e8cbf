import { setTimeout as sleep } from 'node:timers/promises';
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { importJWK, SignJWT } from 'jose';
import { startLocalAws } from '../../emulator/aws.ts';
import * as fanOut from '../../functions/fan-out.ts';
import * as pod from '../../functions/pod.ts';
import * as worker from '../../functions/worker.ts';
import { DEFAULT_WORKERS, stageThrottle } from '../../infra/sizing.ts';
import { OutgoingError } from '../../shared/base/http/outgoing.ts';
import { limits } from '../../shared/base/limits.ts';
import { privateKeys } from '../../shared/core/tokens/signing-keys.ts';
import { createProvider, type Provider } from '../../shared/model/provider.ts';
import { provision } from '../../shared/provider/pods/provision.ts';
import { Latency, TokenBucket } from './latency.ts';
import { queueTo, streamTo } from './mappings.ts';
import { ModelledTable } from './table.ts';

/** AWS's defaults, and the stack's. */
const LIMITS = { concurrency: 1000, gatewayRate: 10_000, gatewayBurst: 5000, throttle: 1000, rateLimit: 100 };
const COLD_START = 375;
const WARM_AT_FIRST = 12;
const POST_TIMEOUT = 2000;

export const HOST = 'pods.example';

export interface Call {
  method: string;
  path: string;
  headers?: Record<string, string>;
  body?: string;
}

export type Account = Awaited<ReturnType<typeof openAccount>>;

/**
 * The real handlers in one AWS account, where calls take time and limits are shared. Bodies go through the real S3
 * client to its stand-in. A socket or a webhook whose name starts with "dead" never answers.
 */
export async function openAccount({ hasRateLimit = true } = {}) {
  const latency = new Latency();
  const closed = new AbortController();
  const table = new ModelledTable(latency);
  const aws = await startLocalAws({ admin: 'admin', tickets: 'tickets', sealing: 'sealing' });
  const { blobs, settings } = aws.instance(
    { baseUrl: `https://${HOST}/`, rateLimit: hasRateLimit ? LIMITS.rateLimit : undefined },
    {
      onClient: (_, client) =>
        client.middlewareStack.add((next) => (args) => latency.of('s3').then(() => next(args))),
    },
  );
  const ofAccount = new TokenBucket(LIMITS.gatewayRate, LIMITS.gatewayBurst);
  const ofStage = new TokenBucket(LIMITS.throttle, stageThrottle(LIMITS.throttle).burstLimit);
  const listeners = new Map<string, (text: string) => void>();
  let running = 0;

  const instance = (): Provider =>
    createProvider(settings, {
      table,
      blobs,
      queue,
      secret: async (name) => name,
      log: () => {},
      sockets: {
        close: async () => {},
        async send(connection, text) {
          await (connection.startsWith('dead') ? sleep(POST_TIMEOUT) : latency.of('post'));
          if (connection.startsWith('dead') || !ofAccount.take()) throw new Error('The post failed.');
          listeners.get(connection)?.(text);
          return 'sent';
        },
      },
      async outgoing(url, request) {
        if (url.startsWith('https://dead'))
          throw await sleep(limits.outgoingTime, new OutgoingError('It took too long.'));
        await latency.of('webhook');
        listeners.get(url)?.(request?.body ?? '');
        return { url, status: 200, headers: {}, body: Buffer.alloc(0) };
      },
    });

  /** An instance takes one event at a time, and another is started when none is free. */
  function lambda<Event, Result>(
    create: (provider: Provider) => (event: Event) => Promise<Result>,
    warm = WARM_AT_FIRST,
  ) {
    let idle: ((event: Event) => Promise<Result>)[] | undefined;
    return async (event: Event): Promise<Result> => {
      if (running >= LIMITS.concurrency) throw new Error("The account's concurrency is used up.");
      idle ??= Array.from({ length: warm }, () => create(instance()));
      running++;
      const handler = idle.pop() ?? (await sleep(latency.isOn ? COLD_START : 0, create(instance())));
      try {
        await latency.of('invocation');
        return await handler(event);
      } finally {
        running--;
        idle.push(handler);
      }
    };
  }

  const unlessRefused = (invoking: Promise<unknown>) => invoking.catch(() => {});
  const [work, feed, serve] = [lambda(worker.create), lambda(fanOut.create), lambda(pod.create)];
  const query = lambda(pod.create, 0);
  const queue = queueTo((event) => unlessRefused(work(event)), DEFAULT_WORKERS, latency, closed.signal);
  table.onFeed = streamTo((event) => unlessRefused(feed(event)), closed.signal);
  const provider = instance();

  /** Through the HTTP API. */
  async function request({ method, path: target, headers, body }: Call) {
    const [path = '', rawQueryString = ''] = target.split('?');
    if (!ofStage.take() || !ofAccount.take()) return { statusCode: 429 };
    const requestContext = { requestId: '', http: { method, sourceIp: '192.0.2.1' } };
    const event = {
      rawPath: path,
      rawQueryString,
      headers: { host: HOST, ...headers },
      body,
      requestContext,
    };
    return (path.includes('/.pod/sparql/') ? query : serve)(event as unknown as APIGatewayProxyEventV2).catch(
      () => ({ statusCode: 503 }),
    );
  }

  /** Gives the headers with which its owner writes text. */
  async function newPod(name: string): Promise<Record<string, string>> {
    await provision(provider, { name });
    const [key] = await privateKeys(provider);
    const token = await new SignJWT({ iss: settings.baseUrl, aud: 'solid', webid: provider.site.webId(name) })
      .setProtectedHeader({ alg: 'RS256', kid: key.kid })
      .setIssuedAt()
      .setExpirationTime('1h')
      .sign(await importJWK(key));
    return { authorization: `Bearer ${token}`, 'content-type': 'text/plain' };
  }

  /** Waits until no function has run for a poll of the stream. */
  async function settle(): Promise<void> {
    for (let quiet = 0; quiet < 8; quiet = running > 0 ? 0 : quiet + 1) await sleep(50);
  }

  async function close(): Promise<void> {
    closed.abort();
    await settle();
    await aws.stop();
  }
  return { provider, latency, listeners, instance, request, newPod, settle, close };
}
