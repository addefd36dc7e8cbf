import Big from 'big.js';
import { xsd } from '../rdf/vocabulary.ts';
import { lexicalOf, schemaTypeOf, type Term, typed, type Value } from './terms.ts';

// https://www.w3.org/TR/xpath-functions/#dates-times. SPARQL 1.1 asks only for xsd:dateTime. The other types and their
// arithmetic are those of https://github.com/w3c/sparql-dev/blob/main/SEP/SEP-0002/sep-0002.md.

export interface Moment {
  type: string;
  /** Its day and its whole minutes as its own clock shows them, held as if that were UTC. */
  clock: Date;
  seconds: Big;
  /** In minutes east. */
  zone?: number;
}

export interface Duration {
  type: string;
  months: number;
  seconds: Big;
}

const SHAPES: Record<string, string> = {
  ...{ dateTime: 'Y-M-DTh:m:s', date: 'Y-M-D', time: 'h:m:s' },
  ...{ gYearMonth: 'Y-M', gYear: 'Y', gMonthDay: '--M-D', gMonth: '--M', gDay: '---D' },
};
const FIELDS = /[YMDhms]/g;
const DIGITS: Record<string, string> = { Y: '-?(?:[1-9]\\d{3,}|0\\d{3})', s: '[0-5]\\d(?:\\.\\d+)?' };
const PATTERNS = new Map(
  Object.entries(SHAPES).map(([type, shape]) => [
    type,
    new RegExp(
      `^${shape.replace(FIELDS, (field) => `(?<${field}>${DIGITS[field] ?? '\\d\\d'})`)}(?<zone>Z|[+-](?:0\\d|1[0-3]):[0-5]\\d|[+-]14:00)?$`,
    ),
  ]),
);

export const MOMENT_TYPES = Object.keys(SHAPES);
export const DURATION_TYPES = ['duration', 'dayTimeDuration', 'yearMonthDuration'];

export function momentOf(term: Term): Moment | undefined {
  const type = schemaTypeOf(term).replace(/^dateTimeStamp$/, 'dateTime');
  const fields = PATTERNS.get(type)?.exec(lexicalOf(term))?.groups;
  if (!fields) return undefined;
  const { Y = 1972, M = 1, D = 1, h = 0, m = 0, s = 0, zone } = fields;
  const clock = new Date(0);
  clock.setUTCFullYear(+Y, +M - 1, +D);
  const isMidnight = +h === 24 && +m === 0 && +s === 0;
  if (clock.getUTCMonth() !== +M - 1 || +m > 59 || (+h > 23 && !isMidnight)) return undefined;
  clock.setUTCHours(type === 'time' ? +h % 24 : +h, +m);
  const east = zone && (zone[0] === '-' ? -1 : 1) * (60 * +zone.slice(1, 3) + +zone.slice(4));
  return { type, clock, seconds: Big(s), zone: east === '' ? undefined : east };
}

export function termOfMoment({ type, clock, seconds, zone }: Moment): Value {
  if (Number.isNaN(clock.getTime())) return undefined;
  const year = clock.getUTCFullYear();
  const parts: Record<string, string> = {
    Y: (year < 0 ? '-' : '') + String(Math.abs(year)).padStart(4, '0'),
    ...{ M: two(clock.getUTCMonth() + 1), D: two(clock.getUTCDate()) },
    ...{
      h: two(clock.getUTCHours()),
      m: two(clock.getUTCMinutes()),
      s: (seconds.lt(10) ? '0' : '') + seconds.toFixed(),
    },
  };
  return typed(
    SHAPES[type]?.replace(FIELDS, (field) => parts[field] ?? '') + spellZone(zone),
    xsd.iri + type,
  );
}

export function spellZone(zone: number | undefined): string {
  if (!zone) return zone === undefined ? '' : 'Z';
  return `${zone < 0 ? '-' : '+'}${two(Math.floor(Math.abs(zone) / 60))}:${two(Math.abs(zone) % 60)}`;
}

function two(number: number): string {
  return String(number).padStart(2, '0');
}

/** Seconds since 1970. One without a time zone counts as UTC. */
export function instantOf({ clock, seconds, zone = 0 }: Moment): Big {
  return seconds.plus(clock.getTime() / 1000 - 60 * zone);
}

