import { describe, expect, onTestFinished, test } from 'vitest';
import { DAY } from '../../../shared/base/system.ts';
import { changeKey } from '../../../shared/model/items/change.ts';
import { checkPod } from '../../../shared/provider/check/pod.ts';
import { aclFor, share, TEXT } from '../../support/agent.ts';
import { instanceOf } from '../../support/background.ts';
import { restore, thisMoment, versionsOf } from '../../support/history.ts';
import { useHost } from '../../support/host.ts';
import { feedCaughtUp } from '../../support/socket.ts';
import { allBut, asOwner, tearing } from '../../support/torn.ts';

const host = useHost();
const { torn, faultsOf, repair } = tearing(host);

async function podWith(...versions) {
  const pod = await host.pod();
  for (const text of versions) await pod.put('public/doc.txt', text, TEXT);
  await feedCaughtUp(pod);
  return pod;
}

const unrecorded = (pod, method, text, path = '/public/doc.txt') =>
  torn(
    allBut(/^history#/),
    asOwner(pod, method, path, text, path.endsWith('.acl') ? 'text/turtle' : 'text/plain'),
  );

describe('a change whose record is missing', () => {
  test('gets it back if it was a creation, so that a restore takes the document away', async () => {
    const pod = await podWith();
    const at = await thisMoment();
    await unrecorded(pod, 'PUT', 'first');
    await repair(/^torn .*history lacks the change/m, pod.name);
    expect(await restore(pod, 'public/', { at })).toEqual(['remove public/doc.txt']);
  });

  test.each([
    ['is the latest', []],
    ['has been followed by another', ['fourth']],
  ])('gets back the version that it ended, when it %s', async (_, later) => {
    const pod = await podWith('first', 'the second');
    await unrecorded(pod, 'PUT', 'third');
    for (const text of later) await pod.put('public/doc.txt', text, TEXT);
    await feedCaughtUp(pod);
    await repair(/^torn .*history lacks the change/m, pod.name);
    expect(await versionsOf(pod, 'public/doc.txt')).toEqual(['first', 'the second', 'third', ...later]);
  });

  test('gets back a version that a restore had put in the place of a private file, and not that file', async () => {
    const [pod, bob] = await Promise.all([podWith('first'), host.pod('bob')]);
    await share(pod, 'public/', { agent: bob.webId, modes: 'Read Write Control' });
    const at = await thisMoment();
    await pod.delete('public/doc.txt');
    await pod.put('public/doc.txt', 'secret', TEXT);
    await share(pod, 'public/doc.txt');
    await restore(pod, 'public/', { at });
    await unrecorded(pod, 'PUT', 'second');
    await feedCaughtUp(pod);
    await repair(/^torn .*history lacks the change/m, pod.name);
    expect(await versionsOf(bob, `${pod.url}public/doc.txt`)).toEqual(['first', 'first', 'second']);
  });

  test.each([
    ['is still gone', []],
    ['has been made anew', ['another']],
  ])('gets back what it deleted, when that %s', async (_, later) => {
    const pod = await podWith('first');
    const at = await thisMoment();
    await unrecorded(pod, 'DELETE');
    for (const text of later) await pod.put('public/doc.txt', text, TEXT);
    await feedCaughtUp(pod);
    await repair(/^torn .*history lacks its deletion/m, pod.name);
    await restore(pod, 'public/', { at });
    const { text, headers } = await pod.get('public/doc.txt');
    expect([text, headers['content-type']]).toEqual(['first', expect.stringMatching(/^text\/plain/)]);
  });

  test('gets it back with the type that it had, whatever its name suggests', async () => {
    const pod = await podWith();
    await pod.put('public/page.html', '<script></script>', TEXT);
    await feedCaughtUp(pod);
    await unrecorded(pod, 'DELETE', '', '/public/page.html');
    await repair(/^torn .*history lacks its deletion/m, pod.name);
    await restore(pod, 'public/page.html');
    expect((await pod.get('public/page.html')).headers['content-type']).toBe('text/plain');
  });

  test('does not get back a version without the ACL that kept it private', async () => {
    const pod = await podWith('secret');
    await pod.put('public/doc.txt.acl', aclFor('doc.txt', { agent: pod.webId, modes: 'Read Write Control' }));
    await feedCaughtUp(pod);
    const at = await thisMoment();
    await unrecorded(pod, 'DELETE');
    await repair(/^torn .*history lacks its deletion/m, pod.name);
    await restore(pod, 'public/', { at });
    expect((await host.anonymous.get(`${pod.url}public/doc.txt`)).status).toBe(404);
  });
});

describe('no gap is found in history that', () => {
  test('was erased', async () => {
    const pod = await podWith('first', 'second');
    expect((await pod.delete('public/doc.txt?timemap')).status).toBe(204);
    expect(await host.provider.store.list({ within: changeKey(pod.name, '/public/doc.txt') })).toEqual([]);
    expect(await faultsOf(pod.name)).toEqual([]);
  });

  test('was kept for less than what came before it', async () => {
    const pod = await podWith('first');
    await asOwner(
      pod,
      'PUT',
      '/public/doc.txt',
      'second',
      'text/plain',
    )(instanceOf(host, { historyDays: 2 }).provider);
    await feedCaughtUp(pod);
    host.clock.skip(15 * DAY);
    onTestFinished(host.clock.reset);
    expect(
      (await checkPod(host.provider, pod.name, false)).findings.filter(({ kind }) => kind === 'torn'),
    ).toEqual([]);
  });

  test('had expired before the provider chose to keep more', async () => {
    const pod = await podWith('first', 'second');
    host.clock.skip(40 * DAY);
    const { provider } = instanceOf(host, { historyDays: 90 });
    expect(
      (await checkPod(provider, pod.name, false)).findings.filter(({ kind }) => kind === 'torn'),
    ).toEqual([]);
  });
});
