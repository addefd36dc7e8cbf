import { unavailable } from '../http/problem.ts';
import { MINUTE, SECOND } from '../system.ts';
import { Thread } from './thread.ts';

// The threads of a process, shared fairly by pod. Behind the gateway an instance has one request at a time, and so
// seldom needs a second.

/** No pod can take them all, and neither strangers' queries nor documents can take all of a pod's. */
const MOST_THREADS = { inAll: 4, forPod: 3, forLane: 2 };
const LONGEST_WAIT = 15 * SECOND;
/** While a pod waits that has no thread, nobody keeps one for longer. */
const FAIR_TURN = 2 * SECOND;
const LONGEST_IDLE = 15 * MINUTE;

/** Whose work it is. */
export interface Claim {
  /** Empty for what comes from other servers. */
  pod: string;
  /** For a query. Those of one asker run one at a time, and the owner's go first. */
  asker?: { id: string; isOwner: boolean };
  /** What a thread may have kept from an earlier task. */
  topic?: string;
}

interface Turn {
  claim: Claim;
  program: number;
  isOverdue?: boolean;
  begin(thread: Thread): void;
}

export class Pool {
  /** The one that was used last comes last. */
  readonly #idle = new Map<Thread, NodeJS.Timeout>();
  readonly #busy = new Map<Turn, Thread>();
  readonly #waiting = new Set<Turn>();

  async use<T>(claim: Claim, program: number, work: (thread: Thread) => Promise<T>): Promise<T> {
    const [turn, thread] = await this.#waitForTurn(claim, program);
    const timer = setTimeout(() => {
      turn.isOverdue = true;
      this.#serve();
    }, FAIR_TURN);
    try {
      return await work(thread);
    } finally {
      clearTimeout(timer);
      this.#busy.delete(turn);
      const retire = () => this.#idle.delete(thread) && thread.end();
      if (thread.isUsable) this.#idle.set(thread, setTimeout(retire, LONGEST_IDLE).unref());
      this.#serve();
    }
  }

  #waitForTurn(claim: Claim, program: number): Promise<[Turn, Thread]> {
    return new Promise((resolve, reject) => {
      const giveUp = () =>
        this.#waiting.delete(turn) && reject(unavailable('Too much work is waiting just now.'));
      const timer = setTimeout(giveUp, LONGEST_WAIT);
      const turn: Turn = {
        claim,
        program,
        begin(thread) {
          clearTimeout(timer);
          resolve([turn, thread]);
        },
      };
      this.#waiting.add(turn);
      this.#serve();
    });
  }

  #serve(): void {
    for (let turn = this.#next(); turn; turn = this.#next()) {
      const isFull = this.#busy.size === MOST_THREADS.inAll;
      if (isFull && (this.#heldBy(turn.claim.pod).length > 0 || !this.#endOverdue())) return;
      const thread = this.#threadFor(turn);
      this.#waiting.delete(turn);
      this.#busy.set(turn, thread);
      turn.begin(thread);
    }
  }

  /** Of those that may begin, the first of a pod that has the fewest threads. */
  #next(): Turn | undefined {
    let best: { turn: Turn; rank: number } | undefined;
    for (const turn of this.#waiting) {
      const { pod, asker } = turn.claim;
      const held = this.#heldBy(pod);
      const lane = held.filter((other) => other.asker?.isOwner === asker?.isOwner);
      if (held.length >= MOST_THREADS.forPod || lane.length >= MOST_THREADS.forLane) continue;
      if (asker && [...this.#busy.keys()].some(({ claim }) => claim.asker?.id === asker.id)) continue;
      const rank = 2 * held.length + Number(asker?.isOwner === false);
      if (!best || rank < best.rank) best = { turn, rank };
    }
    return best?.turn;
  }

  #heldBy(pod: string): Claim[] {
    return [...this.#busy.keys()].map(({ claim }) => claim).filter((claim) => claim.pod === pod);
  }

  #endOverdue(): boolean {
    const [turn, thread] = [...this.#busy].find(([{ isOverdue }]) => isOverdue) ?? [];
    thread?.end({ problem: unavailable('This was slow, and was stopped because others were waiting.') });
    return turn !== undefined && this.#busy.delete(turn);
  }

  /** Prefers one that has the topic, and then one that has the program. */
  #threadFor({ claim: { topic }, program }: Turn): Thread {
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
