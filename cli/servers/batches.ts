export function jsonBytes(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}

/** Lists that take about `bytes` as JSON at most. A value that takes more is alone in its list. */
export function* batchesOf<T>(values: Iterable<T>, bytes: number): Generator<T[]> {
  let [batch, taken]: [T[], number] = [[], 0];
  for (const value of values) {
    const size = jsonBytes(value) + 1;
    if (batch.length > 0 && taken + size > bytes) {
      yield batch;
      [batch, taken] = [[], 0];
    }
    batch.push(value);
    taken += size;
  }
  if (batch.length > 0) yield batch;
}
