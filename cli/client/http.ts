import { isIP } from 'node:net';
import { collect } from '../../shared/base/http/body.ts';
import { type Answer, type Call, dial } from '../../shared/base/http/dial.ts';
import { resolveName } from '../../shared/base/http/outgoing.ts';
import { Failure } from '../failure.ts';

export type Ask = Partial<Pick<Call, 'method' | 'headers' | 'body' | 'signal'>>;

/** One request, to a URL that the user chose. Unlike `fetch`, it streams uploads and finds `*.localhost`. */
export async function send(
  text: string,
  { method = 'GET', headers = {}, ...rest }: Ask = {},
): Promise<Answer> {
  const url = new URL(text);
  try {
    return await dial({ url, addresses: await addressesOf(url), method, headers, ...rest });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new Failure(
      `Cannot reach ${url.origin}: ${code === 'ECONNREFUSED' ? 'is the server running?' : message || code}`,
    );
  }
}

export async function addressesOf({ hostname }: URL): Promise<string[]> {
  const host = hostname.replace(/^\[|\]$/g, '');
  return isIP(host) ? [host] : resolveName(host);
}

export async function refusalOf({ status, body }: Answer): Promise<Failure> {
  const text = (await collect(body)).toString();
  let detail = text.slice(0, 300);
  let code: string | undefined;
  try {
    const problem = JSON.parse(text);
    detail = problem.detail ?? problem.error_description ?? problem.message ?? detail;
    code = problem.code ?? problem.error;
  } catch {
    // Not every refusal is JSON: a gateway's or S3's is shown as it came.
  }
  return new Failure(`The server answered ${status}${detail ? `: ${detail}` : '.'}`, code);
}

/** Throws the server's own explanation unless it answered with success. */
export async function expectOk(answer: Answer): Promise<Answer> {
  if (answer.status >= 300) throw await refusalOf(answer);
  return answer;
}

export async function textOf(answer: Answer): Promise<string> {
  return (await collect((await expectOk(answer)).body)).toString();
}

export async function jsonOf<T>(answer: Answer): Promise<T> {
  const text = await textOf(answer);
  return text === '' ? (undefined as T) : JSON.parse(text);
}
