import { createHash } from 'node:crypto';
import Negotiator from 'negotiator';
import type { Headers } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import { JSON_LD, type RdfFormat } from '../../base/rdf/graph.ts';
import { cached, formatOf, readBytes } from '../../core/read/bodies.ts';
import { storedRdf } from '../../core/read/graphs.ts';
import { bodyKey } from '../../model/items/body.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Exchange } from '../exchange.ts';
import { convertRdf, Expansions } from './conversions.ts';
import { entityTag, type Version, versionOf } from './validators.ts';

/** What a read answers with. Nothing is fetched or rendered until `bytes` is called. */
export interface Representation {
  type: string;
  /** Undefined if what `bytes` renders belongs to no one version. */
  tag: string | undefined;
  /** Undefined if no time would tell whether it has changed. */
  modified?: number;
  /** Set if it rests on a JSON-LD context, which can change under the same tag. Nothing made from it is then kept. */
  mayChange?: boolean;
  headers?: Headers;
  /** Present when the answer is a stored body as it stands. */
  stored?: { key: string; size: number };
  bytes(): Promise<Buffer>;
}

export function representDocument(
  { provider, request, address }: Exchange,
  document: Document,
): Representation {
  const version = versionOf(document);
  const format = chooseFormat(request.headers.accept, version);
  const key = bodyKey(address, document.id);
  const tag = entityTag(version, format);
  const { modified } = version;
  if (format === undefined || format === version.formats[0]) {
    const bytes = () => readBytes(provider, address, document);
    return { tag, modified, type: document.type, stored: { key, size: document.size }, bytes };
  }
  if (formatOf(document) === JSON_LD) {
    const bytes = () => new Expansions(provider).convert(address, document, format as RdfFormat);
    return { tag, modified, type: format, mayChange: true, bytes };
  }
  const make = async () => {
    const stored = await storedRdf(provider, address, document);
    return convertRdf(provider, address, stored ? [stored] : [], format as RdfFormat);
  };
  return { tag, modified, type: format, bytes: () => cached(provider, key + format, make) };
}

/** For what has no version of its own, and so is known by its bytes. */
export function representBytes(type: string, bytes: Buffer): Representation {
  const tag = `"${createHash('sha256').update(bytes).digest('hex').slice(0, 32)}"`;
  return { type, tag, bytes: async () => bytes };
}

/** Undefined for opaque bytes, which have one representation whatever is asked for. */
export function chooseFormat(
  accept: string | undefined,
  { formats }: Pick<Version, 'formats'>,
): string | undefined {
  if (formats.length === 0 || !accept || accept === '*/*') return formats[0];
  if (formats.includes(accept)) return accept;
  // A parameter such as a charset or a profile must not defeat the match.
  const plain = accept.replace(/;\s*(?!q=)[\w-]+=(?:"[^"]*"|[^,;]*)/gi, '');
  const best = (wanted: string) => new Negotiator({ headers: { accept: wanted } }).mediaType(formats);
  // JSON-LD is JSON. But libraries send `application/json, */*` unasked, so nothing is converted while
  // another format will do.
  const withJson = /ld\+json/i.test(plain) ? plain : plain.replace(/application\/json(?![^\s,;])/gi, JSON_LD);
  const format = formats[0] === JSON_LD ? best(withJson) : (best(plain) ?? best(withJson));
  if (format) return format;
  throw new Problem(406, 'not-acceptable', `This resource is available as ${formats.join(', ')}.`);
}
