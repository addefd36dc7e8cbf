import type { Quad, Term } from 'n3';
import { groupBy } from '../../collections.ts';
import { Problem } from '../../http/problem.ts';
import { limits } from '../../limits.ts';
import type { Spend } from '../../work/program.ts';
import { valueKey } from '../literal-value.ts';

/** From the id of a variable, or of a blank node in a condition, to the term that it matched. */
export type Binding = ReadonlyMap<string, Term>;

const POSITIONS = ['subject', 'predicate', 'object'] as const;

/** Counts the work of one patch, so that a costly join is refused instead of run. */
export function stepCounter(spend?: Spend): (steps: number) => void {
  let taken = 0;
  return (steps) => {
    spend?.(steps / 4);
    taken += steps;
    if (taken <= limits.patchSteps) return;
    const most = limits.patchSteps.toLocaleString('en');
    throw new Problem(
      422,
      'patch-too-complex',
      `The patch needs more than ${most} steps. Make its conditions narrower.`,
    );
  };
}

/**
 * Every way in which all the patterns occur in the triples. Booleans, numbers and times match by value only if
 * nothing matches exactly.
 */
export function matchAll(triples: Quad[], patterns: Quad[], count: (steps: number) => void): Binding[] {
  const exact = search(triples, patterns, (term) => term.id, count);
  const hasValues = patterns.some(({ object }) => object.termType === 'Literal');
  return exact.length === 0 && hasValues ? search(triples, patterns, valueKey, count) : exact;
}

function search(
  triples: Quad[],
  patterns: Quad[],
  keyOf: (term: Term) => string,
  count: (steps: number) => void,
) {
  const indexes: Partial<Record<(typeof POSITIONS)[number], Map<string, Quad[]>>> = {};
  const found: Binding[] = [];
  const binding = new Map<string, Term>();
  const known = (term: Term) => (isOpen(term) ? binding.get(term.id) : term);

  function candidates(pattern: Quad): Quad[] {
    let fewest = triples;
    for (const position of POSITIONS) {
      const term = known(pattern[position]);
      if (!term || fewest.length <= 8) continue;
      if (!indexes[position]) count(triples.length);
      indexes[position] ??= groupBy(triples, (triple) => keyOf(triple[position]));
      const some = indexes[position].get(keyOf(term)) ?? [];
      if (some.length < fewest.length) fewest = some;
    }
    return fewest;
  }

  /** Takes the pattern with the fewest candidates first, whatever order the client wrote. */
  function extend(remaining: Quad[]): void {
    count(remaining.length);
    const [next] = remaining
      .map((pattern) => ({ pattern, options: candidates(pattern) }))
      .sort((a, b) => a.options.length - b.options.length);
    if (!next) {
      count(binding.size + 1);
      found.push(new Map(binding));
      return;
    }
    const rest = remaining.filter((pattern) => pattern !== next.pattern);
    count(next.options.length);
    for (const triple of next.options) {
      const added: string[] = [];
      const fits = POSITIONS.every((position) => {
        const wanted = known(next.pattern[position]);
        if (wanted) return keyOf(wanted) === keyOf(triple[position]);
        binding.set(next.pattern[position].id, triple[position]);
        return added.push(next.pattern[position].id);
      });
      if (fits) extend(rest);
      for (const name of added) binding.delete(name);
    }
  }

  extend(patterns);
  return found;
}

function isOpen(term: Term): boolean {
  return term.termType === 'Variable' || term.termType === 'BlankNode';
}
