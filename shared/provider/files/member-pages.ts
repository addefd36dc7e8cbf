import { mapConcurrently } from '../../base/collections.ts';
import { Problem } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { memberAsSeenBy, withoutCounts } from '../../core/access/members.ts';
import { needsToRead } from '../../core/access/needs.ts';
import { membersKey, type Node, toNode } from '../../model/items/resource.ts';
import { nameOf } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Parameters } from '../../model/names/console-urls.ts';
import type { Provider } from '../../model/provider.ts';
import type { Opened } from '../../protocol/methods/open.ts';

/** The table keeps members in the order of their names' bytes. Any other order means reading them all. */
export const MOST_SORTED = 2000;

/** So many closed files are stepped over on the way to the next. */
const NEAR = 20;

const { compare } = new Intl.Collator('en', { numeric: true });

const ORDERS = {
  name: (a: Node, b: Node) => compare(nameOf(a.path), nameOf(b.path)),
  size: (a: Node, b: Node) => extentOf(a) - extentOf(b),
  changed: (a: Node, b: Node) => changedAt(a) - changedAt(b),
};

export type Order = keyof typeof ORDERS;

export interface MemberPage {
  nodes: Node[];
  order: Order;
  isReversed: boolean;
  /** False for a folder that comes only in the order of its names. */
  isSortable: boolean;
  isFirst: boolean;
  /** The query of the following page. */
  next?: Parameters;
}

/** The page that a query asks for: `sort`, with a minus to reverse it, and then `from` or `after`. */
export async function pageOfMembers(
  provider: Provider,
  view: Opened,
  caller: Caller,
  query: URLSearchParams,
  size = 100,
): Promise<MemberPage> {
  // Only a page's folders are judged, so for a guest the order must not rest on what is in any.
  const page = await pageOf(provider, view, query, size, caller.inPerson ? (node) => node : withoutCounts);
  return {
    ...page,
    nodes: await mapConcurrently(page.nodes, 8, (node) => memberAsSeenBy(provider, view, caller, node)),
  };
}

/** The files before and after this one by name that the caller may read, if they may list its folder. */
export async function neighboursOf(
  provider: Provider,
  view: Opened,
  caller: Caller,
): Promise<{ previous?: Node; next?: Node }> {
  const { store } = provider;
  const { address, ancestors, target } = view;
  const folder = ancestors.at(-1);
  const mayList =
    folder && (await isAuthorized(provider, view, caller, [{ path: folder.path, modes: ['read'] }]));
  if (!mayList || address.part !== 'content') return {};
  const within = membersKey(address.pod, folder.path);
  const sorted =
    (folder.counters.members ?? 0) <= MOST_SORTED &&
    (await store.list({ within })).map(toNode).sort(ORDERS.name);
  async function nearest(reverse: boolean): Promise<Node | undefined> {
    const inOrder = sorted && (reverse ? sorted.toReversed() : sorted);
    const beyond = inOrder
      ? inOrder.slice(inOrder.findIndex(({ path }) => path === target.path) + 1)
      : (await store.list({ within, after: nameOf(target.path), reverse, limit: NEAR })).map(toNode);
    for (const node of beyond.filter(({ resource }) => !resource.container).slice(0, NEAR)) {
      const its = { ...view, address: { ...address, path: node.path }, target: node };
      if (await isAuthorized(provider, its, caller, needsToRead(its.address))) return node;
    }
    return undefined;
  }
  return { previous: await nearest(true), next: await nearest(false) };
}

async function pageOf(
  { store }: Provider,
  { address, target }: Opened,
  query: URLSearchParams,
  size: number,
  sortedAs: (node: Node) => Node,
): Promise<MemberPage> {
  const [sort, after] = [query.get('sort') || 'name', query.get('after') || undefined];
  const [order, isReversed, from] = [
    sort.replace(/^-/, ''),
    sort.startsWith('-'),
    Number(query.get('from') ?? 0),
  ];
  if (
    !isOrder(order) ||
    !Number.isSafeInteger(from) ||
    from < 0 ||
    Buffer.byteLength(after ?? '') > limits.pathBytes
  )
    throw new Problem(400, 'invalid-page', 'There is no such page.');
  const within = membersKey(address.pod, address.path);
  const isSortable = (target.counters.members ?? 0) <= MOST_SORTED;

  if (isSortable && after === undefined) {
    const nodes = (await store.list({ within })).map(toNode);
    const sign = isReversed ? -1 : 1;
    nodes.sort(
      (a, b) =>
        Number(b.resource.container) - Number(a.resource.container) ||
        sign * ORDERS[order](sortedAs(a), sortedAs(b)),
    );
    const next = from + size < nodes.length ? { sort, from: from + size } : undefined;
    return {
      nodes: nodes.slice(from, from + size),
      order,
      isReversed,
      isSortable,
      isFirst: from === 0,
      next,
    };
  }
  const reverse = sort === '-name';
  const items = await store.list({ within, after, reverse, limit: size + 1 });
  const next = items.length > size ? { sort, after: items[size - 1]?.sk } : undefined;
  return {
    nodes: items.slice(0, size).map(toNode),
    order: 'name',
    isReversed: reverse,
    isSortable,
    isFirst: !after,
    next,
  };
}

function isOrder(name: string): name is Order {
  return Object.hasOwn(ORDERS, name);
}

function extentOf({ resource, counters }: Node): number {
  return resource.container ? (counters.members ?? 0) : resource.content.size;
}

export function changedAt({ resource, counters }: Node): number {
  return Math.max(resource.content.modified, counters.touched ?? 0);
}
