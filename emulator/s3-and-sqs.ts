import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import type { S3Client } from '@aws-sdk/client-s3';
import { buildApp } from 'fauxqs';
import { LOOPBACK } from '../cli/host.ts';
import { GiB, KiB } from '../shared/base/limits.ts';
import type { StandIn } from './server.ts';

export interface S3AndSqs extends StandIn {
  /** Has an SDK client in this process put and get small objects without a request. */
  attach(client: Pick<S3Client, 'middlewareStack'>): void;
}

interface S3Store {
  putObject(bucket: string, key: string, body: Buffer): unknown;
  /** Throws if there is none. */
  getObject(bucket: string, key: string): { body: Buffer };
  listObjects(
    bucket: string,
    options?: { startAfter?: string; maxKeys?: number },
  ): { objects: { key: string }[]; isTruncated: boolean };
}

/**
 * fauxqs sorts keys as words and continues by their bytes, so its pages skip some and repeat others. These are in
 * order, and short as S3's may be: each has at most half of what is left.
 */
async function storeInByteOrder(): Promise<S3Store> {
  const module = await import(new URL('s3/s3Store.js', import.meta.resolve('fauxqs')).href);
  const store: S3Store = new module.S3Store();
  const list = store.listObjects.bind(store);
  store.listObjects = (bucket, { maxKeys = 1000, ...options } = {}) => {
    const all = list(bucket, { ...options, maxKeys: Number.POSITIVE_INFINITY });
    const length = Math.min(maxKeys, Math.ceil(all.objects.length / 2));
    const objects = all.objects.sort((a, b) => (a.key < b.key ? -1 : 1)).slice(0, length);
    return { ...all, objects, isTruncated: objects.length < all.objects.length };
  };
  return store;
}

/** S3 may begin a listing with a page that holds nothing. To fauxqs, a token is the key to go on from. */
function emptyFirstPage(query: URLSearchParams): string | undefined {
  if (query.get('list-type') !== '2' || query.has('continuation-token')) return undefined;
  const token = Buffer.from(query.get('start-after') ?? '\0').toString('base64');
  return `<ListBucketResult><IsTruncated>true</IsTruncated><NextContinuationToken>${token}</NextContinuationToken></ListBucketResult>`;
}

const SMALL = 16 * KiB;

/** Undefined for all that is less plain, such as a range, a missing object or a presigned URL. */
function shortCut(
  store: S3Store,
  command: string | undefined,
  input: Record<string, unknown>,
): object | undefined {
  const { Bucket, Key, Body, ...more } = input;
  if (Object.values(more).some((value) => value !== undefined)) return undefined;
  if (command === 'PutObjectCommand' && Buffer.isBuffer(Body) && Body.length <= SMALL) {
    store.putObject(String(Bucket), String(Key), Buffer.from(Body));
    return {};
  }
  if (command !== 'GetObjectCommand') return undefined;
  try {
    const { body } = store.getObject(String(Bucket), String(Key));
    return body.length <= SMALL
      ? { Body: Readable.from([Buffer.from(body)], { objectMode: false }) }
      : undefined;
  } catch {
    return undefined;
  }
}

/** fauxqs on loopback, with the bucket's CORS rule and a presigned URL's response headers, and without its 11 MiB limit. */
export async function startS3AndSqs(): Promise<S3AndSqs> {
  const stores = { s3Store: await storeInByteOrder() };
  const app = buildApp({ logger: false, stores } as Parameters<typeof buildApp>[0]);
  app.addHook('onRequest', async (request, reply) => {
    const context = Object.getOwnPropertySymbols(request).find(
      ({ description }) => description === 'fastify.context',
    );
    Reflect.get(request, context ?? '')._parserOptions.limit = GiB;

    const page = emptyFirstPage(new URLSearchParams(request.url.split('?')[1]));
    if (page) return reply.type('application/xml').send(page);

    if (request.headers.origin === undefined) return;
    reply.header('access-control-allow-origin', request.headers.origin);
    reply.header('access-control-allow-credentials', 'true');
    if (request.method !== 'OPTIONS') return;
    reply.header('access-control-allow-methods', 'GET, HEAD, PUT');
    reply.header('access-control-allow-headers', request.headers['access-control-request-headers'] ?? '');
    return reply.send();
  });
  app.addHook('onSend', async (request, reply) => {
    for (const [name, value] of new URLSearchParams(request.url.split('?')[1])) {
      if (name.startsWith('response-') && reply.statusCode < 300)
        reply.header(name.slice('response-'.length), value);
    }
  });
  await app.listen({ port: 0, host: LOOPBACK });
  return {
    url: `http://${LOOPBACK}:${(app.server.address() as AddressInfo).port}`,
    attach: (client) =>
      client.middlewareStack.add(
        (next, { commandName }) =>
          async (call) => {
            await setImmediate();
            const output = shortCut(stores.s3Store, commandName, { ...call.input });
            return output
              ? { response: {}, output: { ...output, $metadata: { httpStatusCode: 200 } } }
              : next(call);
          },
        { step: 'initialize', priority: 'low' },
      ),
    stop: async () => {
      const closing = app.close();
      app.server.closeAllConnections();
      await closing;
    },
  };
}
