import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { freePort } from '../../../bench/processes.ts';

// The built program, in a folder of its own, as a newcomer runs it.

const PROGRAM = resolve('dist/cli/main.js');
const cwd = mkdtempSync(join(tmpdir(), 'stratopod-cli-'));
const env = { PATH: process.env.PATH };
let port;
let server;
let demo;

function run(...args) {
  return new Promise((done) => {
    execFile(process.execPath, [PROGRAM, ...args], { cwd, env }, (error, out, err) =>
      done({ code: error?.code ?? 0, out, err }),
    );
  });
}

async function serve(...flags) {
  const child = spawn(process.execPath, [PROGRAM, 'serve', '--port', String(port), ...flags], { cwd, env });
  const [greeting] = await once(child.stdout, 'data');
  const stop = () => child.kill() && once(child, 'exit');
  return { greeting: String(greeting), stop };
}

beforeAll(async () => {
  port = await freePort();
  demo = `http://localhost:${port}/demo/`;
  server = await serve();
});
afterAll(async () => {
  await server.stop();
  rmSync(cwd, { recursive: true });
});

test('a new data folder gets a demo pod, and the command that is printed works', async () => {
  expect(server.greeting).toMatch(
    /URL +http.*\/demo\/\n.*WebID.*\n.*Client id +demo_\w+\n.*Client secret +\w{64}/,
  );
  const { code, out } = await run(.../npx stratopod (.*)/.exec(server.greeting)[1].split(' '));
  expect([code, out]).toEqual([0, expect.stringContaining('ldp:contains <inbox/>')]);
});

test('fetch writes, patches, reads, and explains a refusal', async () => {
  expect((await run('fetch', `${demo}notes/a`, '-d', '<#a> <urn:p> 1.')).err).toBe(
    `Created ${demo}notes/a\n`,
  );
  await run('fetch', `${demo}notes/a`, '-X', 'patch', '-d', 'INSERT DATA { <#a> <urn:p> 2 }');
  expect((await run('fetch', `${demo}notes/a`, '-i')).out).toMatch(
    /^200 OK\n.*content-type: text\/turtle\n.*<#a> <urn:p> 1, 2\.\n$/s,
  );
  expect(await run('fetch', `${demo}notes/a`, '--anonymous')).toEqual({
    code: 1,
    out: '',
    err: 'stratopod: The server answered 401: Sign in to do this.\n',
  });
});

test('fetch moves a large file both ways, with progress', async () => {
  const bytes = randomBytes(5_000_000);
  writeFileSync(join(cwd, 'photo.jpg'), bytes);
  expect((await run('fetch', `${demo}photo`, '-T', 'photo.jpg')).err).toMatch(
    /Uploading: 100% of 4.8 MiB\nCreated/,
  );
  expect((await run('fetch', `${demo}photo`, '-i', '-o', 'copy')).out).toContain('content-type: image/jpeg');
  expect(readFileSync(join(cwd, 'copy')).equals(bytes)).toBe(true);
});

test('a file that is posted to a container keeps its name', async () => {
  writeFileSync(join(cwd, 'my note.txt'), 'text');
  expect((await run('fetch', demo, '-T', 'my note.txt')).err).toBe(`Created ${demo}my%20note.txt\n`);
});

test('it tells its version, and helps with a command', async () => {
  expect((await run('--version')).out).toBe(`${JSON.parse(readFileSync('package.json')).version}\n`);
  expect((await run('help', 'fetch')).out).toMatch(/^stratopod fetch URL/);
});

test('history lists versions, and restore previews before it acts', async () => {
  const url = `${demo}diary.txt`;
  for (const text of ['good', 'bad']) await run('fetch', url, '-d', text);
  expect((await run('history', url)).out).toMatch(/^(\d{4}-\S+ {2}http\S+\?version=\d+\n){2}$/);
  expect((await run('restore', url)).out).toMatch(/^revert +http.*\nNothing has been changed/);
  expect((await run('fetch', url)).out).toBe('bad');
  await run('restore', url, '--yes');
  expect((await run('fetch', url)).out).toBe('good');
  expect((await run('history', demo, '--changes')).out).toContain(`update ${url}  by ${demo}profile/card#me`);
  expect((await run('history', url, '--erase')).err).toContain('--yes');
  await run('history', url, '--erase', '--yes');
  expect((await run('history', url)).out.trim().split('\n')).toHaveLength(1);
});

