import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { hashSync } from 'bcryptjs';
import { expect, test } from 'vitest';
import { writeCommunityAccount, writeCommunityClient, writeFiles } from '../../../bench/old-servers.ts';
import { logIn } from '../../../cli/client/session.ts';
import { importServer } from '../../../cli/commands/import-server.ts';
import { differences } from '../../../cli/servers/compare.ts';
import { listPod } from '../../../cli/servers/pod-files.ts';
import { operatorEndpoint } from '../../../cli/transfer/endpoint.ts';
import { accountKey, handleKey } from '../../../shared/model/items/account.ts';
import { recordKey } from '../../../shared/model/items/issuer.ts';
import { aclFor, agentOf, CONTAINS, TEXT } from '../../support/agent.ts';
import { callAsOperator, newFolder, runAsOperator } from '../../support/command.ts';
import { useElsewhere } from '../../support/elsewhere.ts';
import { useHost } from '../../support/host.ts';
import { browserOf, newApp, scriptOf } from '../../support/person.ts';
import { wordsOf } from '../../support/visitor.ts';

const host = useHost({ settings: { quota: 100_000 } });
const elsewhere = useElsewhere();
const bcrypt = hashSync('short', 4);
const webIdOf = (name, base = host.baseUrl) => `${base}${name}/profile/card#me`;

function oldServer(accounts, baseUrl = host.baseUrl) {
  const dir = newFolder();
  for (const account of accounts)
    writeCommunityAccount(dir, baseUrl, {
      bcrypt,
      email: `${account.pods[0]?.name}@example.org`,
      ...account,
    });
  return { dir, run: (...flags) => callAsOperator(host, importServer, dir, ...flags) };
}

async function signIn(pod, password = 'short', name = pod) {
  const browser = browserOf(host);
  const last = await browser.submit('sign-in', 'sign-in', { pod, password });
  await browser.open('account');
  return { ...browser, last, url: `${host.baseUrl}${name}/`, webId: webIdOf(name) };
}

const sharedWith = (owner, guest) =>
  aclFor('./', { agent: owner, modes: 'Read Write Control' }, { agent: guest, modes: 'Read' });

test('people, scripts and guests go on as before, and only with --yes', async () => {
  const files = { 'album/.acl': sharedWith(webIdOf('ann'), webIdOf('ben')), 'album/a.txt': 'A' };
  const credentials = [{ label: 'my backup_3f1c', secret: 'old secret' }];
  const { run } = oldServer([{ pods: [{ name: 'ann', files }], credentials }, { pods: [{ name: 'ben' }] }]);
  expect(await run()).toMatchObject({
    code: 0,
    out: expect.stringContaining(
      'Would move 2 of 2 pods, with 2 passwords, 1 client credentials and 8 resources',
    ),
  });
  expect((await host.admin.get('pods/ann')).status).toBe(404);
  expect(await run('--yes')).toMatchObject({
    code: 0,
    out: expect.stringContaining('Moved and compared 2 of 2'),
  });

  for (const wrong of [await signIn('ann@example.org', 'wrong'), await signIn('nobody@example.org')])
    expect(wrong.last.alert).toBe('The pod name, email address or password is incorrect.');
  const [first, second] = [await signIn('Ann@Example.org', ' short '), await signIn('ann')];
  expect(wordsOf(second.last)).toContain('no recovery code');
  expect((await first.open('home')).heading).toBe('Your pod');
  expect((await host.provider.store.get(accountKey('ann'))).data.password).not.toHaveProperty('bcrypt');

  const script = agentOf(
    await logIn({ issuer: host.baseUrl, clientId: 'my backup_3f1c', clientSecret: 'old secret' }),
    `${host.baseUrl}ann/`,
  );
  expect((await script.get('profile/card')).objects('http://www.w3.org/ns/solid/terms#oidcIssuer')).toEqual([
    host.baseUrl,
  ]);
  expect((await script.get('inbox/')).status).toBe(404);
  const guest = await (await newApp(host)).signIn(await signIn('ben'), { scope: 'own' });
  expect((await guest.get(`${host.baseUrl}ann/album/a.txt`)).text).toBe('A');

  await host.admin.delete('pods/ann');
  await expect.poll(() => host.provider.store.list({ within: handleKey('ann@example.org') })).toEqual([]);
  expect(await run('--yes')).toMatchObject({
    code: 0,
    out: expect.stringContaining('has been deleted here'),
  });
});

