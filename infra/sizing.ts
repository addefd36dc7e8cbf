import type { FunctionName } from '../functions/environment.ts';

/**
 * For the functions that answer requests. They mostly wait for the store, and waiting is billed by memory, so
 * more would cost more than its share of a CPU saves. docs/performance.md prices requests with this.
 */
export const DEFAULT_MEMORY_MIB = 1024;

/** For the query function: more than one CPU, and room for a worker's 512 MiB beside its answer. */
const QUERY_MEMORY_MIB = 2048;

const SWEEP_MEMORY_MIB = 512;

/** A `memoryMiB` below the default caps every function, because a new account may allow none more than 512. */
export function memoryFor(name: FunctionName, memoryMiB: number): number {
  if (name === 'sweep') return SWEEP_MEMORY_MIB;
  if (memoryMiB < DEFAULT_MEMORY_MIB || name === 'pod' || name === 'identity') return memoryMiB;
  return name === 'query' ? Math.max(memoryMiB, QUERY_MEMORY_MIB) : DEFAULT_MEMORY_MIB;
}

/** Half of the 10 functions that a new account may be able to run at once, so that requests keep the rest. */
export const DEFAULT_WORKERS = 5;

/**
 * A stage may not ask for a larger burst than its account has. That is half of the account's rate: 1,250 in
 * the smallest regions, and never over 5,000.
 */
export function stageThrottle(rateLimit: number): { rateLimit: number; burstLimit: number } {
  const ofAccount = Math.min(Math.max(1250, Math.floor(rateLimit / 2)), 5000);
  return { rateLimit, burstLimit: Math.min(2 * rateLimit, ofAccount) };
}

/** A Web Function's endpoint refuses any other rate, and only when it is deployed. */
export function isEndpointRate(rate: number): boolean {
  return rate <= 10_000 && rate % (rate <= 1000 ? 100 : 1000) === 0;
}
