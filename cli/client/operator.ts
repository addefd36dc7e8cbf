import { collect } from '../../shared/base/http/body.ts';
import { readSecrets } from '../../shared/base/storage/embedded/secrets.ts';
import type { PodSummary } from '../../shared/provider/operator/pods.ts';
import { markOf, readServerNote } from '../data-folder.ts';
import { Failure } from '../failure.ts';
import { DEFAULT_DATA, DEFAULT_PORT, httpUrl } from '../options.ts';
import { jsonOf, send } from './http.ts';

export const OPERATOR_OPTIONS = { url: { type: 'string' }, data: { type: 'string' } } as const;

export const OPERATOR_USAGE = `  --url URL              The provider. Default: STRATOPOD_URL, or the server that uses the data folder
  --data DIR             Default ${DEFAULT_DATA}

The operator's token comes from STRATOPOD_ADMIN_TOKEN, or else from the data folder.`;

export interface Operator {
  baseUrl: string;
  token: string;
  /** `path` is relative to `/.admin/`. */
  call<T>(method: string, path: string, body?: object): Promise<T>;
}

export async function connectOperator(flags: { url?: string; data?: string }): Promise<Operator> {
  const { url, data = DEFAULT_DATA } = flags;
  const local = readServerNote(data)?.baseUrl;
  const given = url ?? process.env.STRATOPOD_URL ?? local ?? `http://localhost:${DEFAULT_PORT}/`;
  const baseUrl = httpUrl(given, '--url URL').replace(/\/?$/, '/');
  // A folder's token is never sent to another server.
  const token =
    process.env.STRATOPOD_ADMIN_TOKEN || (baseUrl === local ? readSecrets(data)?.admin : undefined);
  if (!token) {
    const cause = local ? `${data} belongs to ${local}` : `no server has been started with ${data}`;
    throw new Failure(
      `No operator's token for ${baseUrl}: ${cause}. Set STRATOPOD_ADMIN_TOKEN, or pass the server's --data folder.`,
    );
  }
  if (flags.data !== undefined && url === undefined && local && baseUrl !== local)
    console.error(
      `Warning: STRATOPOD_URL is set, so this goes to ${baseUrl}, and not to the server of ${data}.`,
    );
  if ((url ?? process.env.STRATOPOD_URL) === undefined) await requireServed(data, baseUrl);
  return operatorOf(baseUrl, token);
}

/** A backup has the URL and the token of its original, so a command that is meant for the copy would reach that. */
export async function requireServed(data: string, baseUrl: string): Promise<void> {
  const mark = markOf(data);
  if (!mark) return;
  const { headers, body } = await send(`${baseUrl}.health`);
  await collect(body);
  if ((headers['stratopod-folder'] ?? mark) !== mark)
    throw new Failure(
      `The server at ${baseUrl} does not use ${data}, which may be a copy of its data folder. Nothing was done. If you mean that server, add --url ${baseUrl}.`,
    );
}

export function operatorOf(baseUrl: string, token: string): Operator {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  return {
    baseUrl,
    token,
    call: async (method, path, body) =>
      jsonOf(
        await send(new URL(path, `${baseUrl}.admin/`).href, {
          method,
          headers,
          body: body && JSON.stringify(body),
        }),
      ),
  };
}

/** Goes through the pages of a list, whose items are under `name`. */
export async function* everyItem<T>(operator: Operator, path: string, name: string): AsyncGenerator<T> {
  for (let next: string | undefined = path; next !== undefined; ) {
    const page: Record<string, T[]> & { next?: string } = await operator.call('GET', next);
    yield* page[name] ?? [];
    next = page.next;
  }
}

export function podsOf(operator: Operator): AsyncGenerator<PodSummary> {
  return everyItem(operator, 'pods', 'pods');
}
