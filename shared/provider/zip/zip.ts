import { Readable } from 'node:stream';
import { makeZip } from 'client-zip';
import { mapConcurrently } from '../../base/collections.ts';
import { capped, collect } from '../../base/http/body.ts';
import { contentDisposition } from '../../base/http/disposition.ts';
import type { Response } from '../../base/http/message.ts';
import { empty } from '../../base/http/message.ts';
import { Problem, unavailable } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { SCRATCH_PREFIX } from '../../base/storage/blobs.ts';
import { MINUTE, newId, SECOND } from '../../base/system.ts';
import { whileCharged } from '../../core/limits/budget.ts';
import { SMALL_BODY } from '../../core/read/bodies.ts';
import { isContainer } from '../../model/names/address.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { internalExchange } from '../../protocol/exchange.ts';
import { read } from '../../protocol/methods/get.ts';
import type { ZipEntry } from './entries.ts';
import { allEntriesOf } from './entries.ts';

/** On AWS each is a call to S3. */
const READ_AHEAD = 8;
const DOWNLOAD_SECONDS = 60;
/** Where there is a rate limit: one ZIP file being made all the time, and six at once. */
const ALLOWANCE = { most: MINUTE, per: MINUTE, deposit: 10 * SECOND };

/** The chosen things in the exchange's folder. Undefined if that is more than the door can give. */
export async function answerZip(
  exchange: Exchange,
  paths: string[],
  name: string,
): Promise<Response | undefined> {
  const { provider, request, address, caller } = exchange;
  const disposition = contentDisposition('attachment', name);
  const headers = {
    'content-type': 'application/zip',
    'content-disposition': disposition,
    'cache-control': 'no-store',
  };
  const largest = request.replyLimit ?? request.doorLimit;
  if (largest === Number.POSITIVE_INFINITY)
    return { status: 200, headers, body: zipOf(exchange, allEntriesOf(exchange, paths)) };

  const entries: ZipEntry[] = [];
  let bytes = 0;
  for await (const entry of allEntriesOf(exchange, paths)) {
    bytes += entry.size + 6 * entry.name.length + 200;
    if (entries.push(entry) > limits.zipAhead.files || bytes > limits.zipAhead.bytes) return undefined;
  }
  const { blobs, settings, system } = provider;
  async function ahead(): Promise<Response> {
    if (bytes < largest || !blobs.direct) {
      const grown = () => unavailable('The files changed while they were packed.');
      return { status: 200, headers, body: await collect(capped(zipOf(exchange, entries), largest, grown)) };
    }
    const key = SCRATCH_PREFIX + newId(system);
    await blobs.putStream(key, zipOf(exchange, entries));
    const location = await blobs.direct.downloadUrl(
      key,
      { type: 'application/zip', disposition },
      DOWNLOAD_SECONDS,
    );
    return empty(303, { location, 'cache-control': 'no-store' });
  }
  if (settings.rateLimit === undefined) return ahead();
  const who = caller.inPerson ? 'owner' : caller.webId || caller.links ? 'guests' : 'anonymous';
  return whileCharged(
    provider,
    { name: `zips#${address.pod}#${who}`, ...ALLOWANCE },
    'Too many ZIP files are being created in this pod.',
    ahead,
  );
}

function zipOf(exchange: Exchange, entries: AsyncIterable<ZipEntry> | ZipEntry[]): Readable {
  async function* chunks() {
    for await (const chunk of makeZip(filesOf(exchange, entries)))
      yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  }
  return Readable.from(chunks(), { objectMode: false });
}

/** Each is an ordinary GET. One that has gone meanwhile is left out, and any other refusal breaks the download off. */
async function* filesOf(
  { provider, caller, address }: Exchange,
  entries: AsyncIterable<ZipEntry> | ZipEntry[],
) {
  async function open({ path, name, modified }: ZipEntry) {
    const lastModified = new Date(modified);
    if (isContainer(path)) return [{ name, lastModified }];
    const { body } = await read(
      internalExchange(provider, caller, { ...address, path }, { method: 'GET' }),
    ).catch((error: unknown) =>
      error instanceof Problem && error.status === 404 ? { body: undefined } : Promise.reject(error),
    );
    return body === undefined ? [] : [{ name, lastModified, input: body }];
  }
  const small: ZipEntry[] = [];
  const flush = async () => (await mapConcurrently(small.splice(0), READ_AHEAD, open)).flat();
  for await (const entry of entries) {
    const isLarge = entry.size > SMALL_BODY;
    if (isLarge || small.push(entry) === READ_AHEAD) yield* await flush();
    for (const file of isLarge ? await open(entry) : []) {
      try {
        yield file;
      } finally {
        if ('input' in file && file.input instanceof Readable) file.input.destroy();
      }
    }
  }
  yield* await flush();
}
