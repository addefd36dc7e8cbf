import { limits } from '../../base/limits.ts';
import { isBlocked } from '../../model/items/pod.ts';
import { membersKey, toNode } from '../../model/items/resource.ts';
import type { Hit } from '../../protocol/search/search.ts';
import { search } from '../../protocol/search/search.ts';
import type { Owner } from '../owner.ts';

/** A search for the console. Names in the folder that start with the text come first, however large the folder is. */
export async function findIn(
  owner: Owner,
  folder: string,
  query: string,
  after?: string,
): Promise<{ hits: Hit[]; next?: string }> {
  const { provider, pod, record } = owner;
  const { hits, next } = await search(owner.exchange('GET', folder), { query, after });
  const within = { ...membersKey(pod, folder), sk: query };
  const items =
    Buffer.byteLength(query) > limits.pathBytes
      ? []
      : await provider.store.list({ within, limit: limits.search.hits });
  const starting = items.map(toNode).filter(({ path }) => !isBlocked(record, path));
  const first = starting.map((node) => hits.find((hit) => hit.node.path === node.path) ?? { node });
  const others = hits.filter(({ node }) => !starting.some(({ path }) => path === node.path));
  return { hits: after === undefined ? [...first, ...others] : others, next };
}
