import { createHash, randomUUID } from 'node:crypto';
import Big from 'big.js';
import { rdf, xsd } from '../rdf/vocabulary.ts';
import { areEqual, compare, isTrue } from './compare.ts';
import { calculate, floating, integer, numberOf, type Operator, termOfNumber, unary } from './numbers.ts';
import { checkLength } from './refusals.ts';
import { regexOf, replace } from './regex.ts';
import {
  datatypeOf,
  isBlank,
  isLiteral,
  isNamed,
  isPlainText,
  isText,
  languageOf,
  lexicalOf,
  type Term,
  text,
  truth,
  typed,
  type Value,
} from './terms.ts';
import {
  calculateTimes,
  durationOf,
  type Moment,
  momentOf,
  negated,
  spellZone,
  termOfDuration,
} from './times.ts';

// The operators and functions that are an error if any argument is. https://www.w3.org/TR/sparql11-query/#SparqlOps

export type Strict = (...terms: Term[]) => Value;

const ordered =
  (holds: (order: number) => boolean): Strict =>
  (a, b) => {
    const order = compare(a, b);
    return order === undefined ? undefined : truth(holds(order));
  };

const arithmetic =
  (operator: Operator): Strict =>
  (a, b) => {
    const [x, y] = [numberOf(a), numberOf(b)];
    if (x && y) return termOfNumber(calculate(operator, x, y));
    return operator === '+' || operator === '-' ? calculateTimes(operator, a, b) : undefined;
  };

/** For a function of one string. It is given the text, and a way to make a string in the same language. */
const ofText =
  (make: (value: string, alike: (made: string) => Term, ...others: Term[]) => Value): Strict =>
  (term, ...others) =>
    isText(term) ? make(lexicalOf(term), (made) => text(made, languageOf(term)), ...others) : undefined;

/** https://www.w3.org/TR/sparql11-query/#func-arg-compatibility */
const ofTexts =
  (make: (value: string, part: string, alike: (made: string) => Term) => Value): Strict =>
  (a, b) =>
    isText(b) && (isPlainText(b) || languageOf(a) === languageOf(b))
      ? ofText((value, alike) => make(value, lexicalOf(b), alike))(a)
      : undefined;

const hash =
  (algorithm: string): Strict =>
  (term) =>
    isPlainText(term) ? text(createHash(algorithm).update(lexicalOf(term)).digest('hex')) : undefined;

/** For a part that only the types that match have. */
const ofMoment =
  (types: RegExp, part: (moment: Moment) => Value): Strict =>
  (term) => {
    const moment = momentOf(term);
    return moment && types.test(moment.type) ? part(moment) : undefined;
  };

