import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Database, open, type RootDatabase } from 'lmdb';
import { GiB } from '../../limits.ts';
import { newerFormat } from '../store.ts';
import { FIRST_FORMAT, FORMAT } from '../table.ts';
import { Commits, type Rider } from './commits.ts';
import { diskFull } from './disk-full.ts';
import { claimStore, postPid } from './folder-lock.ts';
import { Reserve } from './reserve.ts';
import { requireWholeStore, STORE_FILE } from './whole-store.ts';

/**
 * Only address space. A map that has to grow leaves the old one in place, so pages are then resident twice.
 * Windows would give the file this size.
 */
const MAP_SIZE = process.platform === 'win32' ? undefined : 16 * GiB;

export type Section = 'items' | 'expiries' | 'feed' | 'jobs' | 'small-blobs' | 'large-blobs';

/** One LMDB environment, which one process owns at a time. */
export class EmbeddedDatabase {
  readonly folder: string;
  readonly #root: RootDatabase;
  readonly #reserve: Reserve;
  readonly #commits: Commits;
  readonly #removePid: () => void;

  constructor(folder: string) {
    this.folder = folder;
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    requireWholeStore(folder);
    const path = join(folder, STORE_FILE);
    this.#root = open({
      path,
      mapSize: MAP_SIZE,
      // Without overlapping sync, a commit is on the disk before anyone can read it.
      overlappingSync: false,
      // LMDB's own batches have a promise that nobody can catch, so a failed commit would end the process.
      eventTurnBatching: false,
    });
    try {
      claimStore(this.#root);
      this.#removePid = postPid(folder);
    } catch (error) {
      void this.#root.close();
      throw error;
    }
    this.#reserve = new Reserve(folder);
    this.#commits = new Commits(this.#root, path, this.#reserve);

    const meta = this.#root.openDB<number, string>('meta', { encoding: 'json' });
    const format = meta.get('format');
    if (format === undefined) meta.putSync('format', FIRST_FORMAT);
    else if (format > FORMAT) {
      void this.close();
      throw new Error(newerFormat(format));
    }
  }

  /** A named map whose keys sort by their bytes, as DynamoDB's and S3's do. */
  section<T>(name: Section, encoding: 'json' | 'string' | 'binary' = 'json'): Database<T, Buffer> {
    return this.#root.openDB<T, Buffer>(name, { encoding, keyEncoding: 'binary' });
  }

  /**
   * Runs `work` alone. Transactions that wait together share one flush, and resolve after it.
   * If the disk was full, `work` runs again on a store that has kept nothing of the first run.
   */
  transact<T>(work: () => T): Promise<T> {
    return this.#commits.transact(work);
  }

  /** For a write that need only be durable once a later transaction is. */
  rideAlong(rider: Rider): void {
    this.#commits.rideAlong(rider);
  }

  /** While this holds, what room is left is for commits that bring no body. */
  get isShortOfRoom(): boolean {
    return this.#reserve.isSpent;
  }

  /** Ends a shortage of room, or throws 507. */
  async regainRoom(): Promise<void> {
    // Riders that a failed commit left must land before more are taken, or they would pile up in memory.
    await this.transact(() => {});
    await this.#reserve.fill();
    if (this.isShortOfRoom) throw diskFull();
  }

  async close(): Promise<void> {
    await this.#commits.settled();
    await this.#reserve.settled();
    // While the store is still ours, so that the file cannot be the next server's.
    this.#removePid();
    await this.#root.close();
  }
}

/** Sorts after every key that starts with `prefix`, since no UTF-8 byte is 0xff. */
export function afterPrefix(prefix: string): Buffer {
  return Buffer.concat([Buffer.from(prefix), Buffer.of(0xff)]);
}
