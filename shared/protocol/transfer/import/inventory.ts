import { inBatches, mapConcurrently } from '../../../base/collections.ts';
import { BATCH } from '../../../base/storage/store.ts';
import type { Key } from '../../../base/storage/table.ts';
import { DAY } from '../../../base/system.ts';
import type { FilePlace, Listed } from '../../../model/items/inventory.ts';
import { inventoryKey } from '../../../model/items/inventory.ts';
import { RESUME_DAYS } from '../cursors.ts';
import type { Work } from './state.ts';

// An archive lists its files in any order, but a container must be written before its members, and a document
// together with its ACL. So the files are listed in the table first, which sorts them at any size.

/** The files of one resource. */
export interface Group {
  path: string;
  files: Listed[];
  /** The key to carry on from. */
  last: string;
}

/** A tab sorts before anything that a name can hold, so a resource's files are adjacent and precede its members'. */
function keyOf(work: Work, { path, role, start }: Listed): Key<Listed> {
  const place = role === 'folder' ? '' : String(start).padStart(16, '0');
  return inventoryKey(work.pod.data.name, work.state.id, `${path}\t${place}`);
}

export async function addToInventory(work: Work, files: Listed[]): Promise<void> {
  const expires = work.state.started + (RESUME_DAYS + 1) * DAY;
  const writes = files.map((file) => ({ key: keyOf(work, file), set: file, expires }));
  await mapConcurrently(inBatches(writes, BATCH), 4, (batch) => work.provider.store.commit(...batch));
}

export async function* groupsOf(
  work: Work,
  { prefix = '', after }: { prefix?: string; after?: string },
): AsyncGenerator<Group> {
  const within = inventoryKey(work.pod.data.name, work.state.id, prefix);
  let group: Group | undefined;
  for await (const { sk, data } of work.provider.store.each({ within, after, limit: 500 })) {
    if (group && group.path !== data.path) yield group;
    if (group?.path !== data.path) group = { path: data.path, files: [], last: sk };
    group.files.push(data);
    group.last = sk;
  }
  if (group) yield group;
}

export async function groupAt(work: Work, path: string): Promise<Group | undefined> {
  for await (const group of groupsOf(work, { prefix: `${path}\t` })) return group;
  return undefined;
}

/** Of several files in one role the last counts, as it would if the archive were unpacked. */
export function fileIn(group: Group | undefined, role: FilePlace['role']): Listed | undefined {
  return group?.files.filter((file) => file.role === role).sort((a, b) => b.start - a.start)[0];
}
