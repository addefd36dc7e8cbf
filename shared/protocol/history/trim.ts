import { DAY, HOUR, MINUTE, SECOND } from '../../base/system.ts';
import { spend } from '../../core/limits/budget.ts';
import { quotaOf } from '../../core/limits/room.ts';
import { changeKey, TRIM_TO } from '../../model/items/change.ts';
import { journalKey } from '../../model/items/journal.ts';
import { podKey } from '../../model/items/pod.ts';
import { choreWrite } from '../../model/items/sweep.ts';
import type { Provider } from '../../model/provider.ts';
import type { Job } from '../../model/queue.ts';
import { journalBetween } from './journal.ts';

const HOLD = 5 * MINUTE;

/** A restore adds to the history that it reads from, and must not push out what it has yet to bring back. */
export async function holdHistory(
  { store, system }: Provider,
  name: string,
  isByOwner = false,
): Promise<void> {
  const now = system.now();
  await store.commit({
    key: podKey(name),
    assign: { historyHeld: now + HOLD, ...(isByOwner && { restored: now }) },
  });
}

/** Longer than a job's step. Only one trim of a pod runs at a time, since each reads the whole journal. */
const LEASE = MINUTE;

type Trim = Extract<Job, { type: 'trim-history' }>;

/**
 * Drops a pod's oldest history until it is under its cap, and gives what is left to do. The pod's counters only say
 * when to look, since nothing is subtracted when a record expires. What is held is weighed from the journal.
 */
export async function trimHistory(
  provider: Provider,
  job: Trim,
  deadline: number,
): Promise<Trim | undefined> {
  const { store, settings, system, queue } = provider;
  const key = podKey(job.pod);
  const pod = await store.get(key);
  const { historyWritten = 0, historyTrimmed = 0, historyFrom = 0, historyHeld = 0 } = pod?.counters ?? {};
  const excess = historyWritten - historyTrimmed - settings.historyBytes;
  const isNew = !job.weighing && !job.dropping;
  if (!pod || (isNew && excess <= 0)) return undefined;
  const expect = isNew ? { below: { historyTrimming: system.now() } } : undefined;
  // A restore replaces at most a full pod, so holding the history again and again gains no more than that.
  const isHeld =
    !job.dropping && historyHeld > system.now() && excess <= (quotaOf(provider, pod.data) ?? Infinity);
  if (!(await store.commit({ key, expect, assign: { historyTrimming: system.now() + LEASE } }))) {
    // If the other one has died, nothing else might come to take its place.
    if (await spend(provider, { name: `trim#${job.pod}`, most: 1, per: LEASE }))
      await queue.send(job, LEASE / SECOND);
    return undefined;
  }
  const endLease = () => store.commit({ key, assign: { historyTrimming: 0 } });
  if (isHeld) {
    await endLease();
    if (await spend(provider, { name: `held#${job.pod}`, most: 1, per: HOLD }))
      await queue.send({ type: 'trim-history', pod: job.pod }, HOLD / SECOND);
    return undefined;
  }

  let { dropping } = job;
  if (!dropping) {
    const weighing = { ...(job.weighing ?? { held: 0, written: historyWritten }) };
    const cut = await weigh(provider, job.pod, weighing, historyFrom, deadline);
    if (cut === undefined) return { ...job, weighing };
    await store.commit({
      key,
      assign: { historyFrom: cut, historyTrimmed: weighing.written - weighing.held },
    });
    dropping = [historyFrom, cut];
    if (cut > historyFrom)
      await store.commit(choreWrite(system.now() + HOUR, { pod: job.pod, changes: dropping }));
  }

  const [from, to] = dropping;
  for await (const entries of journalBetween(provider, job.pod, from, to)) {
    await store.removeAll(
      entries.flatMap(({ sk, data }) => (data.path ? changeKey(job.pod, data.path, sk) : [])),
    );
    const reached = entries.at(-1)?.data.at ?? from;
    if (system.now() >= deadline && reached > from)
      return { type: 'trim-history', pod: job.pod, dropping: [reached, to] };
  }
  await endLease();
  // More may have been written meanwhile, whose jobs found this one at work.
  return { type: 'trim-history', pod: job.pod };
}

/** Goes back from the newest change, and gives the time of the first that does not fit. Undefined if time ran out. */
async function weigh(
  { store, settings, system }: Provider,
  pod: string,
  weighing: NonNullable<Trim['weighing']>,
  trimmedTo: number,
  deadline: number,
) {
  const oldest = Math.max(trimmedTo, system.now() - settings.historyDays * DAY);
  for await (const { sk, data } of store.each({
    within: journalKey(pod),
    reverse: true,
    after: weighing.after,
    limit: 1000,
  })) {
    if (data.at <= oldest) break;
    const byOffset = data.path ? Math.max(0, (weighing.offset ?? weighing.written) - data.offset) : 0;
    // What came after the count was taken is counted on top of the result.
    const weight = data.offset < weighing.written ? (data.weight ?? byOffset) : 0;
    if (weighing.held + weight > settings.historyBytes * TRIM_TO) return data.at;
    Object.assign(weighing, {
      held: weighing.held + weight,
      after: sk,
      offset: Math.min(data.offset, weighing.offset ?? weighing.written),
    });
    if (system.now() >= deadline) return undefined;
  }
  return trimmedTo;
}
