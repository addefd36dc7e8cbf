import { STATUS_CODES } from 'node:http';
import type { Headers, Response } from './message.ts';

/** A refusal that the client is meant to read. The code is stable; the sentence names the cause. */
export class Problem extends Error {
  readonly status: number;
  readonly code: string;
  readonly headers: Headers;

  constructor(status: number, code: string, detail: string, headers: Headers = {}) {
    super(detail);
    this.status = status;
    this.code = code;
    this.headers = headers;
  }
}

/** https://www.rfc-editor.org/rfc/rfc9457 */
export function renderProblem({ status, code, message, headers }: Problem): Response {
  return {
    status,
    headers: { 'content-type': 'application/problem+json', 'cache-control': 'no-store', ...headers },
    body: `${JSON.stringify({ status, title: STATUS_CODES[status], code, detail: message })}\n`,
  };
}

/** Quotes a user's text for a sentence, cut to a readable length. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text);
}

export function methodNotAllowed(method: string, allowed: readonly string[], why?: string): Problem {
  const detail = why ?? `${quote(method)} is not allowed here. Use ${allowed.join(', ')}.`;
  return new Problem(405, 'method-not-allowed', detail, { allow: allowed.join(', ') });
}

export function unavailable(detail: string): Problem {
  return new Problem(503, 'unavailable', detail, { 'retry-after': '1' });
}

/** A 4xx or a full pod: asking again at once would get the same answer. */
export function isRefusal(error: unknown): error is Problem {
  return error instanceof Problem && (error.status < 500 || (error.status === 507 && !isDiskFull(error)));
}

/** For `catch`, where a refusal only means that there is nothing to have. */
export function unlessRefused(error: unknown): undefined {
  if (!isRefusal(error)) throw error;
}

/** Unlike a full pod, that says nothing about the request, which may work later. */
export function isDiskFull(error: unknown): boolean {
  return error instanceof Problem && error.code === 'disk-full';
}

/** For `catch`, on a write that only keeps count or a record: what it stands before must go on when the disk is full. */
export function passIfDiskFull(error: unknown): true {
  if (isDiskFull(error)) return true;
  throw error;
}