export const FUNCTIONS: Record<string, Strict> = {
  '=': (a, b) => truth(areEqual(a, b)),
  '!=': (a, b) => not(areEqual(a, b)),
  '<': ordered((order) => order < 0),
  '>': ordered((order) => order > 0),
  '<=': ordered((order) => order <= 0),
  '>=': ordered((order) => order >= 0),
  '!': (term) => not(isTrue(term)),
  ...{ '+': arithmetic('+'), '-': arithmetic('-'), '*': arithmetic('*'), '/': arithmetic('/') },
  ...{
    uplus: unary('uplus'),
    abs: unary('abs'),
    floor: unary('floor'),
    ceil: unary('ceil'),
    round: unary('round'),
  },
  uminus(term) {
    const duration = durationOf(term);
    return duration ? termOfDuration(negated(duration)) : unary('uminus')(term);
  },
  rand: () => termOfNumber(floating('double', Math.random())),

  sameterm: (a, b) => truth(a === b),
  isiri: (term) => truth(isNamed(term)),
  isuri: (term) => truth(isNamed(term)),
  isblank: (term) => truth(isBlank(term)),
  isliteral: (term) => truth(isLiteral(term)),
  isnumeric: (term) => truth(numberOf(term) !== undefined),
  str: (term) => (isBlank(term) ? undefined : text(lexicalOf(term))),
  lang: (term) => (isLiteral(term) ? text(languageOf(term)) : undefined),
  datatype: datatypeOf,
  strdt: (term, type) =>
    isPlainText(term) && isNamed(type) && type !== rdf.langString ? typed(lexicalOf(term), type) : undefined,
  strlang: (term, tag) =>
    isPlainText(term) && /^"[a-z]+(-[a-z0-9]+)*"$/i.test(tag)
      ? text(lexicalOf(term), lexicalOf(tag))
      : undefined,
  uuid: () => `urn:uuid:${randomUUID()}`,
  struuid: () => text(randomUUID()),

  strlen: ofText((value) => integer(charactersOf(value).length)),
  substr: ofText((value, alike, ...bounds) => {
    const numbers = bounds.map(numberOf);
    if (numbers.includes(undefined)) return undefined;
    const [start = 1, length] = numbers.map((each) => Math.round(Number(each?.value)));
    const [from, to] = [Math.max(start, 1), length === undefined ? Number.POSITIVE_INFINITY : start + length];
    const part = to > from ? charactersOf(value).slice(from - 1, to - 1) : '';
    return alike(typeof part === 'string' ? part : part.join(''));
  }),
  ucase: ofText((value, alike) => alike(value.toUpperCase())),
  lcase: ofText((value, alike) => alike(value.toLowerCase())),
  strstarts: ofTexts((value, part) => truth(value.startsWith(part))),
  strends: ofTexts((value, part) => truth(value.endsWith(part))),
  contains: ofTexts((value, part) => truth(value.includes(part))),
  strbefore: ofTexts((value, part, alike) =>
    value.includes(part) ? alike(value.slice(0, value.indexOf(part))) : text(''),
  ),
  strafter: ofTexts((value, part, alike) =>
    value.includes(part) ? alike(value.slice(value.indexOf(part) + part.length)) : text(''),
  ),
  encode_for_uri: ofText((value) => {
    checkLength(3 * Buffer.byteLength(value));
    return text(
      encodeURIComponent(value.toWellFormed()).replace(
        /[!'()*]/g,
        (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`,
      ),
    );
  }),
  concat(...terms) {
    if (!terms.every(isText)) return undefined;
    checkLength(terms.reduce((sum, { length }) => sum + length, 0));
    const [language, ...others] = new Set(terms.map(languageOf));
    return text(terms.map(lexicalOf).join(''), others.length === 0 ? language : '');
  },
  langmatches(...terms) {
    const [tag = '', range] = plainTexts(terms)?.map((each) => each.toLowerCase()) ?? [];
    return range === undefined
      ? undefined
      : truth(range === '*' ? tag !== '' : `${tag}-`.startsWith(`${range}-`));
  },
  regex: ofText((value, _, ...terms) => {
    const [pattern, flags = ''] = plainTexts(terms) ?? [];
    const regex = pattern === undefined ? undefined : regexOf(pattern, flags);
    return regex && truth(value.search(regex) >= 0);
  }),
  replace: ofText((value, alike, ...terms) => {
    const [pattern, replacement = '', flags = ''] = plainTexts(terms) ?? [];
    const replaced = pattern === undefined ? undefined : replace(value, pattern, replacement, flags);
    return replaced === undefined ? undefined : alike(replaced);
  }),
  ...{
    md5: hash('md5'),
    sha1: hash('sha1'),
    sha256: hash('sha256'),
    sha384: hash('sha384'),
    sha512: hash('sha512'),
  },

  year: ofMoment(/date|Year/, ({ clock }) => integer(clock.getUTCFullYear())),
  month: ofMoment(/date|Month/, ({ clock }) => integer(clock.getUTCMonth() + 1)),
  day: ofMoment(/date|Day/, ({ clock }) => integer(clock.getUTCDate())),
  hours: ofMoment(/time/i, ({ clock }) => integer(clock.getUTCHours())),
  minutes: ofMoment(/time/i, ({ clock }) => integer(clock.getUTCMinutes())),
  seconds: ofMoment(/time/i, ({ seconds }) => typed(seconds.toFixed(), xsd.decimal)),
  tz: ofMoment(/./, ({ zone }) => text(spellZone(zone))),
  timezone: ofMoment(/./, ({ zone }) =>
    zone === undefined
      ? undefined
      : termOfDuration({ type: 'dayTimeDuration', months: 0, seconds: Big(60 * zone) }),
  ),
};

export function not(isSo: boolean | undefined): Value {
  return isSo === undefined ? undefined : truth(!isSo);
}

function plainTexts(terms: Term[]): string[] | undefined {
  return terms.every(isPlainText) ? terms.map(lexicalOf) : undefined;
}

/** Something that is indexed by code point. */
function charactersOf(value: string): string | string[] {
  return /[\ud800-\udbff]/.test(value) ? [...value] : value;
}
