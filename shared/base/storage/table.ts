/** The table port: DynamoDB, or its embedded twin. It promises no more than DynamoDB does. */
export interface Table {
  /** Whether the items of one read come from one moment, and those of one commit appear together. */
  readonly snapshots: boolean;
  /** Whether one instance has it to itself. Its commits then land in the order in which they were begun. */
  readonly isExclusive?: true;
  /** Reads at most 100 different keys, consistently. A key in neither list does not exist. */
  read(keys: readonly Key[]): Promise<{ items: Item[]; unread: Key[] }>;
  /** One item, from a table that can give it at once. Those that are taken with no wait between them are of one moment. */
  peek?(key: Key): Item | undefined;
  /**
   * Like `read`, but throws a TransientError while a commit holds one of the items. So it shows every commit of
   * which any part has been seen. A table with `snapshots` needs none.
   */
  readSettled?(keys: readonly Key[]): Promise<Item[]>;
  /** One page of a partition, in the byte order of its sort keys. */
  query(query: Query): Promise<Page>;
  /**
   * Applies at most 100 writes to different keys, all or none. Every item that is set gets `id` as its
   * version. When there are several writes and the outcome was `unknown`, repeating a commit that landed
   * changes nothing and succeeds, for some minutes.
   */
  commit(id: string, writes: readonly Write[]): Promise<Outcome>;
  /** Removes up to `limit` expired items and says how many. DynamoDB does this by itself. */
  removeExpired?(now: number, limit: number): Promise<number>;
}

/**
 * - `refused`: an expectation did not hold.
 * - `busy`: a conflict or throttling; nothing was applied.
 * - `unknown`: the answer was lost.
 */
export type Outcome = 'committed' | 'refused' | 'busy' | 'unknown';

/** Thrown by a port when the same call may work a moment later. */
export class TransientError extends Error {}

/** The newest stored format that this release reads. See docs/storage.md. */
export const FORMAT = 2;
/** An item is written in this one, which every release reads, unless an earlier release would misjudge it. */
export const FIRST_FORMAT = 1;

/** Items that are created in partitions with this prefix make up the change feed. */
export const FEED_PREFIX = 'history#';

declare const holds: unique symbol;

/** `T` is the type of the data that is kept under the key. */
export interface Key<T = unknown> {
  pk: string;
  sk: string;
  [holds]?: T;
}

/** Numbers that change without a new version, so that writers who only count do not race. Absent is 0. */
export type Counters = Readonly<Record<string, number | undefined>>;

export interface Item<T = unknown> extends Key<T> {
  format: number;
  /** The id of the commit that last set the data. */
  version: string;
  data: T;
  counters: Counters;
  /** When the item stops counting, in milliseconds. It may linger in the table for days. */
  expires?: number;
}

export interface Query<T = unknown> {
  /** The partition, and a prefix of the sort key that may be empty. */
  within: Key<T>;
  /** The sort key to continue from, itself left out. It must start with the prefix. */
  after?: string;
  reverse?: boolean;
  limit?: number;
}

export interface Page<T = unknown> {
  items: Item<T>[];
  /** Present when there may be more. */
  after?: string;
}

/** A write with nothing but an expectation is a check. */
export interface Write {
  key: Key;
  expect?: Expectation;
  /** Replaces the data and keeps the counters. */
  set?: unknown;
  /** Of the data that is set. */
  format?: number;
  add?: Readonly<Record<string, number>>;
  assign?: Readonly<Record<string, number>>;
  expires?: number;
  remove?: true;
}

export interface Expectation {
  /** Null expects that there is no item. */
  version?: string | null;
  exists?: true;
  equal?: Readonly<Record<string, number>>;
  below?: Readonly<Record<string, number>>;
}

export function keyText({ pk, sk }: Key): string {
  return `${pk}\0${sk}`;
}

export function isCheck({ set, add, assign, expires, remove }: Write): boolean {
  return [set, add, assign, expires, remove].every((part) => part === undefined);
}
