import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { globalAgent } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { afterAll, beforeAll, beforeEach, expect, inject, onTestFailed, test } from 'vitest';
import { freePort } from '../../bench/processes.ts';
import { lookupOf } from '../../shared/base/http/dial.ts';
import { clientsOf } from '../support/host.ts';
import { browserOf, newApp, PASSWORD } from '../support/person.ts';
import { openSocket } from '../support/socket.ts';
import { startCaddy, startPebble } from './caddy.ts';
import { daemon, env, install, runWith } from './shell.ts';

// docs/one-machine.md with the package's own files: the installed command behind a real Caddy, all on loopback.

const [ALICE, STRANGER] = ['127.0.0.2', '127.0.0.3'];
const scratch = mkdtempSync(join(tmpdir(), 'stratopod-machine-'));
const PATH = `${scratch}/bin:${env.PATH}`;
const shipped = (name) => readFileSync(join(scratch, 'lib/node_modules/stratopod/deploy', name), 'utf8');
let pebble;
let caddy;
let server;
let settings;
let host;
let alice;
let app;

function shell(line) {
  const operator = { PATH, STRATOPOD_DATA: settings.STRATOPOD_DATA, NODE_EXTRA_CA_CERTS: pebble.root };
  return runWith({ cwd: scratch, env: operator }, 'sh', '-c', line);
}

/** Runs the first commands under a heading of the manual, below `scratch` and with this file in systemd's place. */
async function follow(heading) {
  const [, block] = new RegExp(`## ${heading}\\n.*?\`\`\`sh\\n(.*?)\\n\`\`\``, 's').exec(
    shipped('../docs/one-machine.md'),
  );
  const systemd = {
    'systemctl stop stratopod': () => server.stop(),
    'systemctl start stratopod': startService,
  };
  for (const line of block.split(/(?: &&)?\n/))
    await (line.startsWith('systemctl')
      ? systemd[line]()
      : shell(line.replaceAll('/var/', `${scratch}/var/`)));
}

/** From now on, requests and sockets come from this IP address. */
function visitFrom(localAddress) {
  Object.assign(globalAgent.options, { localAddress, ca: readFileSync(pebble.root) });
}

async function startService() {
  const [executable, ...args] = /^ExecStart=(.*)/m.exec(shipped('stratopod.service'))[1].split(' ');
  server = daemon({ cwd: scratch, env: { ...settings, PATH } }, executable, ...args);
  await server.ready(() => fetch(`http://127.0.0.1:${settings.STRATOPOD_PORT}/.health`));
}

const logged = () =>
  server
    .output()
    .match(/^\{.*\}$/gm)
    .map((line) => JSON.parse(line));

beforeAll(async () => {
  await install(scratch, '--global', '--prefix', scratch, inject('tarball'));
  const [port, httpsPort] = [await freePort(), await freePort()];
  const adapted = (name, domain) => shipped(name).replaceAll('3000', port).replaceAll('pods.example', domain);
  settings = {
    ...parseEnv(adapted('stratopod.env', `pods.localhost:${httpsPort}`)),
    ...{ STRATOPOD_DATA: join(scratch, 'var/lib/stratopod'), STRATOPOD_ACCESS_LOG: 'true' },
  };
  await startService();
  pebble = await startPebble(scratch);
  caddy = await startCaddy(scratch, adapted('Caddyfile', 'pods.localhost'), httpsPort, pebble);
  host = clientsOf(settings.STRATOPOD_BASE_URL, '');
  visitFrom(ALICE);
});

afterAll(async () => {
  await Promise.all([caddy, pebble, server].map((running) => running?.stop()));
  rmSync(scratch, { recursive: true, force: true });
});

beforeEach(() => onTestFailed(() => console.log(server.output(), caddy.output())));

test('the settings that are shipped leave nothing to warn of', () => {
  expect(server.output()).toContain(`Stratopod is running at ${host.baseUrl}`);
  expect(server.output()).not.toContain('Warning');
});

test('a person signs up over HTTPS, and only then does their subdomain get a certificate', async () => {
  const url = host.baseUrl.replace('//', '//alice.');
  await expect(host.anonymous.get(`${url}profile/card`)).rejects.toThrow(
    /Cannot reach.*alert internal error/s,
  );

  const invitation = JSON.parse(await shell('stratopod pod invite'));
  alice = { ...browserOf(host), url };
  await alice.open(invitation.url);
  const page = await alice.submit('sign-up', 'sign-up', {
    pod: 'alice',
    'new-password': PASSWORD,
    invitation: invitation.code,
  });
  expect([page.heading, page.alert]).toEqual(['Your pod is ready', undefined]);
  const profile = await host.anonymous.get(`${url}profile/card`);
  expect(profile.objects('http://www.w3.org/ns/solid/terms#oidcIssuer')).toEqual([host.baseUrl]);
});

test('an app writes, and hears of it on its socket', async () => {
  app = await (await newApp(host)).signIn(alice);
  const topic = `${alice.url}notes/today`;
  expect((await app.put(topic, '<#it> <urn:says> "first".')).status).toBe(201);
  const { etag, 'updates-via': socketUrl } = (await app.get(topic)).headers;
  expect(socketUrl).toMatch(/^wss:/);
  const listener = await openSocket(socketUrl, [], {
    ...globalAgent.options,
    lookup: lookupOf(['127.0.0.1']),
  });
  listener.send(`sub ${topic}`);
  await listener.hears('ack');
  expect((await app.put(topic, '<#it> <urn:says> "second".', { 'if-match': etag })).status).toBe(205);
  await listener.hears(`pub ${topic}`);
  expect(logged()).toContainEqual(
    expect.objectContaining({ route: '/.sockets', status: 101, address: ALICE }),
  );
});

test("a stranger's guesses lock out only the stranger", async () => {
  const signIn = async (password, claimed) => {
    const headers = { origin: new URL(host.baseUrl).origin, ...(claimed && { 'x-forwarded-for': claimed }) };
    return (
      await browserOf(host).submit('sign-in', 'sign-in', { pod: 'alice', password, next: 'account' }, headers)
    ).status;
  };
  visitFrom(STRANGER);
  const statuses = [];
  // Ten are allowed in a window, which may turn once among them.
  while (statuses.length < 21 && !statuses.includes(429)) statuses.push(await signIn('a wrong guess', ALICE));
  expect(statuses.at(-1)).toBe(429);
  visitFrom(ALICE);
  expect(await signIn(PASSWORD)).toBe(200);
  expect(logged().filter(({ status }) => status === 429)).toMatchObject([{ address: STRANGER }]);
});

test('smoke passes through Caddy', async () => {
  expect(await shell(`stratopod smoke ${host.baseUrl}`)).toMatch(/ 0 failed/);
});

test('during a restart, a request waits and is then served', async () => {
  expect(await server.stop()).toBe(0);
  const [reply] = await Promise.all([app.put('notes/meanwhile', ''), startService()]);
  expect(reply.status).toBe(201);
});

test("the manual's backup and restore bring back the pod, and the app's tokens", async () => {
  await follow('Back up');
  expect((await app.delete('notes/today')).status).toBe(205);
  await follow('Restore');
  expect((await app.get('notes/today')).text).toContain('"second"');
  await follow('Back up');
});
