import type { ExpressionAggregate } from '@traqula/rules-sparql-1-1';
import { compareKeys, type SortKey, sortKeyOf } from './compare.ts';
import { calculate, integer, type Numeric, numberOf, termOfNumber } from './numbers.ts';
import { checkLength, checkRows } from './refusals.ts';
import { isBlank, lexicalOf, text, type Value } from './terms.ts';

// https://www.w3.org/TR/sparql11-query/#setFunctions

/** Is given each value of a group, and undefined for each error. */
export interface Accumulator {
  add(value: Value): void;
  result(): Value;
}

export function newAccumulator(aggregate: ExpressionAggregate): Accumulator {
  const accumulator = plainAccumulator(aggregate);
  if (!aggregate.distinct) return accumulator;
  const seen = new Set<Value>();
  return {
    add(value) {
      if (!seen.has(value)) accumulator.add(value);
      checkRows(seen.add(value).size);
    },
    result: accumulator.result,
  };
}

function plainAccumulator(aggregate: ExpressionAggregate): Accumulator {
  switch (aggregate.aggregation) {
    case 'count':
      return folding<number>(0, (count, value) => count + Number(value !== undefined), integer);
    case 'sample':
      return folding<Value>(
        undefined,
        (first, value) => first ?? value,
        (first) => first,
      );
    case 'min':
    case 'max':
      return extreme(aggregate.aggregation === 'min' ? -1 : 1);
    case 'sum':
    case 'avg':
      return summing(aggregate.aggregation === 'avg');
    default:
      return concatenating('separator' in aggregate ? aggregate.separator : ' ');
  }
}

function folding<State>(
  first: State,
  next: (state: State, value: Value) => State,
  result: (state: State) => Value,
): Accumulator {
  let state = first;
  return {
    add(value) {
      state = next(state, value);
    },
    result: () => result(state),
  };
}

/** In the order of ORDER BY, where an error comes before all else. */
function extreme(sign: number): Accumulator {
  return folding<{ value: Value; key: SortKey } | undefined>(
    undefined,
    (best, value) => {
      const key = sortKeyOf(value);
      return best && sign * compareKeys(key, best.key) <= 0 ? best : { value, key };
    },
    (best) => best?.value,
  );
}

function summing(isAverage: boolean): Accumulator {
  return folding(
    { sum: numberOf(integer(0)), count: 0 },
    ({ sum, count }, value) => {
      const number = numberOf(value);
      return { sum: sum && number && calculate('+', sum, number), count: count + 1 };
    },
    ({ sum, count }) =>
      termOfNumber(
        sum && isAverage && count > 0 ? calculate('/', sum, numberOf(integer(count)) as Numeric) : sum,
      ),
  );
}

function concatenating(separator: string): Accumulator {
  return folding<{ joined?: string } | undefined>(
    {},
    (state, value) => {
      if (!state || value === undefined || isBlank(value)) return undefined;
      const joined = (state.joined === undefined ? '' : state.joined + separator) + lexicalOf(value);
      checkLength(joined.length);
      return { joined };
    },
    (state) => state && text(state.joined ?? ''),
  );
}
