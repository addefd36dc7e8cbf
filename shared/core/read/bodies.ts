import { pipeline, type Readable, Transform } from 'node:stream';
import { LRUCache } from 'lru-cache';
import { recentlyUsed } from '../../base/collections.ts';
import { collect } from '../../base/http/body.ts';
import { essenceOf } from '../../base/http/media-type.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import type { ByteRange } from '../../base/http/range.ts';
import { MiB } from '../../base/limits.ts';
import { isRdfFormat, type RdfFormat, TURTLE } from '../../base/rdf/graph.ts';
import type { RdfDocument } from '../../base/rdf/parse.ts';
import { TransientError } from '../../base/storage/table.ts';
import { newId } from '../../base/system.ts';
import { bodyKey, parseBodyKey } from '../../model/items/body.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import { type Provider, perInstance } from '../../model/provider.ts';

/** Larger bodies are streamed and never cached. */
export const SMALL_BODY = MiB;

/** Bodies never change, so they and what is made from them can be kept without a check. */
const cache = perInstance(
  () =>
    new LRUCache<string, Buffer>({
      maxSize: 24 * MiB,
      maxEntrySize: 2 * SMALL_BODY,
      sizeCalculation: (bytes, key) => bytes.length + key.length + 300,
    }),
);

export function newDocument({ system }: Provider, type: string, size: number): Document {
  return { id: newId(system), type, size, modified: system.now() };
}

/** Nothing points to the body until a commit does. An empty one is not stored at all. */
export async function storeBytes(provider: Provider, address: Address, type: string, bytes: Buffer) {
  const document = newDocument(provider, type, bytes.length);
  if (bytes.length === 0) return document;
  const key = bodyKey(address, document.id);
  await provider.blobs.put(key, bytes);
  if (!provider.blobs.peek?.(key)) remember(provider, key, bytes);
  return document;
}

/** Gives a blob a second life as a new body. Undefined means that the blob is gone. */
export async function storeCopy(provider: Provider, address: Address, type: string, source: string) {
  const document = newDocument(provider, type, 0);
  const size = await provider.blobs.copy(source, bodyKey(address, document.id));
  return size === undefined ? undefined : { ...document, size };
}

export async function cached(provider: Provider, key: string, make: () => Promise<Buffer>): Promise<Buffer> {
  const known = cache(provider).get(key);
  if (known) return known;
  const bytes = await make();
  remember(provider, key, bytes);
  return bytes;
}

function remember(provider: Provider, key: string, bytes: Buffer): void {
  // A slice of Node's shared pool would keep the whole pool alive, outside the cache's budget.
  const isSlice = bytes.buffer.byteLength > bytes.length;
  cache(provider).set(key, isSlice ? Buffer.from(new Uint8Array(bytes).buffer) : bytes);
}

export async function readBytes(provider: Provider, address: Address, document: Document): Promise<Buffer> {
  if (document.size === 0) return Buffer.alloc(0);
  const key = bodyKey(address, document.id);
  async function read(): Promise<Buffer> {
    const bytes = await collectBody(await findBody(provider, key));
    if (bytes.length < document.size) throw lostBody(provider, key);
    return bytes;
  }
  return provider.blobs.peek?.(key) ?? cached(provider, key, read);
}

/** A connection that breaks is worth another try. */
export function collectBody(body: Readable): Promise<Buffer> {
  return collect(body).catch((cause: unknown) => {
    throw cause instanceof Problem ? cause : new TransientError('A body broke off.', { cause });
  });
}

/** How often this instance has just failed to find each body. */
const misses = perInstance(() => recentlyUsed<number>(100));
/** After a miss, a fresh load finds the successor of a body that was swept. If that keeps leading back here, it is lost. */
const MOST_MISSES = 5;

async function findBody(provider: Provider, key: string, range?: ByteRange): Promise<Readable> {
  const stream = await provider.blobs.get(key, range);
  const missed = (misses(provider).get(key) ?? 0) + 1;
  misses(provider).delete(key);
  if (stream) return stream;
  if (missed === MOST_MISSES) throw lostBody(provider, key);
  misses(provider).set(key, missed);
  throw new TransientError(`The body ${key} is gone.`);
}

/** `length` is what the body, or the range, must have. The stream fails rather than end short of it. */
export async function openBody(
  provider: Provider,
  key: string,
  length: number,
  range?: ByteRange,
): Promise<Readable> {
  const stream = await findBody(provider, key, range);
  let seen = 0;
  const counting = new Transform({
    transform(chunk: Buffer, _, done) {
      seen += chunk.length;
      done(null, chunk);
    },
    flush: (done) => done(seen < length ? lostBody(provider, key) : null),
  });
  return pipeline(stream, counting, () => {});
}

function lostBody({ log }: Provider, key: string): Problem {
  const { pod, path, id } = parseBodyKey(key);
  log('error', 'body-lost', { pod, id });
  return new Problem(
    500,
    'body-lost',
    `The store has lost all or a part of ${quote(path)}. Its operator can run "stratopod check".`,
  );
}

/** Undefined for opaque bytes. */
export function formatOf({ type }: Pick<Document, 'type'>): RdfFormat | undefined {
  const essence = essenceOf(type);
  return isRdfFormat(essence) ? essence : undefined;
}

/** RDF as a task takes it. */
export function asDocument(
  { site }: Provider,
  address: Address,
  { type, bytes }: { type: string; bytes: Buffer },
): RdfDocument {
  return { bytes, format: formatOf({ type }) ?? TURTLE, base: site.url(address) };
}
