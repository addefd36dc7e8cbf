import { describe, expect, test } from 'vitest';
import { share, TEXT } from '../../support/agent.ts';
import { justBeforeCommit } from '../../support/background.ts';
import { restore, thisMoment, versionsOf } from '../../support/history.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { browserOf, newApp } from '../../support/person.ts';
import { feedCaughtUp } from '../../support/socket.ts';
import { exportTo, importInto, readTar, useScratch } from '../../support/transfer.ts';
import { at, NAVIGATION } from '../../support/visitor.ts';

// A restore or an import can put one file in the place of another, without a deletion between them.

const host = useHost({ settings: { podUrls: 'subdomain' } });
const scratch = useScratch();
const CONTROL = 'Read Write Control';

/** Gives a function that says what a new link to `path` shows. */
async function linkTo(owner, path) {
  const guest = browserOf(host);
  await guest.open((await owner.json('POST', '.pod/links', { path: `/${path}`, level: 'view' })).json.url);
  return () => guest.open(at('content', owner.url + path)).then(({ status, text }) => status === 200 && text);
}

describe('an import', () => {
  /** Bob controls `team/` and `own.txt`, in the pod and in its archive. */
  async function newPod() {
    const [owner, bob] = await Promise.all([host.pod(), host.pod('bob')]);
    for (const path of ['team/inherits.txt', 'own.txt']) await owner.put(path, 'shared', TEXT);
    for (const path of ['team/', 'own.txt']) await share(owner, path, { agent: bob.webId, modes: CONTROL });
    return { owner, bob, archive: await exportTo(scratch(), owner) };
  }

  test.each([
    ['team/inherits.txt', (owner, path) => share(owner, path)],
    ['own.txt', (owner, path) => share(owner, path)],
    ['own.txt', (owner, path) => owner.delete(`${path}.acl`)],
  ])('that shares %s does not open the private file that it replaces (%#)', async (path, close) => {
    const { owner, bob, archive } = await newPod();
    await close(owner, path);
    await owner.put(path, 'secret', TEXT);
    const moment = await thisMoment();
    await importInto(owner, archive);

    expect(await versionsOf(bob, owner.url + path)).toEqual(['shared']);
    expect(await restore(bob, owner.url + path, { at: moment })).toEqual([]);
    await restore(owner, '', { at: moment });
    expect([(await owner.get(path)).text, (await bob.get(owner.url + path)).status]).toEqual(['secret', 403]);
  });

  test('does not show a private file through the link to the one that it replaces', async () => {
    const [from, owner] = await Promise.all([host.pod(), host.pod()]);
    await from.put('notes.txt', 'secret', TEXT);
    await share(from, 'notes.txt');
    await owner.put('notes.txt', 'linked', TEXT);
    const shown = await linkTo(owner, 'notes.txt');
    expect(await shown()).toBe('linked');
    await importInto(owner, await exportTo(scratch(), from));
    expect([await shown(), (await owner.get('notes.txt')).text]).toEqual([false, 'secret']);
  });

  test.each([
    ['its text', (owner) => owner.put('own.txt', 'edited', TEXT), ['shared', 'edited', 'shared']],
    ['its sharing', (owner) => share(owner, 'own.txt'), ['shared']],
  ])('that changes only %s leaves a file its links and its past', async (_, change, versions) => {
    const { owner, bob, archive } = await newPod();
    await change(owner);
    const shown = await linkTo(owner, 'own.txt');
    await importInto(owner, archive);
    expect([await shown(), await versionsOf(bob, `${owner.url}own.txt`)]).toEqual(['shared', versions]);
  });
});

describe('a restore of an earlier file of the same name', () => {
  const EARLIER = 'earlier '.repeat(1000);
  async function newPod() {
    const { alice, owner } = await newOwner(host);
    await owner.put('docs/a.txt', EARLIER, TEXT);
    const moment = await thisMoment();
    await owner.delete('docs/a.txt');
    await owner.put('docs/a.txt', 'later', TEXT);
    const shown = await linkTo(owner, 'docs/a.txt');
    const restoreAs = (agent) => agent.json('POST', `${owner.url}docs/a.txt?restore`, { at: moment });
    return { alice, owner, shown, restoreAs };
  }

  test('is what an export then holds, and ends the link', async () => {
    const { owner, shown, restoreAs } = await newPod();
    await restoreAs(owner);
    const files = await readTar(await exportTo(scratch(), owner));
    expect([String(files['pod/docs/a.txt']), await shown()]).toEqual([EARLIER, false]);
  });

  test('leaves the later file and its link if it is blocked on the way', async () => {
    const { owner, shown, restoreAs } = await newPod();
    const block = { url: `${owner.url}docs/a.txt`, reason: 'A test' };
    justBeforeCommit('/docs/a.txt', () => host.admin.json('POST', 'blocks', block));
    expect((await restoreAs(owner)).status).toBe(451);
    await host.admin.delete(`blocks?url=${encodeURIComponent(block.url)}`);
    expect(await shown()).toBe('later');
  });

  test('leaves them if its app is revoked on the way', async () => {
    const [{ alice, shown, restoreAs }, app] = await Promise.all([newPod(), newApp(host)]);
    const agent = await app.signIn(alice);
    justBeforeCommit('/docs/a.txt', () => alice.submit('apps', 'revoke', { origin: app.origin }));
    expect([(await restoreAs(agent)).status, await shown()]).toEqual([401, 'later']);
  });

  test('leaves them in a full pod', async () => {
    const { alice, owner, shown, restoreAs } = await newPod();
    await feedCaughtUp(owner);
    await host.admin.json('PATCH', `pods/${alice.name}`, { quota: 4000 });
    expect([(await restoreAs(owner)).status, await shown()]).toEqual([507, 'later']);
  });
});

test('a restore of an earlier folder of the same name ends the website of the later one', async () => {
  const { alice, owner } = await newOwner(host);
  async function makeSite(text) {
    await owner.put('site/index.html', text, { 'content-type': 'text/html' });
    await share(owner, 'site/', { agentClass: 'foaf:Agent', modes: 'Read' });
  }
  async function visit() {
    const { text, headers } = await host.anonymous.get(`${owner.url}site/index.html`, NAVIGATION);
    return [text, headers['content-security-policy'].includes('allow-scripts')];
  }
  await makeSite('Never published');
  const moment = await thisMoment();
  await alice.submit('delete', 'delete', { path: '/site/' });
  await makeSite('Published');
  await alice.submit('sharing?path=/site/', 'publish');
  expect(await visit()).toEqual(['Published', true]);
  await restore(owner, 'site/', { at: moment });
  expect(await visit()).toEqual(['Never published', false]);
});
