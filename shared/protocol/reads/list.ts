import type { Read } from '../../model/items/read.ts';
import { readKey } from '../../model/items/read.ts';
import type { Provider } from '../../model/provider.ts';

const PAGE = 500;

/** The latest day first. */
export async function recentReads(
  { store }: Provider,
  pod: string,
  after?: string,
): Promise<{ reads: Read[]; next?: string }> {
  const items = await store.list({ within: readKey(pod), reverse: true, after, limit: PAGE + 1 });
  return { reads: items.slice(0, PAGE).map(({ data }) => data), next: items[PAGE] && items[PAGE - 1]?.sk };
}
