import { FEED_PREFIX, keyText } from '../../shared/base/storage/table.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../../shared/base/system.ts';
import { consumeFeed } from '../../shared/entry/feed/consume.ts';
import { appKey } from '../../shared/model/items/app.ts';
import { addressOfPath } from '../../shared/model/names/address.ts';
import { parseSettings } from '../../shared/model/settings.ts';
import { subscribe } from '../../shared/protocol/notifications/subscriptions.ts';
import { tieTo } from '../../shared/provider/accounts/revocation.ts';
import { provision } from '../../shared/provider/pods/provision.ts';
import { queueOf, sweepOnce } from './background.ts';
import { SimulatedBlobs } from './blobs.ts';
import { instanceSlot } from './instance.ts';
import { EMPTY_POD, perform } from './model.ts';
import { seededRandom } from './random.ts';
import { APP, BASE_URL, POD, send, WEB_IDS } from './requests.ts';
import { openingOf } from './scenes.ts';
import { Scheduler } from './scheduler.ts';
import { SimulatedTable } from './table.ts';
import { weatherOf } from './weather.ts';

/** Alice has subscribed to these. */
export const TOPICS = ['/a/b/', '/a/b/x', '/a/doc'];

const HISTORY = { on: {}, off: { historyDays: 0 }, capped: { historyBytes: 12_000 } };

const GRANTS = ['write', 'write', 'group'];

const openings = new Map();

export async function openAll() {
  if (openings.size > 0) return;
  for (const history of Object.keys(HISTORY))
    for (const grant of new Set(GRANTS)) openings.set(history + grant, await open(history, grant));
}

/** A store that holds one pod, with everything around it. The pod's bodies are old enough to be swept. */
export async function worldOf(random, scene) {
  const history = scene.history ?? random.pick(['on', 'on', 'off', 'off', 'capped']);
  const grant = scene.grant ?? random.pick(GRANTS);
  await openAll();
  const { settings, now, items, bodies, state, tie } = openings.get(history + grant);
  const world = assemble(random, {
    settings,
    now: now + 13 * HOUR,
    items,
    bodies,
    skew: random.pick([40, 5 * MINUTE]),
  });
  return Object.assign(world, {
    history,
    grant,
    tie,
    initial: state,
    past: history === 'on' ? now : undefined,
  });
}

function assemble(random, { settings, now, items, bodies, skew = 0 }) {
  const scheduler = new Scheduler(now);
  const weather = weatherOf(scheduler, random);
  const world = {
    ...{ settings, scheduler, weather, skew },
    table: new SimulatedTable(weather, items),
    blobs: new SimulatedBlobs(weather, bodies),
    heard: [],
    sockets: {
      async send(_connection, text) {
        world.heard.push(JSON.parse(text));
        return 'sent';
      },
    },
    violations: [],
    report: (violation) => void world.violations.push(String(violation)),
  };
  return Object.assign(world, { queue: queueOf(world) });
}

/** Made once, by the real core, and then copied for each schedule. */
async function open(history, grant) {
  const settings = parseSettings({ baseUrl: BASE_URL, readLog: false, ...HISTORY[history] });
  const world = assemble(seededRandom(0), { settings, now: Date.UTC(2030, 0) });
  const { scheduler, table, blobs } = world;
  const ops = openingOf(grant);
  world.weather.clear();

  async function prepare(provider) {
    await provision(provider, { name: POD });
    for (const op of ops) await send(provider, op, world);
    const records = [...table.items.values()].filter(({ pk }) => pk.startsWith(FEED_PREFIX));
    await consumeFeed(provider, records);
    for (const topic of TOPICS) {
      await subscribe(provider, addressOfPath(POD, topic), {
        ...{ id: 'channel', protocol: 'WebSocketChannel2023', topic, sockets: { socket: 0 } },
        caller: { webId: WEB_IDS.alice, origins: [] },
        expires: scheduler.now + 100 * DAY,
      });
    }
  }
  await scheduler.run(() => instanceSlot(world)(prepare));
  await scheduler.run(() => sweepOnce(world));
  const state = ops.reduce((before, op) => perform(before, op).state, EMPTY_POD);
  return {
    settings,
    now: Math.ceil(scheduler.now) + SECOND,
    items: table.items,
    bodies: blobs.bodies,
    state,
    tie: tieTo(table.items.get(keyText(appKey(POD, APP))).data.connection),
  };
}