test('a second run brings what was mended, and undoes nothing', async () => {
  const files = {
    'edited.txt': 'Old',
    'gone/deleted.txt': 'Old',
    'same.txt': 'Old',
    'broken.ttl': 'not Turtle',
    'closed/.acl': sharedWith(webIdOf('cat'), webIdOf('x')),
  };
  const { dir, run } = oldServer([{ pods: [{ name: 'cat', files }] }]);
  for (const flags of [[], ['--yes']])
    expect(await run(...flags)).toMatchObject({
      code: 1,
      out: expect.stringMatching(/Not moved: cat: broken.ttl: .*line 1/),
    });
  const cat = await signIn('cat');
  const owner = await scriptOf(cat);
  await owner.put('edited.txt', 'New', TEXT);
  await owner.delete('gone/deleted.txt');
  await owner.delete('closed/.acl');
  await cat.submit('account', 'password', { password: 'short', 'new-password': 'a much longer one' });
  writeFiles(join(dir, 'cat'), { 'broken.ttl': '<a> <b> <c>.' });

  expect(await run('--yes')).toMatchObject({
    code: 0,
    out: expect.stringMatching(/edited.txt.*changed here since/),
  });
  const now = await Promise.all(
    ['edited.txt', 'gone/deleted.txt', 'closed/.acl', 'broken.ttl'].map((path) => owner.get(path)),
  );
  expect(now.map(({ status, text }) => (status === 200 ? text : status))).toEqual([
    'New',
    404,
    404,
    '<a> <b> <c>.',
  ]);
  expect((await signIn('cat')).last.status).toBe(403);

  writeFiles(join(dir, 'cat'), { 'broken.ttl': '<a> <b> <d>.', 'gone/late.txt': 'Late' });
  await run('--yes');
  expect([(await owner.get('broken.ttl')).text, (await owner.get('gone/late.txt')).text]).toEqual([
    '<a> <b> <d>.',
    'Late',
  ]);
});

test('a pod that was left half way is closed to everybody, until a run finishes it', async () => {
  const { run } = oldServer([{ pods: [{ name: 'dan' }] }]);
  await host.admin.json('PUT', 'pods/dan/arrival', { from: `${host.baseUrl}dan/`, bcrypt });
  expect([(await host.anonymous.get('dan/profile/card')).outcome, (await signIn('dan')).last.status]).toEqual(
    ['503 pod-arriving', 503],
  );
  await run('--yes');
  expect([(await host.anonymous.get('dan/profile/card')).status, (await signIn('dan')).last.status]).toEqual([
    200, 200,
  ]);
});

