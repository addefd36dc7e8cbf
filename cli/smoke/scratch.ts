import { collect } from '../../shared/base/http/body.ts';
import type { Answer } from '../../shared/base/http/dial.ts';
import { MINUTE, realSystem, SECOND } from '../../shared/base/system.ts';
import type { CreatedPod } from '../../shared/provider/operator/pods.ts';
import { type Ask, send } from '../client/http.ts';
import type { Operator } from '../client/operator.ts';
import type { Session } from '../client/session.ts';

/** Gives a sentence on what it saw, or throws one. */
export type Check = (scratch: Scratch, run: Run) => Promise<string>;

export interface Run {
  operator: Operator;
  /** How long the table's stream is given to start. */
  waitSeconds: number;
  /** Tells the user why nothing is happening. */
  onWait(reason: string): void;
  /** Where a test mail may be sent. */
  mailTo?: string;
  /** Ends the wait early. */
  signal?: AbortSignal;
}

/** Thrown by a check that has nothing to look at in this deployment. */
export class NotApplicable extends Error {}

export class UnexpectedStatus extends Error {
  readonly reply: Reply;

  constructor(reply: Reply, wanted: number[]) {
    const start = reply.text.replace(/\s+/g, ' ').slice(0, 200);
    super(`Expected ${wanted.join(' or ')}, but got ${reply.status}. ${start}`);
    this.reply = reply;
  }
}

/** Of the pauses before a request that was turned away is sent again. */
const PAUSES = [0.25, 0.5, 1, 2, 4].map((seconds) => seconds * SECOND);

export interface Reply extends Omit<Answer, 'body'> {
  bytes: Buffer;
  text: string;
}

/** `path` is relative to the pod. A redirect is not followed. */
type Client = (
  method: string,
  path: string,
  ask?: Pick<Ask, 'headers'> & { body?: string | Buffer },
) => Promise<Reply>;

/** The pod in which the checks run. */
export interface Scratch {
  pod: CreatedPod;
  session: Session;
  owner: Client;
  stranger: Client;
  /** The status of each answer so far that AWS gave in place of a function, for want of capacity. */
  turnedAway: number[];
  /** Stores a new document as the owner. */
  create(path: string, body: string | Buffer, type?: string): Promise<Reply>;
}

export function scratchOf(pod: CreatedPod, session: Session): Scratch {
  const turnedAway: number[] = [];
  const client =
    (sign?: Session['sign']): Client =>
    async (method, path, { headers, body } = {}) => {
      const url = URL.canParse(path) ? path : pod.url + path;
      for (let attempt = 0; ; attempt++) {
        const all = { ...(await sign?.(method, url)), ...headers };
        const reply = await replyOf(
          await send(url, { method, headers: all, body, signal: AbortSignal.timeout(2 * MINUTE) }),
        );
        if (!url.startsWith(pod.url) || !isTurnedAway(reply)) return reply;
        // No function ran, so even a write can be repeated. One check reports it, and the others go on.
        turnedAway.push(reply.status);
        const pause = PAUSES[attempt];
        if (pause === undefined) return reply;
        await realSystem.sleep(pause);
      }
    };
  const owner = client(session.sign);
  return {
    pod,
    session,
    owner,
    stranger: client(),
    turnedAway,
    create: async (path, body, type = 'text/plain') =>
      expectStatus(await owner('PUT', path, { headers: { 'content-type': type }, body }), 201),
  };
}

/** Every answer of our own has an id. */
function isTurnedAway({ status, headers }: Reply): boolean {
  return (status === 429 || status === 503) && headers['x-request-id'] === undefined;
}

export async function replyOf({ status, headers, body }: Answer): Promise<Reply> {
  const bytes = await collect(body);
  return { status, headers, bytes, text: bytes.toString() };
}

export function expectStatus(reply: Reply, ...wanted: number[]): Reply {
  if (!wanted.includes(reply.status)) throw new UnexpectedStatus(reply, wanted);
  return reply;
}

export function expectBytes(reply: Reply, bytes: string | Buffer, status = 200): void {
  ensure(
    expectStatus(reply, status).bytes.equals(Buffer.from(bytes)),
    'Other bytes came back than were sent',
  );
}

export function ensure(condition: unknown, otherwise: string): asserts condition {
  if (!condition) throw new Error(otherwise);
}
