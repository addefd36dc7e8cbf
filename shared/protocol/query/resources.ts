import { groupBy, mapConcurrently } from '../../base/collections.ts';
import { limits } from '../../base/limits.ts';
import { datasetTooLarge } from '../../base/sparql/refusals.ts';
import { memberNodes } from '../../core/read/members.ts';
import type { View } from '../../core/read/view.ts';
import { viewOfMember } from '../../core/read/view.ts';
import type { Node } from '../../model/items/resource.ts';
import { resourceKey, toNode } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import { isListing, lineageOf } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';

// Finding the resources that a query may read. Whether its caller may is asked afterwards.

const FOLDERS_AT_ONCE = 25;

/** A resource at or below the folder, and its members if it has any. */
export interface Found {
  view: View;
  members: Node[];
}

/** Closed folders are entered too, because what is in one may have an ACL of its own. */
export async function findAll(provider: Provider, folder: View): Promise<Found[]> {
  const withMembers = lister(provider);
  const levels: Found[][] = [];
  for (let level = [folder]; level.length > 0; ) {
    const found = await mapConcurrently(level, FOLDERS_AT_ONCE, withMembers);
    levels.push(found);
    level = found.flatMap(({ view, members }) => members.map((node) => viewOfMember(view, node)));
  }
  return levels.flat();
}

/** Only the resources that these URLs belong to, however many others the folder has. */
export async function findPicked(provider: Provider, folder: View, urls: Set<string>): Promise<Found[]> {
  const addresses = [...urls].map((url) => provider.site.addressOf(url) as Address);
  const wayTo = (path: string) => lineageOf(path).slice(folder.ancestors.length + 1);
  const paths = [...new Set(addresses.flatMap(({ path }) => wayTo(path)))];
  const withMembers = lister(provider, paths.length);
  const items = await provider.store.getAll(paths.map((path) => resourceKey(folder.address.pod, path)));
  const nodes = new Map(items.flatMap((item) => (item ? [[toNode(item).path, toNode(item)]] : [])));

  const found = await mapConcurrently(
    [...groupBy(addresses, ({ path }) => path)],
    FOLDERS_AT_ONCE,
    async ([path, parts]) => {
      const way = wayTo(path).map((each) => nodes.get(each));
      if (way.includes(undefined)) return [];
      const view = (way as Node[]).reduce(viewOfMember, folder);
      return parts.some(isListing) ? withMembers(view) : { view, members: [] };
    },
  );
  return found.flat();
}

/** Lists folders, up to the limit on what one query may look through. */
function lister(provider: Provider, seen = 0): (view: View) => Promise<Found> {
  let count = seen;
  function checkCount(more = 0): void {
    if (count + more > limits.queryResources)
      throw datasetTooLarge(
        `A query may look through at most ${limits.queryResources.toLocaleString('en')} resources.`,
      );
  }
  checkCount();
  return async (view) => {
    const { address, target } = view;
    const members: Node[] = [];
    if (!isListing(address)) return { view, members };
    checkCount(target?.counters.members);
    for await (const node of memberNodes(provider, address.pod, address.path)) {
      count++;
      checkCount();
      members.push(node);
    }
    return { view, members };
  };
}
