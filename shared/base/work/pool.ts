import { unavailable } from '../http/problem.ts';
import { MINUTE, SECOND } from '../system.ts';
import { Thread } from './thread.ts';

// The threads of a process, shared fairly by pod. Behind the gateway an instance has one request at a time, and so
// seldom needs a second.

/** No pod can take them all, and neither strangers' queries nor documents can take all of a pod's. */
const MOST_THREADS = { inAll: 4, forPod: 3, forLane: 2 };
const LONGEST_WAIT = 15 * SECOND;
/** While a pod waits that has no thread, nobody keeps one for longer. */
const FAIR_TIME = 2 * SECOND;
const LONGEST_IDLE = 15 * MINUTE;

/** Whose work it is. */
export interface Requester {
  /** Empty for what comes from other servers. */
  pod: string;
  /** For a query. Those of one asker run one at a time, and the owner's go first. */
  asker?: { id: string; isOwner: boolean };
  /** What a thread may have kept from an earlier task. */
  topic?: string;
}

interface Booking {
  requester: Requester;
  program: number;
  isOverdue?: boolean;
  begin(thread: Thread): void;
}

export class Pool {
  /** The one that was used last comes last. */
  readonly #idle = new Map<Thread, NodeJS.Timeout>();
  readonly #busy = new Map<Booking, Thread>();
  readonly #waiting = new Set<Booking>();

  async use<T>(requester: Requester, program: number, work: (thread: Thread) => Promise<T>): Promise<T> {
    const [booking, thread] = await this.#waitForThread(requester, program);
    const timer = setTimeout(() => {
      booking.isOverdue = true;
      this.#serve();
    }, FAIR_TIME);
    try {
      return await work(thread);
    } finally {
      clearTimeout(timer);
      this.#busy.delete(booking);
      const retire = () => this.#idle.delete(thread) && thread.end();
      if (thread.isUsable) this.#idle.set(thread, setTimeout(retire, LONGEST_IDLE).unref());
      this.#serve();
    }
  }

  #waitForThread(requester: Requester, program: number): Promise<[Booking, Thread]> {
    return new Promise((resolve, reject) => {
      const giveUp = () =>
        this.#waiting.delete(booking) && reject(unavailable('Too much work is waiting just now.'));
      const timer = setTimeout(giveUp, LONGEST_WAIT);
      const booking: Booking = {
        requester,
        program,
        begin(thread) {
          clearTimeout(timer);
          resolve([booking, thread]);
        },
      };
      this.#waiting.add(booking);
      this.#serve();
    });
  }

  #serve(): void {
    for (let booking = this.#next(); booking; booking = this.#next()) {
      const isFull = this.#busy.size === MOST_THREADS.inAll;
      if (isFull && (this.#heldBy(booking.requester.pod).length > 0 || !this.#endOverdue())) return;
      const thread = this.#threadFor(booking);
      this.#waiting.delete(booking);
      this.#busy.set(booking, thread);
      booking.begin(thread);
    }
  }

  /** Of those that may begin, the first of a pod that has the fewest threads. */
  #next(): Booking | undefined {
    let best: { booking: Booking; rank: number } | undefined;
    for (const booking of this.#waiting) {
      const { pod, asker } = booking.requester;
      const held = this.#heldBy(pod);
      const lane = held.filter((other) => other.asker?.isOwner === asker?.isOwner);
      if (held.length >= MOST_THREADS.forPod || lane.length >= MOST_THREADS.forLane) continue;
      if (asker && [...this.#busy.keys()].some(({ requester }) => requester.asker?.id === asker.id)) continue;
      const rank = 2 * held.length + Number(asker?.isOwner === false);
      if (!best || rank < best.rank) best = { booking, rank };
    }
    return best?.booking;
  }

  #heldBy(pod: string): Requester[] {
    return [...this.#busy.keys()]
      .map(({ requester }) => requester)
      .filter((requester) => requester.pod === pod);
  }

  #endOverdue(): boolean {
    const [booking, thread] = [...this.#busy].find(([{ isOverdue }]) => isOverdue) ?? [];
    thread?.end({ problem: unavailable('This was slow, and was stopped because others were waiting.') });
    return booking !== undefined && this.#busy.delete(booking);
  }

  /** Prefers one that has the topic, and then one that has the program. */
  #threadFor({ requester: { topic }, program }: Booking): Thread {
    const idle = [...this.#idle.keys()].filter(({ isUsable }) => isUsable);
    const thread =
      idle.find((each) => topic !== undefined && each.topic === topic) ??
      idle.findLast(({ programs }) => programs.has(program)) ??
      idle.at(-1) ??
      new Thread();
    clearTimeout(this.#idle.get(thread));
    this.#idle.delete(thread);
    thread.topic = topic ?? thread.topic;
    return thread;
  }
}

export const pool = new Pool();
