import { Server } from 'node:net';
import { TestRunner } from 'vitest';
import { DEPLOYED, inProcessOnly } from '../support/deployed.ts';
import { UNSERVED_TESTS } from './unserved.ts';

/** With `serve --localstack`, the gateways are ours and the functions run on this machine. */
const { hasOwnGateways } = DEPLOYED;
const isMiniStack = !hasOwnGateways && !process.env.LOCALSTACK_ENDPOINT;

if (!hasOwnGateways && !isMiniStack) {
  Server.prototype.listen = () =>
    inProcessOnly("It starts a server, which LocalStack's containers cannot reach");
}

/** Skips what the deployed stack cannot show, and keeps the reason for the report. */
export default class extends TestRunner {
  async onBeforeRunTask(test) {
    const [, reason] = Object.entries(UNSERVED_TESTS).find(([part]) => test.fullName.includes(part)) ?? [];
    if (isMiniStack && reason) Object.assign(test, { mode: 'skip', result: { state: 'skip', note: reason } });
    await super.onBeforeRunTask(test);
  }

  async onAfterRunSuite(suite) {
    // Vitest has skipped the tests of a suite whose `beforeAll` threw, but would call the suite failed.
    const [first] = suite.result?.errors ?? [];
    if (first?.name === 'InProcessOnly') {
      suite.meta.reason = first.message;
      Object.assign(suite.result, { state: 'skip', errors: undefined });
    }
    await super.onAfterRunSuite(suite);
  }
}
