// Installs the package, LocalStack and MiniStack, and then runs checks.ts. With --suite, that also runs the end-to-end
// suite, and further arguments are passed on to Vitest.

import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installMiniStack } from '../ministack.ts';
import { installLocalStack } from './localstack.ts';

/** Where the system allows it, the emulators get a network of their own that has only loopback. */
const OFFLINE = ['unshare', '--net', '--map-root-user', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];

process.chdir(fileURLToPath(new URL('../../..', import.meta.url)));
const folder = mkdtempSync(join(tmpdir(), 'stratopod-serve-'));
process.once('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

installLocalStack();
installMiniStack();
installPackage();
const isolation = spawnSync(OFFLINE[0], [...OFFLINE.slice(1), 'true']).status === 0 ? OFFLINE : [];
const checks = ['--import', 'tsx', 'test/localstack/serve/checks.ts', folder, ...process.argv.slice(2)];
const [command, ...args] = [...isolation, process.execPath, ...checks];
process.exit(spawnSync(command, args, { stdio: 'inherit' }).status ?? 1);

function installPackage() {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('npm_')));
  const npm = (cwd, ...args) => execFileSync('npm', [...args, '--loglevel=error'], { cwd, env });
  npm('.', 'pack', '--pack-destination', folder);
  const [archive] = readdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{}');
  npm(folder, 'install', '--prefer-offline', '--no-audit', '--no-fund', `./${archive}`);
}