test('odd names, several pods, outside WebIDs and quotas are settled and reported', async () => {
  const outside = elsewhere.user(host.baseUrl);
  const taken = await host.pod();
  const { dir, run } = oldServer([
    { email: 'EVE@users.css.pod', pods: [{ name: 'Eve_1' }] },
    {
      pods: [
        {
          name: 'fay',
          files: {
            'for-eve/.acl': sharedWith(webIdOf('fay'), webIdOf('Eve_1')),
            'large.bin': Buffer.alloc(150_000),
          },
        },
        { name: 'fays-other', owner: webIdOf('fay') },
      ],
    },
    { pods: [{ name: 'linked', owner: outside }] },
    { pods: [{ name: 'poser', owner: webIdOf('fay') }], links: [] },
    { pods: [{ name: 'policies', files: { '.acr': '' } }] },
    { pods: [{ name: taken.name }] },
    { email: 'podless@example.org', pods: [] },
  ]);
  writeFiles(dir, { 'stray/file': 'x', '.internal/accounts/data/broken$.json': '{', 'fay/lost.acl': '' });
  symlinkSync('large.bin', join(dir, 'fay/link'));
  const told = [
    /Eve_1: .*moves to .*eve-1\//,
    /fay: It holds .* quota is/,
    /fay@example.org: Each of/,
    /policies: .*Policies/,
    /Another pod here/,
    /stray: No account/,
    /broken.*not JSON/,
    /podless@.*no pod/,
    /fay: link: It is a link/,
    /lost.acl stays behind/,
  ];
  for (const flags of [[], ['--yes']]) {
    const { code, out } = await run(...flags);
    expect([code, told.filter((pattern) => !pattern.test(out))], out).toEqual([1, []]);
  }

  for (const handle of ['eve_1', 'eve@users.css.pod'])
    expect((await signIn(handle)).last.text).toContain(webIdOf('eve-1'));
  const eve = await scriptOf(await signIn('eve-1'));
  expect((await eve.get(`${host.baseUrl}fay/for-eve/`)).status).toBe(200);
  const second = await signIn('fays-other');
  expect(second.last.text).toContain(`${host.baseUrl}fays-other/`);
  expect((await second.submit('credentials', 'create', { label: 'x' })).heading).toBe('Sign in');
  const fay = await signIn('fay');
  expect((await fay.submit('pods', 'open', { name: 'fays-other' })).text).toContain(
    `${host.baseUrl}fays-other/`,
  );
  await fay.submit('pods', 'open', { name: 'fay' });
  await fay.submit('account', 'password', { password: 'short', 'new-password': 'a much longer one' });
  expect([(await second.open('files')).heading, (await signIn('fays-other')).last.status]).toEqual([
    'Sign in',
    403,
  ]);
  for (const pod of ['policies', 'stray'])
    expect(
      (await browserOf(host).submit('sign-up', 'sign-up', { pod, 'new-password': 'a long password' })).status,
    ).toBe(409);
  expect((await signIn('poser')).last.status).toBe(403);
  const { tokens } = await (await newApp(host)).signIn(await signIn('linked'));
  expect(
    JSON.parse(atob(tokens.access_token.split('.')[1].replace(/-/g, '+').replace(/_/g, '/'))).webid,
  ).toBe(outside);
});

test('at another base URL, owners and guests get their new WebIDs', async () => {
  const old = 'https://old.example/';
  const files = { 'for-hal/.acl': sharedWith(webIdOf('gil', old), webIdOf('hal', old)) };
  const { run } = oldServer([{ pods: [{ name: 'gil', files }] }, { pods: [{ name: 'hal' }] }], old);
  expect(await run('--yes')).toMatchObject({
    code: 0,
    out: expect.stringContaining('every URL and WebID will change'),
  });
  expect((await (await scriptOf(await signIn('hal'))).get(`${host.baseUrl}gil/for-hal/`)).status).toBe(200);
});

test('an app that restores its session is asked to sign in, with the registration that it had', async () => {
  const { dir, run } = oldServer([{ pods: [{ name: 'joy' }] }]);
  const origin = 'https://app.example';
  const client = {
    client_id: 'Xq3-old_nanoid',
    client_secret: 'old secret',
    redirect_uris: [`${origin}/callback`],
    grant_types: ['authorization_code', 'refresh_token', 'client_credentials'],
    id_token_signed_response_alg: 'ES256',
  };
  writeCommunityClient(dir, client);
  writeCommunityClient(dir, { ...client, client_id: 'on-a-pod', redirect_uris: [`${host.baseUrl}joy/`] });
  writeCommunityClient(dir, { ...client, client_id: 'huge', client_name: 'x'.repeat(70_000) });
  const app = await newApp(host, { origin, clientId: client.client_id, clientSecret: client.client_secret });
  const restore = () => browserOf(host).open(app.authorizationUrl({ prompt: 'none' }));
  expect((await run()).out).toContain('Registered apps: 3 found.');
  expect((await restore()).status).toBe(400);

  const { code, out } = await run('--yes');
  expect([code, out]).toEqual([
    0,
    expect.stringMatching(/huge: .*too large.*on-a-pod: .*not be on this provider.*apps: 1 moved/s),
  ]);
  expect((await restore()).leftFor.searchParams.get('error')).toBe('login_required');

  writeCommunityClient(dir, { ...client, client_secret: 'another' });
  await run('--yes');
  expect((await (await app.signIn(await signIn('joy'))).get('')).status).toBe(200);
  expect(
    (await host.provider.store.get(recordKey('Client', client.client_id))).data.grant_types,
  ).not.toContain('client_credentials');
});

