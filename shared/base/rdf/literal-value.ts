import type { Term } from 'n3';
import { xsd } from './vocabulary.ts';

const INTEGER = /^((non)?(positive|negative)?integer|(unsigned)?(long|int|short|byte))$/i;

/** By type: one text for all spellings of a value, or undefined for what is not a value. */
const SPELLINGS: [RegExp, (lexical: string) => string | undefined][] = [
  [/^boolean$/, (lexical) => ({ 1: 'true', 0: 'false' })[lexical as '1' | '0'] ?? lexical],
  [/^(integer|decimal)$/, canonicalNumber],
  [/^double$/, (lexical) => canonicalNumber(lexical) && String(Number(lexical))],
  [/^float$/, (lexical) => canonicalNumber(lexical) && String(Math.fround(Number(lexical)))],
  [/^(dateTime|date|time|g[A-Z]\w+)$/, canonicalTime],
  [/^(dayTimeD|yearMonthD|d)uration$/, canonicalDuration],
];

/**
 * Text that is equal for the spellings of one value, such as `1.5` and `1.50`. Libraries and queries give a value in
 * a spelling of their own, and a query also drops the restriction from a type such as `xsd:int`. Every other term
 * gives its id.
 */
export function valueKey(term: Term): string {
  if (term.termType !== 'Literal' || !term.datatypeString.startsWith(xsd.iri) || term.value.length > 400)
    return term.id;
  const type = term.datatypeString
    .slice(xsd.iri.length)
    .replace(INTEGER, 'integer')
    .replace(/Stamp$/, '');
  const value = SPELLINGS.find(([types]) => types.test(type))?.[1](term.value);
  return value === undefined ? term.id : `"${value}"^^${xsd.iri}${type}`;
}

function canonicalTime(lexical: string): string {
  return lexical
    .replace(/[+-]00:00$/, 'Z')
    .replace(/\.\d+/, (fraction) => fraction.replace(/\.?(?<!0)0+$/, ''));
}

function canonicalDuration(lexical: string): string | undefined {
  const parts =
    /^(-?)P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(?:\.(\d+))?S)?)?$/.exec(
      lexical,
    );
  if (!parts) return undefined;
  const part = (index: number) => BigInt(parts[index] ?? 0);
  const months = 12n * part(2) + part(3);
  const seconds = ((24n * part(4) + part(5)) * 60n + part(6)) * 60n + part(7);
  return [`${months}`, `${seconds}.${parts[8] ?? ''}`]
    .map((amount) => canonicalNumber(parts[1] + amount))
    .join();
}

/** Works on the digits, because a float would make different long numbers equal. */
function canonicalNumber(lexical: string): string | undefined {
  const parts = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(lexical);
  if (!parts) return undefined;
  const [, sign, whole = '', fraction = '', exponent = '0'] = parts;
  if (whole + fraction === '') return undefined;
  const digits = (whole + fraction).replace(/^0+/, '');
  const significant = digits.replace(/(?<!0)0+$/, '');
  if (significant === '') return '0';
  const scale = Number(exponent) - fraction.length + digits.length - significant.length;
  return `${sign === '-' ? '-' : ''}${significant}e${scale}`;
}
