import { constants, existsSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { copyFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { mapConcurrently } from '../../shared/base/collections.ts';
import { isOutOfSpace } from '../../shared/base/storage/embedded/disk-full.ts';
import { BLOBS, UNFINISHED } from '../../shared/base/storage/embedded/embedded-blobs.ts';
import { flush, flushFolder } from '../../shared/base/storage/embedded/flush.ts';
import { SECRETS_FILE } from '../../shared/base/storage/embedded/secrets.ts';
import { withStore } from '../../shared/base/storage/embedded/store-reader.ts';
import { Failure } from '../failure.ts';
import { namesIn } from '../servers/old-server.ts';
import { claimDestination, filesIn, isFull } from './destination.ts';

// A backup asks nothing of the server. LMDB gives a reader the store of one moment, and a file never changes once the
// store lists it. The copy's store is replaced last, in one step, so until then it is the backup before.

/** Each takes only what is new since the one before, so a second is rare. */
const MOST_ROUNDS = 20;

export interface Backup {
  /** How many files the copy has, and how many of them, of what size, this run brought. */
  files: number;
  copied: number;
  bytes: number;
  /** Those that the store lists, and that neither folder has. */
  lost: string[];
}

export async function backUp(data: string, dir: string, onCopied = (_: Backup) => {}): Promise<Backup> {
  const destination = await claimDestination(data, dir);
  const backup: Backup = { files: 0, copied: 0, bytes: 0, lost: [] };
  async function bringFiles(names: string[]): Promise<string[]> {
    const gone: string[] = [];
    await mapConcurrently(names, 4, async (name) => {
      const size = await bringFile(join(data, BLOBS, name), join(dir, BLOBS, name));
      if (size === 'gone') gone.push(name);
      else if (size !== 'kept')
        onCopied(Object.assign(backup, { copied: backup.copied + 1, bytes: backup.bytes + size }));
    });
    return gone;
  }

  try {
    // First, because a folder that has them and no store is not taken for a new one.
    await replaceFile(join(data, SECRETS_FILE), join(dir, SECRETS_FILE));
    mkdirSync(join(dir, BLOBS), { recursive: true });
    const wanted = await withStore(data, filesIn);
    // A backup that failed may have left files that are no longer wanted.
    keepOnly(join(dir, BLOBS), [...destination.files(), ...wanted]);
    // Most files come before the store does, which leaves the sweep little time to take one that it lists.
    let gone = new Set(await bringFiles(wanted));
    for (let round = 1; round <= MOST_ROUNDS; round++) {
      destination.dropDraft();
      await withStore(data, (store) => store.copyTo(destination.draft));
      const listed = await withStore(destination.draft, filesIn);
      const lost = await bringFiles(listed);
      // The store forgets a file before it is deleted. So one that was gone before this snapshot was lost, not swept.
      if (lost.every((name) => gone.has(name))) {
        await flushFolder(join(dir, BLOBS));
        await bringNotes(data, dir);
        await destination.publishDraft(listed);
        keepOnly(join(dir, BLOBS), listed);
        return { ...backup, files: listed.length - lost.length, lost };
      }
      gone = new Set(lost);
    }
    throw new Failure('The server kept deleting files before they could be copied. Try again.');
  } catch (error) {
    // The server may need that room. LMDB's copy fails without a code.
    if (isOutOfSpace(error) || isFull(dir)) keepOnly(join(dir, BLOBS), destination.files());
    throw error;
  } finally {
    await destination.release();
  }
}

/** Gives the size of what it copied. A copy that is the longer of the two is the one that is whole. */
async function bringFile(from: string, to: string): Promise<number | 'kept' | 'gone'> {
  const [size, kept] = [from, to].map((path) => statSync(path, { throwIfNoEntry: false })?.size);
  if (kept !== undefined && kept >= (size ?? 0)) return 'kept';
  if (size === undefined) return 'gone';
  return replaceFile(from, to).then(
    () => size,
    (error: unknown) => (existsSync(from) ? Promise.reject(error) : 'gone'),
  );
}

async function replaceFile(from: string, to: string): Promise<void> {
  const draft = to + UNFINISHED;
  try {
    await copyFile(from, draft, constants.COPYFILE_FICLONE);
    await flush(draft);
    await rename(draft, to);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** What lets the commands work on the copy without flags. */
async function bringNotes(data: string, dir: string): Promise<void> {
  const saved = namesIn(join(data, 'credentials')).filter((name) => name.endsWith('.json'));
  mkdirSync(join(dir, 'credentials'), { recursive: true, mode: 0o700 });
  for (const path of ['server.json', ...saved.map((name) => join('credentials', name))])
    if (existsSync(join(data, path))) await replaceFile(join(data, path), join(dir, path));
  keepOnly(join(dir, 'credentials'), saved);
}

function keepOnly(folder: string, names: string[]): void {
  const kept = new Set(names);
  for (const name of namesIn(folder)) if (!kept.has(name)) rmSync(join(folder, name), { recursive: true });
}
