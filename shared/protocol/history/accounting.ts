import { inBatches } from '../../base/collections.ts';
import { limits } from '../../base/limits.ts';
import { AGAIN, retry } from '../../base/storage/retry.ts';
import { BATCH } from '../../base/storage/store.ts';
import type { Item, Write } from '../../base/storage/table.ts';
import { DAY, HOUR } from '../../base/system.ts';
import type { Change, FedChange } from '../../model/items/change.ts';
import { changeId } from '../../model/items/change.ts';
import type { Entry } from '../../model/items/journal.ts';
import { journalKey } from '../../model/items/journal.ts';
import { podKey } from '../../model/items/pod.ts';
import { choreWrite } from '../../model/items/sweep.ts';
import type { Provider } from '../../model/provider.ts';

/** What a change's own two records weigh against the cap on history. */
const RECORD_BYTES = 512;
/** A journal entry tells the sweep what its change let go of, so it outlives the change's history by this. */
const SWEEP_TIME = 4 * DAY;

/**
 * Adds changes to the pod's usage and to its journal, in one commit, and says whether its history is then past the cap.
 * A change whose journal entry exists has been counted, so a repeated record changes nothing.
 */
export async function account(provider: Provider, pod: string, changes: FedChange[]): Promise<boolean> {
  let isOverCap = false;
  for (const batch of inBatches(changes, BATCH - 1)) isOverCap = await accountBatch(provider, pod, batch);
  return isOverCap;
}

export function fedChangeOf(record: Item<Change>): FedChange {
  return { id: changeId(record), expires: record.expires ?? 0, ...record.data };
}

function accountBatch(provider: Provider, name: string, changes: FedChange[]): Promise<boolean> {
  const { store, system, settings } = provider;
  return retry(system, async (earlier) => {
    // Repeats are rare, so the journal is read only after a first commit has failed.
    const entryKeys = earlier === 0 ? [] : changes.map(({ id }) => journalKey(name, id));
    const [pod, ...counted] = await store.getAll([podKey(name), ...entryKeys]);
    if (!pod || pod.data.status === 'deleted') return false;

    const { historyWritten = 0, historyTrimmed = 0, sweepDay = 0, fedUntil = 0 } = pod.counters;
    const news = changes.filter((_, index) => !counted[index]);
    const add = { bytes: 0, resources: 0, historyWritten: 0 };
    const entries = news.map(
      ({ id, path, at, agent, app, actions, dropped, growth, kept, expires }): Write => {
        const weight = settings.historyDays > 0 ? kept + RECORD_BYTES : 0;
        const set: Entry = {
          path,
          at,
          agent,
          app,
          actions,
          dropped,
          weight,
          offset: historyWritten + add.historyWritten,
        };
        add.bytes += growth;
        add.resources += { create: 1, update: 0, delete: -1 }[actions.content ?? 'update'];
        add.historyWritten += weight;
        return {
          key: journalKey(name, id),
          expect: { version: null },
          set,
          expires: Math.max(expires, system.now()) + SWEEP_TIME,
        };
      },
    );

    const assign = {
      sweepDay: await remindSweep(provider, name, news, sweepDay),
      fedUntil: Math.max(fedUntil, ...news.map(({ at }) => at)),
    };
    const totals: Write = {
      key: podKey(name),
      expect: { version: pod.version, equal: { historyWritten } },
      add,
      assign,
    };
    if (entries.length > 0 && (await store.attempt([totals, ...entries])) !== 'committed') return AGAIN;
    return historyWritten + add.historyWritten - historyTrimmed > settings.historyBytes;
  });
}

/** One chore covers all of a pod's changes of one day. Gives the last day that has one. */
async function remindSweep(
  { store, settings }: Provider,
  pod: string,
  changes: FedChange[],
  remindedDay: number,
): Promise<number> {
  let last = remindedDay;
  for (const { at, dropped, before } of changes) {
    const day = Math.floor(at / DAY);
    if (dropped && !before && settings.historyDays > 0)
      await store.commit(choreWrite(at + limits.sweepGrace, { pod, changes: [at, at] }));
    if (!dropped || day === last) continue;
    const end = (day + 1) * DAY;
    const due = end + Math.max(settings.historyDays * DAY + HOUR, limits.sweepGrace);
    await store.commit(choreWrite(due, { pod, changes: [end - DAY, end - 1] }));
    last = day;
  }
  return last;
}
