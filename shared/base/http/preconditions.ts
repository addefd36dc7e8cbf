import type { Request } from './message.ts';
import { Problem } from './problem.ts';

type RequestHeaders = Request['headers'];

/** What a precondition is compared with. Undefined stands for a resource that does not exist. */
export interface Validators {
  /** The entity tags that count as current, with their quotes. */
  tags: readonly string[];
  modified: number;
}

export function hasPreconditions(headers: RequestHeaders): boolean {
  return ['if-match', 'if-none-match', 'if-unmodified-since'].some((name) => headers[name] !== undefined);
}

/** Throws 412 unless a write may go on. https://www.rfc-editor.org/rfc/rfc9110#section-13.2.2 */
export function checkPreconditions(headers: RequestHeaders, current: Validators | undefined): void {
  checkUnchanged(headers, current);
  const noneMatch = headers['if-none-match'];
  if (noneMatch !== undefined && current && matches(noneMatch, current, 'weak')) {
    throw failed('If-None-Match failed: the resource exists with such a tag.');
  }
}

/** For a read: throws 412, or says whether the answer is 304. `copies` are those that could stand in for the answer. */
export function isNotModified(headers: RequestHeaders, current: Validators, copies = current): boolean {
  checkUnchanged(headers, current);
  const noneMatch = headers['if-none-match'];
  if (noneMatch !== undefined) return matches(noneMatch, copies, 'weak');
  const since = parseHttpDate(headers['if-modified-since']);
  return since !== undefined && wholeSeconds(current.modified) <= since;
}

/** https://www.rfc-editor.org/rfc/rfc9110#section-13.1.5 */
export function isRangeCurrent(headers: RequestHeaders, current: Validators): boolean {
  const condition = headers['if-range']?.trim();
  if (condition === undefined) return true;
  return current.tags.includes(condition) || parseHttpDate(condition) === wholeSeconds(current.modified);
}

let last = { time: 0, date: new Date(0).toUTCString() };

export function httpDate(time: number): string {
  if (time !== last.time) last = { time, date: new Date(time).toUTCString() };
  return last.date;
}

/** Reads the three HTTP date formats, all of which start with a weekday and mean GMT. */
export function parseHttpDate(header: string | undefined): number | undefined {
  if (header === undefined || !/^(Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? /.test(header)) return undefined;
  const time = Date.parse(header.endsWith('GMT') ? header : `${header} GMT`);
  return Number.isNaN(time) ? undefined : time;
}

function checkUnchanged(headers: RequestHeaders, current: Validators | undefined): void {
  const match = headers['if-match'];
  if (match !== undefined) {
    if (!current) throw failed('If-Match failed: the resource does not exist.');
    if (!matches(match, current, 'strong')) throw failed(`If-Match failed: ${whyUnmatched(match, current)}.`);
    return;
  }
  const since = parseHttpDate(headers['if-unmodified-since']);
  if (since !== undefined && current && wholeSeconds(current.modified) > since) {
    throw failed('If-Unmodified-Since failed: the resource has changed since then.');
  }
}

function whyUnmatched(header: string, current: Validators): string {
  if (matches(header, current, 'weak'))
    return 'the tag is current, but it is weak. A reverse proxy that compresses may have put "W/" before it. Send it without that';
  return header.includes('"') ? 'the resource has another tag now' : 'a tag must be sent with its quotes';
}

function matches(header: string, current: Validators, comparison: 'strong' | 'weak'): boolean {
  if (header.trim() === '*') return true;
  return [...header.matchAll(/(W\/)?("[^"]*")/g)].some(([, weak, tag = '']) =>
    comparison === 'weak'
      ? current.tags.includes(tag) || current.tags.includes(`W/${tag}`)
      : !weak && current.tags.includes(tag),
  );
}

function wholeSeconds(time: number): number {
  return time - (time % 1000);
}

function failed(detail: string): Problem {
  return new Problem(412, 'precondition-failed', detail);
}
