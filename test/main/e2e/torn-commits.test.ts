import { describe, expect, test, vi } from 'vitest';
import { check } from '../../../cli/commands/check.ts';
import { isCheck } from '../../../shared/base/storage/table.ts';
import { MINUTE } from '../../../shared/base/system.ts';
import { updatePod } from '../../../shared/core/write/pod.ts';
import { credentialsKey } from '../../../shared/model/items/account.ts';
import { appKey } from '../../../shared/model/items/app.ts';
import { changeKey } from '../../../shared/model/items/change.ts';
import { ownedKey } from '../../../shared/model/items/outside-login.ts';
import { podKey } from '../../../shared/model/items/pod.ts';
import { resourceKey } from '../../../shared/model/items/resource.ts';
import { addressOfPath } from '../../../shared/model/names/address.ts';
import { internalExchange } from '../../../shared/protocol/exchange.ts';
import { remove } from '../../../shared/protocol/methods/delete.ts';
import { put } from '../../../shared/protocol/methods/put.ts';
import { connectApp, revokeApp } from '../../../shared/provider/consent/connect.ts';
import { answerNewBlock } from '../../../shared/provider/operator/blocks.ts';
import { createPod } from '../../../shared/provider/operator/pods.ts';
import { Owner } from '../../../shared/provider/owner.ts';
import { contactWrites, podsKnownAs } from '../../../shared/provider/pods/handles.ts';
import { provision } from '../../../shared/provider/pods/provision.ts';
import { aclFor, CONTAINS, TEXT } from '../../support/agent.ts';
import { instanceOf } from '../../support/background.ts';
import { versionsOf } from '../../support/history.ts';
import { inProcessOnly, useHost } from '../../support/host.ts';
import { feedCaughtUp } from '../../support/socket.ts';

// A restored table may hold any part of a commit. Each is made here by dropping the other writes.

const host = useHost();
const APP = 'https://app.example';

/** Runs `work` on an instance that is then thrown away. Of its first commit of several items, only those that `keeps` picks land. */
async function torn(keeps, work) {
  inProcessOnly('It damages the store');
  const { provider } = instanceOf(host);
  const restored = new Error('The table was restored.');
  const attempt = provider.store.attempt.bind(provider.store);
  provider.store.attempt = async (writes) => {
    if (writes.length === 1) return attempt(writes);
    const kept = writes.filter((write, index) => !isCheck(write) && keeps(write.key, index));
    if (kept.length > 0) expect(await attempt(kept)).toBe('committed');
    throw restored;
  };
  await expect(work(provider)).rejects.toBe(restored);
}

const only = (pattern) => (key) => pattern.test(`${key.pk} ${key.sk}`);
const allBut = (pattern) => (key) => !only(pattern)(key);

async function faultsOf(...args) {
  const lines = [];
  const log = vi.spyOn(console, 'log').mockImplementation((line) => lines.push(line));
  vi.stubEnv('STRATOPOD_ADMIN_TOKEN', host.adminToken);
  await check([...args, '--url', host.baseUrl]).catch((error) =>
    expect(error.message).toContain('found faults'),
  );
  log.mockRestore();
  return lines.slice(0, -1).filter((line) => !/^(orphan|busy)/.test(line));
}

/** The check must name the fault, repair it only when asked, and find nothing afterwards. */
async function repair(detail, ...names) {
  const found = await faultsOf(...names);
  expect(found.join('\n')).toMatch(detail);
  expect(found.filter((line) => line.endsWith('Mended.'))).toEqual([]);
  expect((await faultsOf(...names, '--mend')).filter((line) => !line.endsWith('Mended.'))).toEqual([]);
  expect(await faultsOf(...names)).toEqual([]);
}

function asOwner({ name, webId }, method, path, body = '', type = 'text/turtle') {
  const ask = { method, headers: { 'content-type': type }, body: [Buffer.from(body)] };
  return (provider) =>
    (method === 'PUT' ? put : remove)(
      internalExchange(provider, { webId, origins: [] }, addressOfPath(name, path), ask),
    );
}

async function newPod() {
  const pod = await host.pod();
  await feedCaughtUp(pod);
  return pod;
}

const recordOf = async (name) => (await host.provider.store.get(podKey(name))).data;

