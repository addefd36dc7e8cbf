import { beforeAll, describe, expect, test } from 'vitest';
import { mapConcurrently } from '../../../shared/base/collections.ts';
import { aclFor, share } from '../../support/agent.ts';
import { restore, thisMoment } from '../../support/history.ts';
import { useHost } from '../../support/host.ts';
import { allowed as allowedAt } from '../../support/owner.ts';
import { newApp, newPerson, onlyFolder, scriptOf } from '../../support/person.ts';
import { exportTo, importInto, useScratch } from '../../support/transfer.ts';

const SOLID = 'http://www.w3.org/ns/solid/terms#';
const ACL = 'http://www.w3.org/ns/auth/acl#';

const host = useHost();
const scratch = useScratch();
/** Alice in her browser, Alice's script, and Bob's script. */
let alice, owner, bob;
beforeAll(async () => {
  [alice, bob] = await Promise.all([newPerson(host), host.pod('bob')]);
  owner = await scriptOf(alice);
});

const allowed = (agent, path, headers) => allowedAt(agent, alice.url + path, headers);
const revoke = ({ origin }) => alice.submit('apps', 'revoke', { origin });
const statements = async (path) =>
  (await owner.get(path))
    .quads()
    .map(({ subject, predicate, object }) => `${subject.value} ${predicate.value} ${object.value}`)
    .sort();

