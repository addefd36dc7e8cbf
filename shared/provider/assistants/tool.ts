import type * as v from 'valibot';
import { Problem, quote } from '../../base/http/problem.ts';
import type { Grant } from '../../model/items/app.ts';
import { appKey } from '../../model/items/app.ts';
import { resourceKey } from '../../model/items/resource.ts';
import { addressOfPath, nameOf } from '../../model/names/address.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { internalExchange } from '../../protocol/exchange.ts';

/** What an assistant can call. Each makes ordinary requests to the pod, as the assistant. */
export interface Tool<Input extends v.GenericSchema = v.GenericSchema> {
  name: string;
  description: string;
  input: Input;
  writes?: boolean;
  run(given: v.InferOutput<Input>): Promise<Record<string, unknown>>;
}

/** Gives `run` its type. */
export function tool<Input extends v.GenericSchema>(definition: Tool<Input>): Tool {
  return definition;
}

/** Those that are still there, for the assistant to find its way. They decide nothing. */
export async function foldersOf({
  provider: { store },
  address: { pod },
  caller,
}: Exchange): Promise<Grant[]> {
  const grants = (await store.get(appKey(pod, caller.origins[0])))?.data.grants ?? [];
  const folders = await store.getAll(grants.map(({ path }) => resourceKey(pod, path)));
  return grants
    .filter((_, index) => folders[index]?.data.container)
    .sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** A request about what an id names: a path in the pod, or its URL. */
export function about(
  { provider, caller, address: { pod } }: Exchange,
  id: string,
  ask: Parameters<typeof internalExchange>[3] = { method: 'GET' },
): Exchange {
  const address = /^https?:\/\//i.test(id)
    ? provider.site.addressOf(id)
    : addressOfPath(pod, id.replace(/^\/?/, '/'));
  if (address?.pod !== pod) throw new Problem(400, 'invalid-name', `${quote(id)} is not in this pod.`);
  return internalExchange(provider, caller, address, ask);
}

export function asFolder(id: string): string {
  return id.replace(/\/?$/, '/');
}

export function named(
  { provider, address: { pod } }: Exchange,
  path: string,
): Record<'id' | 'title' | 'url', string> {
  return { id: path, title: nameOf(path) || pod, url: provider.site.url({ pod, path }) };
}
