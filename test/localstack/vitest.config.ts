import { defineConfig } from 'vitest/config';
import { forVitest } from '../../scripts/text-bundles.ts';
import { TAGS } from '../support/tags.ts';

const reasonOf = (task) => task && (task.result?.().note ?? task.meta().reason ?? reasonOf(task.parent));

/** Names every skipped test, with its reason. */
const skipReporter = {
  onTestRunEnd(modules) {
    for (const test of modules.flatMap((module) => [...module.children.allTests('skipped')])) {
      const reason = reasonOf(test) ?? 'It does not apply to this door';
      console.log(`skip  ${test.module.relativeModuleId} > ${test.fullName}\n        ${reason}`);
    }
  },
};

/** The end-to-end suite, against the stack that run.ts has deployed. */
export default defineConfig({
  plugins: [forVitest],
  test: {
    include: ['test/main/e2e/**/*.test.ts'],
    tags: TAGS,
    env: { DOOR: 'lambda' },
    runner: 'test/localstack/runner.ts',
    reporters: [skipReporter, 'default'],
    pool: 'forks',
    maxWorkers: 2,
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 60_000, interval: 100 } },
  },
});
