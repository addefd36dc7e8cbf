import { onTestFinished, vi } from 'vitest';
import { Store } from '../../shared/base/storage/store.ts';
import { runJob } from '../../shared/entry/jobs/run.ts';
import { sweep } from '../../shared/entry/jobs/sweep.ts';
import { addressOfPath } from '../../shared/model/names/address.ts';
import { createProvider } from '../../shared/model/provider.ts';
import { internalExchange } from '../../shared/protocol/exchange.ts';
import { inProcessOnly } from './deployed.ts';

/** One more instance on the host's stores. It notes its `calls` to them, and keeps the `jobs` that it queues. */
export function instanceOf({ provider }, settings = {}) {
  const [calls, jobs] = [[], []];
  const noting = (port, name) =>
    new Proxy(port, {
      get(target, key) {
        // So that a batch is one call on either table.
        if (name === 'table' && key === 'peek') return undefined;
        if (typeof target[key] !== 'function') return target[key];
        return (...args) => {
          calls.push({ name: `${name}.${key}`, args });
          return target[key](...args);
        };
      },
    });
  const instance = createProvider(
    { ...provider.settings, ...settings },
    {
      ...provider,
      table: noting(provider.store.table, 'table'),
      blobs: noting(provider.blobs, 'blobs'),
      queue: { send: async (job) => void jobs.push(job) },
    },
  );
  return {
    provider: instance,
    calls,
    jobs,
    /** The names of the calls that `work` makes. */
    async callsOf(work) {
      calls.length = 0;
      await work(instance);
      return calls.map(({ name }) => name);
    },
    async runJobs() {
      while (jobs.length > 0) await runJob(instance, jobs.shift());
    },
  };
}

/** Sweeps in the smallest steps, and runs the jobs that this queues. */
export async function sweepNow(host) {
  const { provider, runJobs } = instanceOf(host);
  while (!(await sweep(provider, 0)).finished) await runJobs();
  await runJobs();
}

/** Runs `meanwhile` after the next write to `path` has been authorised and planned, and before it commits. */
export function justBeforeCommit(path, meanwhile) {
  inProcessOnly('It holds a commit back');
  const { attempt } = Store.prototype;
  const spy = vi.spyOn(Store.prototype, 'attempt').mockImplementation(async function (writes) {
    if (writes.some(({ key }) => key.pk.startsWith('history#') && key.sk.startsWith(`${path}?`))) {
      spy.mockRestore();
      await meanwhile();
    }
    return attempt.call(this, writes);
  });
  onTestFinished(() => spy.mockRestore());
}

/** Runs `meanwhile` before the next call of an object's method. */
export function justBefore(object, method, meanwhile) {
  const original = object[method];
  object[method] = async (...args) => {
    object[method] = original;
    await meanwhile();
    return original.apply(object, args);
  };
}

/** A request by a pod's owner that skips the doors, for an instance that a test has tampered with. */
export function exchangeOf(provider, { name, webId }, method, path) {
  return internalExchange(provider, { webId, origins: [] }, addressOfPath(name, path), { method });
}

/** Of an answer or a refusal. Any other error is thrown. */
export function statusOf(answering) {
  return answering.then(
    ({ status }) => status,
    (error) => error.status ?? Promise.reject(error),
  );
}
