import { fork } from 'node:child_process';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Calls, Reply } from './server.ts';

type Result<Name extends keyof Calls> = Awaited<ReturnType<Calls[Name]>>;

export type Child = ReturnType<typeof startChild>;

/**
 * The server has a process of its own, out of reach of an app's fake timers, mocked modules and jsdom. Nothing here
 * uses a timer either.
 */
export function startChild() {
  const child = fork(join(dirname(fileURLToPath(import.meta.url)), 'server.js'), {
    execArgv: [],
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  const waiting = new Map<number, (reply: Omit<Reply, 'id'>) => void>();
  let calls = 0;
  child.on('message', ({ id, ...reply }: Reply) => waiting.get(id)?.(reply));
  const ended = new Promise((resolve) => child.on('exit', resolve).on('error', resolve)).then(() => {
    for (const settle of waiting.values()) settle({ error: 'The provider has stopped.' });
  });

  async function call<Name extends keyof Calls>(
    name: Name,
    argument: Parameters<Calls[Name]>[0],
  ): Promise<Result<Name>> {
    if (!child.connected) throw new Error('The provider has stopped.');
    const id = calls++;
    const { result, error } = await new Promise<Omit<Reply, 'id'>>((resolve) => {
      waiting.set(id, resolve);
      child.send({ id, name, argument });
    });
    waiting.delete(id);
    if (error !== undefined) throw new Error(error);
    return result as Result<Name>;
  }

  async function stop(): Promise<void> {
    if (child.connected) child.disconnect();
    await ended;
  }

  return { call, stop };
}
