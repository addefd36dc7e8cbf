// Builds dist/ with esbuild.
//   --functions  also bundles each Lambda function with its dependencies
//   --package    builds all that is published, type declarations included, and removes what earlier builds left

import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { type BuildOptions, build, type OutputFile } from 'esbuild';
import { withMergedChunks } from './merge-chunks.ts';
import { forEsbuild } from './text-bundles.ts';

const FUNCTIONS = [
  'pod',
  'identity',
  'socket',
  'fan-out',
  'worker',
  'sweep',
  'pod-server',
  'identity-server',
];

/** Bundled CommonJS packages still ask for Node's own modules with `require`. */
const REQUIRE = `import { createRequire as __createRequire } from 'node:module';
const require = __createRequire(import.meta.url);`;

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { values: flags } = parseArgs({
  options: { functions: { type: 'boolean' }, package: { type: 'boolean' } },
});
// In a checkout, npm runs `prepare` for every `npx stratopod`, which must not wait for all of this.
const isPackage = flags.package && !(process.env.npm_command === 'exec' && existsSync('dist/types'));

const began = new Date();
await Promise.all([
  bundleProgram(
    ['cli/main.ts', 'infra/index.ts', 'infra/app.ts', 'testing/index.ts', 'testing/server.ts'],
    'chunks',
    isPackage ? withSdk() : {},
  ),
  // These two have chunks of their own, so that the package can leave them out.
  bundleProgram(['emulator/main.ts'], 'emulator/chunks'),
  bundleProgram(['bench/main.ts', 'bench/loopback.ts', 'bench/floor.ts'], 'bench/chunks'),
  ...(flags.functions || isPackage ? FUNCTIONS.map(bundleFunction) : []),
]);
if (flags.functions || isPackage) {
  // The tests build again only if a source is newer than this.
  writeFileSync('dist/.built', '');
  utimesSync('dist/.built', began, began);
}
if (isPackage) {
  rmSync('dist/types', { recursive: true, force: true });
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], {
    stdio: 'inherit',
  });
}

/** The package carries the parts of the AWS SDK that `serve --localstack` loads, so that nobody installs all of it. */
function withSdk(): BuildOptions {
  const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  return {
    packages: 'bundle',
    external: Object.keys({ ...dependencies, ...peerDependencies }),
    mainFields: ['module', 'main'],
    banner: { js: REQUIRE },
  };
}

async function bundleProgram(entryPoints: string[], chunks: string, more: BuildOptions = {}): Promise<void> {
  const outputs = await bundle({
    entryPoints,
    outbase: '.',
    outdir: 'dist',
    chunkNames: `${chunks}/[name]-[hash]`,
    packages: 'external',
    target: 'node20.19',
    ...more,
  });
  const written = outputs.map(({ path, contents }) => replaceFile(path, Buffer.from(contents)));
  // Otherwise old chunks stay, because a running server may yet load them.
  if (isPackage) removeOthers(`dist/${chunks}`, written);
}

async function bundleFunction(name: string): Promise<void> {
  const outdir = `dist/functions/${name}`;
  const outputs = await bundle({
    entryPoints: { index: `functions/${name}.ts` },
    outdir,
    outExtension: { '.js': '.mjs' },
    target: 'node24',
    // The SDK's ES modules can be shaken, unlike its CommonJS.
    mainFields: ['module', 'main'],
    minify: true,
    // Stack traces stay readable, and oidc-provider names its models after their classes.
    keepNames: true,
  });
  const files = await withMergedChunks(
    new Map(outputs.map(({ path, text }) => [basename(path), text])),
    'index.mjs',
  );
  const written = [...files].map(([file, text]) =>
    replaceFile(
      resolve(outdir, file),
      Buffer.from(text.includes('typeof require') ? `${REQUIRE}\n${text}` : text),
    ),
  );
  removeOthers(outdir, written);
}

async function bundle(options: BuildOptions): Promise<OutputFile[]> {
  const common: BuildOptions = {
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    logLevel: 'warning',
  };
  return (await build({ ...common, ...options, plugins: [forEsbuild], write: false })).outputFiles;
}

/** In one step, so that whatever runs from dist/ meanwhile never reads half of a file. */
function replaceFile(path: string, contents: Buffer): string {
  if (existsSync(path) && readFileSync(path).equals(contents)) return path;
  const draft = `dist/.draft-${process.pid}`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, contents, { mode: contents.toString('latin1', 0, 2) === '#!' ? 0o755 : 0o644 });
  renameSync(draft, path);
  return path;
}

function removeOthers(folder: string, kept: string[]): void {
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    if (!kept.includes(resolve(folder, name))) rmSync(join(folder, name), { force: true });
  }
}
