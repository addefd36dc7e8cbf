import { setTimeout as sleep } from 'node:timers/promises';
import { collect } from '../../shared/base/http/body.ts';
import type { Answer } from '../../shared/base/http/dial.ts';
import { SECOND } from '../../shared/base/system.ts';
import { POD_NAME } from '../../shared/model/names/site.ts';
import { refusalOf, send } from '../client/http.ts';
import type { Operator } from '../client/operator.ts';
import { connectOperator, OPERATOR_OPTIONS } from '../client/operator.ts';
import { checkIsPodRoot } from '../client/pod-root.ts';
import { openSession, SESSION_OPTIONS, type Session, sessionOf } from '../client/session.ts';
import { Failure } from '../failure.ts';
import { DEFAULT_DATA, HELP, httpUrl } from '../options.ts';

export const TRANSFER_OPTIONS = {
  ...HELP,
  ...OPERATOR_OPTIONS,
  credentials: SESSION_OPTIONS.credentials,
  restart: { type: 'boolean' },
} as const;

export const TRANSFER_USAGE = `  --restart              Start over, instead of resuming where an earlier run stopped

POD is a pod's URL, to act as its owner, or its name, to act as the operator.

  -c, --credentials FILE The owner's, as "pod create" prints them. Default: STRATOPOD_CREDENTIALS
  --url URL              The operator's provider. Default: STRATOPOD_URL. The token is STRATOPOD_ADMIN_TOKEN
  --data DIR             Otherwise, take all of those from this data folder. Default ${DEFAULT_DATA}`;

/** Where the steps of an export or an import are sent, and as whom. */
export interface Endpoint {
  url: string;
  session: Session;
}

export async function endpointOf(
  pod: string,
  route: 'export' | 'import',
  flags: { credentials?: string; url?: string; data?: string },
): Promise<Endpoint> {
  if (POD_NAME.test(pod)) return operatorEndpoint(await connectOperator(flags), pod, route);
  const url = httpUrl(pod, `stratopod ${route} POD`).replace(/\/?$/, '/');
  await checkIsPodRoot(url);
  return { url: `${url}.pod/${route}`, session: await openSession(url, flags) };
}

export function operatorEndpoint({ baseUrl, token }: Operator, pod: string, route: string): Endpoint {
  const session = sessionOf(async () => ({ authorization: `Bearer ${token}` }));
  return { url: `${baseUrl}.admin/pods/${pod}/${route}`, session };
}

/** As `operator.call`, for a call that can be repeated. */
export async function callPersistently<T>(
  operator: Operator,
  method: string,
  path: string,
  body: object,
): Promise<T> {
  const headers = { authorization: `Bearer ${operator.token}`, 'content-type': 'application/json' };
  const ask = () =>
    send(`${operator.baseUrl}.admin/${path}`, { method, headers, body: JSON.stringify(body) });
  return JSON.parse((await persistently(ask)).bytes.toString());
}

/** Together they outlast a window of the rate limit. */
const WAITS = [0.25, 1, 2, 4, 8].map((seconds) => seconds * SECOND);
const PASSING = [429, 500, 502, 503, 504];

/** Reads an answer whole. Every step can be repeated, so one that fails for a passing reason is. */
export async function persistently(
  ask: () => Promise<Answer>,
): Promise<{ headers: Answer['headers']; bytes: Buffer }> {
  for (let tries = 0; ; tries++) {
    let failure: unknown;
    let mayPass = true;
    try {
      const answer = await ask();
      if (answer.status < 300) return { headers: answer.headers, bytes: await collect(answer.body) };
      mayPass = PASSING.includes(answer.status);
      failure = await refusalOf(answer);
    } catch (error) {
      failure =
        error instanceof Failure
          ? error
          : new Failure(`The response was interrupted: ${(error as Error).message}`);
    }
    const wait = WAITS[tries];
    if (!mayPass || wait === undefined) throw failure;
    await sleep(wait);
  }
}
