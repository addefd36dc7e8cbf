import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Platform, Provider } from '../shared/model/provider.ts';
import type { SettingsInput } from '../shared/model/settings.ts';
import { Failure } from './failure.ts';

export interface HostOptions
  extends Pick<Platform, 'system' | 'outgoing' | 'log' | 'mailer' | 'passwordCost'> {
  /** 0 takes any free port. */
  port: number;
  data: string;
  settings?: Partial<SettingsInput>;
  adminToken?: string;
}

/** A provider running on this machine, behind either door. */
export interface Host {
  provider: Provider;
  adminToken: string;
  /** A line for the person who started it. */
  storage: string;
  stop(): Promise<void>;
}

export const LOOPBACK = '127.0.0.1';

/** Gives the port that it got. */
export function listen(server: Server, port: number): Promise<number> {
  return new Promise((resolve, reject) => {
    server.once('error', (error: NodeJS.ErrnoException) => {
      const cause = error.code === 'EADDRINUSE' ? 'is already in use' : `cannot be opened (${error.code})`;
      reject(new Failure(`Port ${port} ${cause}. Choose another with --port.`));
    });
    server.listen({ port, host: LOOPBACK, backlog: 4096 }, () =>
      resolve((server.address() as AddressInfo).port),
    );
  });
}

/** Lets the requests that are under way finish, for a moment. */
export async function shut(server: Server): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve));
  const idle = setInterval(() => server.closeIdleConnections(), 10);
  const impatience = setTimeout(() => server.closeAllConnections(), 2000);
  await closed;
  clearInterval(idle);
  clearTimeout(impatience);
}

/** What differs from a deployment when nothing else is asked for. */
export function localSettings(port: number, settings: HostOptions['settings']): SettingsInput {
  return { baseUrl: `http://localhost:${port}/`, local: true, signUp: 'open', ...settings };
}

/** Runs `open`, and turns its failure into one line about the folder. */
export function inDataFolder<T>(folder: string, open: () => T): T {
  try {
    return open();
  } catch (error) {
    throw folderFailure(folder, error);
  }
}

export function folderFailure(folder: string, error: unknown): Failure {
  const { code = '', message } = error as NodeJS.ErrnoException;
  const causes: Record<string, string> = {
    EACCES: 'permission denied',
    EEXIST: 'it is a file',
    ENOSPC: 'its disk is full',
    ENOTDIR: 'a part of its path is a file',
    EROFS: 'it is read-only',
  };
  return new Failure(
    `Cannot use the data folder ${folder}: ${(causes[code] ?? message).replace(/\.$/, '')}.`,
    code,
  );
}
