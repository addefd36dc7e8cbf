import { spawn } from 'node:child_process';
import { openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../../bench/processes.ts';

/** Runs an emulator on a free port until this process exits, and gives its endpoint once the path `health` answers. */
export async function startService(name, [command, ...args], folder, health, environmentFor) {
  const port = await freePort();
  const endpoint = `http://127.0.0.1:${port}`;
  const log = join(folder, `${name}.log`);
  const output = openSync(log, 'w');
  const child = spawn(command, args, {
    // In a process group of its own, so that what it starts can be stopped with it.
    detached: true,
    stdio: ['ignore', output, output],
    env: environmentFor(port, endpoint),
  });
  // It can ignore SIGTERM, and has nothing to save.
  const stop = () => child.exitCode === null && process.kill(-child.pid, 'SIGKILL');
  process.once('exit', stop);
  child.unref();

  const isUp = () =>
    fetch(`${endpoint}/${health}`).then(
      ({ ok }) => ok,
      () => false,
    );
  for (const deadline = Date.now() + 120_000; !(await isUp()); await sleep(200)) {
    if (child.exitCode !== null || Date.now() > deadline)
      throw new Error(`${name} did not start:\n${readFileSync(log, 'utf8')}`);
  }
  return endpoint;
}
