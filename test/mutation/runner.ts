import { appendFileSync } from 'node:fs';
import { TestRunner } from 'vitest';
import { guards } from './switch.ts';

const note = (entry) => appendFileSync(process.env.MUTATION_LOG, `${JSON.stringify(entry)}\n`);
const testsIn = (task) => (task.tasks ? task.tasks.flatMap(testsIn) : [task]);

/**
 * Notes which guards fire in each test. A file that run.ts has written sets `guards.trial`: then only the tests that it
 * names are run, with its mutant, until one fails.
 */
export default class extends TestRunner {
  async onBeforeRunSuite(suite) {
    const { trial } = guards;
    const tests = testsIn(suite);
    const isWanted = ({ fullTestName }) => trial.tests.includes(fullTestName);
    if (trial && suite === suite.file) {
      for (const test of trial.withEarlier
        ? tests.slice(tests.findLastIndex(isWanted) + 1)
        : tests.filter((each) => !isWanted(each)))
        test.mode = 'skip';
    }
    if (trial && tests.every(({ mode }) => mode === 'skip')) suite.mode = 'skip';
    await super.onBeforeRunSuite(suite);
  }

  async onBeforeRunTask(test) {
    const { trial } = guards;
    if (trial?.isOver) test.mode = 'skip';
    if (trial) test.timeout = Math.min(test.timeout, 15_000);
    guards.fired.clear();
    guards.mutant = trial?.tests.includes(test.fullTestName) ? trial.mutant : undefined;
    await super.onBeforeRunTask(test);
  }

  onAfterRunTask(test) {
    const { trial, fired } = guards;
    const { state, duration } = test.result;
    guards.mutant = undefined;
    if (!trial && state === 'pass')
      note({
        door: process.env.DOOR,
        file: test.file.filepath,
        test: test.fullTestName,
        duration,
        fired: [...fired],
      });
    if (trial && state === 'fail' && trial.tests.includes(test.fullTestName)) {
      trial.isOver = true;
      note({ trial: trial.number, test: test.fullTestName });
    }
    return super.onAfterRunTask(test);
  }
}
