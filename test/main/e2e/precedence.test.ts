import { expect, test, vi } from 'vitest';
import { HOUR } from '../../../shared/base/system.ts';
import { updatePod } from '../../../shared/core/write/pod.ts';
import { podKey } from '../../../shared/model/items/pod.ts';
import { addressOfPath } from '../../../shared/model/names/address.ts';
import { internalExchange } from '../../../shared/protocol/exchange.ts';
import { remove } from '../../../shared/protocol/methods/delete.ts';
import { put } from '../../../shared/protocol/methods/put.ts';
import { aclFor, TURTLE } from '../../support/agent.ts';
import { exchangeOf, instanceOf } from '../../support/background.ts';
import { useHost } from '../../support/host.ts';

const host = useHost();

/** An instance whose next `conflicts` transactions are cancelled. */
function crowded(conflicts, { meanwhile, outcome = 'busy' } = {}) {
  const { provider } = instanceOf(host);
  const attempt = provider.store.attempt.bind(provider.store);
  let left = conflicts;
  provider.store.attempt = async (writes) => {
    if (writes.length === 1) return attempt(writes);
    if (left-- > 0) return outcome;
    await meanwhile?.();
    return attempt(writes);
  };
  return provider;
}

const gapOf = async ({ name }) => (await host.provider.store.get(podKey(name))).counters.gapUntil;

const writeAcl =
  (path, target) =>
  (provider, { name, webId }) => {
    const body = [Buffer.from(aclFor(target, { agent: webId, modes: 'Read Write Control' }))];
    const ask = { method: 'PUT', headers: TURTLE, body };
    return put(internalExchange(provider, { webId, origins: [] }, addressOfPath(name, path), ask));
  };

const suspend = (provider, { name }) => updatePod(provider, name, (pod) => ({ ...pod, status: 'suspended' }));

test.each([
  ['a suspension', suspend],
  ["a folder's ACL", writeAcl('/public/.acl', './')],
  ["a document's ACL", writeAcl('/profile/card.acl', 'card')],
  [
    'the deletion of a folder with an ACL',
    (provider, pod) => remove(exchangeOf(provider, pod, 'DELETE', '/inbox/')),
  ],
])('%s that keeps conflicting asks for a gap, and ends that once it has landed', async (_, change) => {
  const pod = await host.pod();
  const during = [];
  await change(crowded(2, { meanwhile: async () => during.push(await gapOf(pod)) }), pod);
  expect([during[0] > 0, await gapOf(pod)]).toEqual([true, 0]);
});

test('one conflict asks for none, and neither does a lost race or an ordinary write', async () => {
  const pod = await host.pod();
  await put(exchangeOf(crowded(3), pod, 'PUT', '/folder/'));
  await suspend(crowded(1), pod);
  await suspend(crowded(3, { outcome: 'refused' }), pod);
  expect(await gapOf(pod)).toBeUndefined();
});

test('a change of access lands even if the gap cannot be asked for', async () => {
  const pod = await host.pod();
  const provider = crowded(2);
  vi.spyOn(provider.store, 'commit').mockRejectedValue(new Error('The table is away.'));
  await suspend(provider, pod);
  expect((await pod.get('')).outcome).toBe('403 pod-suspended');
});

test.each([
  ['waits until a gap has ended', 3, 3],
  ['waits only so long for a gap that never ends', Number.POSITIVE_INFINITY, 8],
])('a write %s', async (_, gapLasts, pauses) => {
  const pod = await host.pod();
  const { provider } = instanceOf(host);
  const setGap = (gapUntil) => host.provider.store.commit({ key: podKey(pod.name), assign: { gapUntil } });
  const pause = vi.fn(async () => pause.mock.calls.length === gapLasts && setGap(Date.now() - 1));
  await setGap(Date.now() + HOUR);
  const waiting = { ...provider, system: { ...provider.system, sleep: pause } };
  expect((await put(exchangeOf(waiting, pod, 'PUT', '/folder/'))).status).toBe(201);
  expect(pause).toHaveBeenCalledTimes(pauses);
});
