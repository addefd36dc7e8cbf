import { setFlagsFromString } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { MiB } from '../limits.ts';
import { forHandover } from './handover.ts';
import { workMemory } from './memory.ts';
import type { Order, Outcome, Reply } from './messages.ts';
import WORKER from './worker.ts?worker';

/** A worker, which does one task at a time. One that passes a limit ends it. */
export class Thread {
  /** What it last kept something of. */
  topic?: string;
  readonly programs = new Set<number>();
  isUsable = true;
  readonly #worker: Worker;
  #settle?: (outcome: Outcome) => void;

  constructor() {
    // Lambda sets this flag, which would override a worker's own limit. The main thread's heap keeps its size.
    setFlagsFromString('--max-old-space-size=0');
    const resourceLimits = { maxOldGenerationSizeMb: workMemory() / MiB };
    // A heap does not shrink while its thread is idle, so one that has grown past this is not kept.
    const largestKept = workMemory() / 2;
    this.#worker = new Worker(WORKER, { eval: true, execArgv: [], resourceLimits })
      .on('message', ({ outcome, heap }: Reply) =>
        heap > largestKept ? this.end(outcome) : this.#settle?.(outcome),
      )
      .on('error', ({ code, stack }: NodeJS.ErrnoException) =>
        this.end(code === 'ERR_WORKER_OUT_OF_MEMORY' ? { exceeded: 'memory' } : { fault: String(stack) }),
      );
    this.#worker.unref();
  }

  perform(order: Order, time: number): Promise<Outcome> {
    const bundle = this.programs.has(order.program) ? undefined : order.bundle;
    this.programs.add(order.program);
    return new Promise((resolve) => {
      const timer = setTimeout(() => this.end({ exceeded: 'time' }), time);
      this.#settle = (outcome) => {
        clearTimeout(timer);
        this.#settle = undefined;
        resolve(outcome);
      };
      forHandover(order.answers)
        .then(([answers, buffers]) => this.#worker.postMessage({ ...order, bundle, answers }, buffers))
        .catch((error: Error) => this.end({ fault: String(error.stack) }));
    });
  }

  /** A task that is under way gets this outcome. */
  end(outcome: Outcome = { fault: 'The worker has ended.' }): void {
    this.isUsable = false;
    this.#settle?.(outcome);
    void this.#worker.terminate();
  }
}
