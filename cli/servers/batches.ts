export function jsonBytes(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value)) + ','.length;
}

/** Lists that keep within both limits. A value that is larger than `bytes` is alone in its list. */
export function* batchesOf<T>(
  values: Iterable<T>,
  { bytes = Infinity, count = Infinity },
  sizeOf: (value: T) => number = jsonBytes,
): Generator<T[]> {
  let [batch, taken]: [T[], number] = [[], 0];
  for (const value of values) {
    const size = sizeOf(value);
    if (batch.length === count || (batch.length > 0 && taken + size > bytes)) {
      yield batch;
      [batch, taken] = [[], 0];
    }
    batch.push(value);
    taken += size;
  }
  if (batch.length > 0) yield batch;
}
