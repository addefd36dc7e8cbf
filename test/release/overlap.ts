import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { createNodeDoor } from '../../shared/entry/doors/node-door.ts';
import { providerRoutes } from '../../shared/entry/routes/provider-routes.ts';
import { createRouter } from '../../shared/entry/routes/router.ts';
import { instanceOf } from '../support/background.ts';
import { NAME, rawClients } from '../support/fixture.ts';
import { startHost } from '../support/host.ts';
import { checkOutRelease } from '../support/release.ts';

/** Where each release kept what is needed to run it. */
const MODULES = {
  c125a1e: [
    'provider',
    'settings',
    'routes/router',
    'routes/provider-routes',
    'storage/aws/dynamo-table',
    'storage/aws/s3-blobs',
  ],
  ebe20e7: [
    ...[
      'model/provider',
      'model/settings',
      'entry/routes/router',
      'entry/routes/provider-routes',
      'entry/jobs/run',
    ],
    ...['base/storage/aws/dynamo-table', 'base/storage/aws/s3-blobs'],
  ],
};

/** During a deployment, a release's functions and today's answer for one table and one bucket. */
export function useOverlap(release) {
  const parent = mkdtempSync(join(tmpdir(), 'stratopod-release-'));
  const [host, today, old] = [{}, {}, {}];
  let [front, answering] = [undefined, 'old'];

  beforeAll(async () => {
    const routers = {};
    let turn = 0;
    front = createNodeDoor((request) =>
      routers[answering === 'both' ? ['old', 'new'][turn++ % 2] : answering](request),
    );
    await once(front.listen(0, '127.0.0.1'), 'listening');
    const baseUrl = `http://localhost:${front.address().port}/`;
    Object.assign(host, await startHost({ door: 'lambda', settings: { baseUrl } }));
    Object.assign(today, instanceOf(host));
    routers.new = createRouter(today.provider, providerRoutes);

    const folder = checkOutRelease(parent, release);
    Object.assign(
      old,
      ...(await Promise.all(MODULES[release].map((file) => import(`${folder}/shared/${file}.ts`)))),
    );
    const { dynamo, s3 } = rawClients(host);
    const { queue, sockets, secret, log } = host.provider;
    const stores = { table: new old.DynamoTable(dynamo, NAME), blobs: new old.S3Blobs(s3, NAME) };
    old.provider = old.createProvider(old.parseSettings({ baseUrl, local: true }), {
      ...stores,
      queue,
      sockets,
      secret,
      log,
    });
    routers.old = old.createRouter(old.provider, old.providerRoutes);
  });

  afterAll(async () => {
    front.close();
    front.closeAllConnections();
    await host.stop();
    rmSync(parent, { recursive: true });
  });

  /** Has `old`, `new`, or `both` in turn answer from now on. */
  function by(which, work) {
    answering = which;
    return work();
  }
  return { host, today, old, by };
}
