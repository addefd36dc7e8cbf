import { describe, expect, test } from 'vitest';
import { importPod } from '../../../cli/commands/import.ts';
import { aclFor, share, TEXT } from '../../support/agent.ts';
import { justBeforeCommit } from '../../support/background.ts';
import { mementosOf, restore, thisMoment, versionsOf } from '../../support/history.ts';
import { useHost } from '../../support/host.ts';
import { allowed, newOwner } from '../../support/owner.ts';
import { browserOf, newApp } from '../../support/person.ts';
import { feedCaughtUp } from '../../support/socket.ts';
import { exportTo, importInto, readTar, runAs, useScratch, writeTar } from '../../support/transfer.ts';
import { at, NAVIGATION, wordsOf } from '../../support/visitor.ts';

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

  test("leaves the new file neither the old one's app nor its description", async () => {
    const [{ alice, owner }, app] = await Promise.all([newOwner(host), newApp(host)]);
    const agent = await app.signIn(alice, { scope: 'own' });
    expect((await agent.put(`${owner.url}notes.txt`, 'its own', TEXT)).status).toBe(201);
    await owner.put('notes.txt.meta', '<notes.txt> <urn:about> "the old one".');
    const acl = aclFor('notes.txt', { agent: owner.webId, modes: CONTROL });
    const files = { './': { type: 'directory' }, 'notes.txt': 'secret', 'notes.txt.acl': acl };
    await importInto(owner, await writeTar(scratch(), files), { rebase: false });
    expect([(await owner.get('notes.txt')).text, await allowed(agent, `${owner.url}notes.txt`)]).toEqual([
      'secret',
      403,
    ]);
    expect((await owner.get('notes.txt.meta')).text).not.toContain('the old one');
  });

  test.each(['/', '/notes.txt'])('leaves a link if the ACL of %s is only spelled otherwise', async (path) => {
    const [{ alice, owner }, bob] = await Promise.all([newOwner(host), host.pod('bob')]);
    await owner.put('notes.txt', 'first', TEXT);
    if (path !== '/') await share(owner, 'notes.txt');
    const archive = await exportTo(scratch(), owner);
    await alice.submit(`sharing?path=${path}`, 'person', { webid: bob.webId, level: 'view' });
    await alice.submit(`sharing?path=${path}`, 'remove', { iri: bob.webId });
    await owner.put('notes.txt', 'second', TEXT);
    const shown = await linkTo(owner, 'notes.txt');
    await importInto(owner, archive);
    expect(await shown()).toBe('first');
  });

  test('knows a large file that is as it was', async () => {
    const owner = await host.pod();
    await owner.put('large.txt', 'x'.repeat(2_000_000), TEXT);
    const archive = await exportTo(scratch(), owner);
    await share(owner, 'large.txt');
    const shown = await linkTo(owner, 'large.txt');
    await importInto(owner, archive);
    expect([(await shown()).length, (await mementosOf(owner, 'large.txt')).length]).toEqual([2_000_000, 1]);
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

describe('an import that opens a folder', () => {
  const PUBLIC = { agentClass: 'foaf:Agent', modes: 'Read' };
  const publicly = async (owner, path = 'docs/a.txt') => {
    const { status, text } = await host.anonymous.get(owner.url + path);
    return status === 200 && text.slice(0, 6);
  };
  /** `docs/a.txt` is public in the archive, and a secret in the pod. */
  async function newPod({ size = 6, parent = '' } = {}) {
    const owner = await host.pod();
    await owner.put(`${parent}docs/a.txt`, 'public'.padEnd(size), TEXT);
    await share(owner, parent || 'docs/', PUBLIC);
    const archive = await exportTo(scratch(), owner);
    await share(owner, `${parent}docs/`);
    await owner.put(`${parent}docs/a.txt`, 'secret', TEXT);
    return { owner, archive };
  }

  test.each(['', 'above/'])('never shows what it replaces (%j)', async (parent) => {
    const { owner, archive } = await newPod({ parent });
    const path = `${parent}docs/a.txt`;
    let before;
    justBeforeCommit(`/${path}`, async () => {
      before = await publicly(owner, path);
    });
    await importInto(owner, archive);
    expect([before, await publicly(owner, path)]).toEqual([false, 'public']);
  });

  test('keeps a file closed that there is no room to replace', async () => {
    const { owner, archive } = await newPod({ size: 50_000 });
    await owner.put('filler', 'x'.repeat(170_000), TEXT);
    await feedCaughtUp(owner);
    await host.admin.json('PATCH', `pods/${owner.name}`, { quota: 200_000 });
    const { failures } = await importInto(owner, archive);
    expect(failures).toEqual({ 'pod/docs/a.txt': expect.stringMatching(/no room.*only to the owner/) });
    expect([await publicly(owner), (await host.anonymous.get(`${owner.url}docs/`)).status]).toEqual([
      false,
      200,
    ]);
  });

  test.each(['docs/a.txt', 'docs/'])(
    'keeps %s closed if it is blocked, and after the block',
    async (path) => {
      const { owner, archive } = await newPod();
      await host.admin.json('POST', 'blocks', { url: owner.url + path, reason: 'A test' });
      await importInto(owner, archive);
      await host.admin.delete(`blocks?url=${owner.url}${path}`);
      expect([await publicly(owner), (await owner.get('docs/a.txt')).text]).toEqual([false, 'secret']);
    },
  );

  test('does not open the past of what it replaces to a guest whom it lets in again', async () => {
    const [owner, bob] = await Promise.all([host.pod(), host.pod('bob')]);
    await owner.put('team/a.txt', 'shared', TEXT);
    await share(owner, 'team/', { agent: bob.webId, modes: CONTROL });
    const archive = await exportTo(scratch(), owner);
    await share(owner, 'team/');
    await owner.put('team/a.txt', 'secret', TEXT);
    await importInto(owner, archive);
    expect(await versionsOf(bob, `${owner.url}team/a.txt`)).toEqual(['shared']);
  });

  test.each(['/docs/', '/docs/sub/', '/docs/sub/b.txt'])(
    'heeds a removal from %s that is made while the folder is closed',
    async (path) => {
      const [{ alice, owner }, bob] = await Promise.all([newOwner(host), host.pod('bob')]);
      for (const each of ['docs/sub/b.txt', 'docs/z.txt']) await owner.put(each, 'text', TEXT);
      await share(owner, 'docs/', { agent: bob.webId, modes: 'Read' });
      const archive = await exportTo(scratch(), owner);
      await share(owner, 'docs/', { agent: bob.webId, modes: 'Read Write' });
      await owner.put('docs/z.txt', 'edited', TEXT);
      justBeforeCommit('/docs/z.txt', () =>
        alice.submit(`sharing?path=${path}`, 'remove', { iri: bob.webId }),
      );
      await importInto(owner, archive);
      const statuses = ['docs/sub/b.txt', 'docs/z.txt'].map((each) => allowed(bob, owner.url + each));
      expect(await Promise.all(statuses)).toEqual([403, path === '/docs/' ? 403 : 'read']);
    },
  );

  test('goes on while the profile, which inherits from it, is closed', async () => {
    const owner = await host.pod();
    await share(owner, 'profile/', PUBLIC);
    await owner.delete('profile/card.acl');
    const archive = await exportTo(scratch(), owner);
    await share(owner, 'profile/', PUBLIC, { agent: 'https://bob.example/#me', modes: 'Read' });
    expect((await importInto(owner, archive)).failures).toEqual({});
    expect((await host.anonymous.get(owner.webId)).status).toBe(200);
  });

  test('says so in the console while the folder is closed', async () => {
    const { alice, owner } = await newOwner(host);
    for (const path of ['docs/a.txt', 'diary.txt']) await owner.put(path, 'text', TEXT);
    await share(owner, 'docs/', PUBLIC);
    const archive = await exportTo(scratch(), owner);
    await share(owner, 'docs/');
    await owner.put('docs/a.txt', 'edited', TEXT);
    const pages = [];
    justBeforeCommit('/docs/a.txt', async () => {
      pages.push(await alice.open('sharing?path=/docs/'));
      pages.push(await alice.submit('move', 'move', { path: '/diary.txt', into: 'docs', name: 'diary.txt' }));
      pages.push(await alice.submit('move', 'move', { path: '/docs/', name: 'papers' }));
    });
    await importInto(owner, archive);
    expect(pages.map((page) => wordsOf(page).includes('An unfinished import has closed'))).toEqual([
      true,
      true,
      true,
    ]);
  });

  test('opens a file that it could not replace once it has been corrected', async () => {
    const owner = await host.pod();
    await owner.put('docs/a.ttl', '<#it> <urn:is> "secret".');
    const acl = aclFor('./', { agent: owner.webId, modes: CONTROL }, PUBLIC);
    const bring = async (text) => {
      const files = { './': { type: 'directory' }, 'docs/.acl': acl, 'docs/a.ttl': text };
      const { failed } = await importInto(owner, await writeTar(scratch(), files), { rebase: false });
      return [failed, await publicly(owner, 'docs/a.ttl')];
    };
    expect([await bring('not Turtle'), await bring('# good')]).toEqual([
      [1, false],
      [0, '# good'],
    ]);
  });

  test('does not open a folder that has been deleted and made anew while it was closed', async () => {
    const { owner, archive } = await newPod();
    justBeforeCommit('/docs/a.txt', async () => {
      for (const path of ['docs/a.txt', 'docs/']) await owner.delete(path);
      await owner.put('docs/new.txt', 'secret', TEXT);
    });
    await importInto(owner, archive);
    expect([(await owner.get('docs/new.txt')).text, await publicly(owner, 'docs/new.txt')]).toEqual([
      'secret',
      false,
    ]);
  });

  test('leaves it closed if its app is revoked, until the owner imports again', async () => {
    const [{ alice, owner }, app] = await Promise.all([newOwner(host), newApp(host)]);
    const agent = await app.signIn(alice);
    await owner.put('docs/a.txt', 'public', TEXT);
    await share(owner, 'docs/', PUBLIC);
    const archive = await exportTo(scratch(), owner);
    await share(owner, 'docs/');
    await owner.put('docs/a.txt', 'secret', TEXT);
    justBeforeCommit('/docs/a.txt', () => alice.submit('apps', 'revoke', { origin: app.origin }));
    await expect(importInto({ ...agent, url: alice.url }, archive)).rejects.toThrow('401');
    expect([await publicly(owner), (await owner.get('docs/a.txt')).text]).toEqual([false, 'secret']);
    await importInto(owner, archive);
    expect(await publicly(owner)).toBe('public');
  });

  test("is not ended by a guest's restore", async () => {
    const [{ owner, archive }, bob] = await Promise.all([newPod(), host.pod('bob')]);
    await owner.put('bobs/', '');
    await share(owner, 'bobs/', { agent: bob.webId, modes: CONTROL });
    justBeforeCommit('/docs/a.txt', async () =>
      restore(bob, `${owner.url}bobs/`, { at: await thisMoment() }),
    );
    await importInto(owner, archive);
    expect(await publicly(owner)).toBe('public');
  });

  test('cannot be resumed once it has been undone, and the command starts over', async () => {
    const { owner, archive } = await newPod();
    const moment = await thisMoment();
    justBeforeCommit('/docs/a.txt', () => restore(owner, '', { at: moment }));
    const run = () => runAs(owner, scratch, importPod, archive);
    expect((await run()).error).toContain('restored since this import began');
    const { error, output } = await run();
    expect([error, output.includes('Resuming'), await publicly(owner)]).toEqual([undefined, false, 'public']);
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