describe('a folder grant', () => {
  test.each([
    ['view', [200, 403, 403, 403]],
    ['add', [403, 201, 403, 403]],
    ['view-add', [200, 201, 403, 403]],
    ['edit', [200, 201, 201, 403]],
    ['control', [200, 201, 201, 404]],
  ])('to %s makes the folder, and allows that much there and nothing elsewhere', async (level, statuses) => {
    const folder = `levels/${level} é#/`;
    const url = `levels/${encodeURIComponent(`${level} é#`)}/`;
    const agent = await (await newApp(host)).signIn(alice, onlyFolder(folder, level));
    const replies = [
      await agent.get(url),
      await agent.post(url, ''),
      await agent.put(`${url}a/b`, ''),
      await agent.get(`${url}.acl`),
    ];
    expect(replies.map(({ status }) => status)).toEqual(statuses);
    for (const path of ['', 'levels/', '.acl'])
      expect((await agent.get(path)).outcome).toBe('403 app-forbidden');
  });

  test('reaches below ACLs, writes none, and gives nobody more than they do', async () => {
    const paths = [
      'team/',
      'team/docs/',
      'team/docs/plain',
      'team/docs/own',
      'team/docs/deep/',
      'team/docs/deep/er',
    ];
    for (const path of paths) await owner.put(path, '');
    await share(
      owner,
      'team/',
      { agent: bob.webId, modes: 'Read', origin: 'https://bobs.example' },
      { agent: bob.webId, modes: 'Write', only: 'accessTo' },
      { agentClass: 'acl:AuthenticatedAgent', modes: 'Append', only: 'default' },
    );
    await share(owner, 'team/docs/own', { agentClass: 'foaf:Agent', modes: 'Read' });
    await share(owner, 'team/docs/deep/');
    const app = await newApp(host);
    const others = [[owner], [bob], [bob, { origin: 'https://bobs.example' }], [host.anonymous]];
    const asks = others.flatMap(([agent, headers]) =>
      paths.map((path) => () => allowed(agent, path, headers)),
    );
    const access = () => mapConcurrently(asks, 4, (ask) => ask());
    const acls = () => Promise.all(['team/.acl', 'team/docs/own.acl', 'team/docs/deep/.acl'].map(statements));
    const before = { access: await access(), acls: await acls() };

    const agent = await app.signIn(alice, onlyFolder('team/docs'));
    const modes = await Promise.all(paths.map((path) => allowed(agent, path)));
    expect(modes).toEqual([403, ...paths.slice(1).map(() => 'read write append')]);
    expect(await access()).toEqual(before.access);
    expect([await acls(), (await owner.get('team/docs/.acl')).status]).toEqual([before.acls, 404]);

    await revoke(app);
    expect((await agent.get('team/docs/plain')).outcome).toBe('401 token-revoked');
    expect({ access: await access(), acls: await acls() }).toEqual(before);
    expect((await owner.get('team/docs/.acl')).status).toBe(404);
  });

  test('does not give the owner what an ACL withholds', async () => {
    for (const path of ['locked/file', 'locked/sub/']) await owner.put(path, '');
    await owner.put('locked/file.acl', aclFor('file', { agent: alice.webId, modes: 'Read Control' }));
    const rules = aclFor(
      './',
      { agent: alice.webId, modes: 'Read Write Control' },
      { agent: bob.webId, modes: 'Read' },
    );
    await owner.put('locked/.acl', rules.replace('#rule1', '#inherited-rule0'));
    await (await newApp(host)).signIn(alice, onlyFolder('locked', 'edit', { 'level:/locked/sub/': 'view' }));
    expect([await allowed(owner, 'locked/file'), await allowed(bob, 'locked/sub/')]).toEqual([
      'read control',
      'read',
    ]);
  });

  test("of one app can be revoked while another's, inside it, stays", async () => {
    const [outer, inner] = [await newApp(host), await newApp(host)];
    await outer.signIn(alice, onlyFolder('outer'));
    const kept = await inner.signIn(alice, onlyFolder('outer/inner'));
    await revoke(outer);
    const again = await outer.signIn(alice, onlyFolder(''));
    expect([await allowed(again, 'outer/inner/'), await allowed(kept, 'outer/inner/')]).toEqual([
      403,
      'read write append',
    ]);
  });

  test('holds for a folder that was deleted and made anew', async () => {
    const agent = await (await newApp(host)).signIn(alice, onlyFolder('again'));
    await owner.delete('again/');
    await owner.put('again/', '');
    expect(await allowed(agent, 'again/')).toBe('read write append');
  });

  test('is neither brought back nor ended by a restore', async () => {
    const app = await newApp(host);
    await app.consent(alice, onlyFolder('former'));
    const at = await thisMoment();
    const agent = await app.signIn(alice, onlyFolder('latter'));
    await restore(owner, 'former/', { at });
    expect((await alice.open('apps')).text).not.toContain('/former/');
    await restore(owner, 'latter/', { at: await thisMoment() });
    expect([await allowed(agent, 'former/'), await allowed(agent, 'latter/')]).toEqual([
      403,
      'read write append',
    ]);
  });

  test('keeps nothing public once the folder above it is made private', async () => {
    await owner.put('open/', '');
    await share(owner, 'open/', { agentClass: 'foaf:Agent', modes: 'Read' });
    const agent = await (await newApp(host)).signIn(alice, onlyFolder('open/notes'));
    await share(owner, 'open/');
    expect((await agent.put('open/notes/secret', '')).status).toBe(201);
    expect(await allowed(host.anonymous, 'open/notes/secret')).toBe(401);
  });

  test('outlives an editor that rewrites the ACL', async () => {
    const agent = await (await newApp(host)).signIn(alice, onlyFolder('rewritten'));
    await share(owner, 'rewritten/', { agent: bob.webId, modes: 'Read' });
    expect(await allowed(agent, 'rewritten/')).toBe('read write append');
  });

  test('does not come along with an import', async () => {
    const [app, before, after] = await Promise.all([newApp(host), newPerson(host), newPerson(host)]);
    await app.consent(before, onlyFolder('diary'));
    await importInto(await scriptOf(after), await exportTo(scratch(), await scriptOf(before)));
    const agent = await app.signIn(after, onlyFolder('notes'));
    expect((await agent.get('diary/')).outcome).toBe('403 app-forbidden');
  });

  test('cannot be added to the form by the link that leads to it', async () => {
    const app = await newApp(host);
    const agent = await app.signIn(alice, onlyFolder('modest'));
    await alice.submit(`app?origin=${app.origin}&level:/=control`, 'change', onlyFolder('modest'));
    expect([await allowed(agent, ''), await allowed(agent, 'modest/')]).toEqual([403, 'read write append']);
  });

  test('leaves a person what the nearest share gives them, whatever is shared further up', async () => {
    await owner.put('nest/a/b/', '');
    const shareWithBob = (path, level) =>
      alice.submit(`sharing?path=${path}`, 'person', { webid: bob.webId, level });
    await shareWithBob('/nest/a/', 'edit');
    await (await newApp(host)).consent(alice, onlyFolder('nest/a/b'));
    await shareWithBob('/nest/', 'view');
    expect(await allowed(bob, 'nest/a/b/')).toBe('read write append');
    await alice.submit('sharing?path=/nest/', 'remove', { iri: bob.webId, below: 'no' });
    expect(await allowed(bob, 'nest/a/b/')).toBe('read write append');
    await alice.submit('sharing?path=/nest/a/', 'remove', { iri: bob.webId });
    expect(await allowed(bob, 'nest/a/b/')).toBe(403);
  });

  test('for several apps at once loses none', async () => {
    const apps = await Promise.all([1, 2, 3].map(() => newApp(host)));
    const agents = [];
    for (const app of apps) agents.push(await app.signIn(alice, onlyFolder('')));
    await Promise.all(
      apps.map(({ origin }) => alice.submit('app', 'change', { origin, ...onlyFolder('busy') })),
    );
    for (const agent of agents) expect(await allowed(agent, 'busy/')).toBe('read write append');
  });

  test.each([
    [onlyFolder('a/../b'), 400, 'segment'],
    [onlyFolder('x.acl'), 400, 'reserved'],
    [onlyFolder('profile/card'), 409, 'in the way'],
    [onlyFolder('fine', 'constructor'), 400, 'Choose an access level'],
    [onlyFolder('fine', 'edit', { class: 'a> <b' }), 400, 'is not a class'],
    [{ scope: 'folders', 'level:/.acl': 'edit' }, 400, 'cannot be used'],
    [{}, 400, 'Choose what the app may use'],
  ])('%o comes back with its reason, and connects nothing', async (choice, status, words) => {
    const app = await newApp(host);
    const page = await app.consent(alice, choice);
    expect([page.status, page.alert]).toEqual([status, expect.stringContaining(words)]);
    expect(page.text).toContain('What may it use?');
    expect((await alice.open('apps')).text).not.toContain(app.origin);
  });

  test.each([
    ['public', 403],
    ['private', 200],
  ])('can be listed in the %s type index, once', async (index, privateStatus) => {
    const app = await newApp(host);
    const choice = onlyFolder(`${index}-recipes`, 'edit', { class: 'https://schema.org/Recipe', index });
    await app.consent(alice, choice);
    const agent = await app.signIn(alice, choice);
    const listed = await agent.get(`settings/${index}TypeIndex.ttl`);
    expect(listed.objects(`${SOLID}forClass`)).toEqual(['https://schema.org/Recipe']);
    expect(listed.objects(`${SOLID}instanceContainer`)).toEqual([`${alice.url}${index}-recipes/`]);
    expect((await agent.get('settings/privateTypeIndex.ttl')).status).toBe(privateStatus);
  });
});

