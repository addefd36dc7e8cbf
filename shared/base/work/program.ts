import { setImmediate } from 'node:timers/promises';
import { Problem } from '../http/problem.ts';
import { describeBytes, limits } from '../limits.ts';
import { SECOND } from '../system.ts';
import { workMemory } from './memory.ts';
import { keyOf, type Limit, type Question, withBuffers } from './messages.ts';
import type { Requester } from './pool.ts';

// Work whose cost depends on content. A task is a function from data to data, which can run on any thread. It is
// first tried on this one, and goes to the pool as soon as it has spent more than a short task does.

/** A task calls this before work, with about one step for each triple. */
export type Spend = (steps: number) => void;

export interface Tools {
  spend: Spend;
}

/** About 10 ms. */
const SHORT = 2000;

/** Is a Problem, so that parsers let it through. */
const NOT_SHORT = new Problem(503, 'unavailable', 'This takes a worker.');

type Task = (input: never, tools: never) => unknown;

/** What a task may ask its caller for, beside its input: whatever takes the store or the network. */
type Supplies = Record<string, (argument: unknown) => Promise<unknown>>;

export interface Terms extends Requester {
  time?: number;
  /** The refusal past a limit, if it is not that of a document. */
  refusal?(limit: Limit): Problem;
}

let programs = 0;

/** A module of tasks, which is also bundled for the workers. Without `inline`, they always run there. */
export class Program<Tasks extends Record<string, Task>> {
  readonly #id = programs++;
  readonly #bundle: () => Promise<{ default: string }>;
  readonly #inline?: Tasks;

  constructor(bundle: () => Promise<{ default: string }>, inline?: Tasks) {
    this.#bundle = bundle;
    this.#inline = inline;
  }

  /** A supply is called once for each question, however often the task has to begin again. */
  async run<Name extends keyof Tasks & string>(
    task: Name,
    input: Parameters<Tasks[Name]>[0],
    supplies: Omit<NonNullable<Parameters<Tasks[Name]>[1]>, 'spend'>,
    terms: Terms,
  ): Promise<Awaited<ReturnType<Tasks[Name]>>> {
    const supplier = new Supplier(supplies as Supplies);
    const inline = this.#inline?.[task];
    const done = inline && (await ifShort(inline, input, supplier));
    return (done ? done.result : await this.#inPool(task, input, supplier, terms)) as never;
  }

  async #inPool(task: string, input: unknown, supplier: Supplier, terms: Terms): Promise<unknown> {
    const [{ pool }, { default: bundle }] = await Promise.all([import('./pool.ts'), this.#bundle()]);
    const { time = limits.workTime, refusal = tooCostly } = terms;
    for (;;) {
      const order = {
        program: this.#id,
        bundle,
        task,
        input,
        supplies: supplier.names,
        answers: await supplier.answers(),
      };
      const outcome = await pool.use(terms, this.#id, (thread) => thread.perform(order, time));
      if ('result' in outcome) return withBuffers(outcome.result);
      if ('exceeded' in outcome) throw refusal(outcome.exceeded);
      if ('fault' in outcome) throw new Error(`The task "${task}" failed: ${outcome.fault}`);
      if ('problem' in outcome) {
        const { status, code, message } = outcome.problem;
        throw Object.assign(new Problem(status, code, message), outcome.problem);
      }
      await Promise.all(outcome.questions.map((question) => supplier.ask(question)));
    }
  }
}

class Supplier {
  readonly names: string[];
  readonly #supplies: Supplies;
  readonly #asked = new Map<string, Promise<unknown> | undefined>();

  constructor(supplies: Supplies) {
    this.#supplies = supplies;
    this.names = Object.keys(supplies);
  }

  ask(question: Question): Promise<unknown> | undefined {
    const key = keyOf(question);
    if (!this.#asked.has(key)) this.#asked.set(key, this.#supplies[question[0]]?.(question[1]));
    return this.#asked.get(key);
  }

  async answers(): Promise<Map<string, unknown>> {
    return new Map(
      await Promise.all([...this.#asked].map(async ([key, answer]) => [key, await answer] as const)),
    );
  }
}

let breath: Promise<unknown> = Promise.resolve();

/** Waits for a turn of the event loop that no other caller has. */
function breathe(): Promise<unknown> {
  breath = breath.then(() => setImmediate());
  return breath;
}

async function ifShort(
  task: Task,
  input: unknown,
  supplier: Supplier,
): Promise<{ result: unknown } | undefined> {
  let spent = 0;
  const tools: Record<string, unknown> = {
    spend(steps: number) {
      spent += steps;
      if (spent > SHORT) throw NOT_SHORT;
    },
  };
  for (const name of supplier.names) tools[name] = (argument: unknown) => supplier.ask([name, argument]);
  try {
    return { result: await task(input as never, tools as never) };
  } catch (error) {
    if (error !== NOT_SHORT) throw error;
    return undefined;
  } finally {
    // Many short tasks in a row would be a long one, so other requests get a turn after each.
    if (spent > SHORT / 4) await breathe();
  }
}

function tooCostly(limit: Limit): Problem {
  const most =
    limit === 'time' ? `${limits.workTime / SECOND} seconds` : `${describeBytes(workMemory())} of memory`;
  return new Problem(
    413,
    'too-costly',
    `The work on one document may take at most ${most}, and this takes more.`,
  );
}
