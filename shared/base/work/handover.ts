import { setImmediate } from 'node:timers/promises';
import { KiB, MiB } from '../limits.ts';

// Posting a message copies all its bytes at once, which for a query's documents would hold up every request.

const LARGE = 64 * KiB;
/** A few milliseconds of copying. */
const IN_ONE_TURN = 4 * MiB;

/** Gives the answers with a copy of each large buffer, made between other work, and those copies, which may be transferred. */
export async function forHandover(
  answers: Map<string, unknown>,
): Promise<[Map<string, unknown>, ArrayBuffer[]]> {
  const copies: [from: Uint8Array, to: Uint8Array<ArrayBuffer>][] = [];
  function replaced(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (value instanceof Uint8Array) {
      if (value.length < LARGE) return value;
      const copy = Buffer.allocUnsafeSlow(value.length);
      copies.push([value, copy]);
      return copy;
    }
    let result = value;
    for (const key of Object.keys(value)) {
      const [part, before] = [Reflect.get(value, key), copies.length];
      const copy = replaced(part);
      if (copies.length === before) continue;
      if (result === value) result = Array.isArray(value) ? [...value] : { ...value };
      Reflect.set(result, key, copy);
    }
    return result;
  }
  const handed = new Map([...answers].map(([key, answer]) => [key, replaced(answer)]));

  let copied = 0;
  for (const [from, to] of copies) {
    for (let start = 0; start < from.length; start += IN_ONE_TURN) {
      const piece = from.subarray(start, start + IN_ONE_TURN);
      to.set(piece, start);
      copied += piece.length;
      if (copied >= IN_ONE_TURN) copied = await setImmediate(0);
    }
  }
  return [handed, copies.map(([, to]) => to.buffer)];
}
