import Big from 'big.js';
import { xsd } from '../rdf/vocabulary.ts';
import { isTrue } from './compare.ts';
import { floating, INTEGER_TYPES, isNumericType, numberOf, spellNumber, termOfNumber } from './numbers.ts';
import {
  booleanOf,
  isBlank,
  isPlainText,
  lexicalOf,
  type Term,
  text,
  truth,
  typed,
  type Value,
} from './terms.ts';
import { DURATION_TYPES, durationOf, MOMENT_TYPES, momentOf, termOfDuration, termOfMoment } from './times.ts';

// https://www.w3.org/TR/sparql11-query/#FunctionMapping

/** Undefined for an IRI that names no cast. */
export function castTo(datatype: string): ((term: Term) => Value) | undefined {
  const type = datatype.startsWith(xsd.iri) ? datatype.slice(xsd.iri.length) : '';
  if (type === 'string') return toText;
  const cast = castOfValue(type);
  // A string is read as that type's own text.
  return cast && ((term) => cast(isPlainText(term) ? typed(lexicalOf(term).trim(), datatype) : term));
}

function castOfValue(type: string): ((term: Term) => Value) | undefined {
  if (type === 'boolean') return (term) => truth(numberOf(term) ? isTrue(term) : booleanOf(term));
  if (isNumericType(type)) return (term) => toNumber(term, type);
  if (MOMENT_TYPES.includes(type)) return (term) => toMoment(term, type);
  return DURATION_TYPES.includes(type) ? (term) => toDuration(term, type) : undefined;
}

function toText(term: Term): Value {
  if (isBlank(term)) return undefined;
  const [number, moment, duration] = [numberOf(term), momentOf(term), durationOf(term)];
  const canonical =
    (moment && termOfMoment(moment)) ?? (duration && termOfDuration(duration)) ?? truth(booleanOf(term));
  return text(number ? spellNumber(number) : lexicalOf(canonical ?? term));
}

function toNumber(term: Term, type: string): Value {
  const isSo = booleanOf(term);
  const number = isSo === undefined ? numberOf(term) : floating('double', Number(isSo));
  if (!number) return undefined;
  if (type === 'float' || type === 'double') return termOfNumber(floating(type, Number(number.value)));
  if (typeof number.value === 'number' && !Number.isFinite(number.value)) return undefined;
  const exact = Big(spellNumber(number));
  const value = INTEGER_TYPES.has(type) ? exact.round(0, Big.roundDown) : exact;
  const cast = typed(spellNumber({ type: 'decimal', value }), xsd.iri + type);
  return numberOf(cast) && cast;
}

function toMoment(term: Term, type: string): Value {
  const moment = momentOf(term);
  const holdsIt =
    moment?.type === type || moment?.type === 'dateTime' || (moment?.type === 'date' && type !== 'time');
  return moment && holdsIt ? termOfMoment({ ...moment, type }) : undefined;
}

function toDuration(term: Term, type: string): Value {
  const duration = durationOf(term);
  if (!duration) return undefined;
  const months = type === 'dayTimeDuration' ? 0 : duration.months;
  return termOfDuration({ type, months, seconds: type === 'yearMonthDuration' ? Big(0) : duration.seconds });
}
