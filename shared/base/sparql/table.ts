import { groupBy } from '../collections.ts';
import { type Emit, emitWith, keyOf, type Row, type Setting } from './plan.ts';
import { checkRows } from './refusals.ts';
import type { Value } from './terms.ts';

/** Solutions that are worked out once, and then looked up by the values that a row has. */
export class Table {
  readonly #slots: number[];
  readonly #entries: Value[][];
  /** The columns that every entry fills. */
  readonly #full: number[];
  readonly #indexes = new Map<string, Map<string, Value[][]>>();

  /** Each entry has a value for each of the slots. */
  constructor(slots: number[], entries: Value[][]) {
    this.#slots = slots;
    this.#entries = entries;
    this.#full = [...slots.keys()].filter((column) => entries.every((entry) => entry[column] !== undefined));
  }

  /** Among them are all that agree with the row. */
  candidates(row: Row): Value[][] {
    const valueIn = (column: number) => row[this.#slots[column] as number];
    const columns = this.#full.filter((column) => valueIn(column) !== undefined);
    if (columns.length === 0) return this.#entries;
    const index =
      this.#indexes.get(columns.join()) ??
      groupBy(this.#entries, (entry) => keyOf(columns.map((column) => entry[column])));
    this.#indexes.set(columns.join(), index);
    return index.get(keyOf(columns.map(valueIn))) ?? [];
  }

  join(row: Row, emit: Emit): boolean {
    return this.candidates(row).some((entry) => emitWith(row, this.#slots, entry, emit));
  }
}

export type Produce = (setting: Setting, emit: (entry: Value[]) => boolean) => boolean;

/** Keeps a table for each setting. */
export function tables(slots: number[], produce: Produce): (setting: Setting) => Table {
  const made = new WeakMap<Setting, Table>();
  return (setting) => {
    if (!made.has(setting))
      made.set(
        setting,
        new Table(
          slots,
          collected((emit) => produce(setting, emit)),
        ),
      );
    return made.get(setting) as Table;
  };
}

/** Joins rows with solutions that do not depend on them. The first row gets them as they come, since it may be the only one. */
export function independent(
  slots: number[],
  produce: Produce,
): (row: Row, setting: Setting, emit: Emit) => boolean {
  const [tableIn, seen] = [tables(slots, produce), new WeakSet<Setting>()];
  return (row, setting, emit) => {
    if (seen.has(setting) || slots.some((slot) => row[slot] !== setting.outer[slot]))
      return tableIn(setting).join(row, emit);
    seen.add(setting);
    return produce(setting, (entry) => emitWith(row, slots, entry, emit));
  };
}

export function collected<T>(produce: (emit: (each: T) => boolean) => unknown): T[] {
  const all: T[] = [];
  produce((each) => {
    checkRows(all.push(each));
    return false;
  });
  return all;
}
