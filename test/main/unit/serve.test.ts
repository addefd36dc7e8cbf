import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, get, request } from 'node:http';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../../bench/processes.ts';
import { risksOf } from '../../../cli/greeting.ts';
import { listen, localSettings, shut } from '../../../cli/host.ts';
import { SERVE_USAGE, serveOptions } from '../../../cli/serve-options.ts';
import { collect } from '../../../shared/base/http/body.ts';
import { MiB } from '../../../shared/base/limits.ts';
import { parseSettings } from '../../../shared/model/settings.ts';
import { newFolder } from '../../support/command.ts';

const fromFlags = (line) => serveOptions(line.split(' ').filter(Boolean), {});

describe('variables', () => {
  const SAMPLES = {
    N: '7',
    IP: '::1',
    'IP|CIDR': '10.0.0.0/8',
    URL: 'https://pods.example/',
    MODE: 'closed',
    CODE: '205',
    WHICH: 'any',
    SIZE: '5MB',
    ADDRESS: 'pods@pods.example',
    'ADDRESS|URL': 'pods@pods.example',
    "'#0a7d55'": '#0a7d55',
  };
  const flags = [...SERVE_USAGE.matchAll(/^ {2}--(\S+)(?: (\S+))?/gm)].map(([, flag, kind]) => [flag, kind]);

  test.each(flags)('--%s has one', (flag, kind) => {
    const value = kind && (SAMPLES[kind] ?? 'word');
    const options = serveOptions([], {
      [`STRATOPOD_${flag.toUpperCase().replaceAll('-', '_')}`]: value ?? 'true',
    });
    expect(options).toEqual(fromFlags(`--${flag} ${value ?? ''}`));
    expect(options).not.toEqual(fromFlags(''));
  });

  test.each([
    [{ STRATOPOD_TRUST_PROXY: '::1, 10.0.0.0/8,' }, '--trust-proxy ::1 --trust-proxy 10.0.0.0/8'],
    [{ STRATOPOD_SUBDOMAINS: '1', STRATOPOD_NO_DEMO: 'False', STRATOPOD_QUOTA: '' }, '--subdomains'],
    [{ STRATOPOD_PORT: '80\r', STRATOPOD_HOST: 'localhost' }, '--port 80'],
    [{ STRATOPOD_PORT: 'tcp://10.0.0.1:3000' }, ''],
  ])('%j means "%s"', (env, line) => {
    expect(serveOptions([], env)).toEqual(fromFlags(line));
  });

  test('a flag replaces its variable', () => {
    const env = { STRATOPOD_PORT: 'eighty', STRATOPOD_TRUST_PROXY: '10.0.0.0/8' };
    expect(serveOptions(['--port', '80', '--trust-proxy', '::1'], env)).toMatchObject({
      port: 80,
      trustedProxies: ['::1'],
    });
  });

  test.each([
    ['STRATOPOD_PORT', 'eighty', 'must be a whole number'],
    ['STRATOPOD_QUOTA', 'much', 'must be a size'],
    ['STRATOPOD_SIGN_UP', 'invite', 'is not valid: Expected open'],
    ['STRATOPOD_SUBDOMAINS', 'constructor', 'must be true or false'],
    ['STRATOPOD_HOST', 'pods.example', 'must be an IP address'],
    ['STRATOPOD_TRUST_PROXY', '0.0.0.0/0', 'cannot be "0.0.0.0/0", since any visitor'],
    ...['caddy', '1', 'true', '10.0.0.0/33'].map((text) => [
      'STRATOPOD_TRUST_PROXY',
      text,
      'must be an IP address or a range',
    ]),
  ])('%s=%s is refused by its name', (name, value, reason) => {
    expect(() => serveOptions([], { [name]: value })).toThrow(`${name} ${reason}`);
  });
});

