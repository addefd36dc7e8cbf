import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { copyFile, link, open, rename, rm, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { Readable } from 'node:stream';
import type { Database } from 'lmdb';
import { Problem } from '../../http/problem.ts';
import type { ByteRange } from '../../http/range.ts';
import { KiB } from '../../limits.ts';
import type { Blobs } from '../blobs.ts';
import { afterPrefix, type EmbeddedDatabase } from './database.ts';
import { diskFull, isOutOfSpace } from './disk-full.ts';
import { flush, flushFolder } from './flush.ts';

/**
 * Smaller blobs live in LMDB, where they share the flush of the commit that points to them.
 * Its pages stay mapped once they are read, so larger ones are files.
 */
const SMALL = 16 * KiB;

/** The folder of those files, in the data folder. */
export const BLOBS = 'blobs';
const FILE_NAME = /^[0-9a-f-]{36}$/;
/** A file has this ending until it is whole, and is never listed with it. */
export const UNFINISHED = '.part';

/** The names of the files about which the store and the folder disagree. */
export interface Mismatch {
  /** Listed, but not there. */
  missing: string[];
  /** There, but not listed. They may belong to a newer copy of the store, so they are kept. */
  unlisted: string[];
}

export class EmbeddedBlobs implements Blobs {
  readonly mismatchAtStart: Mismatch;
  readonly #database: EmbeddedDatabase;
  readonly #folder: string;
  readonly #small: Database<Buffer, Buffer>;
  /** The name of each large blob's file. */
  readonly #large: Database<string, Buffer>;
  readonly #unflushed = new Map<string, Buffer>();

  constructor(database: EmbeddedDatabase) {
    this.#database = database;
    this.#folder = join(database.folder, BLOBS);
    this.#small = database.section('small-blobs', 'binary');
    this.#large = database.section('large-blobs');
    this.mismatchAtStart = this.#openFolder();
  }

  async put(key: string, bytes: Buffer): Promise<void> {
    if (bytes.length > SMALL) return this.putStream(key, Readable.from([bytes]));
    if (this.#database.isShortOfRoom) await this.#database.regainRoom();
    this.#unflushed.set(key, bytes);
    this.#database.rideAlong({
      write: () => this.#small.putSync(Buffer.from(key), bytes),
      landed: () => this.#unflushed.delete(key),
    });
  }

  putStream(key: string, source: AsyncIterable<Buffer>): Promise<void> {
    return this.#addFile(key, async (path) => {
      const file = await open(path, 'wx', 0o600);
      try {
        for await (const chunk of source) {
          // An upload that is under way must not take the reserve.
          if (this.#database.isShortOfRoom) await this.#database.regainRoom();
          await file.appendFile(chunk);
        }
        await file.sync();
      } finally {
        await file.close();
      }
    });
  }

  async get(key: string, range?: ByteRange): Promise<Readable | undefined> {
    const bytes = this.peek(key);
    if (bytes) return Readable.from([range ? bytes.subarray(range.start, range.end + 1) : bytes]);
    const path = this.#pathOf(key);
    const file = path === undefined ? undefined : await open(path).catch(absentOrThrow);
    return file?.createReadStream(range);
  }

  async copy(from: string, to: string): Promise<number | undefined> {
    const bytes = this.peek(from);
    if (bytes) return this.put(to, bytes).then(() => bytes.length);
    const source = this.#pathOf(from);
    if (source === undefined) return undefined;
    const copied = async () => {
      const { size } = await stat(source);
      // A file never changes once it is listed, so a hard link is as good as a copy.
      await this.#addFile(to, async (path) => {
        await link(source, path).catch(() => copyFile(source, path));
        await flush(path);
      });
      return size;
    };
    return copied().catch(absentOrThrow);
  }

  async list(prefix: string, limit: number, after?: string): Promise<string[]> {
    if (this.#unflushed.size > 0) await this.#database.transact(() => {});
    const range = { start: Buffer.from(after ?? prefix), end: afterPrefix(prefix), limit };
    const keys = [this.#small, this.#large].flatMap((section) => [
      ...section.getKeys({ ...range, exclusiveStart: after !== undefined }).map(String),
    ]);
    return keys.sort().slice(0, limit);
  }

  async remove(keys: readonly string[]): Promise<void> {
    const paths = keys.flatMap((key) => this.#pathOf(key) ?? []);
    await this.#database.transact(() => {
      for (const key of keys) {
        this.#small.removeSync(Buffer.from(key));
        this.#large.removeSync(Buffer.from(key));
      }
    });
    await Promise.all(paths.map((path) => rm(path, { force: true })));
  }

  /** `make` writes and flushes the file. */
  async #addFile(key: string, make: (path: string) => Promise<void>): Promise<void> {
    if (this.#database.isShortOfRoom) await this.#database.regainRoom();
    const name = randomUUID();
    const path = join(this.#folder, name);
    try {
      await make(path + UNFINISHED);
      await rename(path + UNFINISHED, path);
      await flushFolder(this.#folder);
    } catch (error) {
      await Promise.all([path + UNFINISHED, path].map((each) => rm(each, { force: true })));
      throw isOutOfSpace(error) ? diskFull() : error;
    }
    const listing = this.#database.transact(() => {
      const earlier = this.#pathOf(key);
      this.#large.putSync(Buffer.from(key), name);
      return earlier;
    });
    const replaced = await listing.catch(async (error: unknown) => {
      // After any other failure the listing may have landed.
      if (error instanceof Problem) await rm(path, { force: true });
      throw error;
    });
    if (replaced) await rm(replaced, { force: true });
  }

  /** As of the start, because a file that is being added is unlisted for a moment. */
  unlistedFiles(): string[] {
    const paths = this.mismatchAtStart.unlisted.map((name) => join(this.#folder, name));
    return paths.filter((path) => existsSync(path));
  }

  peek(key: string): Buffer | undefined {
    return this.#unflushed.get(key) ?? this.#small.getBinary(Buffer.from(key));
  }

  #pathOf(key: string): string | undefined {
    const name = this.#large.get(Buffer.from(key));
    return name && join(this.#folder, name);
  }

  /** Removes the unfinished files that a crash left, which the sweep would not find, and nothing else. */
  #openFolder(): Mismatch {
    const missing = new Set(this.#large.getRange().map(({ value }) => value));
    if (missing.size > 0 && !existsSync(this.#folder)) {
      throw new Error(
        `blobs/ is missing, but store.mdb lists files in it (${missing.size}). Nothing was changed. ` +
          'Restore it from a backup, or create an empty blobs/ to continue without them',
      );
    }
    mkdirSync(this.#folder, { recursive: true });
    const unlisted: string[] = [];
    for (const name of readdirSync(this.#folder)) {
      if (missing.delete(name)) continue;
      if (FILE_NAME.test(name)) unlisted.push(name);
      else if (FILE_NAME.test(basename(name, UNFINISHED))) rmSync(join(this.#folder, name));
    }
    return { missing: [...missing], unlisted };
  }
}

function absentOrThrow(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
  return undefined;
}
