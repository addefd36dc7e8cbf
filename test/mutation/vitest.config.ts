import { defineConfig } from 'vitest/config';
import { forVitest } from '../../scripts/text-bundles.ts';
import { TAGS } from '../support/tags.ts';
import { instrumented } from './guards.ts';

/** run.ts names the files for each door. */
const files = JSON.parse(process.env.MUTATION_FILES);

export default defineConfig({
  test: {
    maxWorkers: 3,
    reporters: [{}],
    passWithNoTests: true,
    projects: ['lambda', 'node'].map((door) => ({
      plugins: [forVitest, { name: 'guards', enforce: 'pre', load: (id) => instrumented(id) }],
      test: {
        ...{
          name: door,
          include: files[door],
          env: { DOOR: door },
          tags: TAGS,
          isolate: false,
          unstubEnvs: true,
        },
        runner: 'test/mutation/runner.ts',
        setupFiles: 'test/support/setup.ts',
        testTimeout: process.env.MUTATION_TRIALS ? 12_000 : 60_000,
        hookTimeout: 60_000,
        expect: { poll: { timeout: process.env.MUTATION_TRIALS ? 4000 : 15_000, interval: 20 } },
      },
    })),
  },
});
