import type { Pattern } from '@traqula/rules-sparql-1-1';
import type { Dataset, TriplePattern } from './dataset.ts';
import type { ParsedQuery } from './syntax.ts';
import type { Term, Value } from './terms.ts';

// A query is compiled into plans. Each extends a row in every way that its pattern allows, and hands on the results.

/** A solution: the value of each variable, by its slot. */
export type Row = Value[];

/** Takes a row, and gives true once no more are wanted. So does whatever calls it. */
export type Emit = (row: Row) => boolean;

/** Where a pattern is matched. */
export interface Setting {
  dataset: Dataset;
  /** Undefined for the default graph. */
  graph?: Term;
  /** Inside EXISTS, the row that is being tested. Its values count as constants. */
  outer: Row;
}

/** A term, or the slot of a variable. */
export type Position = Term | number;
export type Positions = [subject: Position, predicate: Position, object: Position];

export interface Plan {
  /** The slots that it binds in every solution, and in any. */
  always: Set<number>;
  ever: Set<number>;
  /** Triple patterns that every solution matches. */
  required?: Positions[];
  /** About how many rows `run` would give. */
  estimate(row: Row, setting: Setting): number;
  /** Gives the pattern's solutions that agree with the row, each merged with it. */
  run(row: Row, setting: Setting, emit: Emit): boolean;
}

export type Evaluate = (row: Row, setting: Setting) => Value;

/** What all parts of one query share. */
export interface Context {
  query: ParsedQuery;
  /** The dataset's own spelling of each graph that the query names. */
  graphNames: Map<string, string>;
  now: Term;
  newBlank(): Term;
  /** What BNODE has made of each string in a row. */
  blanks: WeakMap<Row, Map<string, Term>>;
  /** The basic graph pattern that has each blank node's label. */
  labels: Map<string, object>;
  /** It comes by the context, because patterns, expressions and subqueries all hold each other. */
  compileGroup(patterns: Pattern[], scope: Scope): Plan;
}

/** The variables of one query or subquery. */
export class Scope {
  readonly context: Context;
  readonly #slots = new Map<string, number>();

  constructor(context: Context) {
    this.context = context;
  }

  slotOf(name: string): number {
    if (!this.#slots.has(name)) this.#slots.set(name, this.#slots.size);
    return this.#slots.get(name) as number;
  }

  /** For a variable that the query cannot name. Like those that stand for blank nodes, it has a colon. */
  newSlot(): number {
    return this.slotOf(`:${this.#slots.size}`);
  }

  /** The names of those of these slots that `*` stands for. */
  namesOf(slots: Set<number>): string[] {
    return [...this.#slots]
      .flatMap(([name, slot]) => (slots.has(slot) && !name.includes(':') ? name : []))
      .sort();
  }

  newRow(): Row {
    return Array.from({ length: this.#slots.size });
  }
}

export function valueAt(position: Position, row: Row): Value {
  return typeof position === 'number' ? row[position] : position;
}

export function patternAt([subject, predicate, object]: Positions, row: Row): TriplePattern {
  return [valueAt(subject, row), valueAt(predicate, row), valueAt(object, row)];
}

export function slotsIn(positions: Position[]): Set<number> {
  return new Set(positions.filter((position) => typeof position === 'number'));
}

export function union(sets: Set<number>[]): Set<number> {
  return new Set(sets.flatMap((set) => [...set]));
}

/** The row with these values in these positions. Undefined if it has others there. */
export function extended(row: Row, positions: Position[], values: Value[]): Row | undefined {
  const next = row.slice();
  for (let at = 0; at < positions.length; at++) {
    const [position, value] = [positions[at], values[at]];
    if (typeof position !== 'number' || value === undefined) continue;
    next[position] ??= value;
    if (next[position] !== value) return undefined;
  }
  return next;
}

/** Hands on the row with these values, if it can have them. */
export function emitWith(row: Row, positions: Position[], values: Value[], emit: Emit): boolean {
  const next = extended(row, positions, values);
  return next !== undefined && emit(next);
}

/** Equal for lists of the same values. */
export function keyOf(values: Value[]): string {
  return values.length === 1 ? (values[0] ?? '') : JSON.stringify(values);
}
