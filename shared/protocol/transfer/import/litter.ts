import type { ImportState } from './state.ts';

// What macOS and Windows leave in a folder that they have shown, copied or packed.

/** Another server may have given such a file an ACL, a description or a media type. */
const FILE = /(?:^|\/)(?:\._[^/]*|(?:\.DS_Store|Icon\r|Thumbs\.db|desktop\.ini)(?:\$\.\w+|\.acl|\.meta)*)$/i;
const FOLDER =
  /(?:^|\/)(?:__MACOSX|\.AppleDouble|\.Spotlight-V100|\.fseventsd|\.TemporaryItems|\.Trashes)(?:\/|$)/;

export const LITTER_NOTE = 'Left out, as what macOS or Windows keeps in folders for itself.';

/** A folder's path must end with a slash. */
export function isLitter(path: string): boolean {
  return FILE.test(path) || FOLDER.test(path);
}

/** There can be one for every file, so they are counted, and share one note. */
export function countLitter({ survey }: ImportState, file: string): void {
  survey.litter ??= { first: file.slice(0, 200), count: 0 };
  survey.litter.count++;
}

export function litterIn({ survey: { litter } }: ImportState): string | undefined {
  return litter && litter.first + (litter.count > 1 ? ` and ${litter.count - 1} more` : '');
}
