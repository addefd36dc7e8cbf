import { isUtf8 } from 'node:buffer';
import { essenceOf, mayBeText, parseMediaType, TEXT_TYPES } from '../../base/http/media-type.ts';
import { decodedOrGuessed } from '../../base/http/text.ts';
import { KiB, limits } from '../../base/limits.ts';
import { readBytes } from '../../core/read/bodies.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';

/** The largest text that is shown, or edited. */
export const TEXT_BYTES = 512 * KiB;

const MEDIA = {
  image: /^image\/(png|jpeg|gif|webp|avif|bmp|svg\+xml|x-icon|vnd\.microsoft\.icon)$/,
  audio: /^audio\//,
  video: /^video\//,
  pdf: /^application\/pdf$/,
  table: /^text\/(csv|tab-separated-values)$/,
  markdown: /^text\/(x-)?markdown$/,
  text: TEXT_TYPES,
};

export type Medium = keyof typeof MEDIA;

/** Undefined for what a browser cannot show. */
export function mediumOf({ type }: Pick<Document, 'type'>): Medium | undefined {
  const essence = essenceOf(type);
  return (Object.keys(MEDIA) as Medium[]).find((medium) => MEDIA[medium].test(essence));
}

/** The bytes of a file that is text, whatever its type, and short enough to show. */
export async function textOf(
  provider: Provider,
  address: Address,
  document: Document,
): Promise<Buffer | undefined> {
  const { type, size } = document;
  if (size > TEXT_BYTES || !mayBeText(type, size)) return undefined;
  const bytes = await readBytes(provider, address, document);
  return isText(type, bytes) ? bytes : undefined;
}

export function isText(type: string, bytes: Buffer): boolean {
  return TEXT_TYPES.test(essenceOf(type)) || !/[^\P{Cc}\t\n\f\r]/u.test(decodedOrGuessed(bytes, type).text);
}

/** Whether a form can carry these bytes there and back. */
export function isEditable({ type }: Document, bytes: Buffer): boolean {
  const { charset = 'utf-8' } = parseMediaType(type).parameters;
  return /^utf-?8$/i.test(charset) && isUtf8(bytes) && !bytes.includes(0);
}

/** For text that is known to be UTF-8. Without a charset, a browser would take it for Windows-1252. */
export function withUtf8(type: string): string {
  return /^text\/(?!turtle)[^;]+$/i.test(type) ? `${type}; charset=utf-8` : type;
}

export function hasThumbnail({ type, size }: Document): boolean {
  return /^image\/(png|jpeg|gif|webp)$/.test(essenceOf(type)) && size > 0 && size <= limits.picture.bytes;
}
