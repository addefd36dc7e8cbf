import { isAscii, isUtf8 } from 'node:buffer';
import { essenceOf, TEXT_TYPES } from '../../base/http/media-type.ts';
import { KiB } from '../../base/limits.ts';
import { collectBody, formatOf, openBody, SMALL_BODY } from '../../core/read/bodies.ts';
import type { Exchange } from '../exchange.ts';
import type { Representation } from './representation.ts';

/** How much of a large text is looked at. */
const START = 64 * KiB;

/**
 * The type for a browser that shows the answer. It would take text without a charset for Windows-1252. A program gets
 * the type as it was stored.
 */
export async function typeToShow(
  { provider, request }: Exchange,
  { type, stored, bytes }: Representation,
): Promise<string> {
  const destination = request.headers['sec-fetch-dest'];
  const isShown = destination === 'document' || destination === 'iframe';
  if (!isShown || !TEXT_TYPES.test(essenceOf(type)) || /;\s*charset=/i.test(type)) return type;
  if (!stored || formatOf({ type })) return `${type}; charset=utf-8`;
  const text =
    stored.size > SMALL_BODY
      ? wholeLetters(
          await collectBody(await openBody(provider, stored.key, START, { start: 0, end: START - 1 })),
        )
      : await bytes();
  // A page may name its own.
  return isUtf8(text) && !(/html|xml/.test(type) && isAscii(text)) ? `${type}; charset=utf-8` : type;
}

/** Without a last letter that may have been cut. */
function wholeLetters(bytes: Buffer): Buffer {
  return bytes.subarray(
    0,
    bytes.findLastIndex((byte) => (byte & 0xc0) !== 0x80),
  );
}
