import { getHeapStatistics } from 'node:v8';
import { parentPort } from 'node:worker_threads';
import type { Problem } from '../http/problem.ts';
import { keyOf, type Order, type Outcome, type Question, type Reply, withBuffers } from './messages.ts';

// Runs in each thread of the pool. It knows no task itself: programs are sent to it.

type Tasks = Record<string, (input: unknown, tools: object) => unknown>;

const programs = new Map<number, Tasks>();

function load(bundle: string): Tasks {
  const module = { exports: {} };
  new Function('module', 'require', bundle)(module, require);
  return module.exports;
}

/** A task that asks for what it has not been given is dropped, and run again with the answer. So it never waits here. */
async function perform({ program, bundle, task, input, supplies, answers }: Order): Promise<Outcome> {
  if (bundle) programs.set(program, load(bundle));
  const questions: Question[] = [];
  const supply = (name: string) => async (argument: unknown) => {
    const key = keyOf([name, argument]);
    if (answers.has(key)) return withBuffers(answers.get(key));
    questions.push([name, argument]);
    throw new Error(`The ${name} has yet to be supplied.`);
  };
  const tools = { spend() {}, ...Object.fromEntries(supplies.map((name) => [name, supply(name)])) };
  const run = async () => programs.get(program)?.[task]?.(withBuffers(input), tools);
  const outcome = await run().then((result) => ({ result }), outcomeOf);
  return questions.length > 0 ? { questions } : outcome;
}

/** Each program has a copy of the class, so a Problem is known by its fields. */
function outcomeOf(error: Error | Problem): Outcome {
  if ('status' in error) return { problem: { ...error, message: error.message } };
  return error instanceof RangeError ? { exceeded: 'memory' } : { fault: String(error.stack) };
}

parentPort?.on('message', async (order: Order) => {
  const outcome = await perform(order);
  const { total_heap_size: heap, external_memory: beside } = getHeapStatistics();
  const reply: Reply = { outcome, heap: heap + beside };
  parentPort?.postMessage(reply);
});
