import type { Term, Value } from './terms.ts';

/** One graph. Each three numbers are a triple, by their places in `terms`. */
export interface NumberedGraph {
  terms: Term[];
  triples: Int32Array;
}

export type Triple = [subject: Term, predicate: Term, object: Term];
export type TriplePattern = [subject: Value, predicate: Value, object: Value];

/** The graphs that a query or its request has picked, in position of all and their union. */
export interface Selection {
  merged: string[];
  named: string[];
}

/** Gives each term a number, in the order in which they come. */
class Numbering {
  readonly terms: Term[] = [];
  readonly numbers = new Map<Term, number>();

  add(term: Term): number {
    const known = this.numbers.get(term);
    if (known !== undefined) return known;
    this.numbers.set(term, this.terms.length);
    return this.terms.push(term) - 1;
  }
}

export function numbered(terms: Term[]): NumberedGraph {
  const numbering = new Numbering();
  return { triples: Int32Array.from(terms.map((term) => numbering.add(term))), terms: numbering.terms };
}

const [S, P, O, G] = [0, 1, 2, 3];
/** Whatever a pattern has bound is at the start of one of these. */
const ORDERS = [
  [S, P, O, G],
  [P, O, S, G],
  [O, S, P, G],
  [G, S, P, O],
];

interface Range {
  order: Int32Array;
  from: number;
  to: number;
}

/** The graphs of one query, which never change. Quads are numbered, and each order of them is sorted on first use. */
export class Dataset {
  readonly named: Set<Term>;
  readonly size: number;
  readonly #numbering = new Numbering();
  /** The numbers of all subjects, of all predicates, of all objects and of all graphs. */
  readonly #columns: Int32Array[];
  readonly #merged: Set<number>;
  readonly #orders: Int32Array[] = [];

  constructor(graphs: Map<string, NumberedGraph>, selection?: Selection) {
    this.size = [...graphs.values()].reduce((sum, { triples }) => sum + triples.length / 3, 0);
    const columns = [S, P, O, G].map(() => new Int32Array(this.size)) as [
      Int32Array,
      Int32Array,
      Int32Array,
      Int32Array,
    ];
    let quad = 0;
    for (const [name, { terms, triples }] of graphs) {
      const numbers = terms.map((term) => this.#numbering.add(term));
      columns[3].fill(this.#numbering.add(name), quad, quad + triples.length / 3);
      for (let at = 0; at < triples.length; at++)
        (columns[at % 3] as Int32Array)[quad + Math.floor(at / 3)] = numbers[triples[at] as number] as number;
      quad += triples.length / 3;
    }
    this.#columns = columns;
    const picked = (names: string[] | undefined) =>
      names?.filter((name) => graphs.has(name)) ?? [...graphs.keys()];
    this.named = new Set(picked(selection?.named));
    this.#merged = new Set(picked(selection?.merged).map((name) => this.#numbering.add(name)));
  }

  /** At least as many as `some` would find. Without a `graph`, both are about the default graph. */
  estimate(pattern: TriplePattern, graph?: Term): number {
    const { from, to } = this.#rangeOf(this.#numbersOf(pattern, graph));
    return to - from;
  }

  /** Visits each triple that matches, once, until a visit gives true. */
  some(pattern: TriplePattern, graph: Term | undefined, visit: (triple: Triple) => boolean): boolean {
    const wanted = this.#numbersOf(pattern, graph);
    const { order, from, to } = this.#rangeOf(wanted);
    let last = -1;
    for (let at = from; at < to; at++) {
      const quad = order[at] as number;
      if (!this.#matches(quad, wanted) || (graph === undefined && !this.#merged.has(this.#at(G, quad))))
        continue;
      // Copies of a triple are next to each other in every order.
      if (
        last >= 0 &&
        this.#at(O, last) === this.#at(O, quad) &&
        this.#at(S, last) === this.#at(S, quad) &&
        this.#at(P, last) === this.#at(P, quad)
      )
        continue;
      last = quad;
      if (visit([this.#termAt(S, quad), this.#termAt(P, quad), this.#termAt(O, quad)])) return true;
    }
    return false;
  }

  /** The named graphs that have a match. */
  graphsWith(pattern: TriplePattern): Term[] {
    const { order, from, to } = this.#rangeOf(this.#numbersOf(pattern));
    const names = new Set<Term>();
    for (const quad of order.subarray(from, to)) names.add(this.#termAt(G, quad));
    return [...names].filter((name) => this.named.has(name));
  }

  #at(column: number, quad: number): number {
    return (this.#columns[column] as Int32Array)[quad] as number;
  }

  #termAt(column: number, quad: number): Term {
    return this.#numbering.terms[this.#at(column, quad)] as Term;
  }

  #numbersOf(pattern: TriplePattern, graph?: Term): (number | undefined)[] {
    return [...pattern, graph].map((term) =>
      term === undefined ? undefined : (this.#numbering.numbers.get(term) ?? -1),
    );
  }

  #matches(quad: number, wanted: (number | undefined)[]): boolean {
    return wanted.every((number, column) => number === undefined || number === this.#at(column, quad));
  }

  #rangeOf(wanted: (number | undefined)[]): Range {
    const [s, p, o] = wanted.map((number) => number !== undefined);
    const inAll = this.#rangeIn(o && !p ? 2 : p && !s ? 1 : 0, wanted);
    if (wanted[G] === undefined || inAll.to - inAll.from < 2) return inAll;
    const inGraph = this.#rangeIn(3, wanted);
    return inGraph.to - inGraph.from < inAll.to - inAll.from ? inGraph : inAll;
  }

  #rangeIn(index: number, wanted: (number | undefined)[]): Range {
    const columns = ORDERS[index] as number[];
    this.#orders[index] ??= this.#sortedBy(columns);
    const range = { order: this.#orders[index], from: 0, to: this.size };
    for (const column of columns) {
      const number = wanted[column];
      if (number === undefined) break;
      range.from = this.#firstFrom(range, column, number);
      range.to = this.#firstFrom(range, column, number + 1);
    }
    return range;
  }

  /** By bisection. */
  #firstFrom({ order, from, to }: Range, column: number, number: number): number {
    const numbers = this.#columns[column] as Int32Array;
    while (from < to) {
      const middle = (from + to) >> 1;
      if ((numbers[order[middle] as number] as number) < number) from = middle + 1;
      else to = middle;
    }
    return from;
  }

  /** A counting sort for each column, from the last to the first. */
  #sortedBy(columns: number[]): Int32Array {
    let order = new Int32Array(this.size).map((_, quad) => quad);
    for (const column of columns.toReversed()) {
      const numbers = this.#columns[column] as Int32Array;
      const ends = new Int32Array(this.#numbering.terms.length);
      for (const number of numbers) (ends[number] as number)++;
      for (let number = 1; number < ends.length; number++)
        (ends[number] as number) += ends[number - 1] as number;
      const sorted = new Int32Array(this.size);
      for (let at = this.size - 1; at >= 0; at--)
        sorted[--(ends[numbers[order[at] as number] as number] as number)] = order[at] as number;
      order = sorted;
    }
    return order;
  }
}