test('each reference to what stays behind is named, and one that gave access is a failure', async () => {
  const forGroup = (group) =>
    aclFor('./', { agent: webIdOf('kim'), modes: 'Read Write Control' }, { group, modes: 'Read' });
  const files = {
    'staff/.acl': forGroup('/groups.ttl#Staff'),
    'friends.ttl': `<#all> <http://www.w3.org/2006/vcard/ns#hasMember> <${webIdOf('acp')}>, <${webIdOf('never-was')}>.`,
    'note.jsonld': JSON.stringify({ '@id': '', 'urn:see': [{ '@id': '../terms' }, { '@id': '/' }] }),
    'for-lee/.acl': sharedWith(webIdOf('kim'), '../../Lee_1/profile/card#me'),
  };
  const { dir, run } = oldServer([
    { pods: [{ name: 'kim', files }] },
    { pods: [{ name: 'Lee_1' }] },
    { pods: [{ name: 'acp', files: { '.acr': '' } }] },
  ]);
  writeFiles(dir, { 'groups.ttl': '', 'terms$.html': '' });
  for (const flags of [[], ['--yes']]) {
    const { code, out } = await run(...flags);
    const told = [
      ...out.matchAll(/^(.*): kim: (.*): It (?:gives access through|links to) (.*), which stays/gm),
    ];
    expect([code, told.map((match) => match.slice(1))]).toEqual([
      1,
      [
        ['Not moved', 'friends.ttl', `${host.baseUrl}acp/profile/card`],
        ['Not moved', 'staff/.acl', `${host.baseUrl}groups.ttl`],
        ['Note', 'note.jsonld', `${host.baseUrl}terms`],
      ],
    ]);
  }
  expect((await (await scriptOf(await signIn('lee-1'))).get(`${host.baseUrl}kim/for-lee/`)).status).toBe(200);
});

test("a rule that is named after its group still admits it, and a Mac's litter gets one note", async () => {
  const files = {
    'club/.acl': `${aclFor('./', { agent: webIdOf('max'), modes: 'Read Write Control' })}
      <group.ttl#Members> a acl:Authorization; acl:agentGroup <group.ttl#Members>; acl:accessTo <./>; acl:mode acl:Read.`,
    'club/group.ttl': `<#Members> <http://www.w3.org/2006/vcard/ns#hasMember> <${webIdOf('ned')}>.`,
    'club/._group.ttl': '\0\x05\x16\x07',
    'club/._.acl': '\0\x05\x16\x07',
  };
  const { dir, run } = oldServer([
    { pods: [{ name: 'max', files }] },
    { pods: [{ name: 'ned', files: { '.DS_Store': 'x' } }] },
  ]);
  writeFiles(dir, { '__MACOSX/max/._club': 'x', '.internal/accounts/data/._a$.json': 'x' });
  for (const flags of [[], ['--yes']]) {
    const { code, out } = await run(...flags);
    expect([code, out.match(/.*macOS.*/g)], out).toEqual([
      0,
      [expect.stringContaining('max: club/._group.ttl')],
    ]);
  }
  const ned = await scriptOf(await signIn('ned'));
  expect((await ned.get(`${host.baseUrl}max/club/`)).objects(CONTAINS)).toEqual([
    `${host.baseUrl}max/club/group.ttl`,
  ]);
  expect((await ned.get('.DS_Store')).status).toBe(404);
});

