import { Problem, quote } from '../../base/http/problem.ts';
import type { Settings } from '../settings.ts';
import { type Address, documentPath, encodePath, parseAddress, QUERIES, SERVICES } from './address.ts';

/** A DNS label, so that any pod can live on a subdomain. */
export const POD_NAME = /^[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?$/;

/** Where a URL points on this provider. Without a pod, it is one of the provider's own routes. */
export interface Location {
  pod?: string;
  /** The rest of the path, still encoded. It is empty when a pod's URL lacks its last slash. */
  path: string;
}

/** Turns names into URLs and back. The configured base URL decides them all, never the request. */
export class Site {
  readonly baseUrl: string;
  readonly origin: string;
  readonly socketUrl: string;
  /** What people call the provider. */
  readonly name: string;
  readonly #base: URL;
  readonly #subdomains: boolean;

  constructor({ baseUrl, podUrls, socketUrl, providerName }: Settings) {
    this.#base = new URL(baseUrl);
    this.#subdomains = podUrls === 'subdomain';
    this.baseUrl = baseUrl;
    this.origin = this.#base.origin;
    this.name = providerName ?? this.#base.host;
    this.socketUrl = socketUrl ?? `${baseUrl.replace(/^http/, 'ws')}.sockets`;
  }

  podOrigin(pod: string): string {
    return this.#subdomains ? `${this.#base.protocol}//${pod}.${this.#base.host}` : this.origin;
  }

  /** As a source in a Content-Security-Policy. */
  get everyPodOrigin(): string {
    return this.podOrigin('*');
  }

  podUrl(pod: string): string {
    return this.#subdomains ? `${this.podOrigin(pod)}/` : `${this.baseUrl}${pod}/`;
  }

  url(address: Omit<Address, 'part'> & Partial<Address>): string {
    const path = documentPath({ path: address.path, part: address.part ?? 'content' });
    return this.podUrl(address.pod) + encodePath(path).slice(1);
  }

  /** Where a document is written for: its IRIs inside the pod are relative, so that the pod can move. */
  placeOf(address: Address): { base: string; root: string } {
    return { base: this.url(address), root: this.podUrl(address.pod) };
  }

  serviceUrl(pod: string, service: string): string {
    return `${this.podUrl(pod)}${SERVICES}/${service}`;
  }

  /** The SPARQL endpoint of a folder. */
  queryUrl({ pod, path }: Omit<Address, 'part'>): string {
    return this.serviceUrl(pod, QUERIES + encodePath(path));
  }

  /** The WebID of a pod that has no outside owner. */
  webId(pod: string): string {
    return `${this.podUrl(pod)}profile/card#me`;
  }

  tryLocateRequest(host: string | undefined, path: string): Location | undefined {
    return this.#locate(this.#withoutDefaultPort(host ?? ''), path);
  }

  locateRequest(host: string | undefined, path: string): Location {
    const location = this.tryLocateRequest(host, path);
    if (location) return location;
    const detail = `This server answers for ${this.baseUrl} and its pods, not for ${quote((host ?? '') + path)}.`;
    throw new Problem(421, 'unknown-host', detail);
  }

  /** Undefined for a URL that is elsewhere. The query and the fragment are ignored. */
  locate(url: string): Location | undefined {
    // Not `new URL`, which would remove the dot segments that we refuse.
    const [, scheme, host = '', path] = /^(https?:)\/\/([^/?#]*)([^?#]*)/i.exec(url) ?? [];
    if (scheme?.toLowerCase() !== this.#base.protocol) return undefined;
    return this.#locate(this.#withoutDefaultPort(host), path || '/');
  }

  /** Undefined for a URL outside our pods. Throws for a name that no resource can have. */
  addressOf(url: string): Address | undefined {
    const location = this.locate(url);
    return location?.pod === undefined ? undefined : parseAddress(location.pod, location.path);
  }

  /** Like `addressOf`, for URLs in data, where a bad name just names nothing. */
  tryAddressOf(url: string): Address | undefined {
    try {
      return this.addressOf(url);
    } catch {
      return undefined;
    }
  }

  /** Whether a URL, in any spelling and with any fragment, names this document. */
  names(url: string, { pod, path, part }: Address): boolean {
    const named = /^[^#]*\?/.test(url) ? undefined : this.tryAddressOf(url);
    return named?.pod === pod && named.path === path && named.part === part;
  }

  #locate(host: string, path: string): Location | undefined {
    const base = this.#base;
    if (host !== base.host) {
      const pod = host.slice(0, -base.host.length - 1);
      const isPod = this.#subdomains && host.endsWith(`.${base.host}`) && POD_NAME.test(pod);
      return isPod && path.startsWith('/') ? { pod, path } : undefined;
    }
    if (!path.startsWith(base.pathname)) return undefined;
    const below = path.slice(base.pathname.length);
    const [pod = ''] = below.split('/', 1);
    return !this.#subdomains && POD_NAME.test(pod)
      ? { pod, path: below.slice(pod.length) }
      : { path: `/${below}` };
  }

  #withoutDefaultPort(host: string): string {
    return host.toLowerCase().replace(this.#base.protocol === 'https:' ? /:443$/ : /:80$/, '');
  }
}