test('the operator makes and manages a pod without naming a token', async () => {
  const { url } = JSON.parse((await run('pod', 'create', 'alice', '--quota', '1MB')).out);
  expect((await run('fetch', url)).code).toBe(0);
  expect(JSON.parse((await run('pod', 'suspend', 'alice')).out)).toMatchObject({
    suspended: true,
    quota: 1e6,
  });
  expect((await run('pod', 'delete', 'alice')).err).toContain('--yes');
  await run('pod', 'delete', 'alice', '--yes');
  expect((await run('pod', 'list')).out).toMatch(/^\{"name":"demo".*\n$/);
});

describe('a mistake gives one clear line', () => {
  test.each([
    [/Port \d+ is already in use/, () => ['serve', '--port', port, '--data', 'other']],
    [/Cannot use the data folder .data: another server/, () => ['serve', '--port', 0]],
    [/Cannot use the data folder .*: it is a file/, () => ['serve', '--port', 0, '--data', PROGRAM]],
    [/--port must be a whole number/, () => ['serve', '--port', 'eighty']],
    [/--trusted-origin is not valid.*http/, () => ['serve', '--trusted-origin', 'app.example']],
    [/Unknown option '--flavour'. See --help.$/, () => ['serve', '--flavour']],
    [/lower-case/, () => ['pod', 'create', 'Not A Name']],
    [/not an http/, () => ['fetch', 'demo/']],
    [/missing is not a file/, () => ['fetch', `${demo}x`, '-T', 'missing']],
    [/--max-body is not valid: Expected at most 5 GiB/, () => ['serve', '--max-body', '6GiB']],
    [/"pod show" does not take --quota/, () => ['pod', 'show', 'demo', '--quota', '1MB']],
    [/never given out again/, () => ['pod', 'create', 'alice']],
    [/refuses the credentials in .*alice.json/, () => ['fetch', `http://localhost:${port}/alice/`]],
    [/\. is a folder/, () => ['export', 'demo', '.', '--force']],
    [/URL must be the pod's own/, () => ['export', `${demo}notes/`, 'notes.tar']],
    [/no server has been started with none/, () => ['pod', 'list', '--data', 'none']],
    [/pods like .*, but none for/, () => ['fetch', `http://localhost:${port}/other/`]],
    [/no command "dance"/, () => ['dance']],
  ])('%s', async (cause, args) => {
    const { code, err } = await run(...args().map(String));
    expect([code, err.split('\n')]).toEqual([1, [expect.stringMatching(cause), '']]);
  });
});

test('pods, credentials and history survive a restart', async () => {
  for (const text of ['first', 'second']) await run('fetch', `${demo}kept.txt`, '-d', text);
  expect(await server.stop()).toEqual([0, null]);
  server = await serve();
  expect(server.greeting).not.toContain('Created a demo pod');
  expect((await run('fetch', `${demo}kept.txt`)).out).toBe('second');
  await run('restore', `${demo}kept.txt`, '--yes');
  expect((await run('fetch', `${demo}kept.txt`)).out).toBe('first');
});

test.each([[['--subdomains']], [['--port', '0']]])(
  'with %j, it warns that the pods were made elsewhere',
  async (flags) => {
    await server.stop();
    server = await serve(...flags);
    expect(server.greeting).toContain(`created at http://localhost:${port}/NAME/`);
    expect(server.greeting).not.toContain('Try it');
    expect((await run('pod', 'list')).out).toContain('"demo"');
    expect((await run('check', '--mend')).err).toContain('Stop it, and check again');
  },
);

test('check goes through the server that has the folder, and opens a copy of it directly', async () => {
  await server.stop();
  server = await serve();
  writeFileSync(join(cwd, 'film.bin'), randomBytes(100_000));
  await run('fetch', `${demo}film.bin`, '-T', 'film.bin');
  await server.stop();
  cpSync(join(cwd, '.data'), join(cwd, 'backup'), { recursive: true });
  for (const name of readdirSync(join(cwd, 'backup/blobs')))
    truncateSync(join(cwd, 'backup/blobs', name), 5000);
  server = await serve();
  expect(await run('check')).toMatchObject({ code: 0, out: expect.stringContaining('Faults: 0.') });
  expect(await run('check', '--data', 'backup')).toMatchObject({
    code: 1,
    out: expect.stringContaining(`missing-body   ${demo}film.bin`),
  });
  rmSync(join(cwd, 'backup/store.mdb'));
  expect((await run('check', '--data', 'backup')).err).toContain('store.mdb');
});
