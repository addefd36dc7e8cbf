import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Host, type HostOptions, inDataFolder, listen, localSettings, shut } from '../cli/host.ts';
import { peerBehind } from '../cli/proxies.ts';
import type { FunctionName } from '../functions/environment.ts';
import * as fanOut from '../functions/fan-out.ts';
import * as identity from '../functions/identity.ts';
import type { Overrides } from '../functions/platform.ts';
import * as pod from '../functions/pod.ts';
import * as socket from '../functions/socket.ts';
import * as sweep from '../functions/sweep.ts';
import * as worker from '../functions/worker.ts';
import type { Secrets } from '../shared/base/storage/embedded/secrets.ts';
import { keepSecrets, SECRETS_FILE } from '../shared/base/storage/embedded/secrets.ts';
import { HOUR, MINUTE } from '../shared/base/system.ts';
import type { GatewayHandler } from '../shared/entry/doors/lambda-door.ts';
import type { Observer } from '../shared/entry/doors/request-log.ts';
import { accessLogOf } from '../shared/entry/doors/request-log.ts';
import { PROVIDER_ROUTE_PATHS } from '../shared/entry/routes/provider-routes.ts';
import { queryRoutePaths } from '../shared/entry/routes/service-routes.ts';
import type { Provider } from '../shared/model/provider.ts';
import type { Backend } from './backend.ts';
import { pollQueue } from './event-sources.ts';
import { createHttpApi } from './http-api.ts';
import { startWebSocketApi } from './websocket-api.ts';

export interface FunctionsOptions extends HostOptions {
  /** Lets a test watch the calls of each function. */
  instrument?(name: FunctionName): Overrides['onClient'];
  /** How many warm instances each of the client-facing functions has. They take turns. */
  instances?: number;
}

export interface BackendNeeds {
  secrets: Secrets;
  /** The WebSocket API's management endpoint. */
  socketEndpoint: string;
}

export interface FunctionsHost<B extends Backend> extends Omit<Host, 'storage'> {
  aws: B;
  /** Invokes the sweep, as its schedule does. */
  sweep(): ReturnType<ReturnType<typeof sweep.create>>;
}

/** The real Lambda handlers, behind our stand-ins for both API Gateways, on the backend that `open` gives. */
export async function startFunctions<B extends Backend>(
  options: FunctionsOptions,
  open: (needs: BackendNeeds) => Promise<B>,
): Promise<FunctionsHost<B>> {
  const {
    port,
    host,
    trustedProxies,
    accessLog,
    data,
    settings: given,
    adminToken,
    instrument,
    instances = 2,
    // The worker reaches it through the backend's SES.
    mailer: _,
    ...platform
  } = options;
  const secretsFile = join(data, SECRETS_FILE);
  const isNew = !existsSync(secretsFile);
  // Alone, they would make the folder look like one that has lost its store.
  const forgetSecrets = () => isNew && rmSync(secretsFile);
  const kept = inDataFolder(data, () => {
    mkdirSync(data, { recursive: true, mode: 0o700 });
    return keepSecrets(data);
  });
  const secrets = { ...kept, admin: adminToken ?? kept.admin };

  let route: (path: string) => GatewayHandler;
  let onSocketEvent: ReturnType<typeof socket.create>;
  const socketApi = await startWebSocketApi((event) => onSocketEvent(event));
  const aws = await open({ secrets, socketEndpoint: socketApi.url }).catch(async (error: unknown) => {
    forgetSecrets();
    await socketApi.stop();
    throw error;
  });
  let logRequest: Observer | undefined;
  const httpApi = createHttpApi((path) => route(path), {
    peerOf: peerBehind(trustedProxies),
    observe: (request, status, started) => logRequest?.(request, status, started),
  });
  // Nothing is awaited from here until `route` is set.
  const bound = await listen(httpApi, port, host).catch(async (error: unknown) => {
    forgetSecrets();
    await Promise.all([socketApi.stop(), aws.stop()]);
    throw error;
  });

  const settings = { ...localSettings(bound, given), socketUrl: socketApi.url.replace('http', 'ws') };
  const instance = (name: FunctionName) =>
    aws.instance(settings, { ...platform, onClient: instrument?.(name) });
  function warm<Event, Result>(name: FunctionName, create: (provider: Provider) => (event: Event) => Result) {
    const handlers = Array.from({ length: instances }, () => create(instance(name)));
    let turn = 0;
    return (event: Event) => (handlers[turn++ % instances] as (event: Event) => Result)(event);
  }

  const [pods, queries, own] = [
    warm('pod', pod.create),
    warm('query', pod.create),
    warm('identity', identity.create),
  ];
  const [ofQueries, ofOwn] = [
    patternOf(queryRoutePaths(settings.podUrls ?? 'path')),
    patternOf(PROVIDER_ROUTE_PATHS),
  ];
  route = (path) => (ofOwn.test(path) ? own : ofQueries.test(path) ? queries : pods);
  onSocketEvent = warm('socket', socket.create);
  const stopStream = aws.followStream(fanOut.create(instance('fan-out')));
  const stopQueue = pollQueue(aws.sqs, aws.queueUrl, worker.create(instance('worker')));
  const sweeper = sweep.create(instance('sweep'));
  const runSweep = () => sweeper({}, { getRemainingTimeInMillis: () => 5 * MINUTE });
  const schedule = setInterval(() => runSweep().catch(console.error), HOUR);

  const provider = aws.instance(settings, platform);
  if (accessLog) logRequest = accessLogOf(provider);

  return {
    provider,
    adminToken: secrets.admin,
    hasNoStore: true,
    aws,
    sweep: runSweep,
    async stop({ patience } = {}) {
      clearInterval(schedule);
      await shut(httpApi, patience);
      await Promise.all([stopStream(), stopQueue()]);
      await socketApi.stop();
      await aws.stop();
    },
  };
}

/** Whether a greedy variable matches nothing at all is not documented, so here it does not. */
function patternOf(routes: string[]): RegExp {
  const each = routes.map((route) =>
    route.replaceAll('.', '\\.').replace('{proxy+}', '.+').replace('{pod}', '[^/]+'),
  );
  return new RegExp(`^(${each.join('|')})$`, 's');
}
