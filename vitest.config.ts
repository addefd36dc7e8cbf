import { defineConfig } from 'vitest/config';
import { forVitest } from './scripts/text-bundles.ts';
import { TAGS } from './test/support/tags.ts';

/** It replaces modules, which the files that share a process must not see. */
const MOCKING = 'test/main/unit/embedded-store.test.ts';

/** It runs last, because it compares the functions' rights with the calls that they have made by then. */
const RIGHTS = 'test/main/stack/rights.test.ts';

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
    unstubEnvs: true,
    experimental: { fsModuleCache: true },
    ...test,
  },
});

/** The end-to-end suite runs once behind each door. */
const endToEnd = (door, ...setupFiles) =>
  project(door, {
    include: ['test/main/e2e/**/*.test.ts'],
    env: { DOOR: door },
    setupFiles: ['test/support/quiet.ts', ...setupFiles],
  });

export default defineConfig({
  test: {
    pool: 'forks',
    // Tests spend a third of their time waiting for a feed, a queue or a timer.
    maxWorkers: 4,
    reporters: ['minimal'],
    globalSetup: ['test/support/build.ts', 'test/main/stack/global-setup.ts'],
    projects: [
      endToEnd('lambda', 'test/main/stack/save-used-rights.ts'),
      endToEnd('node'),
      project('unit', { include: ['test/main/unit/**/*.test.ts'], exclude: [MOCKING] }),
      project('mocking', { include: [MOCKING], isolate: true }),
      project('stack', { include: ['test/main/stack/*.test.ts'], exclude: [RIGHTS] }),
      project('rights', { include: [RIGHTS], env: { CDK_VALIDATION: 'false' }, sequence: { groupOrder: 1 } }),
    ],
  },
});
