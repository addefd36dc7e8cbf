import { defineConfig } from 'vitest/config';
import { forVitest } from './scripts/text-bundles.ts';
import { TAGS } from './test/support/tags.ts';

const END_TO_END = 'test/main/e2e/**/*.test.ts';
const SETUP = 'test/support/setup.ts';
/** It replaces modules, which the files that share a process must not see. */
const MOCKING = 'test/main/unit/embedded-store.test.ts';

/** It runs last, because it compares the functions' rights with the calls that they have made by then. */
const RIGHTS = 'test/main/stack/rights.test.ts';

/** Little of this code runs often enough to repay V8's eager optimising and collecting. */
const V8_FLAGS = ['--min-semi-space-size=32', '--single-threaded-gc'];
// Later releases of Node refuse to start with it.
if (process.versions.node.startsWith('20.')) V8_FLAGS.push('--interrupt-budget=1000000');

const project = (name, test) => ({
  plugins: [forVitest],
  test: {
    name,
    tags: TAGS,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 15_000, interval: 20 } },
    // A process for each file would load the server, and warm it up, over a hundred times.
    isolate: false,
    execArgv: V8_FLAGS,
    unstubEnvs: true,
    experimental: { fsModuleCache: true },
    ...test,
  },
});

export default defineConfig({
  test: {
    pool: 'forks',
    // Tests spend a third of their time waiting for a feed, a queue or a timer.
    maxWorkers: 3,
    reporters: ['minimal'],
    globalSetup: ['test/support/build.ts', 'test/main/stack/global-setup.ts'],
    projects: [
      project('lambda', {
        include: [END_TO_END],
        env: { DOOR: 'lambda' },
        setupFiles: [SETUP, 'test/main/stack/save-used-rights.ts'],
      }),
      // The end-to-end suite again, behind the Node door, and all that needs no door.
      project('node', {
        include: ['test/main/**/*.test.ts'],
        exclude: [MOCKING, RIGHTS],
        env: { DOOR: 'node', CDK_VALIDATION: 'false' },
        setupFiles: SETUP,
      }),
      project('mocking', { include: [MOCKING], isolate: true }),
      project('rights', { include: [RIGHTS], env: { CDK_VALIDATION: 'false' }, sequence: { groupOrder: 1 } }),
    ],
  },
});
