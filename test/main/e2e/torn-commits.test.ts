import { describe, expect, test, vi } from 'vitest';
import { Store } from '../../../shared/base/storage/store.ts';
import { MINUTE } from '../../../shared/base/system.ts';
import { updatePod } from '../../../shared/core/write/pod.ts';
import { credentialsKey } from '../../../shared/model/items/account.ts';
import { appKey, claimsKey } from '../../../shared/model/items/app.ts';
import { changeKey } from '../../../shared/model/items/change.ts';
import { creationIntentKey } from '../../../shared/model/items/intent.ts';
import { ownedKey } from '../../../shared/model/items/outside-login.ts';
import { podKey } from '../../../shared/model/items/pod.ts';
import { resourceKey } from '../../../shared/model/items/resource.ts';
import { connectApp, revokeApp, takeBack } from '../../../shared/provider/consent/connect.ts';
import { answerNewBlock } from '../../../shared/provider/operator/blocks.ts';
import { createPod } from '../../../shared/provider/operator/pods.ts';
import { Owner } from '../../../shared/provider/owner.ts';
import { contactWrites, podsKnownAs } from '../../../shared/provider/pods/handles.ts';
import { provision } from '../../../shared/provider/pods/provision.ts';
import { deletePod } from '../../../shared/provider/pods/purge.ts';
import { aclFor, CONTAINS, TEXT } from '../../support/agent.ts';
import { statusOf } from '../../support/background.ts';
import { versionsOf } from '../../support/history.ts';
import { useHost } from '../../support/host.ts';
import { feedCaughtUp } from '../../support/socket.ts';
import { allBut, asOwner, only, tearing } from '../../support/torn.ts';

const host = useHost();
const APP = 'https://app.example';

const { torn, faultsOf, repair } = tearing(host);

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

test('a block that was lifted is not listed, though its reason is still there', async () => {
  const pod = await newPod();
  await host.admin.json('POST', 'blocks', { url: `${pod.url}public/`, reason: 'A notice' });
  await updatePod(host.provider, pod.name, (record) => ({ ...record, blocks: undefined }));
  expect((await host.admin.get('blocks')).text).not.toContain(pod.url);
});

test('a pod that is still arriving has its epochs repaired, so that it can be finished or deleted', async () => {
  await host.admin.json('PUT', 'pods/comer/arrival', { from: 'https://old.example/comer/' });
  await torn(only(/^epoch#.* 1\d$/), (provider) => updatePod(provider, 'comer', (record) => record));
  expect(await faultsOf('comer', '--mend')).toEqual([
    expect.stringMatching(/^torn .*Mended/),
    expect.stringMatching(/^arriving/),
  ]);
  expect((await host.admin.delete('pods/comer')).status).toBe(204);
});

describe("an app's claim", () => {
  async function connected() {
    const pod = await newPod();
    const owner = new Owner(host.provider, await recordOf(pod.name));
    await connectApp(owner, { origin: APP }, { scope: 'own', grants: [] });
    const write = (path) => asOwner({ ...pod, origins: [APP] }, 'PUT', path, 'text', 'text/plain');
    return { pod, owner, write, statusOf: (path) => statusOf(write(path)(host.provider)) };
  }

  test('that is not in its list is put there', async () => {
    const { pod, write, statusOf } = await connected();
    await torn(allBut(/^claims#/), write('/notes/first'));
    await repair(/^torn .*notes\/ .*lacks the claim/m, pod.name);
    expect(await statusOf('/notes/second')).toBe(201);
  });

  test('to a folder that is missing comes back with it', async () => {
    const { pod, write, statusOf } = await connected();
    await torn(allBut(/^tree#[^ ]* notes$/), write('/notes/first'));
    await repair(/^torn .*This folder is missing/m, pod.name);
    expect(await statusOf('/notes/second')).toBe(201);
    expect(await host.provider.store.list({ within: changeKey(pod.name, '/notes/') })).toHaveLength(1);
  });

  test('that the owner took back stays away', async () => {
    const { pod, owner, statusOf } = await connected();
    await statusOf('/notes/first');
    await takeBack(owner, APP, '/notes/');
    await feedCaughtUp(pod);
    expect([await faultsOf(pod.name, '--mend'), await statusOf('/notes/second')]).toEqual([[], 403]);
  });

  test('to a home, which was only taken out of its list, is ended', async () => {
    const { pod, owner, statusOf } = await connected();
    // Only an earlier release let an app take a home.
    await host.provider.store.commit(
      { key: resourceKey(pod.name, '/public/'), assign: { claim: 1 } },
      { key: claimsKey(pod.name, APP), set: { '/public/': 1 } },
    );
    await torn(allBut(/^tree#/), (provider) => takeBack(new Owner(provider, owner.record), APP, '/public/'));
    await repair(/^torn .*only partly taken back/m, pod.name);
    expect(await statusOf('/public/notes')).toBe(201);
  });
});

test('a pod that is deleted during a check does not keep the others from being checked', async () => {
  const [first, second] = [await host.pod('aa'), await host.pod('ab')];
  await torn(only(/^epoch#.* 1\d$/), (provider) => updatePod(provider, second.name, (record) => record));
  const { store } = host.provider;
  const getAll = store.getAll.bind(store);
  // Just after the operator's list has been read.
  const spy = vi.spyOn(Store.prototype, 'getAll').mockImplementation(async (keys) => {
    const items = await getAll(keys);
    if (![first, second].every(({ name }) => keys.some(({ pk }) => pk === podKey(name).pk))) return items;
    spy.mockRestore();
    await deletePod(host.provider, first.name);
    return items;
  });
  expect((await faultsOf('--mend')).join()).toMatch(new RegExp(`${second.name}/ .*change of access`));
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

  test('of an empty document, which alone is there, is given its folders', async ({ skip }) => {
    if (host.provider.store.table.snapshots) skip('A copy of the embedded store holds whole commits');
    const pod = await newPod();
    await torn(only(/^tree#.* doc$/), asOwner(pod, 'PUT', '/public/a/b/doc', '', 'text/plain'));
    await repair(/^torn .*This folder is missing/m, pod.name);
    expect((await pod.put('public/a/b/doc', 'text', TEXT)).status).toBe(204);
  });

  test('of an empty document in a new folder leaves no note of its name', async () => {
    const pod = await host.pod();
    await pod.put('a/b/', '');
    expect(await host.provider.store.list({ within: creationIntentKey(pod.name) })).toEqual([]);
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
