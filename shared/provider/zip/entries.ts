import { Problem, quote, unlessRefused } from '../../base/http/problem.ts';
import { isContainer, isWithin } from '../../model/names/address.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { resourcesBelow } from '../../protocol/methods/below.ts';
import type { Opened } from '../../protocol/methods/open.ts';
import { opening } from '../../protocol/methods/open.ts';

/** A file or a folder that goes into a ZIP file. */
export interface ZipEntry {
  path: string;
  /** Its path there. */
  name: string;
  size: number;
  modified: number;
}

/** What the caller may read of one chosen thing, named from the exchange's folder. Closed folders are left out whole. */
export async function* entriesOf(folder: Exchange, path: string, after?: string): AsyncGenerator<ZipEntry> {
  if (!isWithin(path, folder.address.path) || !isWithin(after ?? path, path))
    throw new Problem(400, 'invalid-name', `${quote(after ?? path)} is not in this folder.`);
  const entryOf = ({ target: { path, resource } }: Opened): ZipEntry => ({
    path,
    // Windows would take either for a way out of the folder that is unpacked.
    name: path.slice(folder.address.path.length).replace(/[\\:]/g, encodeURIComponent),
    size: resource.container ? 0 : resource.content.size,
    modified: resource.content.modified,
  });
  const exchange = { ...folder, address: { ...folder.address, path } };
  const top = await opening(exchange, async (view) => entryOf(view)).catch(unlessRefused);
  if (top?.name && after === undefined) yield top;
  if (!top || !isContainer(path)) return;
  for await (const { view, isReadable } of resourcesBelow(exchange, { after }))
    if (isReadable) yield entryOf(view);
}

export async function* allEntriesOf(folder: Exchange, paths: string[]): AsyncGenerator<ZipEntry> {
  const outermost = paths.filter((path) => !paths.some((other) => other !== path && isWithin(path, other)));
  for (const path of outermost) yield* entriesOf(folder, path);
}
