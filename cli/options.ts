import { GiB, KiB, MiB } from '../shared/base/limits.ts';
import { Failure } from './failure.ts';

export const USUAL_DATA = '.data';
/** The variable of `serve --data` holds for every command, so that they all mean the same folder. */
export const DEFAULT_DATA = process.env.STRATOPOD_DATA?.trim() || USUAL_DATA;
export const DEFAULT_PORT = 3000;

export const HELP = { help: { type: 'boolean', short: 'h' } } as const;

export function wholeNumber(flag: string, text: string, most = Number.MAX_SAFE_INTEGER): number {
  if (/^\d+$/.test(text) && Number(text) <= most) return Number(text);
  const range = most === Number.MAX_SAFE_INTEGER ? '' : ` up to ${most}`;
  throw new Failure(`${flag} must be a whole number${range}, not "${text}".`);
}

const UNITS: Record<string, number> = {
  '': 1,
  b: 1,
  kb: 1e3,
  mb: 1e6,
  gb: 1e9,
  kib: KiB,
  mib: MiB,
  gib: GiB,
};

export function byteCount(flag: string, text: string): number {
  const [, amount, unit = '?'] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/i.exec(text) ?? [];
  const bytes = Math.round(Number(amount) * (UNITS[unit.toLowerCase()] ?? Number.NaN));
  if (!Number.isSafeInteger(bytes))
    throw new Failure(`${flag} must be a size such as 500MB or 2GiB, not "${text}".`);
  return bytes;
}

/** Applies `parse` to a flag that may be absent. */
export function ifGiven<T>(text: string | undefined, parse: (text: string) => T): T | undefined {
  return text === undefined ? undefined : parse(text);
}

export function httpUrl(text: string | undefined, usage: string): string {
  if (text === undefined) throw new Failure(`A URL is missing. Usage: ${usage}`);
  if (!/^https?:\/\//.test(text) || !URL.canParse(text))
    throw new Failure(`"${text}" is not an http or https URL.`);
  return new URL(text).href;
}
