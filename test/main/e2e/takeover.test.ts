import { randomBytes } from 'node:crypto';
import { readdirSync, rmSync } from 'node:fs';
import { globalAgent } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { backUp } from '../../../cli/backup/copy.ts';
import { openFolder } from '../../../cli/embedded-host.ts';
import { Report } from '../../../cli/servers/report.ts';
import { SourceFolder } from '../../../cli/servers/stratopod.ts';
import { takeOver } from '../../../cli/servers/take-over.ts';
import { Bookmark } from '../../../cli/transfer/bookmark.ts';
import { once } from '../../../shared/base/once.ts';
import { DAY } from '../../../shared/base/system.ts';
import { changeKeyAt } from '../../../shared/model/items/change.ts';
import { journalKey } from '../../../shared/model/items/journal.ts';
import { podKey } from '../../../shared/model/items/pod.ts';
import { TEXT } from '../../support/agent.ts';
import { newFolder, runAsOperator } from '../../support/command.ts';
import { newDevice } from '../../support/device.ts';
import { versionsOf } from '../../support/history.ts';
import { startHost } from '../../support/host.ts';
import { browserOf, newApp, newPerson, onlyFolder, scriptOf, signedInAs } from '../../support/person.ts';
import { feedCaughtUp } from '../../support/socket.ts';

// A provider on one machine is backed up, and moves to the store of this file's door.

async function hostFor(options) {
  const host = await startHost(options);
  const stop = once(host.stop);
  onTestFinished(stop);
  return { ...host, stop };
}

const oneMachine = () => hostFor({ door: 'node', data: newFolder() });

async function inPlaceOf(old, options) {
  await old.stop();
  // Its idle connections would be taken for the new host's.
  globalAgent.destroy();
  await expect.poll(() => Object.keys(globalAgent.freeSockets)).toEqual([]);
  return hostFor({ port: Number(new URL(old.baseUrl).port), ...options });
}

/** Every other one is too large for the store's own file. */
const textOf = (path) => path.repeat(path.endsWith('0') ? 3000 : 1);

test('a backup under 16 writers holds all that was acknowledged, and moves with accounts, grants, blocks and history', async () => {
  const old = await oneMachine();
  const [alice, device, app] = [await newPerson(old), newDevice(old), await newApp(old)];
  await device.add(alice);
  const script = await scriptOf(alice);
  const video = randomBytes(300_000);
  for (const text of ['First', 'Second']) await script.put('notes/a.txt', text, TEXT);
  await script.put('video', video, { 'content-type': 'video/mp4' });
  await script.put('bad', '');
  const notes = await app.signIn(alice, onlyFolder('notes/'));
  const link = (await script.json('POST', '.pod/links', { path: '/notes/a.txt', level: 'view' })).json;
  const { etag } = (await script.head('notes/')).headers;
  const [suspended, deleted] = [await old.pod(), await old.pod()];
  await old.admin.json('POST', 'blocks', { url: `${alice.url}bad`, reason: 'A test' });
  await old.admin.json('PATCH', `pods/${suspended.name}`, { suspended: true });
  await old.admin.delete(`pods/${deleted.name}`);
  const future = { pk: 'kind-of-a-later-release#x', sk: 'y' };
  await old.provider.store.commit({ key: future, set: { a: 1 }, add: { n: 2 }, expires: Date.now() + DAY });
  const item = await old.provider.store.get(future);

  const acknowledged = [];
  let isWriting = true;
  const writers = Array.from({ length: 16 }, async (_, writer) => {
    for (let count = 0; isWriting; count++) {
      const path = `busy/${writer}/${count}-${count % 2}`;
      expect((await script.put(path, textOf(path), TEXT)).status).toBe(201);
      acknowledged.push(path);
      await sleep(count * 20);
    }
  });
  await expect.poll(() => acknowledged.length).toBeGreaterThan(32);
  const [before, backup] = [[...acknowledged], newFolder()];
  const backedUp = await runAsOperator(old, 'backup', backup, '--data', old.data);
  isWriting = false;
  await Promise.all(writers);
  expect(backedUp, backedUp.err).toMatchObject({ code: 0 });

  const host = await inPlaceOf(old);
  expect(await runAsOperator(host, 'import-server', backup, '--yes')).toMatchObject({
    code: 0,
    out: expect.stringContaining('Moved 2 pods'),
  });

  const read = await Promise.all(before.map(async (path) => (await script.get(path)).text === textOf(path)));
  expect(before.filter((_, index) => !read[index])).toEqual([]);
  expect((await script.get('video')).bytes.equals(video)).toBe(true);
  expect(await versionsOf(script, 'notes/a.txt')).toEqual(['First', 'Second']);
  expect((await script.head('notes/')).headers.etag).toBe(etag);
  expect(await host.provider.store.get(future)).toEqual(item);
  expect((await browserOf(host).open(link.url)).text).toContain('Second');
  expect([
    (await signedInAs(host, alice.name)).last.heading,
    (await device.signIn(browserOf(host))).heading,
  ]).toEqual(['Account', 'Account']);
  expect([
    (await notes.put('notes/b', '')).status,
    (await notes.get('video')).status,
    (await app.refresh(notes.tokens)).status,
  ]).toEqual([201, 403, 200]);
  expect([
    (await script.get('bad')).status,
    (await suspended.get('')).outcome,
    (await host.anonymous.get(deleted.url)).outcome,
  ]).toEqual([451, '403 pod-suspended', '410 pod-deleted']);
  await feedCaughtUp(script);
  expect(await runAsOperator(host, 'check')).toMatchObject({ code: 0 });
});

