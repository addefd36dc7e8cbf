import { join } from 'node:path';
import { type Database, open, type RootDatabase } from 'lmdb';
import { newerFormat } from '../store.ts';
import { FIRST_FORMAT, FORMAT } from '../table.ts';
import type { Section } from './database.ts';
import { afterPrefix } from './database.ts';
import { claimStore } from './folder-lock.ts';
import { requireWholeStore, STORE_FILE } from './whole-store.ts';

const PAGE = 1000;

/** Reads a store and writes nothing to it, so it can do so beside the server. */
export class StoreReader {
  readonly #root: RootDatabase;

  /** With `alone`, it throws if a server is using the store. While it is open, none can start. */
  constructor(folder: string, { alone = false } = {}) {
    requireWholeStore(folder);
    this.#root = open({ path: join(folder, STORE_FILE), readOnly: true });
    try {
      if (alone) claimStore(this.#root);
      const format = this.meta<number>('format') ?? FIRST_FORMAT;
      if (format > FORMAT) throw new Error(newerFormat(format));
    } catch (error) {
      void this.close();
      throw error;
    }
  }

  meta<T>(name: string): T | undefined {
    return this.#root.openDB<T, string>('meta', { encoding: 'json' })?.get(name);
  }

  /** Grows with every commit. */
  get lastTransaction(): number {
    return (this.#root.getStats() as { lastTxnId: number }).lastTxnId;
  }

  count(section: Section): number {
    return this.#section(section)?.getCount() ?? 0;
  }

  /** In the order of their keys, a page at a time, since a range must not be open across an `await`. */
  *entries<T>(section: Section, { prefix = '', after = '' } = {}): Generator<{ key: string; value: T }> {
    const entries = this.#section<T>(section);
    for (let last = after; entries; ) {
      const start = last || prefix ? Buffer.from(last || prefix) : undefined;
      const range = { start, exclusiveStart: last !== '', end: afterPrefix(prefix), limit: PAGE };
      const page = [...entries.getRange(range)].map(({ key, value }) => ({ key: String(key), value }));
      yield* page;
      if (page.length < PAGE) return;
      last = page.at(-1)?.key ?? '';
    }
  }

  /** Writes the store as it is at one moment, without its free pages, which can hold what was erased. */
  copyTo(folder: string): Promise<void> {
    return this.#root.backup(join(folder, STORE_FILE), true);
  }

  close(): Promise<void> {
    return this.#root.close();
  }

  /** A store has none until a server has first run on it. */
  #section<T>(name: Section): Database<T, Buffer> | undefined {
    return this.#root.openDB<T, Buffer>(name, {
      encoding: name === 'small-blobs' ? 'binary' : 'json',
      keyEncoding: 'binary',
    });
  }
}

export async function withStore<T>(folder: string, use: (store: StoreReader) => T | Promise<T>): Promise<T> {
  const store = new StoreReader(folder);
  try {
    return await use(store);
  } finally {
    await store.close();
  }
}
