import * as v from 'valibot';
import { describeBytes, limits } from '../limits.ts';
import { messageOf } from '../log.ts';
import type { Request } from './message.ts';
import { Problem } from './problem.ts';

type Chunks = Request['body'];

export function tooLarge(what: string, limit: number): Problem {
  return new Problem(413, 'body-too-large', `${what} may be at most ${describeBytes(limit)}.`);
}

export function declaredLength({ headers }: Pick<Request, 'headers'>): number | undefined {
  const length = headers['content-length'];
  return length !== undefined && /^\d+$/.test(length) ? Number(length) : undefined;
}

/** Passes chunks on, and throws as soon as there are too many bytes. */
export async function* capped(chunks: Chunks, limit: number, refusal: () => Error): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > limit) throw refusal();
    yield chunk;
  }
}

export async function collect(chunks: Chunks): Promise<Buffer> {
  const parts: Buffer[] = [];
  for await (const chunk of chunks) parts.push(chunk);
  return Buffer.concat(parts);
}

export async function readBody(request: Request, limit: number, what = 'This body'): Promise<Buffer> {
  if ((declaredLength(request) ?? 0) > limit) throw tooLarge(what, limit);
  return collect(capped(request.body, limit, () => tooLarge(what, limit)));
}

/** Checks input against a schema, and names the first field that does not fit. */
export function validate<S extends v.GenericSchema>(schema: S, input: unknown): v.InferOutput<S> {
  const result = v.safeParse(schema, input);
  if (result.success) return result.output;
  const [issue] = result.issues;
  const field = v.getDotPath(issue);
  const cause = issue.expected === 'never' ? ' is not known' : `: ${issue.message}`;
  throw new Problem(400, 'invalid-field', `${field ? `The field "${field}"` : 'The body'}${cause}.`);
}

export async function readJson<S extends v.GenericSchema>(
  request: Request,
  schema: S,
  most: number = limits.commandBytes,
): Promise<v.InferOutput<S>> {
  const text = new TextDecoder().decode(await readBody(request, most));
  let input: unknown;
  try {
    input = text.trim() === '' ? {} : JSON.parse(text);
  } catch (error) {
    throw new Problem(400, 'invalid-json', `The body is not JSON: ${messageOf(error)}.`);
  }
  return validate(schema, input);
}
