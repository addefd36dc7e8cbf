import { inBatches, mapConcurrently } from '../collections.ts';
import { Problem, unavailable } from '../http/problem.ts';
import { limits } from '../limits.ts';
import { newId, type System, timeOfId } from '../system.ts';
import { AGAIN, retry } from './retry.ts';
import {
  FORMAT,
  type Item,
  type Key,
  keyText,
  type Outcome,
  type Page,
  type Query,
  type Table,
  type Write,
} from './table.ts';

/** The most keys in one read, and the most writes in one commit. */
export const BATCH = 100;

const IN_DOUBT = 'The store did not answer. The write may or may not have been saved.';

export type Items<Keys extends readonly Key[]> = {
  -readonly [I in keyof Keys]: Keys[I] extends Key<infer T> ? Item<T> | undefined : never;
};

/** A table with its partial answers, passing failures and lost answers dealt with, once for every back end. */
export class Store {
  readonly table: Table;
  readonly #system: System;

  constructor(table: Table, system: System) {
    this.table = table;
    this.#system = system;
  }

  async get<T>(key: Key<T>): Promise<Item<T> | undefined> {
    const [item] = await this.getAll([key]);
    return item;
  }

  /** The items in the order of their keys. Undefined means absent or expired, never merely unread. */
  async getAll<const Keys extends readonly Key[]>(keys: Keys): Promise<Items<Keys>> {
    const items = this.table.peek ? keys.map((key) => this.#peek(key)) : await this.#read(keys);
    return items.map((item) => this.#unexpired(item)) as Items<Keys>;
  }

  /** Like `getAll`, but waits out the commits that are landing on these items. Only for what is rare. */
  async getSettled<T>(keys: readonly Key<T>[]): Promise<(Item<T> | undefined)[]> {
    const readSettled = this.table.readSettled?.bind(this.table);
    if (!readSettled) return this.getAll(keys);
    const batches = await mapConcurrently(inBatches(keys, BATCH), 8, (batch) =>
      retry(this.#system, () => readSettled(batch)),
    );
    const found = new Map(batches.flat().map((item) => [keyText(item), readable(item) as Item<T>]));
    return keys.map((key) => this.#unexpired(found.get(keyText(key))));
  }

  async page<T>(query: Query<T>): Promise<Page<T>> {
    const { items, after } = await retry(this.#system, () => this.table.query(query));
    return { items: items.filter((item) => this.#unexpired(readable(item))) as Item<T>[], after };
  }

  /** Every item that a query matches. `limit` is the size of each page. */
  async *each<T>(query: Query<T>): AsyncGenerator<Item<T>> {
    let after = query.after;
    do {
      const page = await this.page({ ...query, after });
      yield* page.items;
      after = page.after;
    } while (after !== undefined);
  }

  /** The first `limit` items that a query matches, however many pages that takes. */
  async list<T>(query: Query<T>): Promise<Item<T>[]> {
    const items: Item<T>[] = [];
    for await (const item of this.each(query)) {
      if (items.push(item) === query.limit) break;
    }
    return items;
  }

  /** Tries a commit once. If its answer is lost, the same write id is sent until the outcome is known. */
  async attempt(writes: readonly Write[]): Promise<Exclude<Outcome, 'unknown'>> {
    const id = newId(this.#system);
    const first = await this.table.commit(id, writes);
    if (first !== 'unknown') return first;

    const repeat = async () => {
      // After a long stall the table has forgotten the id, and the sweep may have taken the write's body.
      if (this.#system.now() - timeOfId(id) > limits.retryTime) throw unavailable(IN_DOUBT);
      const outcome = await this.table.commit(id, writes);
      if (outcome === 'refused' && (await this.#refusedByItself(id, writes))) return 'committed';
      return outcome === 'busy' || outcome === 'unknown' ? AGAIN : outcome;
    };
    return retry(this.#system, repeat, IN_DOUBT);
  }

  /** Says whether the writes were applied. False means that an expectation did not hold. */
  commit(...writes: Write[]): Promise<boolean> {
    return retry(this.#system, async () => {
      const outcome = await this.attempt(writes);
      return outcome === 'busy' ? AGAIN : outcome === 'committed';
    });
  }

  /**
   * Reads an item and writes what `change` makes of it, starting over if someone else wrote first.
   * `change` returns undefined to leave the item alone, and may run more than once for one result.
   */
  update<T>(
    key: Key<T>,
    change: (current: T | undefined) => { set: T; expires?: number } | undefined,
  ): Promise<T | undefined> {
    return retry(this.#system, async () => {
      const stored = (await this.#read([key]))[0] as Item<T> | undefined;
      const current = this.#unexpired(stored)?.data;
      const next = change(current);
      if (!next) return current;
      const expect = { version: stored?.version ?? null };
      return (await this.attempt([{ key, expect, ...next }])) === 'committed' ? next.set : AGAIN;
    });
  }

  async removeAll(keys: readonly Key[]): Promise<void> {
    // Single writes cost half as much as a transaction, and cannot conflict with each other.
    await mapConcurrently(keys, 25, (key) => this.commit({ key, remove: true }));
  }

  #peek(key: Key): Item | undefined {
    const item = canExist(key) ? this.table.peek?.(key) : undefined;
    return item && readable(item);
  }

  async #read(keys: readonly Key[]): Promise<(Item | undefined)[]> {
    const names = keys.map(keyText);
    const found = new Map<string, Item | undefined>();
    let unread = keys.filter((key, index) => {
      const name = names[index] as string;
      return canExist(key) && !found.has(name) && found.set(name, undefined);
    });
    while (unread.length > 0) {
      const batch = await retry(this.#system, async () => {
        const answer = await this.table.read(unread.slice(0, BATCH));
        const asked = Math.min(unread.length, BATCH);
        return answer.unread.length === asked ? AGAIN : answer;
      });
      for (const item of batch.items) found.set(keyText(item), readable(item));
      // Unread is not absent: a parent's ACL would stand in for a child's.
      unread = [...batch.unread, ...unread.slice(BATCH)];
    }
    return names.map((name) => found.get(name));
  }

  /** A single write has no protection against repeats, so its expectation can fail against its own result. */
  async #refusedByItself(id: string, [write, ...others]: readonly Write[]): Promise<boolean> {
    return write !== undefined && others.length === 0 && (await this.get(write.key))?.version === id;
  }

  #unexpired<T>(item: Item<T> | undefined): Item<T> | undefined {
    return item?.expires !== undefined && item.expires <= this.#system.now() ? undefined : item;
  }
}

/** DynamoDB refuses even to look for a longer key, and clients choose parts of some. */
function canExist({ pk, sk }: Key): boolean {
  const fits = (text: string, bytes: number) => 3 * text.length <= bytes || Buffer.byteLength(text) <= bytes;
  return fits(pk, 2048) && fits(sk, 1024);
}

function readable(item: Item): Item {
  if (item.format <= FORMAT) return item;
  throw new Problem(503, 'newer-format', newerFormat(item.format));
}

export function newerFormat(format: number): string {
  return `The data is in stored format ${format}, and this release reads up to format ${FORMAT}. Upgrade Stratopod.`;
}
