import { randomBytes } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { textContent } from '../../../cli/client/content.ts';
import { textOf } from '../../../cli/client/http.ts';
import { sendContent } from '../../../cli/client/upload.ts';
import { exportPod } from '../../../cli/commands/export.ts';
import { download } from '../../../cli/transfer/download.ts';
import { mapConcurrently } from '../../../shared/base/collections.ts';
import { MiB } from '../../../shared/base/limits.ts';
import { bodyKey } from '../../../shared/model/items/body.ts';
import { resourceKey } from '../../../shared/model/items/resource.ts';
import { share, TEXT } from '../../support/agent.ts';
import { useHost } from '../../support/host.ts';
import { asOperator, asOwner, exportTo, readTar, runAs, useScratch } from '../../support/transfer.ts';

const host = useHost();
const scratch = useScratch();

async function putLarge(owner, path, size) {
  const bytes = randomBytes(size);
  const headers = { 'content-type': 'application/octet-stream' };
  await textOf(await sendContent(owner.session, owner.url + path, 'PUT', headers, textContent(bytes)));
  return bytes;
}

function stop() {
  throw new Error('interrupted');
}

test('an archive holds bytes, media types, ACLs, descriptions and the triples of containers', async () => {
  const alice = await host.pod();
  await alice.put('notes/', '<> <urn:title> "Notes".');
  await alice.put('notes/a%24.ttl', 'café', { 'content-type': 'text/plain; charset="utf-8"' });
  await alice.put('notes/a%24.ttl.meta', '<#it> <urn:rating> 5.');
  await share(alice, 'notes/a%24.ttl');

  const files = await readTar(await exportTo(scratch(), alice));
  expect(Object.keys(files)[0]).toBe('stratopod-export.json');
  expect(JSON.parse(files['stratopod-export.json'])).toMatchObject({
    format: 1,
    url: alice.url,
    webId: alice.webId,
  });
  expect(String(files['pod/notes/a%24.ttl'])).toBe('café');
  expect(String(files['pod/notes/a%24.ttl.meta'])).toBe('<#it> <urn:rating> 5.');
  expect(String(files['pod/notes/a%24.ttl.acl'])).toBe((await alice.get('notes/a%24.ttl.acl')).text);
  expect(String(files['pod/notes/$.ttl'])).toContain('"Notes"');
  expect(JSON.parse(files['about/notes/a%24.ttl$.json'])).toEqual({
    path: '/notes/a$.ttl',
    content: { type: 'text/plain; charset="utf-8"' },
    acl: { type: 'text/turtle' },
    description: { type: 'text/turtle' },
  });
});

test('every resource is there once, wherever the pieces end', async () => {
  const alice = await host.pod();
  const paths = ['a/b/1', 'a/b/2', 'a/b c', 'a/b-c/3', 'a/d', 'a b', 'z/y/x/4'];
  const bodies = await mapConcurrently(paths, 1, (path) => putLarge(alice, encodeURI(path), 1.5 * MiB + 1));
  const sizes = [];
  const path = scratch();
  const result = await download(asOwner(alice, 'export'), path, {
    onPiece: ({ bytes }) => sizes.push(bytes),
  });

  const files = await readTar(path);
  expect(paths.filter((each, index) => !files[`pod/${each}`].equals(bodies[index]))).toEqual([]);
  expect(result).toMatchObject({ resources: 9 + paths.length + 6, changed: 0 });
  expect(sizes).toHaveLength(6);
  expect(Math.max(...sizes.map((size, index) => size - (sizes[index - 1] ?? 0)))).toBeLessThanOrEqual(
    4 * MiB,
  );
});

