import type { Address } from '../names/address.ts';

export const BODIES_PREFIX = 'bodies/';

/** A request asks for one path's keys several times in a row. */
let last = { path: '', encoded: '' };

/** The key names the resource, so that the sweep can ask whether anything still points to the body. */
export function bodyKey({ pod, path }: Omit<Address, 'part'>, id: string): string {
  if (path !== last.path) last = { path, encoded: Buffer.from(path).toString('base64url') };
  return `${BODIES_PREFIX}${pod}/${last.encoded}/${id}`;
}

export function parseBodyKey(key: string): { pod: string; path: string; id: string } {
  const [pod = '', path = '', id = ''] = key.slice(BODIES_PREFIX.length).split('/');
  return { pod, path: Buffer.from(path, 'base64url').toString(), id };
}

/** It parses as its body's own key, so whatever looks for garbage or purges a pod treats the two alike. */
export function thumbnailKey(body: string): string {
  return `${body}/thumbnail`;
}
