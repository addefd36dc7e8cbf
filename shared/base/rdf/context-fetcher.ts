import { LRUCache } from 'lru-cache';
import { linkTargets } from '../http/link.ts';
import type { Outgoing } from '../http/outgoing.ts';
import { OutgoingError } from '../http/outgoing.ts';
import { limits, MiB } from '../limits.ts';
import { HOUR } from '../system.ts';
import { JSON_LD } from './graph.ts';

export type FetchedContext = { text: string } | { fault: string };
export type ContextFetcher = (url: string) => Promise<FetchedContext>;

const remembered = new LRUCache<string, string>({
  maxSize: 4 * MiB,
  sizeCalculation: (text, url) => text.length + url.length,
  ttl: HOUR,
});

/** For the JSON-LD contexts of one request. Each is fetched once, and all within one allowance of time. */
export function contextFetcher(outgoing: Outgoing): ContextFetcher {
  const asked = new Map<string, Promise<FetchedContext>>();
  let left: number = limits.outgoingTime;
  async function fetchOnce(url: string): Promise<FetchedContext> {
    const known = remembered.get(url);
    if (known !== undefined) return { text: known };
    if (left <= 0) return { fault: `there was no time left to fetch ${url}` };
    const [began, had] = [performance.now(), left];
    const fetched = await fetchContext(outgoing, url).catch((error: unknown) =>
      error instanceof OutgoingError ? { fault: error.message } : Promise.reject(error),
    );
    left = Math.min(left, had - (performance.now() - began));
    return fetched;
  }
  return (url) => {
    if (!asked.has(url)) asked.set(url, fetchOnce(url));
    return asked.get(url) as Promise<FetchedContext>;
  };
}

async function fetchContext(outgoing: Outgoing, url: string): Promise<FetchedContext> {
  const headers = { accept: `${JSON_LD}, application/json;q=0.9` };
  // Many contexts are known by a name that starts with http, such as schema.org's.
  const get = (from: string) => outgoing(from, { headers, upgrades: true });
  let answer = await get(url);
  // schema.org answers with a page that links its context. https://www.w3.org/TR/json-ld11/#alternate-document-location
  const [alternate] = linkTargets(answer.headers.link, 'alternate');
  if (alternate && !answer.headers['content-type']?.includes('json') && URL.canParse(alternate, answer.url))
    answer = await get(new URL(alternate, answer.url).href);
  if (answer.status !== 200) return { fault: `${url} answered ${answer.status}` };
  const text = new TextDecoder().decode(answer.body);
  if (answer.headers['cache-control'] !== 'no-store' && /^\s*\{/.test(text)) remembered.set(url, text);
  return { text };
}
