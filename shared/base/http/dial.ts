import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { isIP, type LookupFunction } from 'node:net';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';

export interface Call {
  url: URL;
  /** Where to connect. The URL's host is used for TLS and the Host header only. */
  addresses: string[];
  method: string;
  headers: Record<string, string>;
  body?: string | Buffer | Readable;
  signal?: AbortSignal;
}

export interface Answer {
  status: number;
  headers: Record<string, string | undefined>;
  body: AsyncIterable<Buffer> | Iterable<Buffer>;
}

export type Dial = (call: Call) => Promise<Answer>;

/** One HTTP exchange with addresses that were resolved beforehand. */
export const dial: Dial = async ({ url, addresses, method, headers, body, signal }) => {
  const { request } = await (url.protocol === 'https:' ? import('node:https') : import('node:http'));
  const lookup = lookupOf(addresses);
  // Node's own 250 ms makes a busy process abandon an address that has in fact answered.
  const options = { method, headers, signal, lookup, autoSelectFamilyAttemptTimeout: 2000 };
  const answer = await new Promise<IncomingMessage>((resolve, reject) => {
    const outgoing = request(url, options, resolve).on('error', reject);
    if (body instanceof Readable) pipeline(body, outgoing).catch(reject);
    else outgoing.end(body);
  });
  return { status: answer.statusCode ?? 0, headers: joinedHeaders(answer.headers), body: answer };
};

export function lookupOf(addresses: string[]): LookupFunction {
  const found = addresses.map((address) => ({ address, family: isIP(address) }));
  return (_, { all }, done) =>
    all ? done(null, found) : done(null, found[0]?.address ?? '', found[0]?.family);
}

/** Node joins every repeated header but Set-Cookie. */
export function joinedHeaders(headers: IncomingHttpHeaders): Record<string, string | undefined> {
  const cookies = headers['set-cookie'];
  const joined = cookies ? { ...headers, 'set-cookie': cookies.join(', ') } : headers;
  return joined as Record<string, string | undefined>;
}
