import type { Server } from 'node:http';
import { type AddressInfo, Server as NetServer, type Socket } from 'node:net';
import { SECOND } from '../shared/base/system.ts';
import type { Platform, Provider } from '../shared/model/provider.ts';
import type { SettingsInput } from '../shared/model/settings.ts';
import { Failure } from './failure.ts';

export interface HostOptions
  extends Pick<Platform, 'system' | 'outgoing' | 'log' | 'mailer' | 'passwordCost'> {
  /** 0 takes any free port. */
  port: number;
  /** The IP address to listen on. */
  host?: string;
  /** The IP addresses and ranges whose X-Forwarded-For is believed. */
  trustedProxies?: string[];
  accessLog?: boolean;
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
  /** The pods are not in its data folder. */
  hasNoStore?: true;
  /** Requests that are under way get `patience` milliseconds to finish. */
  stop(options?: { patience?: number }): Promise<void>;
}

export const LOOPBACK = '127.0.0.1';

const connections = new WeakMap<Server, Set<Socket>>();

/** Gives the port that it got. */
export function listen(server: Server, port: number, host = LOOPBACK): Promise<number> {
  const open = new Set<Socket>();
  connections.set(server, open);
  server.on('connection', (socket) => open.add(socket.once('close', () => open.delete(socket))));
  return new Promise((resolve, reject) => {
    server.once('error', ({ code }: NodeJS.ErrnoException) => {
      const cause = code === 'EADDRINUSE' ? 'is already in use' : `cannot be opened (${code})`;
      reject(
        code === 'EADDRNOTAVAIL'
          ? new Failure(`${host} is not an IP address of this machine. Choose another with --host.`)
          : new Failure(`Port ${port} ${cause}. Choose another with --port.`),
      );
    });
    server.listen({ port, host, backlog: 4096 }, () => resolve((server.address() as AddressInfo).port));
  });
}

/** Takes no more connections, and gives the requests that are under way `patience` milliseconds to finish. */
export async function shut(server: Server, patience = 2 * SECOND): Promise<void> {
  const open = connections.get(server) ?? new Set();
  // A connection that is never idle is told to close by its next answer.
  server.maxRequestsPerSocket = 1;
  // Node takes a connection for idle while the end of its answer is still in memory, and HTTP's own `close` cuts it.
  const closed = new Promise((resolve) => NetServer.prototype.close.call(server, resolve));
  // Cutting a connection can cross with its next request, so those in use first get time to be told.
  const pause = Math.min(patience / 200, SECOND / 4);
  const idle = setInterval(() => {
    if (![...open].some((socket) => socket.writableLength > 0)) server.closeIdleConnections();
    // Node takes one that a browser opened in advance for busy.
    for (const socket of open) if (socket.bytesRead === 0) socket.destroy();
  }, pause);
  const impatience = setTimeout(() => {
    server.closeAllConnections();
    for (const socket of open) socket.destroy();
  }, patience);
  await closed;
  clearInterval(idle);
  clearTimeout(impatience);
  server.close();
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
