import * as v from 'valibot';
import { mapConcurrently } from '../../base/collections.ts';
import { readJson } from '../../base/http/body.ts';
import { json, type Request, type Response } from '../../base/http/message.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { type Guard, type Route, route } from '../../base/http/routes.ts';
import { limits } from '../../base/limits.ts';
import { AGAIN, retry } from '../../base/storage/retry.ts';
import type { Write } from '../../base/storage/table.ts';
import { FORMAT } from '../../base/storage/table.ts';
import { HOUR } from '../../base/system.ts';
import { adoptKeys } from '../../core/tokens/signing-keys.ts';
import { updatePod } from '../../core/write/pod.ts';
import { EPOCH_COPIES } from '../../model/items/epoch.ts';
import type { StoredKey } from '../../model/items/issuer.ts';
import type { Pod } from '../../model/items/pod.ts';
import { podIndexKey, podKey, podWrite } from '../../model/items/pod.ts';
import type { Takeover } from '../../model/items/takeover.ts';
import { TAKEOVER } from '../../model/items/takeover.ts';
import { POD_NAME } from '../../model/names/site.ts';
import type { Call, Provider } from '../../model/provider.ts';
import type { Job } from '../../model/queue.ts';
import { uploadUrlFor } from '../../protocol/methods/upload.ts';

// A Stratopod data folder comes as it is stored, so no kind of item needs to be known here. Its pods come first, closed.
// Then come all other items, the bodies, and the openings. Each step can be repeated, and replaces no item.

const WIDTH = 25;
const UPLOAD_TIME = 4 * HOUR;

const itemSchema = v.object({
  pk: v.pipe(v.string(), v.minLength(1), v.maxBytes(2048)),
  sk: v.pipe(v.string(), v.minLength(1), v.maxBytes(1024)),
  format: v.pipe(v.number(), v.maxValue(FORMAT, 'It is in a newer format than this release reads')),
  version: v.string(),
  data: v.optional(v.unknown()),
  counters: v.record(v.string(), v.number()),
  expires: v.optional(v.number()),
});

const podSchema = v.object({
  ...itemSchema.entries,
  data: v.custom<Pod>((data) => POD_NAME.test(Object(data).name ?? ''), "Expected a pod's record"),
});

const beginningSchema = v.strictObject({
  fingerprint: v.pipe(v.string(), v.minLength(1), v.maxLength(100)),
  /** The folder's signing keys, and the secret that they are sealed with. */
  keys: v.array(v.custom<StoredKey>((key) => typeof Object(key).sealed === 'string')),
  sealing: v.string(),
});

const STEPS = {
  pods: v.array(
    v.strictObject({ record: podSchema, epochs: v.pipe(v.array(itemSchema), v.maxLength(EPOCH_COPIES)) }),
  ),
  items: v.array(itemSchema),
  /** One without its bytes gets a URL to upload them to. */
  bodies: v.array(
    v.strictObject({
      key: v.pipe(v.string(), v.minLength(1)),
      size: v.pipe(v.number(), v.integer(), v.minValue(0)),
      base64: v.optional(v.string()),
    }),
  ),
  openings: v.array(podSchema),
  jobs: v.array(v.custom<Job>((job) => typeof Object(job).type === 'string', 'Expected a job')),
};

export type TakeoverSteps = { [Step in keyof typeof STEPS]: v.InferOutput<(typeof STEPS)[Step]> };

/** The rows below `/.admin/`. */
export function takeoverRoutes<Given extends Call>(operator: Guard<Given>): Route<Given>[] {
  function step<Step extends keyof TakeoverSteps>(
    name: Step,
    stage: Takeover['stage'],
    each: (provider: Provider, value: TakeoverSteps[Step][number], takeover: Takeover) => Promise<unknown>,
  ): Route<Given> {
    return route('POST', `takeover/${name}`, operator, async ({ provider, request }) => {
      const values: TakeoverSteps[Step][number][] = await readJson(
        request,
        STEPS[name],
        limits.gatewayBodyBytes,
      );
      const takeover = await enter(provider, request, stage);
      const answers = await mapConcurrently(values, WIDTH, (value) => each(provider, value, takeover));
      // A body is durable only once a later commit is.
      await provider.store.commit({ key: TAKEOVER, add: { steps: 1 } });
      return json(200, answers);
    });
  }
  return [
    route('GET', 'takeover', operator, async ({ provider }) =>
      json(200, (await provider.store.get(TAKEOVER))?.data ?? {}),
    ),
    route('PUT', 'takeover', operator, begin),
    step('pods', 'copying', closePod),
    step('items', 'copying', addItem),
    step('bodies', 'copying', addBody),
    step('openings', 'opening', openPod),
    step('jobs', 'opening', ({ queue }, job) => queue.send(job)),
    route('POST', 'takeover', operator, async ({ provider, request }) =>
      json(200, await enter(provider, request, 'done')),
    ),
  ];
}

