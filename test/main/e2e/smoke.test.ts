import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { send } from '../../../cli/client/http.ts';
import { explain } from '../../../cli/smoke/first-deployment.ts';
import { CHECKS, runChecks } from '../../../cli/smoke/run.ts';
import { expectStatus, scratchOf } from '../../../cli/smoke/scratch.ts';
import { bufferingServer, sendJson, serveOnLoopback } from '../../../emulator/server.ts';
import { collect } from '../../../shared/base/http/body.ts';
import { DOOR, useHost } from '../../support/host.ts';

const mailer = vi.fn(async () => 'sent');
const host = useHost({ settings: { podUrls: 'subdomain', mailFrom: 'pods@pods.example' }, mailer });
const mailTo = 'operator@example.org';

async function resultsOf(operator, skips = new Map(), options) {
  const results = {};
  for await (const { name, verdict, text } of runChecks(operator, skips, options))
    results[name] = `${verdict}: ${text}`;
  return results;
}

const allBut = (...names) =>
  new Map(Object.keys(CHECKS).flatMap((name) => (names.includes(name) ? [] : [[name, 'Not now']])));

test('every check passes and says what the door did, and the scratch pod is gone afterwards', async () => {
  const results = await resultsOf(host.operator, new Map(), { mailTo });
  expect(Object.keys(results)).toEqual(Object.keys(CHECKS));
  expect(Object.entries(results).filter(([, result]) => !result.startsWith('ok'))).toEqual([]);
  expect([results['encoded-slash'], results['dot-segments'], results['larger-plain-put']]).toEqual(
    DOOR === 'node'
      ? ['ok: %2F is refused', 'ok: .. is refused', 'ok: A plain PUT of 7 MiB is stored']
      : [
          'ok: %2F becomes a slash on the way',
          'ok: .. is refused',
          'ok: A plain PUT of 7 MiB is refused by the gateway',
        ],
  );
  expect((await host.operator.call('GET', 'pods')).pods).toEqual([]);
});

test('a check that fails names the cause, and the others still run', async () => {
  const { operator } = host;
  const stingy = {
    ...operator,
    call: (method, path, body) => operator.call(method, path, body && { ...body, quota: 100_000 }),
  };
  expect(await resultsOf(stingy, allBut('upload', 'head-length'))).toMatchObject({
    upload: expect.stringMatching(/^FAIL: Expected 200, but got (413|507)\. .*quota/),
    'head-length': expect.stringMatching(/^ok/),
    write: 'skip: Not now',
  });
});

test("mail is sent only to an address that is named, and a failure gives the mail server's answer", async () => {
  const result = async (options) => (await resultsOf(host.operator, allBut('mail'), options)).mail;
  mailer.mockClear();
  expect(await result({})).toMatch(/^skip: .*--mail-to/);
  expect(await result({ mailTo: 'nobody' })).toMatch(/^FAIL: .*email/);
  mailer.mockResolvedValueOnce({ refused: 'Email address is not verified.' });
  expect(await result({ mailTo })).toMatch(
    DOOR === 'lambda' ? /^FAIL: .*not verified.*leave the sandbox/ : /^FAIL: .*not verified\.$/,
  );
  expect(mailer.mock.calls).toMatchObject([[{ to: mailTo, from: { address: 'pods@pods.example' } }]]);
});

test('the check of access fails for a pod that lets strangers in', async () => {
  const alice = await host.pod();
  const scratch = scratchOf(alice, alice.session);
  await expect(CHECKS.access({ ...scratch, stranger: scratch.owner })).rejects.toThrow(
    'Expected 401, but got 200',
  );
});

/** An operator to whom nothing has been counted until `hasStarted`. */
function withLateStream(hasStarted) {
  const { operator } = host;
  const call = async (method, ...rest) => {
    const answer = await operator.call(method, ...rest);
    return method === 'GET' && !hasStarted() ? { ...answer, usage: { bytes: 0 } } : answer;
  };
  return { ...operator, call };
}

test('a stream that starts late is waited for, and the user is told why', async () => {
  const onWait = vi.fn();
  const operator = withLateStream(() => onWait.mock.calls.length > 0);
  expect((await resultsOf(operator, allBut('stream'), { onWait })).stream).toMatch(/^ok/);
  expect(onWait.mock.calls).toEqual([
    [expect.stringContaining("Waiting up to 300 s for the table's stream")],
  ]);
});

test.each([
  ['its time is up', { waitSeconds: 1 }],
  ['the run is interrupted', { signal: AbortSignal.abort() }],
])('a stream that has not started is named when %s', async (_, options) => {
  const { stream } = await resultsOf(
    withLateStream(() => false),
    allBut('stream'),
    options,
  );
  expect(stream).toMatch(/^FAIL: The table's stream has delivered nothing in \d s.*minutes to start/);
});

test('an account with a concurrency of 10 fails one check by name, and not the races', async () => {
  const alice = await host.pod();
  // The stream's function has one of the ten.
  let running = 1;
  const gateway = await serveOnLoopback(
    bufferingServer(async ({ method, url, headers: { host: _, ...headers } }, body, response) => {
      if (running === 10) return sendJson(response, 503, { message: 'Service Unavailable' });
      running++;
      await sleep(300);
      const answer = await send(new URL(url, alice.url).href, { method, headers, body });
      const bytes = await collect(answer.body);
      running--;
      response.writeHead(answer.status, answer.headers).end(bytes);
    }),
  );
  onTestFinished(gateway.stop);
  const url = `${gateway.url}/`;
  const sign = (method, target) => alice.session.sign(method, target.replace(url, alice.url));
  const scratch = scratchOf({ ...alice, url }, { sign });

  expect(await CHECKS['racing-creates'](scratch)).toContain('exactly one wins');
  await expect(CHECKS.concurrency(scratch)).rejects.toThrow(/rejected.*only 10 functions at once/);
});

test('an object that the bucket misses is put down to a new bucket, and another failure is not', async () => {
  const alice = await host.pod();
  const { owner, create } = scratchOf(alice, alice.session);
  const failureOf = (reply) => {
    try {
      expectStatus(reply, 200);
    } catch (error) {
      return explain(error);
    }
  };
  const { blobs } = host.provider;
  const before = await blobs.list('', 1000);
  await create('missed', Buffer.alloc(2_000_000), 'image/png');
  await blobs.remove(
    (await blobs.list('', 1000)).filter((key) => key.includes(alice.name) && !before.includes(key)),
  );
  const reservation = await alice.json('PUT', 'unsent?upload', { type: 'image/png', size: 5 });

  expect(failureOf(await owner('PUT', reservation.json.commitUrl))).toMatch(/got 409.*first 15 minutes/);
  expect(failureOf(await owner('GET', 'never-written'))).not.toContain('15 minutes');
  expect(failureOf(await owner('GET', 'missed'))).toMatch(/got 500.*first 15 minutes/);
  expect(host.logs.splice(0).map(({ event }) => event)).toContain('body-lost');
});
