import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { parseMediaType } from './media-type.ts';
import { Problem, quote } from './problem.ts';

/**
 * Reads text as people save it. A byte-order mark decides first, then the declared charset, then UTF-8.
 * Bytes that do not fit are refused, never replaced.
 */
export function decodeText(bytes: Buffer, charset?: string): string {
  const decoder = decoderFor(markedEncoding(bytes) ?? charset ?? unmarkedEncoding(bytes));
  try {
    // Node's shortcut for windows-1252 reads it as Latin-1 (nodejs/node#56542); streaming avoids the shortcut.
    if (decoder.encoding === 'windows-1252') return decoder.decode(bytes, { stream: true });
    return decoder.decode(bytes);
  } catch {
    const where = decoder.encoding === 'utf-8' ? ` on line ${firstBadLine(bytes)}` : '';
    throw new Problem(
      400,
      'invalid-encoding',
      `The body is not valid ${decoder.encoding.toUpperCase()}${where}. ` +
        'Save it as UTF-8, or name its charset in Content-Type.',
    );
  }
}

function decoderFor(label: string): TextDecoder {
  try {
    return new TextDecoder(label, { fatal: true });
  } catch {
    throw new Problem(415, 'unsupported-charset', `The charset ${quote(label)} is not supported. Use UTF-8.`);
  }
}

function markedEncoding([a, b, c, d]: Buffer): string | undefined {
  if (a === 0xef && b === 0xbb && c === 0xbf) return 'utf-8';
  if (a === 0xff && b === 0xfe) return c === 0 && d === 0 ? 'utf-32le' : 'utf-16le';
  if (a === 0xfe && b === 0xff) return 'utf-16be';
  if (a === 0 && b === 0 && c === 0xfe && d === 0xff) return 'utf-32be';
  return undefined;
}

/** Every RDF syntax starts with an ASCII character, which UTF-16 pairs with a zero byte. */
function unmarkedEncoding([a, b]: Buffer): string {
  if (a && b === 0) return 'utf-16le';
  if (a === 0 && b) return 'utf-16be';
  return 'utf-8';
}

function firstBadLine(bytes: Buffer): number {
  for (let line = 1, start = 0; ; line++) {
    const end = bytes.indexOf(0x0a, start);
    if (end < 0 || !isUtf8(bytes.subarray(start, end))) return line;
    start = end + 1;
  }
}

/** Text that does not fit its charset was most likely saved on Windows, in one of many code pages. */
export function decodedOrGuessed(bytes: Buffer, type: string): { text: string; isGuess: boolean } {
  try {
    return { text: decodeText(bytes, parseMediaType(type).parameters.charset), isGuess: false };
  } catch {
    return { text: new TextDecoder('windows-1252').decode(bytes, { stream: true }), isGuess: true };
  }
}
