import { expect, vi } from 'vitest';
import { check } from '../../cli/commands/check.ts';
import { FEED_PREFIX, isCheck } from '../../shared/base/storage/table.ts';
import { changeId } from '../../shared/model/items/change.ts';
import { journalKey } from '../../shared/model/items/journal.ts';
import { podKey } from '../../shared/model/items/pod.ts';
import { addressOfPath } from '../../shared/model/names/address.ts';
import { internalExchange } from '../../shared/protocol/exchange.ts';
import { remove } from '../../shared/protocol/methods/delete.ts';
import { put } from '../../shared/protocol/methods/put.ts';
import { instanceOf } from './background.ts';
import { inProcessOnly } from './deployed.ts';

// A restored table may hold any part of a commit. Each is made here by dropping the other writes.

export const only = (pattern) => (key) => pattern.test(`${key.pk} ${key.sk}`);
export const allBut = (pattern) => (key) => !only(pattern)(key);

export function tearing(host) {
  /** Runs `work` on an instance that is then thrown away. Of its first commit of several items, only those that `keeps` picks land. */
  async function torn(keeps, work) {
    inProcessOnly('It damages the store');
    const { provider } = instanceOf(host);
    const restored = new Error('The table was restored.');
    const records = [];
    const attempt = provider.store.attempt.bind(provider.store);
    provider.store.attempt = async (writes) => {
      if (writes.length === 1) return attempt(writes);
      const kept = writes.filter((write, index) => !isCheck(write) && keeps(write.key, index));
      if (kept.length > 0) expect(await attempt(kept)).toBe('committed');
      records.push(...kept.filter(({ key }) => key.pk.startsWith(FEED_PREFIX)));
      throw restored;
    };
    await expect(work(provider)).rejects.toBe(restored);
    // A restored table has no feed of its old records. Ours has, and must not count one after a repair has removed it.
    for (const { key, set } of records)
      if (await provider.store.get(podKey(set.pod)))
        await expect.poll(() => provider.store.get(journalKey(set.pod, changeId(key)))).toBeDefined();
  }

  async function faultsOf(...args) {
    const lines = [];
    const log = vi.spyOn(console, 'log').mockImplementation((line) => lines.push(line));
    vi.stubEnv('STRATOPOD_ADMIN_TOKEN', host.adminToken);
    await check([...args, '--url', host.baseUrl]).catch((error) =>
      expect(error.message).toContain('found faults'),
    );
    log.mockRestore();
    return lines.slice(0, -1).filter((line) => !/^(orphan|busy|unfinished)/.test(line));
  }

  /** The check must name the fault, repair it only when asked, and find nothing afterwards. */
  async function repair(detail, ...names) {
    const found = await faultsOf(...names);
    expect(found.join('\n')).toMatch(detail);
    expect(found.filter((line) => line.endsWith('Mended.'))).toEqual([]);
    expect((await faultsOf(...names, '--mend')).filter((line) => !line.endsWith('Mended.'))).toEqual([]);
    expect(await faultsOf(...names)).toEqual([]);
  }

  return { torn, faultsOf, repair };
}

export function asOwner({ name, webId, origins = [] }, method, path, body = '', type = 'text/turtle') {
  const ask = { method, headers: { 'content-type': type }, body: [Buffer.from(body)] };
  return (provider) =>
    (method === 'PUT' ? put : remove)(
      internalExchange(provider, { webId, origins }, addressOfPath(name, path), ask),
    );
}
