import { Problem, quote } from '../http/problem.ts';
import { SECOND } from '../system.ts';

export const READ_ONLY = 'This endpoint only reads. Change a document with PATCH or PUT.';

export function invalidQuery(cause: string): Problem {
  const brief = cause.replace(/\s+/g, ' ').slice(0, 300).replace(/\.?$/, '.');
  return new Problem(400, 'invalid-query', `The query is not valid: ${brief}`);
}

export function unsupported(detail: string): Problem {
  return new Problem(422, 'unsupported-sparql', detail);
}

export function queryTooLarge(what: string): Problem {
  return new Problem(422, 'query-too-large', `The query ${what}.`);
}

export function datasetTooLarge(cause: string): Problem {
  return new Problem(
    422,
    'dataset-too-large',
    `${cause} Query a folder further down, or pick documents with FROM.`,
  );
}

export function unreadable(url: string, cause: string): Problem {
  return new Problem(
    422,
    'unreadable-document',
    `The query has no answer, because ${quote(url)} cannot be read: ${cause}`,
  );
}

export function tooSlow(what: string, time: number): Problem {
  return new Problem(
    422,
    'query-too-slow',
    `${what} took over ${Math.round(time / SECOND)} seconds, and was stopped.`,
  );
}

// One allocation that is far past a worker's limit would end the process, so whatever can grow by leaps has a bound.

const MOST = { rows: 3_000_000, characters: 16_000_000 };

export function checkRows(count: number): void {
  if (count > MOST.rows)
    throw queryTooLarge(`has to hold over ${MOST.rows.toLocaleString('en')} rows at once`);
}

export function checkLength(length: number): void {
  if (length > MOST.characters)
    throw queryTooLarge(`makes a string of over ${MOST.characters.toLocaleString('en')} characters`);
}