describe("an app's access", () => {
  test('can go from the whole pod to one folder and on to another, with the same token', async () => {
    const app = await newApp(host);
    const agent = await app.signIn(alice, { scope: 'pod' });
    const change = (choice) => alice.submit('app', 'change', { origin: app.origin, ...choice });
    expect(await allowed(agent, '')).toBe('read write append control');
    await change(onlyFolder('first'));
    expect([await allowed(agent, ''), await allowed(agent, 'first/')]).toEqual([403, 'read write append']);
    await change(onlyFolder('second', 'view'));
    expect([await allowed(agent, 'first/'), await allowed(agent, 'second/')]).toEqual([403, 'read']);
  });

  test("cannot be widened by sending another app's Origin", async () => {
    const trusted = await newApp(host);
    await trusted.consent(alice, { scope: 'pod' });
    const agent = await (await newApp(host)).signIn(alice, onlyFolder('mine'));
    for (const origin of [trusted.origin, new URL(host.baseUrl).origin])
      expect(await allowed(agent, '', { origin })).toBe(403);
  });

  test('is not limited while the app check is off, but can still be revoked', async () => {
    const app = await newApp(host);
    const agent = await app.signIn(alice, onlyFolder(''));
    await alice.submit('apps', 'app-check', { check: 'off' });
    expect((await agent.get('')).status).toBe(200);
    expect((await alice.open(app.authorizationUrl())).text).toContain('whatever you choose here');
    await revoke(app);
    expect((await agent.get('')).outcome).toBe('401 token-revoked');
    await alice.submit('apps', 'app-check', { check: 'on' });
    expect((await (await app.signIn(alice, onlyFolder(''))).get('')).status).toBe(403);
  });
});