describe('a change of access', () => {
  const setQuota = (pod) => (provider) =>
    updatePod(provider, pod.name, (record) => ({ ...record, quota: 1e9 }));
  const closeFolder = (pod) =>
    asOwner(pod, 'PUT', '/public/.acl', aclFor('./', { agent: pod.webId, modes: 'Read Write Control' }));

  test.each([
    ["only the pod's record", setQuota, only(/^pod#/)],
    ['only some copies of the epoch', setQuota, only(/^epoch#.* 1\d$/)],
    ["only a folder's ACL", closeFolder, allBut(/^epoch#/)],
  ])('of which %s is there is finished, and the pod serves again', async (_, change, keeps) => {
    const pod = await newPod();
    await torn(keeps, change(pod));
    await repair(/^torn .*change of access/m, pod.name);
    expect((await pod.put('public/doc', '')).status).toBe(201);
    expect((await host.admin.json('PATCH', `pods/${pod.name}`, { suspended: true })).status).toBe(200);
    expect((await pod.get('public/doc')).outcome).toBe('403 pod-suspended');
  });

  const ownerOn = async (provider, { name }) => new Owner(provider, await recordOf(name));
  const grant = (pod, scope) => async (provider) =>
    connectApp(await ownerOn(provider, pod), { origin: APP }, { scope, grants: [] });
  const revoke = (pod) => async (provider) => revokeApp(await ownerOn(provider, pod), APP);

  test.each([
    ["a revocation without the app's record", revoke, allBut(/^account#/), false],
    ["a revocation without the pod's record", revoke, allBut(/^pod#/), false],
    ["a narrowing without the pod's record", (pod) => grant(pod, 'folders'), allBut(/^pod#/), true],
  ])('%s takes the whole pod from the app', async (_, change, keeps, isKnown) => {
    const pod = await newPod();
    await grant(pod, 'pod')(host.provider);
    await torn(keeps, change(pod));
    await repair(/^torn .*The app https:..app.example/m, pod.name);
    expect((await recordOf(pod.name)).trustedApps).toEqual([]);
    expect(Boolean(await host.provider.store.get(appKey(pod.name, APP)))).toBe(isKnown);
  });

  test.each([[/^pod#/], [/^blocks/]])('a block without %s blocks, and is listed', async (lost) => {
    const pod = await newPod();
    const url = `${pod.url}public/`;
    const body = [Buffer.from(JSON.stringify({ url, reason: 'A notice' }))];
    const request = { headers: { 'content-type': 'application/json' }, body, doorLimit: 1000 };
    await torn(allBut(lost), (provider) => answerNewBlock({ provider, request }));
    await repair(/^torn .*Its block/m, pod.name);
    expect((await host.anonymous.get(url)).status).toBe(451);
    expect((await host.admin.get('blocks')).json.blocks.map((block) => block.url)).toContain(url);
  });
});

describe('a write', () => {
  test.each([
    ['the document', only(/^tree#.* doc$/), 'text'],
    ['an empty document and its record', only(/ (\/public\/a\/b\/)?doc(\?|$)/), ''],
    ['all but the upper folder', allBut(/^tree#.* a$/), 'text'],
  ])(
    'into new folders, of which %s is there, is given its folders, which are private',
    async (_, keeps, text) => {
      const pod = await newPod();
      await torn(keeps, asOwner(pod, 'PUT', '/public/a/b/doc', text, 'text/plain'));
      await repair(/^torn .*This folder is missing/m, pod.name);
      expect((await pod.get('public/a/b/doc')).text).toBe(text);
      expect((await pod.get('public/')).objects(CONTAINS)).toEqual([`${pod.url}public/a/`]);
      expect((await host.anonymous.get(`${pod.url}public/a/b/doc`)).status).toBe(401);
      expect((await pod.delete('public/a/')).status).toBe(409);
    },
  );

  test.each([
    ['creation', 'PUT', '/other'],
    ['change', 'PUT', '/doc'],
    ['deletion', 'DELETE', '/doc'],
  ])('whose %s is only in the history is taken out of that', async (_, method, path) => {
    const pod = await host.pod();
    await pod.put('doc', 'first', TEXT);
    await feedCaughtUp(pod);
    const records = () => host.provider.store.list({ within: changeKey(pod.name, path) });
    const before = await records();
    await torn(only(/^history#/), asOwner(pod, method, path, 'second', 'text/plain'));
    await repair(/^torn .*did not take effect/m, pod.name);
    expect([await records(), await versionsOf(pod, 'doc')]).toEqual([before, ['first']]);
  });

  test("that its folder did not count changes the folder's ETag once it is counted", async () => {
    const pod = await newPod();
    const { etag } = (await pod.get('public/')).headers;
    await torn(only(/^tree#.* doc$/), asOwner(pod, 'PUT', '/public/doc', '<a> <b> <c>.'));
    await repair(/^wrong-counter/m, pod.name);
    expect((await pod.get('public/', { 'if-none-match': etag })).objects(CONTAINS)).toHaveLength(1);
  });

  test('that is whole is no finding, and neither is what was deleted or erased', async () => {
    const pod = await host.pod();
    await pod.put('a/b/doc', 'text', TEXT);
    for (const path of ['a/b/doc', 'a/b/', 'a/', 'inbox/']) expect((await pod.delete(path)).status).toBe(204);
    await pod.put('a', 'now a document', TEXT);
    const deletions = await host.provider.store.list({
      within: changeKey(pod.name, '/a/b/doc'),
      reverse: true,
      limit: 1,
    });
    await feedCaughtUp(pod);
    await host.provider.store.removeAll(deletions);
    expect(await faultsOf(pod.name)).toEqual([]);
  });
});

describe("a pod's creation", () => {
  const make = (name, more) => (provider) => provision(provider, { name, ...more });

  test.each([
    ['its root', /^tree#[^/]* /],
    ['its profile', /^tree#.* (profile|card)$/],
    ['all of its resources', /^(tree|history)#/],
  ])('without %s is finished', async (what, lost) => {
    const name = what.replaceAll(' ', '-');
    await torn(allBut(lost), make(name));
    await repair(/^torn .*the pod was created with it/m, name);
    expect((await host.anonymous.get(`${name}/profile/card`)).status).toBe(200);
    expect((await host.anonymous.get(`${name}/settings/prefs.ttl`)).status).toBe(401);
  });

  test('without the ways to it gets those', async () => {
    const webId = 'https://elsewhere.example/#me';
    const alongside = contactWrites('unlisted', undefined, { address: 'owner@example.org' }, null);
    await torn(allBut(/^(owned|handle)#/), make('unlisted', { webId, alongside }));
    await repair(/WebID does not lead.*email address/s, 'unlisted');
    expect(await podsKnownAs(host.provider, 'owner@example.org')).toEqual(['unlisted']);
    expect(await host.provider.store.get(ownedKey(webId, 'unlisted'))).toBeDefined();
  });

  const checkAll = async (mend) =>
    (await host.operator.call('POST', 'check', { mend })).findings.filter(({ kind }) => kind === 'torn');

  test("without its place in the operator's list gets that", async () => {
    await torn(allBut(/^pods /), make('hidden'));
    expect([await checkAll(false), await checkAll(true)]).toMatchObject([
      [{ mended: false }],
      [{ mended: true }],
    ]);
    expect((await host.admin.get('pods')).json.pods.map(({ name }) => name)).toContain('hidden');
  });

  test('without its record leaves nothing to whoever takes the name next', async () => {
    await torn(allBut(/^pod#/), (provider) => createPod(provider, { name: 'unmade' }));
    expect(await checkAll(true)).toMatchObject([
      { mended: true, detail: expect.stringContaining('partly created') },
    ]);
    const { clientId } = await host.operator.call('POST', 'pods', { name: 'unmade' });
    const credentials = await host.provider.store.list({ within: credentialsKey('unmade') });
    expect(credentials.map(({ sk }) => sk)).toEqual([credentialsKey('unmade', clientId).sk]);
  });

  test('is not what lost the record of a pod that was in use, which is left as it is', async () => {
    const pod = await newPod();
    host.clock.skip(2 * MINUTE);
    await asOwner(pod, 'PUT', '/doc')(host.provider);
    await host.provider.store.commit({ key: podKey(pod.name), remove: true });
    expect(await checkAll(true)).toMatchObject([{ detail: expect.stringContaining('was in use') }]);
    expect(await host.provider.store.get(resourceKey(pod.name, '/doc'))).toBeDefined();
  });
});
