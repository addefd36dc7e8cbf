import { mapConcurrently } from '../../../base/collections.ts';
import type { Item, Write } from '../../../base/storage/table.ts';
import { resourceWrites } from '../../../core/write/writes.ts';
import { claimsKey } from '../../../model/items/app.ts';
import type { Change } from '../../../model/items/change.ts';
import { changeId, changeKey } from '../../../model/items/change.ts';
import { accountIntentKey, creationIntentKey } from '../../../model/items/intent.ts';
import { journalKey } from '../../../model/items/journal.ts';
import { removalKey } from '../../../model/items/marks.ts';
import type { Pod } from '../../../model/items/pod.ts';
import { podKey } from '../../../model/items/pod.ts';
import type { Resource } from '../../../model/items/resource.ts';
import { membersKey, resourceKey } from '../../../model/items/resource.ts';
import { isContainer, isWithin, lineageOf, parentOf } from '../../../model/names/address.ts';
import type { Provider } from '../../../model/provider.ts';
import { lastChangeOf } from '../../../protocol/history/past.ts';
import { seedsOf, storeSeed } from '../../pods/provision.ts';
import type { Seed } from '../../pods/template.ts';
import { aclText } from '../../pods/template.ts';
import type { Tear } from './tears.ts';

// A commit to the tree writes a resource, any new folders above it, a record of each change, and a folder's counters.
// Wrong counters are a finding of their own, and gaps.ts finds a change without its record.

/**
 * What is missing of a new pod's folders and documents. Unless the note of its creation is still there, that was
 * deleted, and must not come back with the ACL that a new pod has.
 */
export async function seedTears(provider: Provider, pod: Pod): Promise<Tear[]> {
  const { store } = provider;
  const notes = await store.list({ within: accountIntentKey(pod.name) });
  const isNoted = notes.some(({ data }) => data.some(({ write }) => write.key.pk === podKey(pod.name).pk));
  return isNoted || !(await store.get(resourceKey(pod.name, '/'))) ? missingSeeds(provider, pod, '/') : [];
}

async function missingSeeds(provider: Provider, pod: Pod, path: string): Promise<Tear[]> {
  const { store, site } = provider;
  const seeds = seedsOf(provider, pod);
  const key = resourceKey(pod.name, path);
  const item = (await store.get(key)) ?? (await store.getSettled([key]))[0];
  const repair = () =>
    plant(
      provider,
      pod,
      seeds.filter((seed) => isWithin(seed.path, path)),
    );
  const detail = 'It is missing, though the pod was created with it.';
  if (!item) return [{ where: site.url({ pod: pod.name, path }), detail, repair }];
  // Only while nothing has been added to a folder or taken from it does its count tell what it should have.
  const inside = seeds.filter((seed) => parentOf(seed.path) === path);
  const isAsMade = ({ data, counters }: Item<Resource>) =>
    data.created === pod.created &&
    !counters.touched &&
    counters.changes === inside.length &&
    counters.members === inside.length;
  if (!isAsMade(item)) return [];
  const tears = (await Promise.all(inside.map((seed) => missingSeeds(provider, pod, seed.path)))).flat();
  const [now] = tears.length > 0 ? await store.getSettled([key]) : [];
  return now && isAsMade(now) ? tears : [];
}

/** The folders that are missing above resources. Nothing leads there from the root, so records and bodies give the `paths`. */
export async function strayTears(provider: Provider, pod: Pod, paths: string[]): Promise<Tear[]> {
  const { store, site } = provider;
  const all = [...new Set(paths.flatMap(lineageOf))];
  const items = await store.getAll(all.map((path) => resourceKey(pod.name, path)));
  // A missing root is the seeds' finding.
  const absent = all.filter((path, index) => !items[index] && isContainer(path) && path !== '/');
  const tears = await mapConcurrently(absent, 8, async (path): Promise<Tear[]> => {
    const [member] = await store.list({ within: membersKey(pod.name, path), limit: 1 });
    if (!member) return [];
    const [folder, stray] = await store.getSettled([resourceKey(pod.name, path), member]);
    if (folder || !stray) return [];
    // The folder may have had rules of its own, so it must not inherit.
    const acl = aclText(pod.owner, './');
    const detail =
      'This folder is missing, though something is in it. The repair creates it, for the owner alone.';
    return [
      {
        where: site.url({ pod: pod.name, path }),
        detail,
        repair: () => plant(provider, pod, [{ path, acl }]),
      },
    ];
  });
  return tears.flat();
}

