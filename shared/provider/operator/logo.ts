import { readBody } from '../../base/http/body.ts';
import { essenceOf } from '../../base/http/media-type.ts';
import { empty, type Response } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import { KiB } from '../../base/limits.ts';
import { LOGO } from '../../model/items/operator.ts';
import type { Call } from '../../model/provider.ts';

const LOGO_BYTES = 100 * KiB;
const TYPES = ['image/svg+xml', 'image/png', 'image/jpeg', 'image/webp'];

/** It is kept in the table, since a function's settings have no room for it. */
export async function setLogo({ provider, request }: Call): Promise<Response> {
  const type = essenceOf(request.headers['content-type'] ?? '');
  const bytes = await readBody(request, LOGO_BYTES, 'A logo');
  if (!TYPES.includes(type) || bytes.length === 0)
    throw new Problem(415, 'unsupported-media-type', 'A logo must be an SVG, PNG, JPEG or WebP picture.');
  await provider.store.commit({ key: LOGO, set: { type, base64: bytes.toString('base64') } });
  return empty(204);
}

export function removeLogo({ provider }: Call): Promise<Response> {
  return provider.store.commit({ key: LOGO, remove: true }).then(() => empty(204));
}
