import type { ImportState } from './state.ts';

// What macOS and Windows leave in a folder that they have shown, copied or packed.

/** Another server may have given such a file an ACL, a description or a media type. */
const FILE = /(?:^|\/)(?:\.DS_Store|Icon\r|Thumbs\.db|desktop\.ini)(?:\$\.\w+|\.acl|\.meta)*$/i;
/** People choose such names too, so the first bytes decide. https://www.rfc-editor.org/rfc/rfc1740#appendix-B */
const APPLE_DOUBLE = { name: /(?:^|\/)\._[^/]*$/, magic: Buffer.from([0, 5, 0x16, 7]) };
export const MAGIC_BYTES = APPLE_DOUBLE.magic.length;
const FOLDER =
  /(?:^|\/)(?:__MACOSX|\.AppleDouble|\.Spotlight-V100|\.fseventsd|\.TemporaryItems|\.Trashes)(?:\/|$)/;

export const LITTER_NOTE = 'Left out, as what macOS or Windows keeps in folders for itself.';

/** A folder's path must end with a slash. */
export function hasLitterName(path: string): boolean {
  return FILE.test(path) || FOLDER.test(path) || APPLE_DOUBLE.name.test(path);
}

/** `head` gives the file's first MAGIC_BYTES, and is called only if they matter. */
export function isLitter(path: string, head: () => Buffer): boolean {
  if (FILE.test(path) || FOLDER.test(path)) return true;
  return APPLE_DOUBLE.name.test(path) && APPLE_DOUBLE.magic.equals(head());
}

/** There can be one for every file, so they are counted, and share one note. */
export function countLitter({ survey }: ImportState, file: string): void {
  survey.litter ??= { first: file.slice(0, 200), count: 0 };
  survey.litter.count++;
}

export function litterIn({ survey: { litter } }: ImportState): string | undefined {
  return litter && litter.first + (litter.count > 1 ? ` and ${litter.count - 1} more` : '');
}
