import type Big from 'big.js';
import { compareNumbers, isNumericType, numberOf } from './numbers.ts';
import {
  booleanOf,
  isBlank,
  isLiteral,
  isText,
  languageOf,
  lexicalOf,
  schemaTypeOf,
  type Term,
  type Value,
} from './terms.ts';
import { compareDurations, compareMoments, durationOf, instantOf, mayBeOneDay, momentOf } from './times.ts';

// https://www.w3.org/TR/sparql11-query/#OperatorMapping

/** The effective boolean value. */
export function isTrue(term: Value): boolean | undefined {
  if (term === undefined) return undefined;
  if (isText(term)) return lexicalOf(term) !== '';
  const type = schemaTypeOf(term);
  if (type === 'boolean') return booleanOf(term) ?? false;
  if (!isNumericType(type)) return undefined;
  const value = numberOf(term)?.value ?? 0;
  return typeof value === 'number' ? Boolean(value) : !value.eq(0);
}

/** Negative, zero or positive. NaN where a number is that, and undefined where the two have no order. */
export function compare(a: Term, b: Term): number | undefined {
  if (isText(a))
    return isText(b) && languageOf(a) === languageOf(b) ? byCodePoint(lexicalOf(a), lexicalOf(b)) : undefined;
  const [x, y] = [numberOf(a), numberOf(b)];
  if (x || y) return x && y && (compareNumbers(x, y) ?? Number.NaN);
  const [from, to] = [momentOf(a), momentOf(b)];
  if (from && to) return compareMoments(from, to);
  const [first, second] = [durationOf(a), durationOf(b)];
  if (first && second) return compareDurations(first, second);
  const [p, q] = [booleanOf(a), booleanOf(b)];
  return p === undefined || q === undefined ? undefined : Number(p) - Number(q);
}

/** Undefined where a literal's value is not known, so that they might be equal. */
export function areEqual(a: Term, b: Term): boolean | undefined {
  if (!isLiteral(a) || !isLiteral(b) || languageOf(a) || languageOf(b) || (isText(a) && isText(b)))
    return a === b;
  const [from, to] = [momentOf(a), momentOf(b)];
  if (from && to && mayBeOneDay(from, to)) return undefined;
  const order = compare(a, b);
  if (order !== undefined) return order === 0;
  return a === b || (hasValue(a) && hasValue(b) ? false : undefined);
}

function hasValue(term: Term): boolean {
  return (
    isText(term) || (numberOf(term) ?? momentOf(term) ?? durationOf(term) ?? booleanOf(term)) !== undefined
  );
}

/** JavaScript compares code units, which puts an emoji before some letters. */
function byCodePoint(a: string, b: string): number {
  if (a === b) return 0;
  let at = 0;
  while (a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** Where a term stands in ORDER BY: by its kind, then roughly by its amount, then exactly. */
export interface SortKey {
  kind: number;
  amount: number;
  exact?: Big;
  text: string;
}

/** https://www.w3.org/TR/sparql11-query/#modOrderBy */
export function sortKeyOf(term: Value): SortKey {
  if (term === undefined) return { kind: 0, amount: 0, text: '' };
  if (!isLiteral(term)) return { kind: isBlank(term) ? 1 : 2, amount: 0, text: term };
  const [moment, duration, isSo] = [momentOf(term), durationOf(term), booleanOf(term)];
  const amounts = [
    numberOf(term)?.value,
    moment && instantOf(moment),
    duration?.seconds.plus(duration.months * 2_629_746),
    isSo === undefined ? undefined : Number(isSo),
  ];
  const index = amounts.findIndex((amount) => amount !== undefined && !Number.isNaN(amount));
  const amount = amounts[index];
  if (amount === undefined)
    return { kind: 7, amount: 0, text: `${lexicalOf(term)}\0${term.slice(term.lastIndexOf('"') + 1)}` };
  return {
    kind: 3 + index,
    amount: Number(amount),
    exact: typeof amount === 'number' ? undefined : amount,
    text: '',
  };
}

export function compareKeys(a: SortKey, b: SortKey): number {
  return (
    a.kind - b.kind ||
    a.amount - b.amount ||
    (b.exact && a.exact?.cmp(b.exact)) ||
    byCodePoint(a.text, b.text)
  );
}
