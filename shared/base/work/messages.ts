import type { Problem } from '../http/problem.ts';

// What passes between the thread that serves requests and a worker.

export interface Order {
  program: number;
  /** The program's code, the first time that a worker gets it. */
  bundle?: string;
  task: string;
  input: unknown;
  /** The names of what the task may ask its caller for, and the answers so far by `keyOf`. */
  supplies: string[];
  answers: Map<string, unknown>;
}

export type Question = [supply: string, argument: unknown];

export type Limit = 'time' | 'memory';

export type Outcome =
  | { result: unknown }
  | { questions: Question[] }
  | { problem: Pick<Problem, 'status' | 'code' | 'message' | 'headers'> }
  | { exceeded: Limit }
  | { fault: string };

export interface Reply {
  outcome: Outcome;
  /** The bytes that the worker's heap has taken. */
  heap: number;
}

export function keyOf(question: Question): string {
  return JSON.stringify(question);
}

/** A Buffer arrives as a Uint8Array. This makes it one again, wherever it is. */
export function withBuffers<T>(value: T): T {
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length) as T;
  if (typeof value !== 'object' || value === null) return value;
  for (const key of Object.keys(value) as (keyof T)[]) value[key] = withBuffers(value[key]);
  return value;
}
