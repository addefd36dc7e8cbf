import * as v from 'valibot';
import { readJson, validate } from '../../base/http/body.ts';
import type { Response } from '../../base/http/message.ts';
import { empty, json } from '../../base/http/message.ts';
import type { Item } from '../../base/storage/table.ts';
import { quotaOf } from '../../core/limits/room.ts';
import { existingPod } from '../../core/read/pod.ts';
import { updatePod } from '../../core/write/pod.ts';
import { acceptanceKey } from '../../model/items/account.ts';
import { type Pod, podIndexKey, podKey } from '../../model/items/pod.ts';
import { podNameSchema, quotaSchema, webIdSchema } from '../../model/names/schemas.ts';
import { POD_NAME } from '../../model/names/site.ts';
import type { Call, Provider } from '../../model/provider.ts';
import { newCredentials } from '../accounts/credentials.ts';
import { podsOpenedBy } from '../pods/owned.ts';
import { provision } from '../pods/provision.ts';
import { deletePod } from '../pods/purge.ts';
import { limitSchema } from './paging.ts';

const newPodSchema = v.strictObject({
  name: podNameSchema,
  webId: v.optional(webIdSchema),
  quota: v.optional(quotaSchema),
});
/** A null quota goes back to the provider's. */
const changeSchema = v.strictObject({ quota: v.nullish(quotaSchema), suspended: v.optional(v.boolean()) });
export const podPageSchema = v.object({
  after: v.optional(v.pipe(v.string(), v.regex(POD_NAME, "Expected a pod's name"))),
  limit: limitSchema,
});

export interface CreatedPod {
  name: string;
  url: string;
  webId: string;
  /** A pod with an outside owner has none of these three: its owner signs in elsewhere. */
  issuer?: string;
  clientId?: string;
  clientSecret?: string;
}

export async function createPod(
  provider: Provider,
  pod: { name: string; webId?: string; quota?: number },
): Promise<CreatedPod> {
  const { site } = provider;
  const { name, webId = site.webId(name) } = pod;
  const credentials =
    webId === site.webId(name) ? newCredentials(provider, name, 'Made with the pod') : undefined;
  await provision(provider, { ...pod, alongside: credentials && [credentials.write] });
  const login = credentials && {
    issuer: site.baseUrl,
    clientId: credentials.clientId,
    clientSecret: credentials.clientSecret,
  };
  return { name, url: site.podUrl(name), webId, ...login };
}

export async function showPod(provider: Provider, name: string) {
  const [pod, acceptance] = await provider.store.getAll([podKey(name), acceptanceKey(name)]);
  const accepted = acceptance && { ...acceptance.data, at: new Date(acceptance.data.at).toISOString() };
  const record = existingPod(name, pod);
  const opens = await podsOpenedBy(provider, record.data);
  return { ...summaryOf(provider, record), accepted, opens: opens.length > 0 ? opens : undefined };
}

export async function answerNewPod({ provider, request }: Call): Promise<Response> {
  const pod = await createPod(provider, await readJson(request, newPodSchema));
  return json(201, pod, { location: pod.url });
}

export async function answerOnePod({ provider }: Call, name: string): Promise<Response> {
  return json(200, await showPod(provider, name));
}

export async function changePod({ provider, request }: Call, name: string): Promise<Response> {
  const { quota, suspended } = await readJson(request, changeSchema);
  await updatePod(provider, name, (pod) => ({
    ...pod,
    quota: quota === undefined ? pod.quota : (quota ?? undefined),
    status: suspended === undefined ? pod.status : suspended ? 'suspended' : 'active',
  }));
  // These stop while a pod is suspended.
  if (suspended === false)
    for (const type of ['reshare', 'move', 'upgrade'] as const)
      await provider.queue.send({ type, pod: name });
  return json(200, await showPod(provider, name));
}

export async function removePod({ provider }: Call, name: string): Promise<Response> {
  const pod = await provider.store.get(podKey(name));
  if (!pod) existingPod(name, pod);
  await deletePod(provider, name);
  return empty(204);
}

export async function answerPods({ provider, request }: Call): Promise<Response> {
  return json(200, await listPods(provider, validate(podPageSchema, Object.fromEntries(request.query))));
}

export async function listPods(provider: Provider, { after, limit }: { after?: string; limit: number }) {
  const { store, site } = provider;
  const index = await store.list({ within: podIndexKey(''), after, limit: limit + 1 });
  const names = index.slice(0, limit).map(({ sk }) => sk);
  const items = await store.getAll(names.map(podKey));
  return {
    pods: items.flatMap((pod) => (pod && pod.data.status !== 'deleted' ? summaryOf(provider, pod) : [])),
    next:
      index.length > limit ? `${site.baseUrl}.admin/pods?limit=${limit}&after=${names.at(-1)}` : undefined,
  };
}

export type PodSummary = ReturnType<typeof summaryOf>;

function summaryOf(provider: Provider, { data: pod, counters }: Item<Pod>) {
  return {
    name: pod.name,
    url: provider.site.podUrl(pod.name),
    webId: pod.owner,
    created: new Date(pod.created).toISOString(),
    suspended: pod.status === 'suspended',
    quota: quotaOf(provider, pod) ?? null,
    usage: { bytes: counters.bytes ?? 0, resources: counters.resources ?? 0 },
    arrival: pod.arrival,
  };
}
