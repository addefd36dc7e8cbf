import { MIMEType } from 'node:util';
import contentType from 'content-type';
import { KiB, limits } from '../limits.ts';
import { Problem, quote } from './problem.ts';

export interface MediaType {
  /** Type and subtype, in lower case. */
  essence: string;
  parameters: Record<string, string>;
  /** The essence with the parameters as they were sent. */
  text: string;
}

export function parseMediaType(header: string): MediaType {
  const trimmed = header.trim().replace(/(?<![;\s])[;\s]*;$/, '');
  try {
    if (trimmed.length > limits.mediaTypeLength) throw new Error('too long');
    if (/[^\t -~\x80-\xff]/.test(trimmed)) throw new Error('it could not be sent as a header');
    const { type, parameters } = parseEitherWay(trimmed);
    return { essence: type, parameters, text: type + trimmed.slice(type.length) };
  } catch {
    throw new Problem(400, 'invalid-content-type', `${quote(header)} is not a media type.`);
  }
}

/**
 * By RFC 9110, or else as browsers do, whose recorders write `video/webm;codecs=vp8,opus` without quotes.
 * https://mimesniff.spec.whatwg.org/#parsing-a-mime-type
 */
function parseEitherWay(text: string): { type: string; parameters: Record<string, string> } {
  try {
    return contentType.parse(text);
  } catch {
    // A browser takes the last type of a list, so it would read `image/png;a=b,text/html` as a page.
    if (/,\s*[\w!#$%&'*+.^`|~-]+\//.test(text)) throw new Error('it is a list of types');
    // The library could not write a tab back.
    const { essence, params } = new MIMEType(text.replaceAll('\t', ' '));
    return { type: essence, parameters: Object.fromEntries(params) };
  }
}

/** The essence of a media type that was checked when it was stored. */
export function essenceOf(type: string): string {
  const end = type.indexOf(';');
  return (end < 0 ? type : type.slice(0, end)).trim().toLowerCase();
}

/** The same type, for a body that has been written anew and may no longer have the form that a profile names. */
export function withoutProfile(type: string): string {
  const {
    essence,
    parameters: { profile, ...parameters },
    text,
  } = parseMediaType(type);
  return profile === undefined ? text : contentType.format({ type: essence, parameters });
}

/** The same type, for text that has been turned into UTF-8. */
export function asUtf8({ essence, parameters, text }: MediaType): string {
  if (parameters.charset === undefined || /^utf-8$/i.test(parameters.charset)) return text;
  return contentType.format({ type: essence, parameters: { ...parameters, charset: 'utf-8' } });
}

export const TEXT_TYPES =
  /^text\/|[/+](json|xml|yaml)$|^application\/(n-triples|n-quads|trig|(x-)?javascript|x-sh|x-yaml|toml|sparql-query|sql)$/;

/** Browsers have no type for README, and take .ts for a video and, on Windows, .csv for Excel's own format. */
const MISTAKEN =
  /^application\/(?!pdf$|postscript$|rtf$|zip$|vnd\.(openxml|oasis))|^video\/(mp2t|vnd\.dlna\.mpeg-tts)$|^model\/vnd\.mts$/;

/** Whether its type says so, or is one that short texts are often given. */
export function mayBeText(type: string, size: number): boolean {
  const essence = essenceOf(type);
  return TEXT_TYPES.test(essence) || (size <= 512 * KiB && MISTAKEN.test(essence));
}
