import { limits } from '../limits.ts';

let most: number = limits.workMemory;

/** The bytes that a worker's heap may take. */
export function workMemory(): number {
  return most;
}

/** For a process that is killed past `bytes`. A worker gets at most half, so that a costly task is refused before that. */
export function fitWorkersInto(bytes: number): void {
  most = Math.min(limits.workMemory, bytes / 2);
}