describe('sharing', () => {
  const act = (path, action, fields) => alice.submit(`sharing?path=/${path}`, action, fields);
  const removeBob = (path) => act(path, 'remove', { predicate: `${ACL}agent`, iri: bob.webId });

  test('with a person works from the apps that are named, and a second share replaces the first', async () => {
    await owner.put('photos/cat', '');
    const page = await act('photos/', 'person', {
      webid: bob.webId,
      level: 'edit',
      apps: 'one.example, https://two.example/x',
    });
    expect(page.text).toContain('Can view and edit through https://one.example, https://two.example');
    const through = (origin) => allowed(bob, 'photos/cat', { origin });
    expect([await through('https://two.example'), await through('https://three.example')]).toEqual([
      'read write append',
      403,
    ]);
    await act('photos/', 'person', { webid: bob.webId, level: 'view' });
    expect([await allowed(bob, 'photos/cat'), await through('https://two.example')]).toEqual(['read', 403]);
    await removeBob('photos/');
    expect([await allowed(bob, 'photos/cat'), (await owner.get('photos/.acl')).status]).toEqual([403, 200]);
    await act('photos/', 'inherit');
    expect((await owner.get('photos/.acl')).status).toBe(404);
  });

  test("and its end reach an app's folder, but not one that stands alone", async () => {
    await (await newApp(host)).signIn(alice, onlyFolder('work/app'));
    await owner.put('work/secret/', '');
    await share(owner, 'work/secret/');
    await act('work/', 'person', { webid: bob.webId, level: 'view' });
    expect([await allowed(bob, 'work/app/'), await allowed(bob, 'work/secret/')]).toEqual(['read', 403]);
    await removeBob('work/');
    expect(await allowed(bob, 'work/app/')).toBe(403);
  });

  test('names what stands alone below, and changes that too if asked, as it does for a removal unless told not to', async () => {
    await owner.put('home/secret/', '');
    await share(owner, 'home/secret/');
    const seen = async () => [await allowed(bob, 'home/'), await allowed(bob, 'home/secret/')];
    const { text } = await act('home/', 'person', { webid: bob.webId, level: 'view' });
    expect([await seen(), text]).toEqual([
      ['read', 403],
      expect.stringMatching(/Items inside with their own sharing.*>secret\//s),
    ]);
    await act('home/', 'person', { webid: bob.webId, level: 'view', below: 'yes' });
    expect(await seen()).toEqual(['read', 'read']);
    expect((await alice.open('shared')).text).toMatch(new RegExp(`home/secret/</a><small>[^<]*${bob.webId}`));
    await act('home/', 'remove', { iri: bob.webId, below: 'no' });
    expect(await seen()).toEqual([403, 'read']);
    await removeBob('home/');
    expect(await seen()).toEqual([403, 403]);
  });

  test('does not open again what the owner made an exception', async () => {
    const app = await newApp(host);
    await app.consent(alice, onlyFolder('club'));
    await owner.put('club/minutes', '');
    await act('club/', 'person', { webid: bob.webId, level: 'view' });
    expect((await removeBob('club/minutes')).text).toContain('It has its own sharing settings');
    await act('club/', 'person', { webid: bob.webId, level: 'edit' });
    expect([
      await allowed(bob, 'club/minutes'),
      await allowed(owner, 'club/minutes', { origin: app.origin }),
    ]).toEqual([403, 'read write append']);
  });

  test('with everyone can be turned on for a file, and off for one in a public folder', async () => {
    for (const path of ['flyer', 'public/draft', 'public/final']) await owner.put(path, '');
    await act('flyer', 'public', { level: 'view' });
    await act('public/draft', 'remove', {
      predicate: `${ACL}agentClass`,
      iri: 'http://xmlns.com/foaf/0.1/Agent',
    });
    const seen = await Promise.all(
      ['flyer', 'public/draft', 'public/final'].map((path) => allowed(host.anonymous, path)),
    );
    expect(seen).toEqual(['read', 401, 'read']);
    expect(await allowed(owner, 'public/draft')).toBe('read write append control');
  });

  test('ends inside too for whoever loses a folder that follows its own folder again', async () => {
    await owner.put('job/secret/file', '');
    await act('job/', 'person', { webid: bob.webId, level: 'view' });
    await act('job/secret/', 'public', { level: 'add' });
    expect(await allowed(bob, 'job/secret/file')).toBe('read append');
    await act('job/', 'inherit');
    expect([await allowed(bob, 'job/secret/file'), (await owner.get('job/.acl')).status]).toEqual([403, 404]);
  });

  test("takes a pod's address for its owner's WebID, and refuses a pod that is not here", async () => {
    await owner.put('pasted', '');
    await act('pasted', 'person', { webid: bob.url, level: 'view' });
    const { alert } = await act('pasted', 'person', {
      webid: bob.webId.replace(bob.name, 'nobody'),
      level: 'view',
    });
    expect([await allowed(bob, 'pasted'), alert]).toEqual(['read', expect.stringContaining('no pod named')]);
  });

  test('refuses what is no WebID or no app, and cannot lock the owner out or let everyone share', async () => {
    const refusals = [
      await act('', 'person', { webid: 'https://x.example/> acl:agentClass <y', level: 'view' }),
      await act('', 'person', { webid: bob.webId, level: 'view', apps: 'https://a"b.example' }),
      await act('', 'person', { webid: alice.webId, level: 'view' }),
      await act('', 'remove', { iri: alice.webId }),
      await act('', 'public', { level: 'control' }),
      await act('missing', 'public', { level: 'view' }),
    ];
    expect(refusals.map(({ status }) => status)).toEqual([400, 400, 400, 400, 400, 404]);
  });
});
