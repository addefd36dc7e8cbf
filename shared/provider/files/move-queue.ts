import { mapConcurrently } from '../../base/collections.ts';
import { isRefusal, Problem } from '../../base/http/problem.ts';
import type { AGAIN } from '../../base/storage/retry.ts';
import { DAY, newId, SECOND } from '../../base/system.ts';
import { currentEpoch } from '../../core/read/epoch.ts';
import { walk } from '../../core/read/walk.ts';
import { underLease } from '../../core/write/lease.ts';
import { leaseKey } from '../../model/items/marks.ts';
import {
  companyKey,
  destinationOf,
  type EndedMove,
  type Move,
  type MoveQueue,
  moveQueueKey,
  placesOf,
} from '../../model/items/move.ts';
import { podKey } from '../../model/items/pod.ts';
import { isContainer, isWithin, lineageOf } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { LONGEST_JOB } from '../../model/queue.ts';
import { linksOf } from '../links/links.ts';
import { Owner } from '../owner.ts';
import { reshare } from '../sharing/reshare.ts';
import type { MoveUnderWay } from './move-resource.ts';
import { copyResource, moveResource } from './move-resource.ts';

/** So many of the longest paths still fit in an item. */
const MOST_PENDING = 200;
const KEPT = 10;
/** A move that is held up for longer goes on as if it were alone. */
const COMPANY_TIME = 90 * DAY;
/** So many resources are gone through between two saves of the cursor. */
const STRETCH = 200;
/** Writes in one folder take turns, so more at once would only conflict. */
const AT_ONCE = 4;
const INLINE_TIME = 15 * SECOND;
/** If the request dies, a job finds what it left after this long. */
const BACKSTOP_SECONDS = 60;

/** Lists moves for a job, and carries small ones out at once. Says whether they are done. */
export async function startMoves(
  owner: Owner,
  wanted: Omit<Move, 'id'>[],
  { areSmall, staying = [] }: { areSmall: boolean; staying?: string[] },
): Promise<boolean> {
  const { provider, pod } = owner;
  const { store, queue, system } = provider;
  const since = await currentEpoch(provider, pod);
  const company = wanted.length > 1 || staying.length > 0 ? newId(system) : undefined;
  if (company)
    await store.commit({
      key: companyKey(pod, company),
      set: { moves: wanted, staying },
      expires: system.now() + COMPANY_TIME,
    });
  const moves = wanted.map((move) => ({ ...move, id: newId(system), since, company }));
  // Queued first, so that nothing is ever listed without a job.
  await queue.send({ type: 'move', pod }, BACKSTOP_SECONDS);
  const listed = await store.update(moveQueueKey(pod), (now) => {
    const { pending = [], after, ended } = now ?? {};
    if (pending.some(({ id }) => id === moves[0]?.id)) return undefined;
    if (pending.length + moves.length > MOST_PENDING)
      throw new Problem(
        409,
        'too-many-moves',
        `At most ${MOST_PENDING} items can be moved or copied at once. Try again shortly.`,
      );
    return { set: { pending: [...pending, ...moves], after, ended } };
  });
  const isAlone = listed?.pending.length === moves.length;
  if (areSmall && isAlone && (await workOnMoveQueue(provider, pod, system.now() + INLINE_TIME)) === true)
    return true;
  await queue.send({ type: 'move', pod });
  return false;
}

/** Several jobs may be queued for one move. AGAIN means that another worker is at it, or at what it waits for. */
export function workOnMoveQueue(
  provider: Provider,
  pod: string,
  deadline: number,
): Promise<boolean | typeof AGAIN> {
  return underLease(provider, leaseKey(pod, 'move'), LONGEST_JOB, () =>
    carryOutMoves(provider, pod, deadline),
  );
}

/** Works on a pod's pending moves until the deadline, and says whether none is left for it to do. */
export async function carryOutMoves(
  provider: Provider,
  pod: string,
  deadline: number,
): Promise<boolean | typeof AGAIN> {
  const { store, system } = provider;
  const key = moveQueueKey(pod);
  do {
    const [record, list] = await store.getAll([podKey(pod), key]);
    const [move] = list?.data.pending ?? [];
    // Resuming a suspended pod queues this again.
    if (!list || !move || record?.data.status !== 'active') return true;
    const isReshared = await reshare(provider, pod, { deadline });
    if (isReshared !== true) return isReshared;
    const along = (move.company && (await store.get(companyKey(pod, move.company)))?.data) || {
      moves: [move],
      staying: [],
    };

    const { after } = list.data;
    const links = move.isCopy ? [] : await linksOf(provider, pod);
    const stretch = await goThrough(
      new Owner(provider, record.data),
      { ...move, along, links },
      after,
      deadline,
    );
    if (!stretch) continue;
    const left = await store.update(key, (now) => {
      // Another worker got there first.
      if (now?.pending[0]?.id !== move.id || now.after !== after) return undefined;
      return { set: advanced(now, stretch, system.now()) };
    });
    if (left?.pending.length === 0) return true;
  } while (system.now() < deadline);
  return false;
}

