import { messageOf } from '../../shared/base/log.ts';
import { realSystem, SECOND } from '../../shared/base/system.ts';
import { type Check, ensure, expectStatus, UnexpectedStatus } from './scratch.ts';

// What goes wrong only in a new stack or a new account, and would otherwise look like a fault of the server.

/** More than the 10 functions that a new account may be able to run at once. */
const AT_ONCE = 16;
/** A running stream has delivered by then. */
const USUAL_DELAY = 5 * SECOND;

/** A pod's usage is counted from the stream, so it shows the stream without a socket. */
export const stream: Check = async ({ pod, create }, { operator, waitSeconds, onWait, signal }) => {
  const counted = async () =>
    (await operator.call<{ usage: { bytes: number } }>('GET', `pods/${pod.name}`)).usage.bytes;
  const before = await counted();
  await create('counted', 'some bytes');
  const written = Date.now();
  let hasTold = false;
  while ((await counted()) === before) {
    const waited = Date.now() - written;
    ensure(
      waited < waitSeconds * SECOND && !signal?.aborted,
      `The table's stream has delivered nothing in ${Math.round(waited / SECOND)} s, so no notification can arrive. ` +
        "A new one can take minutes to start: try again, and then read the fan-out function's log",
    );
    if (waited >= USUAL_DELAY && !hasTold) {
      onWait(`Waiting up to ${waitSeconds} s for the table's stream. A new one can take minutes to start.`);
      hasTold = true;
    }
    await realSystem.sleep(hasTold ? SECOND : 100);
  }
  return "The table's stream is running";
};

export const concurrency: Check = async ({ owner, turnedAway }) => {
  const replies = await Promise.all(Array.from({ length: AT_ONCE }, () => owner('GET', '')));
  const cause = turnedAway.includes(503)
    ? 'A new account may run only 10 functions at once: ask for more "Concurrent executions" in Service Quotas'
    : "They met the stack's throttle or its shield";
  ensure(
    turnedAway.length === 0,
    `${turnedAway.length} requests of this run were rejected before any function ran. ${cause}`,
  );
  for (const reply of replies) expectStatus(reply, 200);
  return `${AT_ONCE} requests at once are all served`;
};

/** A failure's message, and what a new bucket may have to do with it. */
export function explain(error: unknown): string {
  const text = error instanceof UnexpectedStatus ? error.reply.text : '';
  // How a body that S3 cannot find shows in a read, in an upload's commit, and after a redirect.
  return /"code":"(unavailable|body-lost|upload-missing)"|<Code>NoSuchKey</.test(text)
    ? `${messageOf(error)} For its first 15 minutes a bucket can miss objects that it has: if the stack is that new, try again later`
    : messageOf(error);
}