test('a private group that now counts gets a warning, and a public one that cannot be read is a failure', async () => {
  const members = `<#g> <http://www.w3.org/2006/vcard/ns#hasMember> <${webIdOf('pam')}>.`;
  const owner = { agent: webIdOf('oli'), modes: 'Read Write Control' };
  const forGroups = (...groups) => aclFor('./', owner, ...groups.map((group) => ({ group, modes: 'Read' })));
  const open = '[] a acl:Authorization; acl:agentClass foaf:Agent; acl:default <./>; acl:mode acl:Read.';
  const files = {
    'open/.acl': `${forGroups('.acl#g')} ${open} ${members}`,
    ...Object.fromEntries(
      ['open/g.ttl', 'open/g.n3', 'open/g.trig', 'g$.ttl', 'g.n3'].map((name) => [name, members]),
    ),
    'a/.acl': forGroups('../open/g.ttl#g', '../open/g.n3#g', '../open/g.trig#g'),
    'b/.acl': forGroups('../g#g', '../g#empty', '../g.n3#g', '../none#g', '../../pam/g.ttl#g'),
  };
  const { run } = oldServer([
    { pods: [{ name: 'oli', files }] },
    { pods: [{ name: 'pam', files: { 'g.ttl': members } }] },
  ]);
  for (const flags of [[], ['--yes']]) {
    const { code, out } = await run(...flags);
    const named = (pattern) =>
      [...out.matchAll(pattern)].map(([, url]) => url.replace(host.baseUrl, '')).sort();
    expect(named(/^Warning: The members of (\S+) gain/gm), out).toEqual([
      'oli/g#g',
      'oli/open/.acl#g',
      'pam/g.ttl#g',
    ]);
    expect(named(/^Not moved: oli: a.*group (\S+), .*as Turtle/gm)).toEqual([
      'oli/open/g.n3#g',
      'oli/open/g.trig#g',
    ]);
    expect([code, out]).toEqual([1, expect.stringMatching(/gain access: 3, as named above.\n$/)]);
  }
});

test('a file that is only named like litter moves, with its ACL', async () => {
  const files = {
    '._a.txt': 'Real',
    '._a.txt.acl': aclFor('._a.txt', { agent: webIdOf('quin'), modes: 'Control' }),
    '._b': '',
  };
  const { run } = oldServer([{ pods: [{ name: 'quin', files }] }]);
  expect(await run('--yes')).toMatchObject({ code: 0, out: expect.not.stringContaining('macOS') });
  const quin = await scriptOf(await signIn('quin'));
  expect([(await quin.get('._a.txt')).status, (await quin.get('._b')).status]).toEqual([403, 200]);
});

test('the comparison finds bytes, triples and resources that are not as they were', async () => {
  const { dir, run } = oldServer([
    { pods: [{ name: 'ivy', files: { 'a.bin': 'a', 'b.ttl': '<a> <b> <c>.', 'c.ttl': '<a> <b> <c>.' } }] },
  ]);
  await run('--yes');
  writeFiles(join(dir, 'ivy'), {
    'a.bin': 'b',
    'b.ttl': '<a> <b> <d>.',
    'c.ttl': '# Only respelled\n<a> <b> <./c>.',
    'new/d': '',
  });
  rmSync(join(dir, 'ivy/.meta'));
  const here = { url: `${host.baseUrl}ivy/`, webId: webIdOf('ivy') };
  const found = [];
  for await (const { file } of differences(
    operatorEndpoint(host.operator, 'ivy', 'export'),
    listPod(join(dir, 'ivy')).files,
    { from: here, to: here },
  ))
    found.push(file.entry.name);
  expect(found).toEqual(['a.bin', 'b.ttl', 'new/', 'new/d']);
});

test('a folder of no such server is refused by name', async () => {
  expect(await runAsOperator(host, 'import-server', newFolder())).toMatchObject({
    code: 1,
    err: expect.stringContaining('has neither'),
  });
});
