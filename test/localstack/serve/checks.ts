// `stratopod serve --localstack`, from the package that run.ts installed. LocalStack's DynamoDB downloads DynamoDB
// Local, which is not open source, so the table and its stream are MiniStack's.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../../../bench/processes.ts';
import { logIn } from '../../../cli/client/session.ts';
import { agentOf, TEXT } from '../../support/agent.ts';
import { everythingAt } from '../../support/fixture.ts';
import { clientsOf } from '../../support/host.ts';
import { startMiniStack } from '../ministack.ts';
import { startLocalStack } from './localstack.ts';

const [folder, suiteFlag, ...forVitest] = process.argv.slice(2);
const program = join(folder, 'node_modules/.bin/stratopod');
const adminToken = randomBytes(16).toString('hex');
const clean = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(AWS|STRATOPOD)_/.test(name))),
  AWS_EC2_METADATA_DISABLED: 'true',
};
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

const [localstack, ministack] = await Promise.all([
  startLocalStack(folder),
  startMiniStack(folder, () => clean, { enforcesIam: false }),
]);
const port = await freePort();
const url = `http://localhost:${port}/`;
const host = clientsOf(url, adminToken);

function node(args, variables, options) {
  const env = { ...clean, STRATOPOD_ADMIN_TOKEN: adminToken, ...variables };
  const child = spawn(process.execPath, args, { env, stdio: 'inherit', ...options });
  const stop = () => child.kill();
  process.once('exit', stop);
  const exited = once(child, 'exit').then(([code]) => process.off('exit', stop) && code);
  return { child, exited };
}

async function serve(...flags) {
  const args = [program, 'serve', '--localstack', localstack, '--port', String(port), ...flags];
  const server = node(
    args,
    { AWS_ENDPOINT_URL_DYNAMODB: ministack },
    { cwd: folder, stdio: ['ignore', 'pipe', 'inherit'] },
  );
  server.child.stdout.on('data', (lines) => {
    for (const [error] of String(lines).matchAll(/^.*"level":"error".*$/gm)) console.log(error);
  });
  await Promise.race([once(server.child.stdout, 'data'), server.exited]);
  assert.equal(server.child.exitCode, null, 'The server did not start');
  return (signal) => server.child.kill(signal) && server.exited;
}

async function until(what, isSo) {
  for (const deadline = Date.now() + 60_000; !(await isSo()); await sleep(200))
    assert.ok(Date.now() < deadline, `Waited a minute for ${what}`);
}

assert.ok(!existsSync(join(folder, 'node_modules/@aws-sdk')), 'The package needs no SDK beside it');
let stop = await serve('--mail-folder', join(folder, 'mail'));
const smoked = await node([program, 'smoke', url, '--mail-to', 'operator@example.org']).exited;

const alice = await host.pod();
const bytes = async () => (await host.admin.get(`pods/${alice.name}`)).json.usage.bytes;
for (const text of ['first', 'second']) await alice.put('notes/list', text, TEXT);
const before = await everythingAt(alice, alice.url);
assert.equal(await stop('SIGTERM'), 0);
stop = await serve();
assert.deepEqual(await everythingAt(alice, alice.url), before);
console.log('ok    After a restart, the pod, its history and its token are as they were');

const counted = await bytes();
await alice.put('large', Buffer.alloc(1_000_000), { 'content-type': 'image/png' });
await stop('SIGKILL');
stop = await serve('--data', 'another');
await until('the stream to count the last write', async () => (await bytes()) > counted + 999_999);
assert.equal((await agentOf(await logIn(alice), alice.url).get('large')).bytes.length, 1_000_000);
assert.equal(await node([program, 'check', '--url', url]).exited, 0);
console.log(
  'ok    After a kill, and with a new data folder, its owner signs in and each write is counted once',
);

let tested = 0;
if (suiteFlag === '--suite') {
  const settings = await host.operator.call('GET', 'settings');
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--config', 'test/localstack/vitest.config.ts'];
  const DEPLOYED = JSON.stringify({ settings, adminToken, hasOwnGateways: true });
  tested = await node([...vitest, '--maxWorkers=1', ...forVitest], {
    DEPLOYED,
    STRATOPOD_ADMIN_TOKEN: undefined,
  }).exited;
}
await stop('SIGTERM');
process.exit(smoked === 0 && tested === 0 ? 0 : 1);