function advanced(
  { pending, failures = [], failed = 0, ended = [] }: MoveQueue,
  stretch: Stretch,
  at: number,
): MoveQueue {
  const [move] = stretch.reached === undefined ? pending : [];
  const hasLeft = ({ from }: Move) =>
    (isContainer(from) && stretch.failures.some(({ path }) => path === from)) || undefined;
  return {
    pending: move ? pending.slice(1) : pending,
    after: stretch.reached,
    failures: [...stretch.failures, ...failures].slice(0, KEPT),
    failed: failed + stretch.failures.length,
    ended: move && !move.isCopy ? withEnded(ended, { ...move, at, wasStopped: hasLeft(move) }) : ended,
  };
}

/** A folder that is in two places is remembered, wherever its halves go, until they are joined. */
function withEnded(ended: EndedMove[], latest: EndedMove): EndedMove[] {
  const follow = (path: string) =>
    !latest.wasStopped && isWithin(path, latest.from) ? destinationOf(latest, path) : path;
  const earlier = ended
    .filter((each) => !each.wasStopped || placesOf(each) !== placesOf(latest))
    .map((each) => (each.wasStopped ? { ...each, from: follow(each.from), to: follow(each.to) } : each));
  return [latest, ...earlier]
    .filter(({ wasStopped }, index) => wasStopped || index < KEPT)
    .slice(0, 2 * KEPT);
}

/** What has been moved stays so, and the rest stays where it is. */
export async function stopMoves({ provider, pod }: Owner): Promise<void> {
  await provider.store.update(moveQueueKey(pod), (now) => {
    if (!now) return undefined;
    const {
      pending: [move],
      ended = [],
    } = now;
    const stopped = move && !move.isCopy && { ...move, at: provider.system.now(), wasStopped: true };
    const set = { ...now, pending: [], after: undefined, ended: stopped ? withEnded(ended, stopped) : ended };
    return { set };
  });
}

export async function forgetFailedMoves({ provider, pod }: Owner): Promise<void> {
  await provider.store.update(
    moveQueueKey(pod),
    (now) => now && { set: { ...now, failures: [], failed: 0 } },
  );
}

interface Stretch {
  /** Absent once the move has ended. */
  reached?: string;
  failures: NonNullable<MoveQueue['failures']>;
}

/** A folder is copied before its members, and deleted after them. Undefined means that this has to be done again later. */
async function goThrough(
  owner: Owner,
  move: MoveUnderWay,
  after: string | undefined,
  deadline: number,
): Promise<Stretch | undefined> {
  const { provider, pod } = owner;
  const failures: Stretch['failures'] = [];
  let mustWait = false;
  const attempt = (step: typeof moveResource) => async (path: string) => {
    const isDone = await step(owner, move, path).catch((error: unknown) => {
      if (!(error instanceof Problem && (error.code === 'body-lost' || isRefusal(error)))) throw error;
      return error.code !== 'pod-suspended' && failures.push({ path, cause: error.message }) > 0;
    });
    mustWait ||= !isDone;
  };
  const [begin, finish] = [attempt(copyResource), attempt(move.isCopy ? copyResource : moveResource)];
  const ending = (reached?: string) => (mustWait ? undefined : { reached, failures });

  if (after === undefined) {
    await (isContainer(move.from) ? begin : finish)(move.from);
    return ending(isContainer(move.from) && failures.length === 0 ? move.from : undefined);
  }

  const files: string[] = [];
  const flush = () => mapConcurrently(files.splice(0), AT_ONCE, finish);
  let [last, seen] = [after, 0];
  /** Finishes the folders that the walk has left on its way to `next`. */
  async function leaveFor(next: string): Promise<void> {
    const left = lineageOf(last).filter(
      (path) => isContainer(path) && isWithin(path, move.from) && !isWithin(next, path),
    );
    if (left.length > 0 || files.length === AT_ONCE) await flush();
    for (const folder of move.isCopy ? [] : left.reverse())
      if (!mustWait && !failures.some(({ path }) => path === folder)) await finish(folder);
  }

  for await (const { path } of walk(provider, pod, after, move.from)) {
    // What is in a folder that could not go stays with it.
    if (!failures.some((failure) => isWithin(path, failure.path))) {
      await leaveFor(path);
      await (isContainer(path) ? begin(path) : files.push(path));
      last = path;
    }
    if (++seen < STRETCH && !mustWait && provider.system.now() < deadline) continue;
    await flush();
    return ending(path);
  }
  await leaveFor('');
  return ending();
}
