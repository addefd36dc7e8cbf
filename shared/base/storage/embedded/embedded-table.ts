import type { Database } from 'lmdb';
import { LRUCache } from 'lru-cache';
import { KiB } from '../../limits.ts';
import { newId, realSystem, sortableTime } from '../../system.ts';
import {
  type Item,
  isCheck,
  type Key,
  keyText,
  type Outcome,
  type Page,
  type Query,
  type Table,
  type Write,
} from '../table.ts';
import { applied, entersFeed, holds } from '../writes.ts';
import { afterPrefix, type EmbeddedDatabase } from './database.ts';

/** Keeps one query from holding the event loop, as DynamoDB's 1 MB pages do. */
const PAGE = 2000;

export class EmbeddedTable implements Table {
  readonly snapshots = true;
  readonly isExclusive = true;
  /** Items that entered the change feed and have not been handled yet. */
  readonly feed: Database<Item, Buffer>;
  onFeed = (): void => {};
  readonly #database: EmbeddedDatabase;
  readonly #items: Database<Item, Buffer>;
  /** The same items, as their JSON. */
  readonly #texts: Database<string, Buffer>;
  /** Nobody else writes, so an item that was read is good until we change it. */
  readonly #known = new LRUCache<string, Item>({ maxSize: 512 * KiB });
  /** The keys that the transaction under way has changed. Readers do not see that yet, so nothing is kept of them. */
  readonly #changing = new Set<string>();
  /** The keys of the items that expire, in the order in which they do. */
  readonly #expiries: Database<Key, Buffer>;

  constructor(database: EmbeddedDatabase) {
    this.#database = database;
    this.#items = database.section('items');
    this.#texts = database.section('items', 'string');
    this.#expiries = database.section('expiries');
    this.feed = database.section('feed');
  }

  async read(keys: readonly Key[]): Promise<{ items: Item[]; unread: Key[] }> {
    return { items: keys.flatMap((key) => this.peek(key) ?? []), unread: [] };
  }

  peek(key: Key): Item | undefined {
    const name = keyText(key);
    const known = this.#known.get(name);
    if (known) return known;
    const text = this.#texts.get(Buffer.from(name));
    if (text === undefined) return undefined;
    const item: Item = JSON.parse(text);
    if (!this.#changing.has(name)) this.#known.set(name, item, { size: text.length });
    return item;
  }

  async query({ within, after, reverse = false, limit = PAGE }: Query): Promise<Page> {
    const [low, high] = [bytesOf(within), afterPrefix(keyText(within))];
    const from = after ? bytesOf({ pk: within.pk, sk: after }) : undefined;
    const range = this.#items.getRange({
      start: from ?? (reverse ? high : low),
      end: reverse ? low : high,
      exclusiveStart: from !== undefined,
      inclusiveEnd: true,
      reverse,
      limit,
    });
    const items = [...range.map(({ value }) => value)];
    return { items, after: items.length === limit ? items.at(-1)?.sk : undefined };
  }

  async commit(id: string, writes: readonly Write[]): Promise<Outcome> {
    let fed = false;
    const outcome = await this.#transact((replace): Outcome => {
      const steps = writes.map((write) => ({ write, before: this.peek(write.key) }));
      if (!steps.every(({ write, before }) => holds(write.expect, before))) return 'refused';
      for (const { write, before } of steps) {
        if (isCheck(write)) continue;
        const after = write.remove ? undefined : applied(write, id, before);
        replace(before, after);
        if (after && entersFeed(before, after)) {
          this.feed.putSync(Buffer.from(newId(realSystem)), after);
          fed = true;
        }
      }
      return 'committed';
    });
    if (fed) this.onFeed();
    return outcome;
  }

  removeExpired(now: number, limit: number): Promise<number> {
    return this.#transact((replace) => {
      const due = [...this.#expiries.getRange({ end: Buffer.from(sortableTime(now)), limit })];
      for (const { value: key } of due) replace(this.#items.get(bytesOf(key)), undefined);
      return due.length;
    });
  }

  /** Transactions land one batch at a time, and this ends before the next batch begins. */
  async #transact<T>(work: (replace: (before?: Item, after?: Item) => void) => T): Promise<T> {
    const changed: string[] = [];
    const replace = (before?: Item, after?: Item) => {
      const item = before ?? after;
      if (!item) return;
      const name = keyText(item);
      changed.push(name);
      this.#changing.add(name);
      this.#known.delete(name);
      this.#replace(before, after);
    };
    try {
      return await this.#database.transact(() => work(replace));
    } finally {
      for (const name of changed) this.#changing.delete(name);
    }
  }

  #replace(before: Item | undefined, after: Item | undefined): void {
    if (before?.expires !== undefined) this.#expiries.removeSync(expiryKey(before, before.expires));
    if (after?.expires !== undefined) {
      this.#expiries.putSync(expiryKey(after, after.expires), { pk: after.pk, sk: after.sk });
    }
    if (after) this.#items.putSync(bytesOf(after), after);
    else if (before) this.#items.removeSync(bytesOf(before));
  }
}

function bytesOf(key: Key): Buffer {
  return Buffer.from(keyText(key));
}

function expiryKey(key: Key, expires: number): Buffer {
  return Buffer.from(sortableTime(expires) + keyText(key));
}