export function durationOf(term: Term): Duration | undefined {
  const type = schemaTypeOf(term);
  const pattern =
    /^(-?)P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?=.)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/;
  const [whole, minus, Y, M, D, h, m, s] =
    (DURATION_TYPES.includes(type) && pattern.exec(lexicalOf(term))) || [];
  if (
    !whole ||
    (type === 'dayTimeDuration' && (Y ?? M)) ||
    (type === 'yearMonthDuration' && (D ?? h ?? m ?? s))
  )
    return undefined;
  const seconds = Big(D ?? 0)
    .times(24)
    .plus(h ?? 0)
    .times(60)
    .plus(m ?? 0)
    .times(60)
    .plus(s ?? 0);
  const duration = { type, months: 12 * Number(Y ?? 0) + Number(M ?? 0), seconds };
  return minus ? negated(duration) : duration;
}

export function negated({ type, months, seconds }: Duration): Duration {
  return { type, months: 0 - months, seconds: seconds.neg() };
}

export function termOfDuration({ type, months, seconds }: Duration): Value {
  if (months * seconds.cmp(0) < 0) return undefined;
  const part = (amount: Big | number, unit: string) =>
    Big(amount).eq(0) ? '' : Big(amount).toFixed() + unit;
  const [allMonths, minutes] = [Math.abs(months), Math.floor(seconds.abs().toNumber() / 60)];
  const days =
    part(Math.floor(allMonths / 12), 'Y') + part(allMonths % 12, 'M') + part(Math.floor(minutes / 1440), 'D');
  const time =
    part(Math.floor(minutes / 60) % 24, 'H') + part(minutes % 60, 'M') + part(seconds.abs().mod(60), 'S');
  const amounts = days + (time && `T${time}`) || (type === 'yearMonthDuration' ? '0M' : 'T0S');
  return typed(`${months < 0 || seconds.lt(0) ? '-' : ''}P${amounts}`, xsd.iri + type);
}

/** Undefined where it depends on the length of the months. */
export function compareDurations(a: Duration, b: Duration): number | undefined {
  const orders = [28, 31].map((days) => a.seconds.plus((a.months - b.months) * days * 86_400).cmp(b.seconds));
  return orders[0] === orders[1] ? orders[0] : undefined;
}

/** Of two moments or durations. */
export function calculateTimes(operator: '+' | '-', a: Term, b: Term): Value {
  const [from, to, first, second] = [momentOf(a), momentOf(b), durationOf(a), durationOf(b)];
  if (from && to && from.type === to.type && operator === '-')
    return termOfDuration({
      type: 'dayTimeDuration',
      months: 0,
      seconds: instantOf(from).minus(instantOf(to)),
    });
  if (first && to && operator === '+') return shifted(to, first);
  const added = second && operator === '-' ? negated(second) : second;
  if (from && added) return shifted(from, added);
  if (!first || !added) return undefined;
  const type = first.type === added.type ? first.type : 'duration';
  return termOfDuration({
    type,
    months: first.months + added.months,
    seconds: first.seconds.plus(added.seconds),
  });
}

function shifted(moment: Moment, { months, seconds }: Duration): Value {
  if (moment.type.startsWith('g')) return undefined;
  const clock = new Date(moment.clock);
  // The last day of the new month, or else the same day as before.
  clock.setUTCMonth(clock.getUTCMonth() + months + 1, 0);
  clock.setUTCDate(Math.min(clock.getUTCDate(), moment.clock.getUTCDate()));
  const sum = moment.seconds.plus(seconds);
  const rest = sum.mod(60).plus(60).mod(60);
  clock.setTime(clock.getTime() + 1000 * sum.minus(rest).toNumber());
  return termOfMoment({ ...moment, clock, seconds: rest });
}

/** Undefined for different types. */
export function compareMoments(a: Moment, b: Moment): number | undefined {
  return a.type === b.type ? instantOf(a).cmp(instantOf(b)) : undefined;
}

/** Two dates of which one has no time zone, where that could decide it. The W3C's tests want neither `=` nor `!=` to hold. */
export function mayBeOneDay(a: Moment, b: Moment): boolean {
  const isOpen = a.type === 'date' && b.type === 'date' && (a.zone === undefined) !== (b.zone === undefined);
  return (
    isOpen &&
    instantOf(a)
      .minus(instantOf(b))
      .abs()
      .lte(14 * 3600)
  );
}
