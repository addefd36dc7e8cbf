import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { startProvider } from '../../../dist/testing/index.js';
import { newFolder } from '../../support/command.ts';
import { signedInAs } from '../../support/person.ts';

// As built, since it starts a program from beside itself. test/release runs it from the installed package.

const TEXT = { 'content-type': 'text/plain' };
let provider;
let alice;

beforeAll(async () => {
  provider = await startProvider({ writeStatus: 205 });
  alice = await provider.createPod('alice');
});
afterAll(() => provider.stop());

test("a pod's fetch takes what fetch does, and is its owner's alone", async () => {
  const [bob, url] = [await provider.createPod(), `${alice.url}a b/é.txt`];
  expect([alice.url, alice.webId]).toEqual([`${provider.url}alice/`, `${provider.url}alice/profile/card#me`]);
  expect((await alice.fetch(new Request(url, { method: 'PUT', body: 'first' }))).status).toBe(201);
  const stream = { method: 'put', headers: TEXT, body: new Blob(['second']).stream(), duplex: 'half' };
  expect((await alice.fetch(new URL(url), stream)).status).toBe(205);
  expect(await (await alice.fetch(`${url}#it`)).text()).toBe('second');
  expect([(await bob.fetch(url)).status, (await fetch(url)).status]).toEqual([403, 401]);
  await expect(alice.fetch(url, { signal: AbortSignal.abort() })).rejects.toThrow('aborted');
});

test('a redirect is followed with a new proof, unless the caller wants it', async () => {
  const bare = alice.url.slice(0, -1);
  expect(await alice.fetch(bare)).toMatchObject({ status: 200, url: alice.url, redirected: true });
  const posted = await alice.fetch(bare, { method: 'POST', headers: TEXT, body: 'kept' });
  expect(await (await alice.fetch(posted.headers.get('location'))).text()).toBe('kept');
  expect((await alice.fetch(bare, { redirect: 'manual' })).status).toBe(308);
  await expect(alice.fetch(bare, { redirect: 'error' })).rejects.toThrow(TypeError);
});

test('the password signs in', async () => {
  const { last } = await signedInAs({ baseUrl: provider.url }, alice.name, alice.password);
  expect([last.status, last.url]).toEqual([200, `${provider.url}.account/account`]);
});

test("the app's clock does not reach the server or the proofs", async () => {
  vi.useFakeTimers({ now: 0, toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const carol = await provider.createPod();
  expect((await carol.fetch(carol.url)).status).toBe(200);
});

test('a mistake is named', async () => {
  await expect(provider.createPod('alice')).rejects.toThrow('"alice" is taken');
  await expect(provider.createPod('Not A Name')).rejects.toThrow('lower-case');
  await expect(startProvider({ quota: 'much' })).rejects.toThrow('The setting quota is not valid');
  await expect(startProvider({ port: Number(new URL(provider.url).port) })).rejects.toThrow(
    'the option port',
  );
});

test('stop leaves no files and no server, and can be repeated', async () => {
  const temporary = newFolder();
  vi.stubEnv('TMPDIR', temporary);
  const other = await startProvider();
  expect(readdirSync(temporary)).toHaveLength(1);
  await Promise.all([other.stop(), other.stop()]);
  expect(readdirSync(temporary)).toEqual([]);
  await expect(fetch(other.url)).rejects.toMatchObject({ cause: { code: 'ECONNREFUSED' } });
  await expect(other.createPod()).rejects.toThrow('The provider has stopped.');
});

test('so does a test run that is killed', async () => {
  const temporary = newFolder();
  const script = "import('./dist/testing/index.js').then((it) => it.startProvider()).then(console.log)";
  const run = spawn(process.execPath, ['-e', script], { env: { TMPDIR: temporary } });
  await once(run.stdout, 'data');
  expect(readdirSync(temporary)).toHaveLength(1);
  run.kill('SIGKILL');
  await expect.poll(() => readdirSync(temporary)).toEqual([]);
});