test.each([
  ['', []],
  ['--host ::1 --base-url http://localhost:8080/', []],
  ['--host 0.0.0.0', ['--base-url']],
  ['--host 127.0.0.2', ['--base-url']],
  ['--base-url https://pods.example/', ['--sign-up', '--quota', '--rate-limit', '--trust-proxy']],
  [
    '--base-url http://pods.example/ --sign-up closed --quota 1GB --rate-limit 9 --trust-proxy ::1',
    ['--base-url'],
  ],
  ['--base-url https://pods.example/ --sign-up closed --rate-limit 9', ['--quota', '--trust-proxy']],
  ['--base-url https://pods.example/ --sign-up invitation --quota 1GB --rate-limit 9 --trust-proxy ::1', []],
])('with "%s", the warnings name %j', (line, named) => {
  const options = fromFlags(line);
  const risks = risksOf(parseSettings(localSettings(options.port, options.settings)), options);
  expect(risks.map((risk) => /(--[\w-]+)\.$/.exec(risk)[1])).toEqual(named);
});

test('a public server warns of a short token for the operator', () => {
  const options = serveOptions(['--base-url', 'https://pods.example/'], { STRATOPOD_ADMIN_TOKEN: 'x' });
  expect(risksOf(parseSettings(localSettings(0, options.settings)), options)[0]).toContain(
    'could be guessed',
  );
});

test('a variable that is no setting is named, unless another command or Kubernetes has it', () => {
  const names = 'QOUTA SITES DATA URL SMTP_URL SERVICE_HOST PORT_3000_TCP'.split(' ');
  const env = Object.fromEntries(names.map((name) => [`STRATOPOD_${name}`, 'x']));
  expect(serveOptions([], env).unknownVariables).toEqual(['STRATOPOD_QOUTA', 'STRATOPOD_SITES']);
});

test('a signal ends a start that waits for a service', async () => {
  const silent = createServer(() => {});
  const url = `http://127.0.0.1:${await listen(silent, 0)}`;
  onTestFinished(() => shut(silent, 0));
  const args = ['serve', '--port', '0', '--data', newFolder(), '--localstack', url];
  const child = spawn(process.execPath, ['dist/cli/main.js', ...args], {
    env: { AWS_EC2_METADATA_DISABLED: 'true' },
  });
  onTestFinished(() => child.kill('SIGKILL'));
  await once(silent, 'request');
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([1, null]);
});

test('a stop waits for an answer that a slow reader has left in memory', async () => {
  const server = createServer((_, response) => response.end(Buffer.alloc(32 * MiB)));
  const port = await listen(server, 0);
  const unused = connect(port, '127.0.0.1').resume();
  const [answer] = await once(get({ host: '127.0.0.1', port }), 'response');
  const stopped = shut(server, 600_000);
  await once(unused, 'close');
  expect((await collect(answer)).length).toBe(32 * MiB);
  await stopped;
});

const TOKEN = 'a token of twenty letters';

test('the program starts from variables alone, warns, and finishes a request after SIGTERM', async () => {
  const port = await freePort();
  const env = {
    ...{ STRATOPOD_PORT: String(port), STRATOPOD_HOST: '127.0.0.2', STRATOPOD_DATA: newFolder() },
    ...{ STRATOPOD_BASE_URL: 'https://pods.example/', STRATOPOD_ADMIN_TOKEN: TOKEN },
  };
  const child = spawn(process.execPath, ['dist/cli/main.js', 'serve'], { env });
  onTestFinished(() => child.kill('SIGKILL'));
  const exited = once(child, 'exit');
  const greeting = String((await once(child.stdout, 'data'))[0]);
  expect(greeting).toContain(`Data is kept in ${env.STRATOPOD_DATA}`);
  expect(greeting).toContain(`It listens on 127.0.0.2, port ${port}`);
  expect(greeting.match(/^Warning: /gm)).toHaveLength(4);
  await expect(once(connect(port, '127.0.0.1'), 'connect')).rejects.toThrow('ECONNREFUSED');

  const unused = connect(port, '127.0.0.2').resume();
  const headers = { host: 'pods.example', authorization: `Bearer ${TOKEN}`, expect: '100-continue' };
  const slow = request({ host: '127.0.0.2', port, method: 'POST', path: '/.admin/pods', headers });
  await once(slow, 'continue');
  child.kill('SIGTERM');
  await once(unused, 'close');
  const [answer] = await once(slow.end('{"name": "alice"}'), 'response');
  expect(answer.resume().statusCode).toBe(201);
  expect(await exited).toEqual([0, null]);
});
