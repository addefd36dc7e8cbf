import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Operator, operatorOf } from '../cli/client/operator.ts';
import { logIn, type Session } from '../cli/client/session.ts';
import type { CreatedPod } from '../shared/provider/operator/pods.ts';
import { freePort, type Running, startServer } from './processes.ts';

const ADMIN_TOKEN = 'benchmark';

export type Pod = Required<CreatedPod>;

export interface Stratopod extends Running {
  operator: Operator;
  pod(name: string): Promise<Pod & { session: Session }>;
}

/** Runs `work` with a new folder, which is removed afterwards. */
export async function withFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'stratopod-bench-'));
  return work(folder).finally(() => rmSync(folder, { recursive: true, force: true }));
}

interface Start {
  /** A checkout that has been built. */
  checkout?: string;
  port?: number;
  nodeFlags?: string[];
  flags?: string[];
}

/** The program that `npm start` runs, in a process of its own, with its default settings. */
export async function startStratopod(
  data: string,
  { checkout = '.', nodeFlags = [], flags = [], ...given }: Start = {},
): Promise<Stratopod> {
  const port = given.port ?? (await freePort());
  const args = [
    ...nodeFlags,
    join(checkout, 'dist/cli/main.js'),
    'serve',
    '--port',
    String(port),
    '--data',
    data,
    ...flags,
  ];
  const running = await startServer(args, port, { STRATOPOD_ADMIN_TOKEN: ADMIN_TOKEN });
  const operator = operatorOf(running.baseUrl, ADMIN_TOKEN);
  async function pod(name: string) {
    const created = await operator.call<Pod>('POST', 'pods', { name });
    return { ...created, session: await logIn(created) };
  }
  return { ...running, operator, pod };
}

/** Runs `work` against a server on a new folder. */
export function withStratopod<T>(work: (server: Stratopod) => Promise<T>, nodeFlags?: string[]): Promise<T> {
  return withFolder(async (data) => {
    const server = await startStratopod(data, { nodeFlags });
    return work(server).finally(server.stop);
  });
}

/** From Linux's /proc, in MB: `VmRSS` is the resident memory now, `VmHWM` its peak, `RssAnon` the part that is no file's cache. */
export function memoryOf(pid: number, field: 'VmRSS' | 'VmHWM' | 'RssAnon'): number {
  const kibibytes = new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1];
  return Math.round((Number(kibibytes) * 1024) / 1e6);
}
