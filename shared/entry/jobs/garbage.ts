import { groupBy, inBatches, mapConcurrently } from '../../base/collections.ts';
import type { Item } from '../../base/storage/table.ts';
import { HOUR } from '../../base/system.ts';
import { bodyKey, thumbnailKey } from '../../model/items/body.ts';
import { changeKey } from '../../model/items/change.ts';
import type { Entry } from '../../model/items/journal.ts';
import { choreKey, choreWrite } from '../../model/items/sweep.ts';
import type { Provider } from '../../model/provider.ts';
import type { Job } from '../../model/queue.ts';
import { journalBetween } from '../../protocol/history/journal.ts';
import { idsIn, unclaimed } from '../../provider/pods/unclaimed.ts';

// The only code, beside a pod's purge, that deletes bodies.

const PAGE = 500;
/** From finding that nothing points to a body to looking again. No commit takes this long to land. */
const REPRIEVE = HOUR;

type Collect = Extract<Job, { type: 'collect' }>;
type FindOrphans = Extract<Job, { type: 'find-orphans' }>;

/** Does one chore, at a cost that follows the garbage and not what is kept. */
export async function collectGarbage(
  provider: Provider,
  job: Collect,
  deadline: number,
): Promise<Collect | undefined> {
  const { store, blobs, system } = provider;
  const item = await store.get({ ...choreKey(), sk: job.chore });
  if (!item) return undefined;
  const chore = item.data;
  if ('condemned' in chore) {
    await blobs.remove(await unclaimed(provider, chore.condemned));
  } else if ('paths' in chore) {
    await mapConcurrently(chore.paths, 8, async (path) => {
      const prefix = bodyKey({ pod: chore.pod, path }, '');
      const after = await condemnPage(provider, prefix);
      if (after !== undefined) await provider.queue.send({ type: 'find-orphans', prefix, after });
    });
  } else {
    const from = job.from ?? chore.changes[0];
    for await (const entries of journalBetween(provider, chore.pod, from, chore.changes[1])) {
      const bodies = await letGoBy(provider, chore.pod, entries);
      for (const keys of [bodies.map(thumbnailKey), bodies]) await blobs.remove(keys);
      const reached = entries.at(-1)?.data.at ?? from;
      if (system.now() >= deadline && reached > from) return { ...job, from: reached };
    }
  }
  await store.commit({ key: item, remove: true });
  return undefined;
}

/**
 * The bodies that these changes dropped, if history has let go of them. Only that change's record and earlier ones
 * can point to such a body, and all of those landed long ago.
 */
async function letGoBy({ store }: Provider, pod: string, entries: Item<Entry>[]): Promise<string[]> {
  const byPath = groupBy(
    entries.map(({ data }) => data).filter(({ dropped }) => dropped),
    ({ path = '' }) => path,
  );
  const garbage = await mapConcurrently([...byPath], 16, async ([path, changes]) => {
    const last = changes.at(-1)?.at ?? 0;
    const kept = new Set<string>();
    for await (const { data } of store.each({ within: changeKey(pod, path), limit: 20 })) {
      if (data.at > last) break;
      for (const id of idsIn(data.before)) kept.add(id);
    }
    return changes.flatMap(({ dropped = [] }) =>
      dropped.filter((id) => !kept.has(id)).map((id) => bodyKey({ pod, path }, id)),
    );
  });
  return garbage.flat();
}

/** Looks through bodies for those that a failed write left behind. */
export async function findOrphans(
  provider: Provider,
  job: FindOrphans,
  deadline: number,
): Promise<FindOrphans | undefined> {
  let { after } = job;
  do after = await condemnPage(provider, job.prefix, after);
  while (after !== undefined && provider.system.now() < deadline);
  return after === undefined ? undefined : { ...job, after };
}

/** Gives the key to go on from, unless it was the last page. */
async function condemnPage(provider: Provider, prefix: string, after?: string): Promise<string | undefined> {
  const { store, blobs, system } = provider;
  const keys = await blobs.list(prefix, PAGE, after);
  // So many of the longest keys still fit in an item.
  for (const condemned of inBatches(await unclaimed(provider, keys), 100))
    await store.commit(choreWrite(system.now() + REPRIEVE, { condemned }));
  return keys.length === PAGE ? keys.at(-1) : undefined;
}
