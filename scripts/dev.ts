// Builds dist/ and serves from it. `npm run dev` has tsx end this and run it again whenever a source file changes.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';

let running: ChildProcess | undefined;
let isEnding = false;

// The next server needs the port and the data folder, so this waits for its own. SIGINT is the quicker way to stop it.
for (const signal of ['SIGINT', 'SIGTERM'])
  process.on(signal, () => {
    isEnding = true;
    running?.kill('SIGINT');
  });

async function node(...args: string[]): Promise<boolean> {
  running = spawn(process.execPath, args, { stdio: 'inherit' });
  const [code] = await once(running, 'exit');
  return code === 0;
}

const isBuilt = await node('--import', 'tsx', 'scripts/build.ts');
if (isBuilt && !isEnding) await node('dist/cli/main.js', 'serve', ...process.argv.slice(2));
