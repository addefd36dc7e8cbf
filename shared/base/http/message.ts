import type { Readable } from 'node:stream';

/** A request as either door hands it to the core. */
export interface Request {
  id: string;
  method: string;
  /** Percent-encoded and not normalised, without the query. */
  path: string;
  query: URLSearchParams;
  /** Names are in lower case. Repeated headers are joined. */
  headers: Readonly<Record<string, string | undefined>>;
  /** Can be read once. Reading it may throw a Problem. */
  body: AsyncIterable<Buffer> | Iterable<Buffer>;
  /** The client's IP address. */
  peer: string;
  /** The largest body that this door carries, in either direction. */
  doorLimit: number;
  /** For a door that takes more than it should give: the largest body that a read may be answered with. */
  replyLimit?: number;
}

export type Headers = Record<string, string | string[]>;

export interface Response {
  status: number;
  /** Names are in lower case. A stream needs `content-length` where its length is known. */
  headers: Headers;
  body?: Buffer | string | Readable;
}

export type Handler = (request: Request) => Promise<Response>;

export function json(status: number, value: unknown, headers: Headers = {}): Response {
  return {
    status,
    headers: { 'content-type': 'application/json', 'cache-control': 'no-store', ...headers },
    body: `${JSON.stringify(value, null, 2)}\n`,
  };
}

export function empty(status: number, headers: Headers = {}): Response {
  return { status, headers };
}

export function addVary(headers: Headers, names: string): void {
  headers.vary = headers.vary ? `${headers.vary}, ${names}` : names;
}

export function isSafe(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'OPTIONS';
}

/** For a redirect, which must not lose the request's query. */
export function withQuery(url: string, query: URLSearchParams): string {
  return query.size > 0 ? `${url}?${query}` : url;
}
