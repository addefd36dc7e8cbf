import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { groupBy } from '../../shared/base/collections.ts';
import { bundle } from '../simulation/bundle.ts';
import { savedSeeds } from '../simulation/mutants.ts';
import { allGuards, instrumented } from './guards.ts';
import { HARMLESS } from './harmless.ts';

// Takes each guard out, and runs only the tests and the schedules in which it fires, the quickest first.
// With `--again FILE…`, it goes on from the last run: it tries what survived that on those test files.

const FOLDER = '.cache/mutation';
const STATE = `${FOLDER}/caught.json`;
/** How many tests a mutant meets in each round. They are from one file, and another file in each round. */
const ROUNDS = [3, 4, 6, 8, 8, 8];
/** Those that `npm test` runs, and the saved seeds of the simulation's own mutants. */
const SEEDS = [...Object.values(savedSeeds()), ...Array.from({ length: 300 }, (_, index) => index + 1)];
const UNFIT = /(simulation|embedded-store|command-line|faults|smoke|import-server|query-limits)\.test/;

const { values, positionals } = parseArgs({
  options: { again: { type: 'boolean' } },
  allowPositionals: true,
});
mkdirSync(FOLDER, { recursive: true });
const caught = values.again ? JSON.parse(readFileSync(STATE, 'utf8')) : {};
const guards = allGuards().map(({ id }) => id);
const alive = () => guards.filter((id) => !caught[id] && !HARMLESS[id]);

if (!values.again) Object.assign(caught, await simulated(alive()));
report('the simulation');
const all = readdirSync('test/main', { recursive: true }).map((name) => `test/main/${name}`);
const files = values.again
  ? positionals
  : all.filter((file) => /(e2e|unit)\/.*\.test\.ts$/.test(file) && !UNFIT.test(file));
const tests = vitest({ node: files, lambda: files.filter((file) => file.includes('/e2e/')) });
const tried = new Set();
for (const most of ROUNDS) {
  const trials = alive().flatMap((mutant) => nextTrial(mutant, most) ?? []);
  for (const { mutant, door, file, test } of kills(trials)) caught[mutant] = `${door} ${file}: ${test}`;
  report(`a round of ${trials.length} trials`);
}

const firing = new Set(tests.flatMap(({ fired }) => fired));
for (const id of alive()) console.log(`${firing.has(id) ? 'SURVIVES   ' : 'NEVER FIRES'} ${id}`);
const stale = Object.keys(HARMLESS).filter((id) => !guards.includes(id));
for (const id of stale) console.log(`IS GONE     ${id}`);
process.exit(alive().length + stale.length > 0 ? 1 : 0);

function report(step) {
  writeFileSync(STATE, JSON.stringify(caught, null, 1));
  const harmless = guards.filter((id) => HARMLESS[id]).length;
  console.log(
    `After ${step}: ${guards.length} guards, ${guards.length - harmless - alive().length} caught, ${harmless} harmless, ${alive().length} left`,
  );
}

async function simulated(mutants) {
  const plugin = {
    name: 'guards',
    setup: (build) =>
      build.onLoad(
        { filter: /\.ts$/ },
        ({ path }) => instrumented(path) && { contents: instrumented(path), loader: 'ts' },
      ),
  };
  const { path, remove } = await bundle(new URL('./simulated.ts', import.meta.url), [plugin]);
  const halves = [0, 1].map((half) => {
    const workerData = { mutants: mutants.filter((_, index) => index % 2 === half), seeds: SEEDS, tries: 20 };
    return once(new Worker(path, { workerData }), 'message');
  });
  const seeds = (await Promise.all(halves).finally(remove)).flat().flatMap(Object.entries);
  return Object.fromEntries(seeds.map(([id, seed]) => [id, `schedule ${seed}`]));
}

/** The quickest tests of one file, among those in which the guard fires and that have not met its mutant. */
function nextTrial(mutant, most) {
  const nameOf = ({ door, file }) => `${mutant} ${door} ${file}`;
  const fitting = tests.filter((test) => test.fired.includes(mutant) && !tried.has(nameOf(test)));
  // Tests that were written for guards come first. Then those in which few fire, which are most likely about them.
  const rank = ({ file, fired }) => (/guards\.test/.test(file) ? 0 : 1000) + fired.length;
  const [first] = fitting.sort((a, b) => rank(a) - rank(b) || a.duration - b.duration);
  if (!first) return undefined;
  tried.add(nameOf(first));
  const chosen = fitting
    .filter((test) => nameOf(test) === nameOf(first))
    .slice(0, /guards\.test/.test(first.file) ? undefined : most);
  return { mutant, door: first.door, file: first.file, tests: chosen.map(({ test }) => test) };
}

/** A test may need those before it, so a failure counts only if the same tests pass without the mutant. */
function kills(trials) {
  const failed = failures(trials);
  const nameOf = ({ door, file, tests, test }) => JSON.stringify([door, file, tests, test]);
  const controls = [...groupBy(failed, nameOf).values()].map(([trial]) => ({ ...trial, mutant: undefined }));
  const dependent = new Set(failures(controls).map(({ door, file, tests }) => nameOf({ door, file, tests })));
  const isDependent = ({ door, file, tests }) => dependent.has(nameOf({ door, file, tests }));
  return [
    ...failed.filter((trial) => !isDependent(trial)),
    ...failures(failed.filter(isDependent).map((trial) => ({ ...trial, withEarlier: true }))),
  ];
}

/** Each trial is a file that loads its test file anew. All share the processes of one run. */
function failures(trials) {
  if (trials.length === 0) return [];
  for (const door of ['node', 'lambda']) {
    rmSync(`${FOLDER}/${door}`, { recursive: true, force: true });
    mkdirSync(`${FOLDER}/${door}`);
  }
  for (const [number, trial] of trials.entries()) {
    const text = `globalThis.guards.trial = ${JSON.stringify({ ...trial, number })};\nawait import(${JSON.stringify(`${trial.file}?${number}`)});\n`;
    writeFileSync(`${FOLDER}/${trial.door}/${number}.test.ts`, text);
  }
  const notes = vitest(
    { node: [`${FOLDER}/node/*`], lambda: [`${FOLDER}/lambda/*`] },
    { MUTATION_TRIALS: 'yes' },
  );
  return notes.map(({ trial, test }) => ({ ...trials[trial], test }));
}

function vitest(files, more) {
  const log = `${FOLDER}/log.jsonl`;
  rmSync(log, { force: true });
  const env = { ...process.env, ...more, MUTATION_FILES: JSON.stringify(files), MUTATION_LOG: log };
  const args = ['run', '--config', 'test/mutation/vitest.config.ts', '--root', '.', '--tags-filter=!large'];
  spawnSync(process.execPath, ['node_modules/vitest/vitest.mjs', ...args], { env, stdio: 'ignore' });
  return existsSync(log)
    ? readFileSync(log, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line))
    : [];
}