async function begin({ provider, request }: Call): Promise<Response> {
  const { store, system } = provider;
  const { fingerprint, keys, sealing } = await readJson(request, beginningSchema);
  const earlier = await store.get(TAKEOVER);
  if (earlier?.data.fingerprint === fingerprint) return json(200, earlier.data);
  if ((await store.list({ within: podIndexKey(''), limit: 1 })).length > 0)
    throw new Problem(
      409,
      'not-empty',
      'A data folder can only be taken over by a provider that has no pods.',
    );
  await adoptKeys(provider, keys, sealing);
  const set: Takeover = { fingerprint, started: system.now(), stage: 'copying' };
  if (await store.commit({ key: TAKEOVER, expect: { version: earlier?.version ?? null }, set }))
    return json(201, set);
  throw notUnderWay();
}

/** Moves the takeover on to a stage. It never goes back. */
async function enter({ store }: Provider, { query }: Request, stage: Takeover['stage']): Promise<Takeover> {
  const order = ['copying', 'opening', 'done'];
  const takeover = await store.update(TAKEOVER, (now) => {
    if (now?.fingerprint !== query.get('of') || order.indexOf(now.stage) > order.indexOf(stage))
      throw notUnderWay();
    return now.stage === stage ? undefined : { set: { ...now, stage } };
  });
  return takeover as Takeover;
}

function notUnderWay(): Problem {
  return new Problem(409, 'no-takeover', 'No takeover of that data folder is at this step.');
}

/** With its epochs, without which no request to it would end. */
async function closePod(
  { store, site }: Provider,
  { record, epochs }: TakeoverSteps['pods'][number],
  { fingerprint }: Takeover,
): Promise<void> {
  const { name, status } = record.data;
  const closed = { ...record.data, arrival: { from: site.podUrl(name), fingerprint } };
  const writes: Write[] =
    status === 'deleted'
      ? [writeOf(record)]
      : [
          { ...podWrite(closed, null), assign: record.counters },
          { key: podIndexKey(name), set: true },
          ...epochs.map(writeOf),
        ];
  if (await store.commit(...writes)) return;
  const rival = (await store.get(podKey(name)))?.data;
  if (status === 'deleted' ? rival?.status !== 'deleted' : rival?.arrival?.fingerprint !== fingerprint)
    throw new Problem(409, 'name-taken', `The name "${name}" has been taken here.`);
}

/** Under the version that it had, which tokens and tags may rest on. */
function addItem({ store, system }: Provider, item: TakeoverSteps['items'][number]): Promise<void> {
  return retry(system, async () => {
    const outcome = await store.table.commit(item.version, [writeOf(item)]);
    return outcome === 'busy' || outcome === 'unknown' ? AGAIN : undefined;
  });
}

function writeOf({ pk, sk, format, data, counters, expires }: TakeoverSteps['items'][number]): Write {
  return { key: { pk, sk }, expect: { version: null }, set: data, format, assign: counters, expires };
}

async function addBody(
  provider: Provider,
  { key, size, base64 }: TakeoverSteps['bodies'][number],
): Promise<string | undefined> {
  if (base64 === undefined) return uploadUrlFor(provider, key, size, provider.system.now() + UPLOAD_TIME);
  const bytes = Buffer.from(base64, 'base64');
  if (bytes.length !== size)
    throw new Problem(400, 'wrong-size', `The body ${quote(key)} must have ${size} bytes.`);
  await provider.blobs.put(key, bytes);
  return undefined;
}

/** Whatever the operator has changed in the meantime stays. */
async function openPod(
  provider: Provider,
  { data: { name, arrival } }: TakeoverSteps['openings'][number],
  { fingerprint }: Takeover,
): Promise<void> {
  if ((await provider.store.get(podKey(name)))?.data.arrival?.fingerprint !== fingerprint) return;
  await updatePod(provider, name, (pod) => ({ ...pod, arrival }));
}
