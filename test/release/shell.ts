import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

/** Without what npm tells this project's own scripts, as in a newcomer's shell. */
export const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_|NODE_ENV|VITEST|STRATOPOD_)/.test(name)),
);

export async function runWith(options, command, ...args) {
  const running = promisify(execFile)(command, args, { env, maxBuffer: 1e8, ...options });
  const { stdout } = await running.catch((error) => {
    error.message += error.stdout;
    throw error;
  });
  return stdout;
}

export const run = (cwd, command, ...args) => runWith({ cwd }, command, ...args);

export const install = (cwd, ...args) =>
  run(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args);

/** A program that runs until it gets SIGTERM. `stop` gives its exit code. */
export function daemon(options, command, ...args) {
  const child = spawn(command, args, { env, ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  const exited = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (chunk) => {
      output += chunk;
    });
  return {
    output: () => output,
    /** Waits until `check` no longer throws. */
    async ready(check) {
      for (const deadline = Date.now() + 60_000; ; await sleep(50)) {
        const error = await check().then(
          () => undefined,
          (cause) => cause,
        );
        if (!error) return;
        if (child.exitCode !== null || Date.now() > deadline)
          throw new Error(`${command} did not start:\n${output}`, { cause: error });
      }
    },
    async stop() {
      child.kill();
      return (await exited)[0];
    },
  };
}
