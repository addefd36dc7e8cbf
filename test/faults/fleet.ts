import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { afterAll, beforeAll } from 'vitest';
import { listen, localSettings, shut } from '../../cli/host.ts';
import { standInClient } from '../../emulator/backend.ts';
import { awsProvider } from '../../functions/platform.ts';
import { createNodeDoor } from '../../shared/entry/doors/node-door.ts';
import { providerRoutes } from '../../shared/entry/routes/provider-routes.ts';
import { createRouter } from '../../shared/entry/routes/router.ts';
import { bundle } from '../simulation/bundle.ts';
import { clientsOf } from '../support/host.ts';

const secrets = { admin: 'a'.repeat(64), tickets: 'b'.repeat(64), sealing: 'c'.repeat(64) };

/**
 * `size` warm instances on the real SDK, behind one door that gives each request to the next of them. So up to
 * `size` simultaneous requests share no memory, as on Lambda. `alice` owns a pod there.
 */
export function useFleet(size) {
  const fleet = {};
  let handlers;
  let turn = 0;
  let script;
  let services;
  const server = createNodeDoor((request) => handlers[turn++ % size](request));
  const nextMessage = async () => (await once(services, 'message'))[0];

  beforeAll(async () => {
    const settings = localSettings(await listen(server, 0));
    script = await bundle(new URL('./services.ts', import.meta.url));
    services = new Worker(script.path, { workerData: { secrets, settings } });
    const { environment, endpoints } = await nextMessage();
    const overrides = { configure: (service) => standInClient(endpoints[service]), log: () => {} };
    handlers = Array.from({ length: size }, () =>
      createRouter(awsProvider(environment, overrides), providerRoutes),
    );

    fleet.alice = await clientsOf(settings.baseUrl, secrets.admin).pod('alice');
    for (let index = 0; index < size; index++) await fleet.alice.head('profile/card');
  });

  afterAll(async () => {
    await shut(server);
    await services?.terminate();
    script?.remove();
  });

  /** Sends `count` requests at once, while each fault strikes a share of the calls to AWS. */
  fleet.storm = async ({ count, faultRate }, send) => {
    const setRate = (rate) => {
      services.postMessage(rate);
      return nextMessage();
    };
    await setRate(faultRate);
    const started = performance.now();
    const replies = await Promise.all(Array.from({ length: count }, (_, index) => send(index)));
    const seconds = (performance.now() - started) / 1000;
    return { replies, seconds, events: await setRate(0) };
  };
  return fleet;
}
