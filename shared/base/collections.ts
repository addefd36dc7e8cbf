import { LRUCache } from 'lru-cache';

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<T>(values: Iterable<T>, keyOf: (value: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const value of values) {
    const key = keyOf(value);
    const group = groups.get(key);
    if (group) group.push(value);
    else groups.set(key, [value]);
  }
  return groups;
}

/** Like `Promise.all` over `map`, with at most `width` calls under way. It waits for them all before it throws. */
export async function mapConcurrently<T, R>(
  values: readonly T[],
  width: number,
  map: (value: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const pending = values.entries();
  const worker = async () => {
    for (const [index, value] of pending) results[index] = await map(value);
  };
  const workers = Array.from({ length: Math.min(width, values.length) }, worker);
  await Promise.allSettled(workers);
  await Promise.all(workers);
  return results;
}

export function inBatches<T>(values: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(values.length / size) }, (_, index) =>
    values.slice(index * size, (index + 1) * size),
  );
}

/** A cache of the entries that were last used. Unlike one with `max`, it takes its room only as it fills. */
export function recentlyUsed<Value extends {}>(most: number): LRUCache<string, Value> {
  return new LRUCache({ maxSize: most, sizeCalculation: () => 1 });
}

/** As `{ ...base, ...more }`. Where that adds a property, Node 20 takes ten times as long, which shows in every request. */
export function withMore<Base extends object, More extends object>(base: Base, more: More): Base & More {
  return Object.assign({}, base, more);
}
