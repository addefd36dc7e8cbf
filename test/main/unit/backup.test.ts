import { readdirSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { backUp } from '../../../cli/backup/copy.ts';
import { requireDataFolder, writeServerNote } from '../../../cli/data-folder.ts';
import { openFolder } from '../../../cli/embedded-host.ts';
import { collect } from '../../../shared/base/http/body.ts';
import { StoreReader, withStore } from '../../../shared/base/storage/embedded/store-reader.ts';
import { newFolder, runAsOperator, runWith } from '../../support/command.ts';
import { startHost } from '../../support/host.ts';

// A backup beside a server that is being written to is in e2e/takeover.test.ts.

const large = (letter) => Buffer.alloc(20_000, letter);
const filesIn = (folder) => readdirSync(join(folder, 'blobs')).map((name) => join(folder, 'blobs', name));

async function withBlobs(folder, use) {
  const { database, blobs } = await openFolder(folder);
  return use(blobs).finally(() => database.close());
}

/** A data folder with a large body for each letter, and the place for its backup. */
async function foldersWith(letters) {
  const data = newFolder();
  await withBlobs(data, (blobs) => Promise.all([...letters].map((key) => blobs.put(key, large(key)))));
  return { data, dir: join(newFolder(), 'backup') };
}

/** The letters whose bodies are whole. */
const lettersIn = (folder) =>
  withBlobs(folder, async (blobs) => {
    const keys = await blobs.list('', 100);
    for (const key of keys) expect((await collect(await blobs.get(key))).equals(large(key))).toBe(true);
    return keys.join('');
  });

function inPlaceOfSnapshot(meanwhile) {
  const { copyTo } = StoreReader.prototype;
  const spy = vi.spyOn(StoreReader.prototype, 'copyTo').mockImplementation(async function (folder) {
    spy.mockRestore();
    await meanwhile(this, () => copyTo.call(this, folder));
  });
  onTestFinished(() => spy.mockRestore());
}

test('a repeat copies only new bodies, and drops those that are gone', async () => {
  const { data, dir } = await foldersWith('abc');
  expect(await backUp(data, dir)).toEqual({ files: 3, copied: 3, bytes: 60_000, lost: [] });
  await withBlobs(data, (blobs) => Promise.all([blobs.remove(['a']), blobs.put('d', large('d'))]));
  expect(await backUp(data, dir)).toMatchObject({ files: 3, copied: 1 });
  expect([await lettersIn(dir), filesIn(dir).length, statSync(dir).mode & 0o777]).toEqual(['bcd', 3, 0o700]);
});

test('a body that is swept between the snapshot and its copy costs another snapshot', async () => {
  const { data, dir } = await foldersWith('a');
  inPlaceOfSnapshot(async (reader) => {
    await reader.close();
    await withBlobs(data, (blobs) => blobs.put('b', large('b')));
    await withStore(data, (store) => store.copyTo(join(dir, '.backup')));
    await withBlobs(data, (blobs) => Promise.all([blobs.remove(['b']), blobs.put('c', large('c'))]));
  });
  expect((await backUp(data, dir)).lost).toEqual([]);
  expect(await lettersIn(dir)).toBe('ac');
});

test('an interrupted backup leaves the one before, and an interrupted first one does not start', async () => {
  const { data, dir } = await foldersWith('ab');
  const interrupted = async () => {
    inPlaceOfSnapshot((_, copy) => copy().then(() => Promise.reject(new Error('Interrupted'))));
    await expect(backUp(data, dir)).rejects.toThrow('Interrupted');
  };
  await interrupted();
  await expect(openFolder(dir)).rejects.toThrow('store.mdb is missing');
  expect((await backUp(data, dir)).copied).toBe(0);

  await withBlobs(data, (blobs) => Promise.all([blobs.remove(['a']), blobs.put('c', large('c'))]));
  await interrupted();
  writeFileSync(join(dir, '.backup/store.mdb'), 'What a kill leaves');
  expect(await lettersIn(dir)).toBe('ab');
  await backUp(data, dir);
  expect(await lettersIn(dir)).toBe('bc');
});

test('what a failed backup has brought does not keep the disk full', async () => {
  const { data, dir } = await foldersWith('a');
  await backUp(data, dir);
  const failing = async (code) => {
    inPlaceOfSnapshot(() => Promise.reject(Object.assign(new Error('Failed'), { code })));
    await expect(backUp(data, dir)).rejects.toThrow('Failed');
    return filesIn(dir).length;
  };
  await withBlobs(data, (blobs) => blobs.put('b', large('b')));
  expect([await failing('ENOSPC'), await failing('EINTR')]).toEqual([1, 2]);
  await withBlobs(data, (blobs) => blobs.remove(['a', 'b']));
  expect([await failing('EINTR'), await lettersIn(dir)]).toEqual([1, 'a']);
});

test("a command that is given a copy does not reach the original's server", async () => {
  const [data, dir] = [newFolder(), newFolder()];
  const host = await startHost({ door: 'node', data });
  onTestFinished(() => host.stop());
  writeServerNote(data, { baseUrl: host.baseUrl, podUrl: `${host.baseUrl}NAME/` });
  const { name } = await host.pod();
  const run = (...args) => runWith({}, ...args);
  await run('backup', dir, '--data', data);
  const refusal = expect.objectContaining({ code: 1, err: expect.stringContaining(`does not use ${dir}`) });
  expect(await run('pod', 'delete', name, '--yes', '--data', dir)).toEqual(refusal);

  const rehearsal = await startHost({ door: 'node', data: dir, settings: { baseUrl: host.baseUrl } });
  onTestFinished(() => rehearsal.stop());
  expect(await run('check', '--data', dir)).toEqual(refusal);
  expect((await run('pod', 'list', '--data', data)).out).toContain(name);
});

test('damage in the data folder is reported, and does not reach what the backup has', async () => {
  const { data, dir } = await foldersWith('ab');
  await backUp(data, dir);
  const [cut, deleted] = filesIn(data);
  truncateSync(cut, 10);
  rmSync(deleted);
  expect([(await backUp(data, dir)).lost, await lettersIn(dir)]).toEqual([[], 'ab']);
  expect((await backUp(data, newFolder())).lost).toEqual([deleted.slice(-36)]);
});

test('nothing but an earlier backup of the same folder is replaced', async () => {
  const [{ data, dir }, other] = [await foldersWith('a'), await foldersWith('b')];
  await backUp(data, dir);
  const photos = newFolder();
  writeFileSync(join(photos, 'cat.jpg'), '');
  for (const [from, to, cause] of [
    [data, data, 'the data folder itself'],
    [data, join(data, 'blobs/x/y'), 'inside the other'],
    [data, photos, 'neither empty nor a backup'],
    [data, join(photos, 'cat.jpg'), 'not a folder'],
    [data, other.data, 'neither empty nor a backup'],
    [other.data, dir, 'neither empty nor a backup'],
    [dir, data, 'a data folder, and not a backup'],
  ])
    await expect(backUp(from, to)).rejects.toThrow(cause);
  expect([readdirSync(photos), await lettersIn(data), await lettersIn(dir)]).toEqual([['cat.jpg'], 'a', 'a']);
});

test('a backup that was tried out is replaced, and one that has been written to is not', async () => {
  const { data, dir } = await foldersWith('');
  await backUp(data, dir);
  const served = async (use) => {
    const host = await startHost({ door: 'node', data: dir });
    await use(host).finally(host.stop);
  };
  await served(async (host) => {
    await host.anonymous.get('.oidc/jwks');
    expect((await runAsOperator(host, 'backup', dir, '--data', data)).err).toContain('is using');
  });
  await backUp(data, dir);
  await served((host) => host.pod());
  await expect(backUp(data, dir)).rejects.toThrow('has changes that would be lost');
});

test('nor is one in which only the operator has changed something', async () => {
  const [data, dir] = [newFolder(), newFolder()];
  const served = async (folder, use) => {
    const host = await startHost({ door: 'node', data: folder });
    return use(host).finally(host.stop);
  };
  const { name } = await served(data, (host) => host.pod());
  await backUp(data, dir);
  await served(dir, (host) => host.operator.call('POST', 'check', { mend: true }));
  await backUp(data, dir);
  await served(dir, (host) => host.operator.call('PATCH', `pods/${name}`, { quota: 1_000_000 }));
  await expect(backUp(data, dir)).rejects.toThrow('has changes that would be lost');
});

test('the metrics show a backup, and check takes that folder as it was made, whatever STRATOPOD_URL says', async () => {
  const [data, dir] = [newFolder(), newFolder()];
  const host = await startHost({ door: 'node', data });
  onTestFinished(host.stop);
  await host.pod();
  const lastBackup = async () =>
    Number(/^stratopod_last_backup\w+ (.*)/m.exec((await host.admin.get('metrics')).text)[1]);
  expect(await lastBackup()).toBe(0);
  await runAsOperator(host, 'backup', dir, '--data', data);
  expect(await lastBackup()).toBeGreaterThan(0);

  const check = () => runAsOperator(host, 'check', '--data', dir);
  const passed = { code: 0, err: `Checking the data folder ${dir}\n` };
  expect(await check()).toMatchObject(passed);
  const note = { baseUrl: 'http://localhost:1/', podUrl: `${host.baseUrl}NAME/` };
  writeServerNote(dir, note);
  expect(await check()).toMatchObject(passed);
  for (const name of ['store.mdb', 'blobs']) rmSync(join(dir, name), { recursive: true });
  expect(await check()).toMatchObject({ code: 1, err: expect.stringContaining('store.mdb is missing') });
  writeServerNote(dir, { ...note, hasNoStore: true });
  expect(() => requireDataFolder(dir)).toThrow('holds no pods');
});
