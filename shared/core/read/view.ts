import { AGAIN, retry } from '../../base/storage/retry.ts';
import type { Item, Key } from '../../base/storage/table.ts';
import type { App, Claims } from '../../model/items/app.ts';
import { appKey, claimsKey } from '../../model/items/app.ts';
import type { Link } from '../../model/items/link.ts';
import { linkKey } from '../../model/items/link.ts';
import type { Pod } from '../../model/items/pod.ts';
import { isArriving, podKey } from '../../model/items/pod.ts';
import type { Document, Node, Resource } from '../../model/items/resource.ts';
import { resourceKey, toNode } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import { holdsContainerTriples, isContainer, lineageOf } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { readInEpoch } from './epoch.ts';
import { activePod, stillArriving } from './pod.ts';

/** All that is needed to authorise and plan a request, read in one batch. */
export interface View {
  address: Address;
  pod: Item<Pod>;
  /** The ancestors that exist, from the root down. */
  ancestors: Node[];
  /** The paths of the ancestors that do not. */
  missing: string[];
  target?: Node;
  /** A document where the path needs a container, or a container where it names a document. */
  obstacle?: Node;
  /** By origin, for the callers that it was loaded for. */
  apps: Map<string, { app?: App; claims: Claims }>;
  /** Those of the callers' links that have not ended. */
  links: Link[];
  /** That of the pod's access in which all this held. */
  epoch: number;
  /** Its place in the order of what this process has read. */
  tick: number;
  /** The groups that deciding on it has read so far. Copies of a view share them. */
  groups: Map<string, Promise<Group>>;
  /** Likewise, the records of other pods that have its owner's account. */
  homes: Map<string, Promise<Item<Pod> | undefined>>;
}

export interface Group {
  members: Set<string>;
  /** For one on this provider: where it is, its state, and when this instance first saw that state. */
  here?: { address: Address; view?: View; state: string; since: number };
  /** Set once somebody has been let in by it. */
  admitted?: true;
}

let ticks = 0;

export function nextTick(): number {
  return ++ticks;
}

/** Only the apps of `callers` can be admitted by their grants. */
export function load(
  provider: Provider,
  address: Address,
  purpose: 'read' | 'write',
  ...callers: Caller[]
): Promise<View> {
  const { pod: name } = address;
  const paths = lineageOf(address.path);
  const origins = new Set<string>();
  for (const caller of callers)
    for (const origin of outsideOrigins(provider, name, caller)) origins.add(origin);
  const keys: Key[] = [podKey(name), ...paths.map((path) => resourceKey(name, path))];
  for (const origin of origins) keys.push(appKey(name, origin), claimsKey(name, origin));
  for (const { links = [] } of callers) for (const id of links) keys.push(linkKey(name, id));

  return retry(provider.system, async () => {
    const tick = nextTick();
    const { epoch, items } = await readInEpoch(provider, address, keys, { current: purpose === 'write' });
    const pod = activePod(name, items.shift() as Item<Pod> | undefined);
    const nodes = items.splice(0, paths.length).map((item) => item && toNode(item as Item<Resource>));
    const apps: View['apps'] = new Map();
    for (const origin of origins) {
      const [app, claims] = items.splice(0, 2) as [Item<App>?, Item<Claims>?];
      apps.set(origin, { app: app?.data, claims: claims?.data ?? {} });
    }

    const gap = paths.findIndex((path, depth) => nodes[depth]?.path !== path);
    const found = (gap < 0 ? nodes : nodes.slice(0, gap)) as Node[];
    if (gap === 0 && isArriving(pod.data)) throw stillArriving();
    // The pod is being made, and its root has yet to show.
    if (gap === 0) return AGAIN;
    const target = gap < 0 ? found.pop() : undefined;
    const missing = gap < 0 ? [] : paths.slice(gap, -1);
    return {
      address,
      pod,
      ancestors: found,
      missing,
      target,
      obstacle: nodes[gap],
      apps,
      links: items.filter((item) => item !== undefined).map(({ data }) => data as Link),
      epoch,
      tick,
      groups: new Map(),
      homes: new Map(),
    };
  });
}

/** The origins of a signed-in caller's app, but for those that count as the pod's own whatever its owner chooses. */
export function outsideOrigins(
  { site, settings }: Provider,
  pod: string,
  { webId, origins }: Caller,
): string[] {
  if (webId === undefined) return [];
  return origins.filter(
    (origin) =>
      origin !== site.origin && origin !== site.podOrigin(pod) && !settings.trustedOrigins.includes(origin),
  );
}

/** From the root down to the target, as far as they exist. */
export function lineageIn({ ancestors, target }: View): Node[] {
  return target ? [...ancestors, target] : ancestors;
}

/** For a member that was read after the view of its container. */
export function viewOfMember(view: View, member: Node): View {
  return {
    ...view,
    address: { ...view.address, path: member.path },
    ancestors: lineageIn(view),
    target: member,
  };
}

/** The addressed document, if it exists. A container's description does as soon as the container has triples. */
export function documentIn({ address, target }: View): Document | undefined {
  const document = target?.resource[address.part];
  return (
    document ??
    (holdsContainerTriples(address) && target?.resource.content.size ? target.resource.content : undefined)
  );
}

/** Whether it is a container's description that has to show triples which were written to the container. */
export function isComposed({ address, target }: View): boolean {
  return (
    address.part === 'description' && isContainer(address.path) && Boolean(target?.resource.content.size)
  );
}

/** For what people type or paste, which often lacks a folder's last slash. */
export function thingMeant({ address, target, obstacle }: View): Node | undefined {
  return target ?? (obstacle?.path === `${address.path}/` ? obstacle : undefined);
}
