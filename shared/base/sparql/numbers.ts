import Big from 'big.js';
import { xsd } from '../rdf/vocabulary.ts';
import { queryTooLarge } from './refusals.ts';
import { lexicalOf, schemaTypeOf, type Term, typed, type Value } from './terms.ts';

// https://www.w3.org/TR/xpath-functions/#numeric-functions. Integers and decimals are exact, whatever their length.

export type Numeric =
  { type: 'integer' | 'decimal'; value: Big } | { type: 'float' | 'double'; value: number };
export type Operator = '+' | '-' | '*' | '/';

const PROMOTIONS = ['integer', 'decimal', 'float', 'double'] as const;
const MOST_DIGITS = 1000;
/** A quotient has this many places, beside those that its operands ask for. */
const PLACES = 18;

const signed = (bits: number) => [
  Big(2)
    .pow(bits - 1)
    .neg(),
  Big(2)
    .pow(bits - 1)
    .minus(1),
];
const unsigned = (bits: number) => [0, Big(2).pow(bits).minus(1)];

/** Each type of integer, with its least and its greatest value. */
export const INTEGER_TYPES = new Map<string, (Big | number | undefined)[]>(
  Object.entries({
    ...{ integer: [], nonNegativeInteger: [0], positiveInteger: [1] },
    ...{ nonPositiveInteger: [undefined, 0], negativeInteger: [undefined, -1] },
    ...{ long: signed(64), int: signed(32), short: signed(16), byte: signed(8) },
    ...{
      unsignedLong: unsigned(64),
      unsignedInt: unsigned(32),
      unsignedShort: unsigned(16),
      unsignedByte: unsigned(8),
    },
  }),
);

export function isNumericType(type: string): boolean {
  return type === 'decimal' || type === 'double' || type === 'float' || INTEGER_TYPES.has(type);
}

/** Undefined for all that is not a valid number. */
export function numberOf(term: Value): Numeric | undefined {
  if (term === undefined) return undefined;
  const type = schemaTypeOf(term);
  if (!isNumericType(type)) return undefined;
  const lexical = lexicalOf(term).replace(/^\+(?=[\d.I])/, '');
  if (type === 'double' || type === 'float') {
    const isValid = /^(-?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?|-?INF|NaN)$/.test(lexical);
    return isValid ? floating(type, Number(lexical.replace('INF', 'Infinity'))) : undefined;
  }
  if (type === 'decimal')
    return /^-?(\d+(\.\d*)?|\.\d+)$/.test(lexical) ? { type, value: Big(lexical) } : undefined;
  if (!/^-?\d+$/.test(lexical)) return undefined;
  const [value, [least, greatest] = []] = [Big(lexical), INTEGER_TYPES.get(type)];
  const fits = (least === undefined || value.gte(least)) && (greatest === undefined || value.lte(greatest));
  return fits ? { type: 'integer', value } : undefined;
}

export function floating(type: 'float' | 'double', value: number): Numeric {
  return { type, value: type === 'float' ? Math.fround(value) : value };
}

export function integer(value: number): Term {
  return typed(String(value), xsd.integer);
}

export function termOfNumber(number: Numeric | undefined): Value {
  return number && typed(spellNumber(number), xsd[number.type]);
}

/** As a cast to a string does. */
export function spellNumber({ type, value }: Numeric): string {
  if (typeof value !== 'number') return value.eq(0) ? '0' : value.toFixed();
  if (!Number.isFinite(value)) return String(value).replace('Infinity', 'INF');
  if (value === 0) return Object.is(value, -0) ? '-0' : '0';
  // The fewest digits that give the same float.
  const digits =
    type === 'float'
      ? [1, 2, 3, 4, 5, 6, 7, 8, 9].find((each) => Math.fround(Number(value.toPrecision(each))) === value)
      : undefined;
  const shortest = Number(value.toPrecision(digits));
  if (Math.abs(shortest) >= 1e-6 && Math.abs(shortest) < 1e6) return String(shortest);
  return shortest
    .toExponential()
    .replace(/^(-?\d)e/, '$1.0e')
    .replace(/e\+?/, 'E');
}

/** Undefined where one is NaN. */
export function compareNumbers(a: Numeric, b: Numeric): number | undefined {
  if (typeof a.value !== 'number' && typeof b.value !== 'number') return a.value.cmp(b.value);
  const [x, y] = promoted(a, b);
  return x === y ? 0 : x < y ? -1 : x > y ? 1 : undefined;
}

/** For two of which one is floating. */
function promoted(a: Numeric, b: Numeric): [number, number] {
  const round = commonType(a, b) === 'float' ? Math.fround : Number;
  return [round(Number(a.value)), round(Number(b.value))];
}

function commonType(a: Numeric, b: Numeric): Numeric['type'] {
  return PROMOTIONS.indexOf(a.type) > PROMOTIONS.indexOf(b.type) ? a.type : b.type;
}

export function calculate(operator: Operator, a: Numeric, b: Numeric): Numeric | undefined {
  const type = commonType(a, b);
  if (type === 'float' || type === 'double') {
    const [x, y] = promoted(a, b);
    return floating(type, { '+': x + y, '-': x - y, '*': x * y, '/': x / y }[operator]);
  }
  const [x, y] = [a.value as Big, b.value as Big];
  if (operator === '+' || operator === '-') return { type, value: operator === '+' ? x.plus(y) : x.minus(y) };
  if (digitsOf(x) + digitsOf(y) > MOST_DIGITS)
    throw queryTooLarge(`multiplies or divides numbers of over ${MOST_DIGITS} digits`);
  if (operator === '*') return { type, value: x.times(y) };
  Big.DP = PLACES + Math.max(0, x.c.length - x.e - 1) + Math.max(0, y.e);
  return y.eq(0) ? undefined : { type: 'decimal', value: x.div(y) };
}

function digitsOf({ c, e }: Big): number {
  return c.length + Math.abs(e);
}

const floor = (value: Big) => value.round(0, value.s < 0 ? Big.roundUp : Big.roundDown);

/** Each for an exact number, and for a floating one. */
const UNARY = {
  uplus: [(value) => value, (value) => value],
  uminus: [(value) => value.neg(), (value) => -value],
  abs: [(value) => value.abs(), Math.abs],
  floor: [floor, Math.floor],
  ceil: [(value) => floor(value.neg()).neg(), Math.ceil],
  round: [(value) => floor(value.plus(0.5)), Math.round],
} satisfies Record<string, [(value: Big) => Big, (value: number) => number]>;

export function unary(name: keyof typeof UNARY): (term: Term) => Value {
  const [exact, near] = UNARY[name];
  return (term) => {
    const number = numberOf(term);
    return (
      number &&
      termOfNumber({
        ...number,
        value: typeof number.value === 'number' ? near(number.value) : exact(number.value),
      } as Numeric)
    );
  };
}
