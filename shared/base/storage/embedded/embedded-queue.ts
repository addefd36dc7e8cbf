import type { Database } from 'lmdb';
import { newId, SECOND, type System, timeOfId } from '../../system.ts';
import type { EmbeddedDatabase } from './database.ts';

/** As on AWS, a job that throws is tried again later, a few times. */
const TRIES = 5;
const RETRY_SECONDS = 30;

interface Entry<Job> {
  job: Job;
  failures: number;
}

/** The twin of SQS: jobs survive a restart, run at least once, and never wait for each other. */
export class EmbeddedQueue<Job> {
  readonly #database: EmbeddedDatabase;
  readonly #system: System;
  /** Keyed by an id whose time is when the job is due. */
  readonly #entries: Database<Entry<Job>, Buffer>;
  readonly #timers = new Set<NodeJS.Timeout>();
  readonly #running = new Set<Promise<void>>();
  #run: ((job: Job) => Promise<void>) | undefined;

  constructor(database: EmbeddedDatabase, system: System) {
    this.#database = database;
    this.#system = system;
    this.#entries = database.section('jobs');
  }

  get size(): number {
    return this.#timers.size + this.#running.size;
  }

  send(job: Job, delaySeconds = 0): Promise<void> {
    return this.#add({ job, failures: 0 }, delaySeconds);
  }

  start(run: (job: Job) => Promise<void>): void {
    this.#run = run;
    for (const { key, value } of this.#entries.getRange()) this.#schedule(String(key), value);
  }

  async stop(): Promise<void> {
    this.#run = undefined;
    for (const timer of this.#timers) clearTimeout(timer);
    await Promise.all(this.#running);
  }

  async #add(entry: Entry<Job>, delaySeconds: number): Promise<void> {
    const id = newId(this.#system, this.#system.now() + delaySeconds * SECOND);
    await this.#database.transact(() => this.#entries.putSync(Buffer.from(id), entry));
    this.#schedule(id, entry);
  }

  #schedule(id: string, entry: Entry<Job>): void {
    if (!this.#run) return;
    const timer = setTimeout(
      () => {
        this.#timers.delete(timer);
        // If even the bookkeeping fails, the entry stays and runs after the next start.
        const running = this.#work(id, entry).catch(() => {});
        this.#running.add(running);
        void running.then(() => this.#running.delete(running));
      },
      Math.max(0, timeOfId(id) - this.#system.now()),
    );
    this.#timers.add(timer);
  }

  async #work(id: string, { job, failures }: Entry<Job>): Promise<void> {
    try {
      await this.#run?.(job);
    } catch {
      if (failures + 1 < TRIES) await this.#add({ job, failures: failures + 1 }, RETRY_SECONDS);
    }
    await this.#database.transact(() => this.#entries.removeSync(Buffer.from(id)));
  }
}
