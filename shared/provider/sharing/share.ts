import { Problem } from '../../base/http/problem.ts';
import { KiB } from '../../base/limits.ts';
import type { Write } from '../../base/storage/table.ts';
import { DAY, newId, SECOND } from '../../base/system.ts';
import { withTerms } from '../../core/acl/authorizations.ts';
import { whoIn } from '../../core/acl/compare.ts';
import { sharingOf } from '../../core/read/rules.ts';
import type { View } from '../../core/read/view.ts';
import { load } from '../../core/read/view.ts';
import { walk } from '../../core/read/walk.ts';
import { changeAccess } from '../../core/write/pod.ts';
import { destinationOf, moveQueueKey } from '../../model/items/move.ts';
import type { Resharings, SharingChange } from '../../model/items/resharing.ts';
import { resharingsKey, sharingChangeKey } from '../../model/items/resharing.ts';
import type { Node, Resource } from '../../model/items/resource.ts';
import { resourceKey, thingOf } from '../../model/items/resource.ts';
import { isContainer, isWithin } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { remove } from '../../protocol/methods/delete.ts';
import type { Owner } from '../owner.ts';
import { upgradeApps } from '../upgrade/apps.ts';
import { editAcl } from './edit-acl.ts';
import { reshare } from './reshare.ts';

const MOST_PENDING = 50;
/** Far longer than any work that a change could overtake, even in a pod that is suspended meanwhile. */
const KEPT_FOR = 365 * DAY;
/** A folder with no more in it is done before the page answers. */
const SMALL_FOLDER = { resources: 200, time: 15 * SECOND };
/** One ACL can name thousands, so a page that shows them ends soon after a large one. */
const ACL_BYTES = { usual: 2 * KiB, beyond: 16 * KiB };
/** If the request dies, a job finds what it left after this long. */
const BACKSTOP_SECONDS = 60;

/**
 * Changes what one party may do with a resource, and with `below` also with the things in it that stand alone.
 * Says whether that is done. If not, a job goes on with it.
 */
export async function changeSharing(owner: Owner, change: SharingChange): Promise<boolean> {
  const changed = new Set<string>();
  let isDone = true;
  // Twice, since a move may begin meanwhile.
  for (let looks = 0; looks < 2; looks++) {
    for (const path of await placesFor(owner, change)) {
      if (!changed.has(path)) isDone = (await changeInOnePlace(owner, { ...change, path })) && isDone;
      changed.add(path);
    }
  }
  return isDone;
}

/**
 * What is being moved is in two places, and so is a folder whose move has stopped. A removal must reach both. The old
 * place comes first, or the move would find its sharing newer than that of the new one.
 */
async function placesFor(
  { provider: { store }, pod }: Owner,
  { path, terms }: SharingChange,
): Promise<string[]> {
  const { pending: [first] = [], ended = [] } = (await store.get(moveQueueKey(pod)))?.data ?? {};
  const running = first && !first.isCopy ? [first] : [];
  const places = [
    path,
    ...running.filter(({ from }) => isWithin(path, from)).map((move) => destinationOf(move, path)),
  ];
  for (const { from, to } of terms ? [] : [...running, ...ended.filter(({ wasStopped }) => wasStopped)]) {
    if (!isWithin(path, from) && !isWithin(path, to)) continue;
    const [one, other] = await store.getAll([resourceKey(pod, from), resourceKey(pod, to)]);
    if (!one || !other || thingOf(from, one.data) !== thingOf(to, other.data)) continue;
    if (isWithin(path, from)) places.push(destinationOf({ from, to }, path));
    else places.unshift(destinationOf({ from: to, to: from }, path));
  }
  return places;
}

async function changeInOnePlace(owner: Owner, wanted: SharingChange): Promise<boolean> {
  const { provider, pod } = owner;
  const { queue, system } = provider;
  const change = { ...wanted, below: wanted.below && isContainer(wanted.path) };
  await upgradeApps(provider, pod);
  const isListed = await record(owner, change);
  if (isListed) await queue.send({ type: 'reshare', pod }, BACKSTOP_SECONDS);
  await editAcl(owner, change.path, async (current, place) => withTerms(current, place, change));
  const most = { deadline: system.now() + SMALL_FOLDER.time, resources: SMALL_FOLDER.resources };
  if (!isListed || (await reshare(provider, pod, most)) === true) return true;
  await queue.send({ type: 'reshare', pod });
  return !change.below;
}

export function sharingChangeWrite(
  { system }: Provider,
  pod: string,
  epoch: number,
  set: SharingChange,
): Write {
  return { key: sharingChangeKey(pod, epoch), set, expires: system.now() + KEPT_FOR };
}

/** As a change of access, so that it binds whatever is on its way. Says whether it was also listed for a job. */
async function record({ provider, pod }: Owner, change: SharingChange): Promise<boolean> {
  const { system } = provider;
  const key = resharingsKey(pod);
  let isListed = false;
  await changeAccess(provider, pod, [key], (_, [list], epoch) => {
    const { pending = [], after } = list?.data ?? {};
    if (pending.length >= MOST_PENDING)
      throw new Problem(
        409,
        'too-many-changes',
        'Too many changes to sharing are under way. Try again shortly.',
      );
    const writes = [sharingChangeWrite(provider, pod, epoch, change)];
    isListed = change.below || pending.length > 0;
    const set: Resharings = { pending: [...pending, { ...change, id: newId(system) }], after };
    return {
      writes: isListed ? [...writes, { key, expect: { version: list?.version ?? null }, set }] : writes,
    };
  });
  return isListed;
}

/**
 * Has a resource that stands alone follow its folder again. With `below`, whoever loses it by that also loses the
 * things in it that stand alone. Says whether that is done.
 */
export async function inheritAgain(owner: Owner, path: string, below: boolean): Promise<boolean> {
  const { provider } = owner;
  const view = await load(provider, owner.address(path), 'read');
  const partiesBy = async (each: View) =>
    new Map((await sharingOf(provider, each)).flatMap(whoIn).map((who) => [who.join(), who]));
  const [before, after] = await Promise.all([partiesBy(view), partiesBy({ ...view, target: undefined })]);
  const losers = [...before].flatMap(([name, who]) =>
    after.has(name) || who[1] === owner.webId ? [] : [who],
  );
  await remove({ ...owner.exchange('DELETE', path), address: { ...owner.address(path), part: 'acl' } });
  let isDone = true;
  for (const who of losers) isDone = (await changeSharing(owner, { path, who, below })) && isDone;
  return isDone;
}

/** The things with an ACL of their own at and below `root`. `orElse` picks others. It looks at only so many, and says where it stopped. */
export async function standingAlone(
  { provider, pod }: Owner,
  root: string,
  most: { seen: number; found: number },
  after?: string,
  orElse?: (resource: Resource) => boolean,
): Promise<{ nodes: Node[]; next?: string }> {
  const nodes: Node[] = [];
  let [seen, bytes] = [0, 0];
  for await (const node of walk(provider, pod, after, root)) {
    if (node.resource.acl || orElse?.(node.resource)) nodes.push(node);
    bytes += Math.max(0, (node.resource.acl?.size ?? 0) - ACL_BYTES.usual);
    if (++seen === most.seen || nodes.length === most.found || bytes > ACL_BYTES.beyond)
      return { nodes, next: node.path };
  }
  return { nodes };
}
