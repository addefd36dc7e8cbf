import type { Request } from '../base/http/message.ts';
import { createOutgoing, type Outgoing } from '../base/http/outgoing.ts';
import { jsonLog, type Log } from '../base/log.ts';
import type { Blobs } from '../base/storage/blobs.ts';
import type { SecretName } from '../base/storage/secrets.ts';
import { Store } from '../base/storage/store.ts';
import type { Table } from '../base/storage/table.ts';
import { realSystem, type System } from '../base/system.ts';
import type { ScryptHash } from './items/account.ts';
import { PASSWORD_COST } from './items/account.ts';
import type { Mailer } from './mail.ts';
import { Site } from './names/site.ts';
import type { Queue } from './queue.ts';
import type { Settings } from './settings.ts';
import type { Sockets } from './sockets.ts';

/** What a platform supplies: AWS, the embedded store or a simulation. */
export interface Platform {
  table: Table;
  blobs: Blobs;
  queue: Queue;
  sockets: Sockets;
  secret(name: SecretName): Promise<string>;
  system?: System;
  outgoing?: Outgoing;
  /** Needed if the settings have a `mailFrom`. */
  mailer?: Mailer;
  log?: Log;
  /** In Prometheus's format. Only a provider that is one process can count for itself. */
  metrics?(): Promise<string | undefined>;
  /** Tells the data folder that it serves from a copy. Empty if it has none. */
  folderMark?: string;
  /** Of new passwords' hashes. Only a provider for tests lowers it. */
  passwordCost?: ScryptHash['cost'];
}

/** One running instance. Instances share nothing but the platform's stores. */
export interface Provider extends Required<Omit<Platform, 'table'>> {
  settings: Settings;
  site: Site;
  store: Store;
}

export function createProvider(settings: Settings, { table, ...platform }: Platform): Provider {
  const system = platform.system ?? realSystem;
  return {
    ...platform,
    system,
    settings,
    site: new Site(settings),
    store: new Store(table, system),
    outgoing: platform.outgoing ?? createOutgoing({ allowLoopback: settings.local }),
    mailer: platform.mailer ?? (() => Promise.reject(new Error('There is no way to send email.'))),
    log: platform.log ?? jsonLog,
    metrics: platform.metrics ?? (async () => undefined),
    folderMark: platform.folderMark ?? '',
    passwordCost: platform.passwordCost ?? PASSWORD_COST,
  };
}

/** Lets a module keep something, such as a cache, for each instance without making it global. */
export function perInstance<T>(create: (provider: Provider) => T): (provider: Provider) => T {
  const made = new WeakMap<Provider, T>();
  return (provider) => {
    if (!made.has(provider)) made.set(provider, create(provider));
    return made.get(provider) as T;
  };
}

/** A request to one of the provider's own routes. */
export interface Call {
  provider: Provider;
  request: Request;
}
