import type { Handler } from '../shared/base/http/message.ts';
import { jsonLog } from '../shared/base/log.ts';
import { EmbeddedDatabase } from '../shared/base/storage/embedded/database.ts';
import { EmbeddedBlobs, type Mismatch } from '../shared/base/storage/embedded/embedded-blobs.ts';
import { followFeed } from '../shared/base/storage/embedded/embedded-feed.ts';
import { EmbeddedQueue } from '../shared/base/storage/embedded/embedded-queue.ts';
import { EmbeddedTable } from '../shared/base/storage/embedded/embedded-table.ts';
import { keepSecrets, wholeSecrets } from '../shared/base/storage/embedded/secrets.ts';
import { MINUTE, realSystem, SECOND } from '../shared/base/system.ts';
import { createNodeDoor, type DoorOptions } from '../shared/entry/doors/node-door.ts';
import { NodeSockets } from '../shared/entry/doors/node-sockets.ts';
import type { Observer } from '../shared/entry/doors/request-log.ts';
import { accessLogOf } from '../shared/entry/doors/request-log.ts';
import { consumeFeed } from '../shared/entry/feed/consume.ts';
import { runJob } from '../shared/entry/jobs/run.ts';
import { sweep } from '../shared/entry/jobs/sweep.ts';
import { providerRoutes } from '../shared/entry/routes/provider-routes.ts';
import { createRouter } from '../shared/entry/routes/router.ts';
import { SIGNING_KEYS } from '../shared/model/items/issuer.ts';
import { createProvider, type Provider } from '../shared/model/provider.ts';
import type { Job } from '../shared/model/queue.ts';
import { parseSettings } from '../shared/model/settings.ts';
import { markOf, refuseStoreless } from './data-folder.ts';
import {
  folderFailure,
  type Host,
  type HostOptions,
  inDataFolder,
  listen,
  localSettings,
  shut,
} from './host.ts';
import { Metrics } from './metrics.ts';
import { peerBehind } from './proxies.ts';

/** The Node door on the embedded store, with the feed, the jobs and the sweep in the same process. */
export async function startEmbeddedHost({
  port,
  host,
  trustedProxies,
  accessLog,
  data,
  settings,
  adminToken,
  ...platform
}: HostOptions): Promise<Host> {
  let handle: Handler;
  let observe: Observer;
  const door: DoorOptions = {
    peerOf: peerBehind(trustedProxies),
    observe: (request, status, started) => observe(request, status, started),
  };
  const server = createNodeDoor((request) => handle(request), door);
  // The port comes first, because the base URL depends on it. No I/O is awaited from here until `handle` is set.
  const bound = await listen(server, port, host);
  try {
    const parsed = parseSettings(localSettings(bound, settings));
    const { database, table, blobs, kept } = await openFolder(data);
    const secrets = { ...kept, admin: adminToken ?? kept.admin };
    const queue = new EmbeddedQueue<Job>(database, platform.system ?? realSystem);
    const sockets = new NodeSockets();
    const metrics = new Metrics({
      data,
      openSockets: () => sockets.size,
      waitingChanges: () => table.feed.getKeysCount(),
      waitingJobs: () => queue.size,
    });
    const provider = createProvider(parsed, {
      ...platform,
      log: metrics.counting(platform.log ?? jsonLog),
      folderMark: markOf(data),
      metrics: () => metrics.text(),
      table,
      blobs,
      queue,
      sockets,
      secret: async (name) => secrets[name],
    });

    warnOfMismatch(provider, blobs.mismatchAtStart);

    handle = createRouter(provider, providerRoutes);
    const logRequest = accessLog ? accessLogOf(provider) : undefined;
    observe = (request, status, started) => {
      metrics.observe(request, status, started);
      logRequest?.(request, status, started);
    };
    sockets.attach(server, provider, door);
    queue.start((job) => runJob(provider, job));
    const stopFeed = followFeed(database, table, (records) => consumeFeed(provider, records));
    const stopSweeping = keepSweeping(provider);
    const stop: Host['stop'] = async ({ patience } = {}) => {
      await Promise.all([shut(server, patience), sockets.stop()]);
      await Promise.all([stopFeed(), stopSweeping()]);
      await queue.stop();
      await database.close();
    };
    return { provider, adminToken: secrets.admin, storage: `Data is kept in ${data}`, stop };
  } catch (error) {
    server.close();
    throw error;
  }
}

/** Every refusal comes before anything is made or removed. */
export async function openFolder(data: string) {
  refuseStoreless(data);
  const database = inDataFolder(data, () => new EmbeddedDatabase(data));
  try {
    const table = new EmbeddedTable(database);
    const found = wholeSecrets(data);
    if (!found && (await table.read([SIGNING_KEYS])).items.length > 0) {
      throw new Error(
        'secrets.json is missing, but store.mdb has signing keys that were sealed with it. ' +
          'Nothing was changed. Restore it from a backup',
      );
    }
    return { database, table, blobs: new EmbeddedBlobs(database), kept: found ?? keepSecrets(data) };
  } catch (error) {
    await database.close();
    throw folderFailure(data, error);
  }
}

function warnOfMismatch({ log }: Provider, { missing, unlisted }: Mismatch): void {
  const warn = (event: string, names: string[], detail: string) => {
    if (names.length > 0) log('warn', event, { detail, count: names.length, first: names.slice(0, 10) });
  };
  warn('files-missing', missing, 'store.mdb lists files that are not in blobs/.');
  warn(
    'files-unlisted',
    unlisted,
    'blobs/ has files that store.mdb does not list. They are kept, in case it is an older copy.',
  );
}

/** A short step every minute, so that the sweep never makes requests wait long. */
function keepSweeping(provider: Provider): () => Promise<unknown> {
  let running: Promise<unknown> = Promise.resolve();
  const timer = setInterval(() => {
    running = running
      .then(() => sweep(provider, provider.system.now() + 2 * SECOND))
      .catch((error) => provider.log('error', 'sweep-failed', { error }));
  }, MINUTE);
  return () => {
    clearInterval(timer);
    return running;
  };
}