describe('an export that was interrupted in a large file', () => {
  async function interrupted() {
    const alice = await host.pod();
    const bytes = await putLarge(alice, 'film', 6 * MiB);
    const path = scratch();
    await expect(download(asOwner(alice, 'export'), path, { onPiece: stop })).rejects.toThrow('interrupted');
    expect(existsSync(path)).toBe(false);
    return { alice, bytes, path };
  }

  test('carries on with the version that it began, and says that the pod has changed', async () => {
    const { alice, bytes, path } = await interrupted();
    await alice.put('film', 'replaced', TEXT);
    await alice.put('later', 'new', TEXT);
    writeFileSync(`${path}.partial`, 'half of a piece', { flag: 'a' });

    const { output, error } = await runAs(alice, scratch, exportPod, path);
    expect(error).toBeUndefined();
    expect(output).toMatch(/Resuming.*Exported 11 resources.*1 of them changed/s);
    const files = await readTar(path);
    expect(files['pod/film'].equals(bytes)).toBe(true);
    expect([`${path}.partial`, `${path}.resume`].filter(existsSync)).toEqual([]);
  });

  test('takes the new version instead if the old one is no longer kept', async () => {
    const { alice, path } = await interrupted();
    const { data } = await host.provider.store.get(resourceKey(alice.name, '/film'));
    await alice.put('film', 'replaced', TEXT);
    await host.provider.blobs.remove([bodyKey({ pod: alice.name, path: '/film' }, data.content.id)]);

    const files = await readTar(await exportTo(path, alice));
    expect(String(files['pod/film'])).toBe('replaced');
    expect(files['pod/profile/card']).toBeDefined();
  });
});

test('the command does not replace a file unless it is told to', async () => {
  const alice = await host.pod();
  const path = scratch();
  writeFileSync(path, 'precious');
  expect((await runAs(alice, scratch, exportPod, path)).error).toContain('--force');
  expect((await runAs(alice, scratch, exportPod, path, '--force')).error).toBeUndefined();
  expect((await readTar(path))['pod/.acl']).toBeDefined();
});

test.each([
  ['GET', 'export'],
  ['POST', 'import'],
])('%s %s is for the owner and the operator alone', async (method, route) => {
  const [alice, bob] = [await host.pod(), await host.pod()];
  const modes = 'Read Write Control';
  // Not even with all that an ACL can give, since a folder's own ACL may give less.
  await share(
    alice,
    '',
    { agent: bob.webId, modes },
    { agent: alice.webId, origin: 'https://app.example', modes },
  );
  const url = `${alice.url}.pod/${route}`;
  const fromApp = { headers: { origin: 'https://app.example' } };
  expect((await host.anonymous.request(method, url)).outcome).toBe('401 unauthenticated');
  expect((await bob.request(method, url)).outcome).toBe('403 owner-only');
  expect((await alice.request(method, url, fromApp)).outcome).toBe('403 app-forbidden');
  expect((await alice.request(method, asOperator(host, alice.name, route).url)).outcome).toBe(
    '401 operator-only',
  );
});

test('a cursor is good for its own pod only, and opens nothing by itself', async () => {
  const [alice, bob] = [await host.pod(), await host.pod()];
  await putLarge(alice, 'film', 4 * MiB);
  const cursor = (await alice.get('.pod/export')).headers['export-cursor'];
  expect((await alice.get(`.pod/export?cursor=${cursor}`)).outcome).toBe('200');
  expect((await bob.get(`.pod/export?cursor=${cursor}`)).outcome).toBe('400 invalid-cursor');
  expect((await alice.get(`.pod/import?cursor=${cursor}`)).outcome).toBe('400 invalid-cursor');
  expect((await host.anonymous.get(`${alice.url}.pod/export?cursor=${cursor}`)).status).toBe(401);
});

test('the operator can export a suspended pod, but its owner cannot', async () => {
  const alice = await host.pod();
  await alice.put('diary', 'kept', TEXT);
  await host.operator.call('PATCH', `pods/${alice.name}`, { suspended: true });
  const path = scratch();
  await download(asOperator(host, alice.name, 'export'), path);
  expect(String((await readTar(path))['pod/diary'])).toBe('kept');
  expect((await alice.get('.pod/export')).status).toBeOneOf([401, 403]);
  expect((await host.admin.json('POST', `pods/${alice.name}/import`, { size: 1024 })).outcome).toBe(
    '403 pod-suspended',
  );
  expect((await host.admin.get('pods/nobody/export')).outcome).toBe('404 no-such-pod');
});
