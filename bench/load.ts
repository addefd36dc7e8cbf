import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { type Call, CLIENTS, type Client, type Reply } from './client.ts';

export interface Work {
  /** `client` is which of the sixteen asks, and `serial` is different for every call. */
  call(client: number, serial: number): Call;
  isCorrect(reply: Reply, call: Call): boolean;
  clients?: number;
}

export interface Rate {
  perSecond: number;
  wrong: number;
}

export const SECONDS = Number(process.env.BENCH_SECONDS ?? 3);

let serial = 0;

/** Correct answers a second, from clients that each send their next request on an answer. */
export async function rateOf(
  client: Client,
  { call, isCorrect, clients = CLIENTS }: Work,
  seconds = SECONDS,
): Promise<Rate> {
  const started = performance.now();
  let [correct, wrong] = [0, 0];
  const loop = async (_: unknown, index: number) => {
    while (performance.now() - started < seconds * 1000) {
      const request = call(index, serial++);
      const reply = await client.send(request).catch(() => undefined);
      if (reply && isCorrect(reply, request)) correct++;
      else wrong++;
    }
  };
  await Promise.all(Array.from({ length: clients }, loop));
  return { perSecond: (correct * 1000) / (performance.now() - started), wrong };
}

/** The same for one plain GET, from `wrk`. A client in Node costs about as much as a fast server, and so hides how servers differ. */
export async function rateUnderWrk({ call }: Work): Promise<Rate> {
  const args = [
    '-t1',
    `-c${CLIENTS}`,
    `-d${Math.ceil(SECONDS)}s`,
    '-H',
    'Accept: text/turtle',
    call(0, 0).url,
  ];
  const { stdout } = await promisify(execFile)('wrk', args);
  const figure = (pattern: RegExp) => Number(pattern.exec(stdout)?.[1] ?? 0);
  const wrong = figure(/Non-2xx or 3xx responses: (\d+)/);
  return {
    perSecond: figure(/Requests\/sec:\s+([\d.]+)/) * (1 - wrong / figure(/(\d+) requests in/)),
    wrong,
  };
}
