import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { aclFor, share } from '../../support/agent.ts';
import { startHost, useHost } from '../../support/host.ts';
import { allowed, newOwner } from '../../support/owner.ts';
import { newApp, onlyFolder } from '../../support/person.ts';

const ACL = 'http://www.w3.org/ns/auth/acl#';
const host = useHost();
/** Bob in his browser, and signed in to an app that has all of his own pod. */
let bob, bobsApp, inBobsApp;
beforeAll(async () => {
  [{ alice: bob }, bobsApp] = await Promise.all([newOwner(host), newApp(host)]);
  inBobsApp = await bobsApp.signIn(bob);
});

describe("a guest's app", () => {
  test('works on what was shared from inside that same app', async () => {
    const { alice } = await newOwner(host);
    const hers = await bobsApp.signIn(alice, { scope: 'own' });
    for (const path of ['recipes/soup', 'diary/today']) await hers.put(path, '');
    await share({ ...hers, url: alice.url, webId: alice.webId }, 'recipes/', {
      agent: bob.webId,
      modes: 'Read',
    });
    const seen = ['recipes/soup', 'diary/today', '', 'free-name'].map((path) =>
      allowed(inBobsApp, alice.url + path),
    );
    expect(await Promise.all(seen)).toEqual(['read', 403, 403, 403]);
  });

  test('that the owner does not know is refused, until she allows it with one button', async () => {
    const { alice, owner } = await newOwner(host);
    await owner.put('photos/cat', '');
    await share(owner, 'photos/', { agent: bob.webId, modes: 'Read' });
    expect((await inBobsApp.get(`${alice.url}photos/cat`)).outcome).toBe('403 app-forbidden');
    expect((await alice.open('home')).text).toContain(`For your guest ${bob.webId}`);
    expect((await alice.open('home')).text).not.toContain('Allow editing');
    const { text } = await alice.submit('apps', 'allow', { origin: bobsApp.origin, allow: 'edit:/photos/' });
    expect(text).toContain('Allowed <time');
    expect(await allowed(inBobsApp, `${alice.url}photos/cat`)).toBe('read');
  });

  test('is any, as the console preselects and writes as a client condition', async () => {
    const { alice, owner } = await newOwner(host);
    await owner.put('photos/cat', '');
    expect((await alice.open('sharing?path=/photos/')).text).toMatch(/name="any-app"[^>]* checked/);
    await alice.submit('sharing?path=/photos/', 'person', {
      webid: bob.webId,
      level: 'view',
      'any-app': 'yes',
    });
    expect((await owner.get('photos/.acl')).objects(`${ACL}clientClass`)).toEqual([
      'http://xmlns.com/foaf/0.1/Agent',
    ]);
    const hers = await bobsApp.signIn(alice, onlyFolder(''));
    expect([await allowed(inBobsApp, `${alice.url}photos/cat`), await allowed(hers, 'photos/cat')]).toEqual([
      'read',
      403,
    ]);
  });

  test.for(['named', 'any'])(
    "goes by the pod's setting, or else by the provider's %s, which frees none of her own",
    async (guestApps, { onTestFinished }) => {
      const other = await startHost({ settings: { guestApps } });
      onTestFinished(other.stop);
      const [{ alice, owner }, guest, app] = await Promise.all([
        newOwner(other),
        other.pod('guest'),
        newApp(other),
      ]);
      await owner.put('doc', '');
      await share(owner, 'doc', { agent: guest.webId, modes: 'Read' });
      const seen = () =>
        Promise.all([guest, owner].map((agent) => allowed(agent, `${alice.url}doc`, { origin: app.origin })));
      const EXPECTED = { named: [403, 403], any: ['read', 403] };
      expect(await seen()).toEqual(EXPECTED[guestApps]);
      const opposite = guestApps === 'any' ? 'named' : 'any';
      await alice.submit('apps', 'guest-apps', { apps: opposite });
      expect(await seen()).toEqual(EXPECTED[opposite]);
    },
  );
});

