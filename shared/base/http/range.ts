import parseRange from 'range-parser';
import { Problem } from './problem.ts';

/**
 * The one byte range to send, or undefined for the whole body. A header that is malformed, or that asks
 * for several ranges apart, is ignored, as https://www.rfc-editor.org/rfc/rfc9110#section-14.2 allows.
 */
export function requestedRange(header: string | undefined, size: number): ByteRange | undefined {
  const specs = header ? /^bytes=([\d\s,-]+)$/i.exec(header)?.[1]?.split(',') : undefined;
  if (size === 0 || !specs?.every((spec) => /^(\d+-\d*|-\d+)$/.test(spec.trim()))) return undefined;
  // A suffix longer than the body means all of it; the parser would call that unsatisfiable.
  const clamped = specs.map((spec) => (Number(spec) < -size ? '0-' : spec.trim()));
  const ranges = parseRange(size, `bytes=${clamped.join(',')}`, { combine: true });
  if (ranges === -1) {
    throw new Problem(416, 'range-not-satisfiable', `The range lies outside the ${size} bytes of the body.`, {
      'content-range': `bytes */${size}`,
    });
  }
  return ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined;
}

/** Both ends are included. */
export interface ByteRange {
  start: number;
  end: number;
}