/** Likewise above empty resources, of which only the note of their creation may be left. */
export async function emptyStrayTears(provider: Provider, pod: Pod): Promise<Tear[]> {
  const notes = await provider.store.list({ within: creationIntentKey(pod.name) });
  return strayTears(
    provider,
    pod,
    notes.map(({ data }) => data),
  );
}

/** Those of the records that tell of a change which the tree does not show. */
export async function recordTears(
  provider: Provider,
  pod: string,
  records: Item<Change>[],
): Promise<Map<Item<Change>, Tear>> {
  const { store, site } = provider;
  const items = await store.getAll(records.map(({ data }) => resourceKey(pod, data.path)));
  const suspects = records.filter(({ data }, index) => mayBeAhead(data, items[index]));
  const tears = new Map<Item<Change>, Tear>();
  await mapConcurrently(suspects, 8, async (record) => {
    const { path, at } = record.data;
    const keys = lineageOf(path).map((each) => resourceKey(pod, each));
    if (
      !isAhead(record.data, await store.getAll(keys)) ||
      !isAhead(record.data, await store.getSettled(keys))
    )
      return;
    if (!items[records.indexOf(record)] && (await wasThere(provider, record))) return;
    const keysOfChange = [record, journalKey(pod, changeId(record))];
    const repair = () => store.commit(...keysOfChange.map((key): Write => ({ key, remove: true })));
    const detail = `Its history has a change of ${new Date(at).toISOString()} that did not take effect.`;
    tears.set(record, { where: site.url({ pod, path }), detail, repair });
  });
  return tears;
}

/** Whether something was done to what a record created. Its folder may lack the time of its deletion. */
async function wasThere(
  { store }: Provider,
  { sk, data: { pod, path, at } }: Item<Change>,
): Promise<boolean> {
  const [later] = await store.list({ within: changeKey(pod, path), after: sk, limit: 1 });
  if (later) return later.data.actions.content !== 'create';
  return (await store.list({ within: removalKey(pod, path) })).some(({ data }) => data > at);
}

function mayBeAhead({ at, actions }: Change, item: Item<Resource> | undefined): boolean {
  return item ? at > item.data.changed : actions.content === 'create';
}

/** A creation that took effect has left either its resource, or the time of a later deletion in a folder above. */
function isAhead(change: Change, lineage: (Item<Resource> | undefined)[]): boolean {
  if (!mayBeAhead(change, lineage.at(-1))) return false;
  const folder = lineage.findLast(Boolean);
  if (folder === undefined || lineage.at(-1)) return folder !== undefined;
  return Math.max(folder.counters.removed ?? 0, folder.data.created - 1) < change.at;
}

/** Creates those that are missing. The folder above may have counted them already, so counts are left to the next check. */
async function plant(provider: Provider, { name: pod }: Pod, seeds: Seed[]): Promise<boolean> {
  const { store, system } = provider;
  const found = await store.getAll(seeds.map(({ path }) => resourceKey(pod, path)));
  const writes: Write[] = [];
  for (const seed of seeds.filter((_, index) => !found[index])) {
    const { path } = seed;
    const draft = await storeSeed(provider, pod, seed);
    // If the record of its creation is there, that is the change which is finished now.
    const last = await lastChangeOf(provider, pod, path);
    const { at = system.now(), agent, app } = last?.actions.content === 'create' ? last : {};
    const claims = app ? (await store.get(claimsKey(pod, app)))?.data : undefined;
    const { item, record } = resourceWrites(provider, { about: { pod, path, at, agent, app }, draft });
    // Until it is counted, a folder must not pass for an empty one, which could be deleted.
    const assign = { members: 1, claim: claims?.[path] === at ? at : 0 };
    writes.push(isContainer(path) ? { ...item, assign } : item, record);
  }
  return writes.length === 0 || store.commit(...writes);
}
