import { setTimeout as sleep } from 'node:timers/promises';
import type { Item } from '../table.ts';
import type { EmbeddedDatabase } from './database.ts';
import type { EmbeddedTable } from './embedded-table.ts';

const BATCH = 500;
/** Under load, waiting this long between batches makes them larger and each record cheaper. */
const PAUSE = 20;
const RETRY_PAUSE = 1000;
const TRIES = 10;

/** Handles a batch, and returns the records that must come again. */
type Consumer = (records: Item[]) => Promise<Item[]>;

/** The twin of a stream's event source: every record at least once, across restarts too. Returns `stop`. */
export function followFeed(
  database: EmbeddedDatabase,
  table: EmbeddedTable,
  consume: Consumer,
): () => Promise<void> {
  const failures = new Map<string, { count: number; retryAt: number }>();
  let stopped = false;
  let wake = (): void => {};
  table.onFeed = () => wake();

  /** Their removal joins the next transaction, since a flush of its own would hold up a writer's. */
  const leaving = new Set<string>();
  const flush = async () => leaving.size > 0 && (await database.transact(() => {}));

  const isDue = (key: string) => !leaving.has(key) && (failures.get(key)?.retryAt ?? 0) <= Date.now();

  async function handleBatch(): Promise<number> {
    const waiting = table.feed.getRange({ limit: BATCH + failures.size + leaving.size });
    const batch = [...waiting.filter(({ key }) => isDue(String(key)))];
    if (batch.length === 0) return flush().then(() => 0);
    const failed = new Set(await consume(batch.map(({ value }) => value)));
    // A full disk is not the record's fault.
    const counts = !database.isShortOfRoom;
    const finished = batch.filter(({ key, value }) => {
      const count = (failures.get(String(key))?.count ?? 0) + Number(counts);
      const again = failed.has(value) && count < TRIES;
      if (again) failures.set(String(key), { count, retryAt: Date.now() + RETRY_PAUSE });
      else failures.delete(String(key));
      return !again;
    });
    for (const { key } of finished) {
      leaving.add(String(key));
      database.rideAlong({
        write: () => table.feed.removeSync(key),
        landed: () => leaving.delete(String(key)),
      });
    }
    return batch.length;
  }

  async function follow(): Promise<void> {
    while (!stopped) {
      const woken = new Promise<void>((resolve) => {
        wake = resolve;
      });
      const handled = await handleBatch().catch(() => sleep(RETRY_PAUSE, BATCH));
      if (handled >= BATCH) continue;
      if (handled > 0) await sleep(PAUSE);
      else await (failures.size > 0 ? Promise.race([woken, sleep(RETRY_PAUSE)]) : woken);
    }
    // If the disk is full, they come again after the next start.
    await flush().catch(() => {});
  }

  const following = follow();
  return () => {
    stopped = true;
    wake();
    return following;
  };
}
