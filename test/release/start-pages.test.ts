import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { App } from 'aws-cdk-lib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { freePort } from '../../bench/processes.ts';
import { providerStack } from '../../infra/stack.ts';
import { env, run, runWith } from './shell.ts';

// What a newcomer pastes from the README and the start pages. test/README.md says how to mark a block that cannot run.

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...['your-pod', 'app-developers', 'one-machine', 'deploying'].map((name) => `docs/${name}.md`),
];
const COMMAND = resolve('dist/cli/main.js');
const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));
const STARTS_SERVER = /^(npm start|npm run (dev|start:lambda)|npx stratopod serve)\b/;

/** A server gets a process group of its own, so that ending it also ends what npm has started. */
const PREAMBLE = `set -eo pipefail
stop_server() { if [ -n "$server" ]; then kill -INT -- -$server; wait $server || true; server=; fi; }
trap stop_server EXIT
start_server() {
  stop_server
  set -m; eval "$1" > server.log 2>&1 < /dev/null & server=$!; set +m
  until grep -qs 'is running at' server.log; do
    kill -0 $server && [ $SECONDS -lt 600 ] || { cat server.log; exit 1; }
    sleep 0.2
  done
  rm server.log
}`;

function blocksOf(page, language) {
  const blocks = readFileSync(page, 'utf8').matchAll(/^(<!-- not run: .+ -->\n)?```(\w*)\n([\s\S]*?)^```$/gm);
  return [...blocks]
    .filter((block) => block[2] === language)
    .map(([, mark, , text]) => ({ text, isRun: !mark }));
}

/** Stands for a checkout after `npm ci`. Its scripts are the real ones, and `npx stratopod` is the built command. */
function newCheckout() {
  const folder = mkdtempSync(join(tmpdir(), 'stratopod-manual-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(COMMAND, join(folder, 'node_modules/.bin/stratopod'));
  for (const path of ['dist', 'node_modules/tsx', 'node_modules/.bin/tsx'])
    symlinkSync(resolve(path), join(folder, path));
  // dist/ is built already, and other tests are reading it.
  mkdirSync(join(folder, 'scripts'));
  writeFileSync(join(folder, 'scripts/build.ts'), '');
  symlinkSync(resolve('scripts/dev.ts'), join(folder, 'scripts/dev.ts'));
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ type: 'module', scripts }));
  return folder;
}

async function runBlocks(texts) {
  const port = String(await freePort());
  const lines = texts
    .flatMap((text) => text.replaceAll(/\b3000\b/g, port).split('\n'))
    .filter((line) => line !== 'npm ci')
    .map((line) => (STARTS_SERVER.test(line) ? `start_server '${line.replaceAll("'", "'\\''")}'` : line));
  const options = { cwd: newCheckout(), env: { ...env, STRATOPOD_PORT: port, npm_config_offline: 'true' } };
  return runWith(options, 'bash', '-c', [PREAMBLE, ...lines].join('\n'));
}

const helpOf = (...args) => run('.', process.execPath, ...args, '--help').catch(() => '');
const allOf = (text, pattern) => [...text.matchAll(pattern)].map((match) => match.slice(1));

/** The npm scripts, files, commands and flags that a block names, and that do not exist. */
async function unknownIn(block) {
  const text = block.replaceAll('\\\n', ' ').replace(/ #.*/g, '');
  const unknown = [
    ...allOf(text, /\bnpm run ([\w:-]+)/g).filter(([name]) => !scripts[name]),
    ...allOf(text, /\b((?:deploy|test)\/[\w./-]+)/g).filter(([path]) => !existsSync(path)),
  ].flat();
  const calls = [
    ...allOf(text, /(?:^|npx |PATH=\S+ )stratopod ([a-z-]+)([^|;&\n]*)/gm).map((call) => [COMMAND, ...call]),
    ...allOf(text, /\bnpm (?:start|run dev|run start:lambda) --( .*)/g).map(([rest]) => [
      COMMAND,
      'serve',
      rest,
    ]),
    ...allOf(text, /\bnpx cdk (\w+)(.*)/g).map((call) => ['node_modules/.bin/cdk', ...call]),
  ];
  for (const [program, name, rest] of calls) {
    const words = (await helpOf(program, name)).split(/[^\w-]+/);
    const named = [
      name,
      ...(name === 'pod' ? rest.match(/\w+/) : []),
      ...(rest.match(/(?<= )--?[a-z][\w-]*/gi) ?? []),
    ];
    unknown.push(...named.filter((word) => !words.includes(word)));
  }
  return unknown;
}

describe.each(PAGES)('%s', (page) => {
  const blocks = blocksOf(page, 'sh');
  const textsOf = (isRun) => blocks.filter((block) => block.isRun === isRun).map(({ text }) => text);

  test.runIf(textsOf(true).length > 0)('its commands succeed, in order', async () => {
    await expect(runBlocks(textsOf(true))).resolves.toBeTypeOf('string');
  });

  test.runIf(textsOf(false).length > 0)('those that cannot run here name only what exists', async () => {
    for (const text of textsOf(false)) {
      await run('.', 'bash', '-n', '-c', text);
      expect(await unknownIn(text), text).toEqual([]);
    }
  });

  test('every block of commands is one that these tests see', () => {
    expect(readFileSync(page, 'utf8').match(/```(sh|bash|shell|console)\b/g) ?? []).toHaveLength(
      blocks.length,
    );
  });
});

test('the settings in the steps for AWS are all read, and give a stack', () => {
  const context = JSON.parse(blocksOf('docs/deploying.md', 'json')[0].text);
  const app = new App({ context });
  const asked = vi.spyOn(Object.getPrototypeOf(app.node), 'tryGetContext');
  onTestFinished(() => asked.mockRestore());
  const stack = providerStack(app);
  expect(asked.mock.calls.flat()).toEqual(expect.arrayContaining(Object.keys(context)));
  expect(stack.stackName).toBe('Stratopod');
  for (const output of ['Url', 'AdminSecretArn']) expect(stack.node.tryFindChild(output)).toBeDefined();
});

test('a command that fails is noticed, and so is a name that does not exist', async () => {
  await expect(
    runBlocks(['npm start', 'npx stratopod fetch http://localhost:3000/demo/absent', 'true']),
  ).rejects.toThrow(/404/);
  const block =
    'npm run nope\nstratopod pod invent --days 1 --soon\nnpx stratopod bake\ncp deploy/none .\nnpx cdk diff --never';
  expect(await unknownIn(block)).toEqual(['nope', 'deploy/none', 'invent', '--soon', 'bake', '--never']);
});