describe('a condition', () => {
  let owner;
  beforeAll(async () => {
    ({ owner } = await newOwner(host));
    await owner.put('doc', '');
  });

  const client = (what) => `[ a acl:ClientCondition; ${what} ]`;
  const issuer = (what) => `[ a acl:IssuerCondition; ${what} ]`;
  const ANY = client('acl:clientClass foaf:Agent');
  const ours = () => issuer(`acl:issuer <${host.baseUrl}>`);

  test.each([
    ['for any client', () => ANY, 200],
    ['for another client', () => client('acl:client <https://other.example/id>'), 403],
    ['for no client', () => '[ a acl:ClientCondition ]', 403],
    ['for this issuer, and any client', () => `${ours()}, ${ANY}`, 200],
    ['for this issuer alone, which names no app', ours, 403],
    [
      'for another issuer, and any client',
      () => `${issuer('acl:issuer <https://other.example/>')}, ${ANY}`,
      403,
    ],
    ['of an unknown kind, which WAC ignores, and any client', () => `[ a <urn:example:Time> ], ${ANY}`, 200],
  ])('%s', async (_, conditions, status) => {
    const text = `${aclFor('doc', { agent: owner.webId, modes: 'Read Write Control' }, { agent: bob.webId, modes: 'Read' })}
<#rule1> acl:condition ${conditions()}.`;
    expect((await owner.put('doc.acl', text)).status).toBeLessThan(300);
    expect((await inBobsApp.get(`${owner.url}doc`)).status).toBe(status);
  });

  test('is advertised on an ACL', async () => {
    const { link } = (await owner.head('.acl')).headers;
    for (const kind of ['Client', 'Issuer'])
      expect(link).toContain(`<${ACL}${kind}Condition>; rel="${ACL}condition"`);
  });
});

test('no grant gives anyone more than the ACL does', async () => {
  const [{ alice, owner }, app] = await Promise.all([newOwner(host), newApp(host)]);
  const guest = await host.pod('guest');
  const FOLDERS = ['a/', 'a/b/', 'made/'];
  const PATHS = [
    '',
    'a/',
    'a/b/',
    'a/b/doc',
    'a/missing',
    'made/',
    'made/doc',
    'free',
    'public/',
    'settings/privateTypeIndex.ttl',
  ];
  await owner.put('a/b/doc', '');
  await (await app.signIn(alice, { scope: 'own' })).put('made/doc', '');

  const modes = fc
    .subarray(['Read', 'Write', 'Append', 'Control'], { minLength: 1 })
    .map((each) => each.join(' '));
  const who = fc.constantFrom(
    { agent: guest.webId },
    { agent: owner.webId },
    { agentClass: 'acl:AuthenticatedAgent' },
  );
  const rule = fc
    .tuple(who, modes, fc.constantFrom(undefined, 'accessTo', 'default'))
    .map(([party, modes, only]) => ({ ...party, modes, only }));
  const acls = fc.tuple(...FOLDERS.map(() => fc.array(rule, { minLength: 1, maxLength: 3 })));
  const levels = fc.dictionary(
    fc.constantFrom(...['', ...FOLDERS].map((path) => `level:/${path}`)),
    fc.constantFrom('view', 'add', 'edit', 'control'),
  );
  const setOf = (answer) => (typeof answer === 'string' ? answer.split(' ').filter(Boolean) : []);
  let admitted = 0;

  const property = fc.asyncProperty(
    acls,
    fc.constantFrom('own', 'folders', 'pod'),
    levels,
    async (rules, scope, chosen) => {
      await Promise.all(
        FOLDERS.map((folder, index) => owner.put(`${folder}.acl`, aclFor('./', ...rules[index]))),
      );
      await alice.submit('app', 'change', { origin: app.origin, scope, ...chosen });
      const asks = [owner, guest].flatMap((agent) =>
        PATHS.map(async (path) => {
          const url = alice.url + path;
          const [byAcl, inApp] = await Promise.all([
            allowed(agent, url),
            allowed(agent, url, { origin: app.origin }),
          ]);
          expect(setOf(byAcl), url).toEqual(expect.arrayContaining(setOf(inApp)));
          admitted += setOf(inApp).length;
        }),
      );
      await Promise.all(asks);
      const writes = await Promise.all(
        [undefined, { origin: app.origin }].map((headers) => guest.put(`${alice.url}a/b/doc`, '', headers)),
      );
      expect(writes.map(({ status }) => status)).not.toEqual([403, 204]);
    },
  );
  await fc.assert(property, { seed: 11, numRuns: 10, endOnFailure: true });
  expect(admitted).toBeGreaterThan(50);
});
