import { collect } from '../../base/http/body.ts';
import { type Coding, codedTag, compress, inEveryCoding } from '../../base/http/coding.ts';
import { contentDisposition } from '../../base/http/disposition.ts';
import { addVary, type Headers, isSafe, type Request, type Response } from '../../base/http/message.ts';
import { httpDate, isNotModified, isRangeCurrent } from '../../base/http/preconditions.ts';
import { Problem } from '../../base/http/problem.ts';
import { type ByteRange, requestedRange } from '../../base/http/range.ts';
import { describeBytes } from '../../base/limits.ts';
import { SCRATCH_PREFIX } from '../../base/storage/blobs.ts';
import { newId } from '../../base/system.ts';
import { cached, openBody, SMALL_BODY } from '../../core/read/bodies.ts';
import { nameOf } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';
import { typeToShow } from './charset.ts';
import { codingFor, hasCodings } from './compression.ts';
import type { Representation } from './representation.ts';

const DOWNLOAD_SECONDS = 60;

/** Answers an authorised read: preconditions, compression, ranges, and a redirect for what the door cannot carry. */
export async function send(
  exchange: Exchange,
  representation: Representation,
  extra: Headers,
): Promise<Response> {
  const { provider, request } = exchange;
  const { type, tag, modified, stored } = representation;
  const coding = codingFor(request, type, stored?.size);
  const headers: Headers = { 'accept-ranges': 'bytes', ...extra, ...representation.headers };
  if (tag) headers.etag = codedTag(tag, coding);
  if (modified !== undefined) headers['last-modified'] = httpDate(modified);
  if (hasCodings(type, stored?.size)) addVary(headers, 'Accept-Encoding');

  const validators = { tags: tag ? inEveryCoding(tag) : [], modified: modified ?? Number.MAX_SAFE_INTEGER };
  // Not those in other codings: a browser would cut a range out of the compressed copy that it holds.
  const copies = { ...validators, tags: tag ? [codedTag(tag, coding), tag] : [] };
  if (isSafe(request.method) && isNotModified(request.headers, validators, copies)) {
    // A cache finds by this tag which of its copies is still good.
    const held = copies.tags.find((each) => request.headers['if-none-match']?.includes(each));
    return { status: 304, headers: held ? { ...headers, etag: held } : headers };
  }

  const shownType = request.headers['sec-fetch-dest'] ? await typeToShow(exchange, representation) : type;
  headers['content-type'] = shownType;
  if (request.method === 'HEAD') {
    // Programs ask this way how large a file is, and their `fetch` accepts codings unasked.
    if (stored) headers['content-length'] = String(stored.size);
    return { status: 200, headers };
  }
  if (coding) {
    const body = await compressed(exchange, representation, coding);
    if (body.length <= largestReply(request))
      return { status: 200, headers: { ...headers, 'content-encoding': coding }, body };
    if (tag) headers.etag = tag;
  }

  const source = stored && stored.size > SMALL_BODY ? stored : await representation.bytes();
  const size = Buffer.isBuffer(source) ? source.length : source.size;
  const mayBePartial = tag?.startsWith('"') && isRangeCurrent(request.headers, copies);
  let range = mayBePartial ? requestedRange(request.headers.range, size) : undefined;

  if (lengthOf(range, size) > largestReply(request)) {
    if (range || request.headers.range === undefined)
      return redirect(exchange, source, shownType, { ...extra, ...representation.headers });
    // S3 would honour the range that we have just refused. A first part tells the client where it stands.
    range = { start: 0, end: largestReply(request) - 1 };
  }
  headers['content-length'] = String(lengthOf(range, size));
  if (range) headers['content-range'] = `bytes ${range.start}-${range.end}/${size}`;
  let body = Buffer.isBuffer(source)
    ? source.subarray(range?.start, range && range.end + 1)
    : await openBody(provider, source.key, lengthOf(range, size), range);
  // Where the size is bounded, a slow client is served from memory and holds no connection to the store.
  if (request.replyLimit !== undefined && !Buffer.isBuffer(body)) body = await collect(body);
  return { status: range ? 206 : 200, headers, body };
}

function compressed(
  { provider, address }: Exchange,
  { tag, bytes, mayChange }: Representation,
  coding: Coding,
): Promise<Buffer> {
  const make = async () => compress(await bytes(), coding);
  return tag && !mayChange
    ? cached(provider, `${address.pod}${address.path} ${codedTag(tag, coding)}`, make)
    : make();
}

function largestReply({ replyLimit, doorLimit }: Request): number {
  return replyLimit ?? doorLimit;
}

function lengthOf(range: ByteRange | undefined, size: number): number {
  return range ? range.end - range.start + 1 : size;
}

async function redirect(
  { provider: { blobs, system }, request, address }: Exchange,
  source: Buffer | { key: string },
  type: string,
  headers: Headers,
): Promise<Response> {
  if (!blobs.direct) {
    throw new Problem(
      413,
      'reply-too-large',
      `A response from this server can be at most ${describeBytes(largestReply(request))}.`,
    );
  }
  const key = Buffer.isBuffer(source) ? SCRATCH_PREFIX + newId(system) : source.key;
  if (Buffer.isBuffer(source)) await blobs.put(key, source);
  // S3 cannot send our CSP sandbox, so whatever could run a script is offered as a download.
  const isPassive =
    /^(image\/|audio\/|video\/|application\/pdf|text\/plain)/.test(type) && !type.includes('xml');
  const kind = isPassive && !request.query.has('download') ? 'inline' : 'attachment';
  const disposition = contentDisposition(kind, nameOf(address.path) || address.pod);
  const location = await blobs.direct.downloadUrl(key, { type, disposition }, DOWNLOAD_SECONDS);
  // A query may have come by POST, which S3 would refuse.
  return {
    status: request.method === 'POST' ? 303 : 307,
    headers: { ...headers, location, 'cache-control': 'no-store' },
  };
}
