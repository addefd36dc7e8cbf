import { createHash } from 'node:crypto';
import * as v from 'valibot';
import { decodeText } from '../../../base/http/text.ts';
import { documentPath, isContainer, type Part } from '../../../model/names/address.ts';

// Where things are in an archive of ours. docs/export-and-import.md describes it, and users' scripts rely on that.

export const ARCHIVE_FORMAT = 1;
export const MANIFEST = 'stratopod-export.json';
export const DOCUMENTS = 'pod';
export const ABOUT = 'about';

/** A "$" in a name is always escaped, so these can never be part of one. */
export const TRIPLES_SUFFIX = '$.ttl';
export const ABOUT_SUFFIX = '$.json';

/** File systems take 255 bytes, and a suffix must still fit. */
const LONGEST_NAME = 240;

export const manifestSchema = v.object({
  format: v.pipe(v.number(), v.integer()),
  url: v.pipe(v.string(), v.url(), v.endsWith('/'), v.maxLength(1000)),
  webId: v.pipe(v.string(), v.url(), v.maxLength(1000)),
});

const documentSchema = v.object({ type: v.string() });

/** What a file cannot say of itself: the resource's exact path, and the media type of each of its documents. */
export const aboutSchema = v.object({
  path: v.string(),
  content: documentSchema,
  acl: v.optional(documentSchema),
  description: v.optional(documentSchema),
});

export type About = v.InferOutput<typeof aboutSchema>;

/** Undefined if it is not JSON. */
export function parseJsonFile(bytes: Buffer): unknown {
  try {
    return JSON.parse(decodeText(bytes));
  } catch {
    return undefined;
  }
}

export function folderOf(path: string): string {
  return DOCUMENTS + filePathOf(path);
}

export function fileOf(path: string, part: Part): string {
  const file = documentPath({ path: folderOf(path), part });
  return isContainer(file) ? file + TRIPLES_SUFFIX : file;
}

export function aboutFileOf(path: string): string {
  return ABOUT + filePathOf(path) + ABOUT_SUFFIX;
}

/** A path that Linux, macOS and Windows can all hold. */
export function filePathOf(path: string): string {
  return path.split('/').map(fileNameOf).join('/');
}

function fileNameOf(name: string): string {
  const escaped = escapeName(name);
  if (Buffer.byteLength(escaped) <= LONGEST_NAME) return escaped;
  const start = escapeName([...name].slice(0, 20).join(''));
  return `${start}~${createHash('sha256').update(name).digest('hex').slice(0, 32)}`;
}

function escapeName(name: string): string {
  return name.replace(/[%$<>:"\\|*\uFFFD]|[. ]$/g, (character) =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}

/** The reverse of `filePathOf`, but for names that were shortened. */
export function unescapePath(filePath: string): string {
  return filePath.replace(/%(?:2[0245AE]|3[ACE]|[57]C|EF%BF%BD)/g, decodeURIComponent);
}