/** A stopped provider with one pod, and a way to move it in this process. */
async function stoppedWithPod(prepare) {
  const old = await oneMachine();
  const alice = await old.pod();
  await alice.put('a', textOf('a large one 0'), TEXT);
  await feedCaughtUp(alice);
  await prepare?.(old, alice);
  await old.stop();
  vi.stubEnv('XDG_STATE_HOME', newFolder());
  const report = Object.assign(new Report(), { print: vi.fn() });
  return {
    old,
    alice,
    report,
    moveTo: (host, yes = true) => takeOver(host.operator, old.data, { yes, jobs: 2 }, report),
  };
}

function interruptOnce(object, method) {
  const spy = vi.spyOn(object, method).mockImplementationOnce(() => {
    throw new Error('Interrupted');
  });
  onTestFinished(() => spy.mockRestore());
}

test('an interrupted move keeps pods closed, carries on, and then undoes nothing', async () => {
  const { old, alice, report, moveTo } = await stoppedWithPod();
  const host = await inPlaceOf(old);
  await moveTo(host, false);
  expect(report.print).toHaveBeenLastCalledWith(expect.stringContaining('Would move 1 pods'));
  expect((await host.admin.get('takeover')).json).toEqual({});

  interruptOnce(Bookmark.prototype, 'write');
  await expect(moveTo(host)).rejects.toThrow('Interrupted');
  expect((await alice.get('a')).outcome).toBe('503 pod-arriving');

  interruptOnce(SourceFolder.prototype, 'jobs');
  await expect(moveTo(host)).rejects.toThrow('Interrupted');
  expect((await alice.delete('a')).status).toBe(204);
  await moveTo(host);
  await moveTo(host);
  expect(report.print).toHaveBeenLastCalledWith(expect.stringContaining('moved already'));
  const { fingerprint, stage } = (await host.admin.get('takeover')).json;
  expect([stage, (await alice.get('a')).status]).toEqual(['done', 404]);
  expect((await host.admin.json('POST', `takeover/items?of=${fingerprint}`, [])).outcome).toBe(
    '409 no-takeover',
  );
});

test('a pod without its root yet is closed and not repaired, and the move carries on from a repeated backup', async () => {
  const { old, alice, report } = await stoppedWithPod();
  const [backup, host] = [newFolder(), await inPlaceOf(old)];
  const backUpAndMove = async () => {
    await backUp(old.data, backup);
    await takeOver(host.operator, backup, { yes: true, jobs: 2 }, report);
  };
  interruptOnce(SourceFolder.prototype, 'items');
  await expect(backUpAndMove()).rejects.toThrow('Interrupted');
  expect([(await alice.get('a')).outcome, (await host.anonymous.get(alice.url)).outcome]).toEqual(
    Array(2).fill('503 pod-arriving'),
  );
  expect(await runAsOperator(host, 'check', '--mend')).toMatchObject({
    code: 0,
    out: expect.stringContaining(
      'Pods checked: 0. Faults: 0. Mended: 0. Orphans: 0. Skipped, as still arriving: 1.',
    ),
  });
  await backUpAndMove();
  expect((await alice.get('a')).status).toBe(200);
});

test('a change that was still in the feed is counted, and no other is counted again', async () => {
  const { old, alice, moveTo } = await stoppedWithPod();
  const { database, table } = await openFolder(old.data);
  const { items: entries } = await table.query({ within: journalKey(alice.name) });
  await table.commit(
    'forgetting',
    entries.map((key) => ({ key, remove: true })),
  );
  await database.transact(() => table.feed.clearSync());
  const [{ counters }] = (await table.read([podKey(alice.name)])).items;
  const change = {
    pod: alice.name,
    path: '/a',
    at: Date.now(),
    actions: { content: 'update' },
    growth: 7,
    kept: 0,
  };
  await table.commit('waiting', [{ key: changeKeyAt(alice.name, '/a', change.at), set: change }]);
  await database.close();

  const host = await inPlaceOf(old);
  await moveTo(host);
  await feedCaughtUp(alice);
  await expect
    .poll(async () => (await host.admin.get(`pods/${alice.name}`)).json.usage)
    .toEqual({ bytes: counters.bytes + 7, resources: counters.resources });
});

test('a folder in use, another URL and a provider that has or had such pods are refused, and a lost file is named', async () => {
  const { old, alice, report, moveTo } = await stoppedWithPod(async (running) =>
    expect((await runAsOperator(running, 'import-server', running.data)).err).toContain('A server is using'),
  );
  await expect(moveTo(await hostFor())).rejects.toThrow(`are at ${old.baseUrl}NAME/, and this provider's at`);
  const used = await inPlaceOf(old);
  await used.operator.call('POST', 'pods', { name: alice.name });
  await expect(moveTo(used)).rejects.toThrow('is not empty');
  expect(
    (await used.admin.json('PUT', 'takeover', { fingerprint: 'x', keys: [], sealing: '' })).outcome,
  ).toBe('409 not-empty');
  await used.admin.delete(`pods/${alice.name}`);
  await expect(moveTo(used)).rejects.toThrow('never gives a name out again');
  expect((await used.admin.get('takeover')).json).toEqual({});

  for (const name of readdirSync(join(old.data, 'blobs'))) rmSync(join(old.data, 'blobs', name));
  await moveTo(await inPlaceOf(used));
  expect(report.print).toHaveBeenCalledWith(expect.stringContaining(`Not moved: ${alice.name}: /a:`));
});
