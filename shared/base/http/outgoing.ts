import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { describeBytes, limits } from '../limits.ts';
import { messageOf } from '../log.ts';
import { capped, collect } from './body.ts';
import { type Dial, dial } from './dial.ts';

export interface OutgoingRequest {
  method?: string;
  headers?: Record<string, string>;
  body?: string;
  /** Where plain HTTP is not allowed, asks for the same URL over HTTPS. */
  upgrades?: boolean;
}

export interface OutgoingResponse {
  /** The URL that answered, after any redirects. */
  url: string;
  status: number;
  headers: Record<string, string | undefined>;
  body: Buffer;
}

/** The only way out. Strangers choose most of the URLs that it is given. */
export type Outgoing = (url: string, request?: OutgoingRequest) => Promise<OutgoingResponse>;

export class OutgoingError extends Error {}

class NotHttps extends Error {
  override message = 'only https is allowed';
}

interface Options {
  allowLoopback: boolean;
  resolve?: (hostname: string) => Promise<string[]>;
  dial?: Dial;
  timeout?: number;
}

export function createOutgoing(options: Options): Outgoing {
  const { timeout = limits.outgoingTime } = options;
  return async (url, request = {}) => {
    const signal = AbortSignal.timeout(timeout);
    try {
      const answered = follow(options, new URL(url), request, signal);
      const timedOut = new Promise<never>((_, reject) => signal.addEventListener('abort', reject));
      return await Promise.race([answered, timedOut]);
    } catch (error) {
      const cause = signal.aborted ? `no answer within ${timeout / 1000} s` : messageOf(error);
      throw new OutgoingError(`${url} could not be fetched: ${cause}`);
    }
  };
}

async function follow(
  options: Options,
  first: URL,
  { method = 'GET', headers = {}, body, upgrades }: OutgoingRequest,
  signal: AbortSignal,
): Promise<OutgoingResponse> {
  for (let url = first, hops = 0; hops <= limits.outgoingRedirects; hops++) {
    const addresses = await permittedIps(options, url).catch((error: unknown) => {
      if (!(upgrades && error instanceof NotHttps && url.protocol === 'http:')) throw error;
      url.protocol = 'https:';
      return permittedIps(options, url);
    });
    const answer = await (options.dial ?? dial)({ url, addresses, method, headers, body, signal });
    const tooLarge = () => new Error(`it is larger than ${describeBytes(limits.outgoingBytes)}`);
    const bytes = await collect(capped(answer.body, limits.outgoingBytes, tooLarge));
    const { location } = answer.headers;
    if (method !== 'GET' || !location || ![301, 302, 303, 307, 308].includes(answer.status)) {
      return { url: url.href, status: answer.status, headers: answer.headers, body: bytes };
    }
    url = new URL(location, url);
  }
  throw new Error(`more than ${limits.outgoingRedirects} redirects`);
}

/** The connection goes to these very addresses, so a name cannot resolve to another one after the check. */
async function permittedIps({ allowLoopback, resolve = resolveName }: Options, url: URL) {
  const plain = url.protocol === 'http:';
  if (url.protocol !== 'https:' && !(plain && allowLoopback)) throw new NotHttps();
  if (url.username || url.password) throw new Error('the URL holds credentials');

  const hostname = url.hostname.replace(/^\[|\]$/g, '');
  const addresses = isIP(hostname) ? [hostname] : await resolve(hostname);
  if (addresses.length === 0) throw new Error('its host has no IP address');
  for (const address of addresses) {
    const parsed = ipaddr.process(address);
    if (allowLoopback && parsed.range() === 'loopback') continue;
    if (!isPublic(parsed)) throw new Error('its IP address is not public');
    if (plain) throw new NotHttps();
  }
  return addresses;
}

const GLOBAL_IPV6 = ipaddr.parseCIDR('2000::/3');

function isPublic(address: ipaddr.IPv4 | ipaddr.IPv6): boolean {
  return address.range() === 'unicast' && (address.kind() === 'ipv4' || address.match(GLOBAL_IPV6));
}

export async function resolveName(hostname: string): Promise<string[]> {
  // Not every resolver knows that these names are loopback. https://www.rfc-editor.org/rfc/rfc6761#section-6.3
  if (/(^|\.)localhost$/.test(hostname)) return ['127.0.0.1', '::1'];
  return (await lookup(hostname, { all: true })).map(({ address }) => address);
}
