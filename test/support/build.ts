import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const SOURCES = ['bench', 'cli', 'emulator', 'functions', 'infra', 'scripts', 'shared', 'testing'];
const MANIFESTS = ['package.json', 'tsconfig.json', 'node_modules/.package-lock.json'];

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** The construct deploys the bundles in dist/, so they must be those of this source. */
export default function setup() {
  const files = SOURCES.flatMap((folder) => [
    folder,
    ...readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  ]);
  if (changedAt('dist/.built') > Math.max(...[...files, ...MANIFESTS].map(changedAt))) return;
  execFileSync(process.execPath, ['--import', 'tsx', 'scripts/build.ts', '--functions'], {
    stdio: 'inherit',
  });
}
