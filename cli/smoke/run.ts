import { realSystem } from '../../shared/base/system.ts';
import type { CreatedPod } from '../../shared/provider/operator/pods.ts';
import type { Operator } from '../client/operator.ts';
import { logIn } from '../client/session.ts';
import { concurrency, explain, stream } from './first-deployment.ts';
import { GATEWAY_CHECKS } from './gateway.ts';
import { LARGE_FILE_CHECKS } from './large-files.ts';
import { mail } from './mail.ts';
import { READ_CHECKS } from './reads.ts';
import { type Check, NotApplicable, type Run, type Scratch, scratchOf } from './scratch.ts';
import { SOCKET_CHECKS } from './sockets.ts';
import { WRITE_CHECKS } from './writes.ts';

export const CHECKS: Record<string, Check> = {
  ...WRITE_CHECKS,
  ...READ_CHECKS,
  // Before the sockets, which need it.
  stream,
  ...SOCKET_CHECKS,
  ...LARGE_FILE_CHECKS,
  ...GATEWAY_CHECKS,
  mail,
  // Last, because it also reports what the others met.
  concurrency,
};

export const DEFAULT_WAIT_SECONDS = 300;

export interface Result {
  name: string;
  verdict: 'ok' | 'FAIL' | 'skip';
  text: string;
}

/** `skips` gives the reason for each check that is left out. A failed check does not stop the others. */
export async function* runChecks(
  operator: Operator,
  skips: Map<string, string>,
  { waitSeconds = DEFAULT_WAIT_SECONDS, onWait = () => {}, ...more }: Partial<Omit<Run, 'operator'>> = {},
): AsyncGenerator<Result> {
  const pod = await operator.call<Required<CreatedPod>>('POST', 'pods', {
    name: `smoke-${realSystem.randomHex(6)}`,
  });
  try {
    const scratch = scratchOf(pod, await logIn(pod));
    const run = { operator, waitSeconds, onWait, ...more };
    for (const [name, check] of Object.entries(CHECKS)) {
      const reason = skips.get(name);
      yield { name, ...(reason ? { verdict: 'skip', text: reason } : await judge(check, scratch, run)) };
    }
  } finally {
    await operator.call('DELETE', `pods/${pod.name}`);
  }
}

async function judge(check: Check, scratch: Scratch, run: Run): Promise<Omit<Result, 'name'>> {
  try {
    return { verdict: 'ok', text: await check(scratch, run) };
  } catch (error) {
    return { verdict: error instanceof NotApplicable ? 'skip' : 'FAIL', text: explain(error) };
  }
}
