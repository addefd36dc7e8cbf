import { isUtf8 } from 'node:buffer';
import { limits } from '../../base/limits.ts';
import { isAuxiliaryName, SERVICES } from '../../model/names/address.ts';

const LONGEST_NAME = 255;
/** API Gateway answers these paths itself, so a document there could be neither read nor deleted. */
const GATEWAYS_OWN = ['ping', 'sping'];

/**
 * A name for a new member that is as near to the hint as is safe, or undefined if nothing is left of it.
 * `unique` goes before the extension. https://www.rfc-editor.org/rfc/rfc5023#section-9.7
 */
export function nameFromSlug(
  container: string,
  slug: string | undefined,
  unique: string,
): string | undefined {
  const name = decodeSlug(slug ?? '')
    .replace(/^[\s/]+|(?<![\s/])[\s/]+$/g, '')
    .replace(/[/?\p{Cc}\p{Cs}]+/gu, '-');
  if (/^\.*$/.test(name)) return undefined;

  const safe =
    isAuxiliaryName(name) || name === SERVICES || (container === '/' && GATEWAYS_OWN.includes(name))
      ? `${name}_`
      : name;
  const marked = unique ? safe.replace(/(?<=.)(\.[^.]*)?$/su, `-${unique}$1`) : safe;
  const room = Math.min(LONGEST_NAME, limits.pathBytes - Buffer.byteLength(container) - 1);
  return Buffer.byteLength(marked) <= room ? marked : undefined;
}

function decodeSlug(slug: string): string {
  // Node reads header bytes as Latin-1, and some clients send UTF-8 without encoding it.
  const bytes = Buffer.from(slug, 'latin1');
  const text = !/[\u0100-\uffff]/.test(slug) && isUtf8(bytes) ? bytes.toString() : slug;
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
