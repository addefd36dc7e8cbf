import { DAY, HOUR, MINUTE, SECOND } from '../../shared/base/system.ts';
import { Failure } from '../failure.ts';

/** A time, or a span from now in the `direction` of the past or the future. */
export function parseTime(flag: string, text: string, direction: -1 | 1): string {
  const [, amount, unit = ''] = /^(\d{1,6})([smhd])(?: ago)?$/.exec(text) ?? [];
  const length = { s: SECOND, m: MINUTE, h: HOUR, d: DAY }[unit];
  const time = length
    ? Date.now() + direction * Number(amount) * length
    : /^\d{4}-/.test(text)
      ? Date.parse(text)
      : Number.NaN;
  if (Number.isNaN(time))
    throw new Failure(`${flag} must be like 2030-01-31T12:00:00Z, 15m, 2h or 3d, not "${text}".`);
  return new Date(time).toISOString();
}
