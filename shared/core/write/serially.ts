import { type Provider, perInstance } from '../../model/provider.ts';

const queues = perInstance(() => new Map<string, Promise<unknown>>());

/** Runs after this instance's earlier work under the same name. */
export function serially<T>(provider: Provider, name: string, work: () => Promise<T>): Promise<T> {
  const waiting = queues(provider);
  const result = (waiting.get(name) ?? Promise.resolve()).then(work);
  const done = () => waiting.get(name) === tail && waiting.delete(name);
  const tail: Promise<unknown> = result.then(done, done);
  waiting.set(name, tail);
  return result;
}
