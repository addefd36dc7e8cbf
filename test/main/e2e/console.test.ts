import { randomBytes } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { send } from '../../../cli/client/http.ts';
import { logIn } from '../../../cli/client/session.ts';
import { mapConcurrently } from '../../../shared/base/collections.ts';
import { MiB } from '../../../shared/base/limits.ts';
import { aclFor, agentOf, replyOf, share, TEXT } from '../../support/agent.ts';
import { useHost } from '../../support/host.ts';
import { browserOf, credentialsOf, newApp, newPerson, onlyFolder, scriptOf } from '../../support/person.ts';

const host = useHost();
let alice, owner;
beforeAll(async () => {
  alice = await newPerson(host);
  owner = await scriptOf(alice, 'Backup');
});

const about = (page, path) => `${page}?${new URLSearchParams({ path })}`;
const hrefOf = ({ text }, label) =>
  new RegExp(`href="([^"]*)"[^>]*>${label}<`).exec(text)?.[1].replaceAll('&#38;', '&');

const PAGES = [
  'files',
  'sharing',
  'history',
  'changes',
  'apps',
  'credentials',
  'account',
  'moving',
  'delete-account',
];

describe('every page', () => {
  test('needs a login, and leads back afterwards', async () => {
    for (const page of [...PAGES, 'download?path=%2Fprofile%2Fcard', 'export']) {
      const { heading, url } = await browserOf(host).open(page);
      expect([heading, new URL(url).searchParams.get('next')]).toEqual(['Sign in', page]);
    }
  });

  test('has a policy that admits only its own assets, and is neither framed nor cached', async () => {
    for (const page of [...PAGES, 'home', 'sign-in', 'sign-up', 'recover', 'no-such-page']) {
      const { status, headers, text } = await alice.open(page);
      expect(status, page).toBe(page === 'no-such-page' ? 404 : 200);
      const policy = headers['content-security-policy'].split('; ');
      expect(policy).toEqual(
        expect.arrayContaining([
          "default-src 'none'",
          `script-src ${host.baseUrl}.account/assets/`,
          "frame-ancestors 'none'",
        ]),
      );
      expect(headers['cache-control']).toBe('no-store');
      expect((await alice.open(/src="(.*?)"/.exec(text)[1])).headers['cache-control']).toContain('immutable');
    }
  });

  test("refuses a form from another origin, from a pod's page or without its token", async () => {
    const make = (fields, headers) => alice.submit('files', 'folder', { name: 'forged', ...fields }, headers);
    const refusals = [
      await make({}, { origin: 'https://elsewhere.example' }),
      await make({}, { origin: 'null' }),
      await make({}, {}),
      await make({ token: 'wrong' }),
      await alice.submit('sign-out', 'sign-out', { token: '' }),
      await alice.post('import', '{"size":1024}', { 'form-token': 'wrong' }),
      await browserOf(host).submit('sign-in', 'sign-in', {}, { origin: 'https://elsewhere.example' }),
    ];
    for (const { status, text } of refusals)
      expect([status, text]).toEqual([403, expect.stringContaining('foreign-form')]);
    expect((await owner.get('forged/')).status).toBe(404);
  });

  test('shows names and contents as text', async () => {
    const name = `<img src=x onerror='a"b'>`;
    const path = `/names/${name}`;
    await owner.put(`names/${encodeURIComponent(name)}`, name, { 'content-type': 'text/html; a="<img>"' });
    await credentialsOf(alice, name);
    await (await newApp(host, { client_name: name })).consent(alice, onlyFolder(`names/${name}s`));
    await expect.poll(async () => (await alice.open('changes')).text).toContain('onerror');
    const pages = ['files', 'sharing', 'history', 'delete'].map((page) => about(page, path));
    for (const page of [...pages, about('files', '/names/'), 'changes', 'apps', 'credentials']) {
      const { text } = await alice.open(page);
      expect(text, page).toContain('&#60;img');
      expect(text, page).not.toContain('<img');
    }
  });

  test('answers bad parameters with a 4xx', async () => {
    const long = 'x'.repeat(2000);
    const pages = [
      ...['files', 'download', 'sharing', 'history', 'delete'].flatMap((page) =>
        ['relative', '/a//b', '/.acl', '/\0', `/${long}`].map((path) => about(page, path)),
      ),
      ...['at=soon', 'at=1e30', 'local=never', '', `at=1&cursor=/${long}`].map((query) => `restore?${query}`),
      ...[`files?after=${long}`, 'changes?after=!', `app?origin=${long}`, 'download?version=x', 'consent/x'],
      ...['assets/constructor', 'constructor', 'export?cursor=x'],
    ];
    for (const page of pages) expect(Math.floor((await alice.open(page)).status / 100), page).toBe(4);
    expect((await alice.submit('files', 'constructor')).status).toBe(400);
  });
});

describe('files', () => {
  const script = (action, fields) =>
    alice.submit('files?path=/', action, fields, {
      origin: new URL(host.baseUrl).origin,
      accept: 'application/json',
    });
  async function upload(name, bytes, more) {
    const fields = { name, size: bytes.length, ...more };
    const reserved = await script('reserve', fields);
    if (reserved.status !== 200) return reserved;
    const { uploadUrl, ticket } = reserved.json;
    const headers = { 'content-length': String(bytes.length), 'content-type': 'application/octet-stream' };
    if (uploadUrl) await replyOf(await send(uploadUrl, { method: 'PUT', headers, body: bytes }));
    return script('commit', { ...fields, ticket });
  }

  test('a file past what the gateway carries goes up and comes down', async () => {
    const bytes = randomBytes(5 * MiB);
    expect((await upload('big.bin', bytes)).status).toBe(200);
    const first = await alice.open(about('download', '/big.bin'));
    const download = first.leftFor ? await replyOf(await send(first.leftFor.href)) : first;
    expect(download.bytes.equals(bytes)).toBe(true);
  });

  test('an upload gets a type from its name, may be empty, and replaces only when told to', async () => {
    expect((await upload('card.ttl', Buffer.from('<a> <b> <c>.'))).status).toBe(200);
    expect((await owner.get('card.ttl')).headers['content-type']).toBe('text/turtle');
    expect((await upload('card.ttl', Buffer.alloc(0))).status).toBe(412);
    expect((await upload('card.ttl', Buffer.from('no Turtle'), { replace: 'yes' })).json.code).toBe(
      'invalid-rdf',
    );
    expect((await upload('card.ttl', Buffer.alloc(0), { replace: 'yes' })).status).toBe(200);
    expect((await owner.get('card.ttl')).text).toBe('');
    for (const name of ['.acl', 'a/b', ''])
      expect((await upload(name, Buffer.from('x'))).json.code).toBe('invalid-name');
  });

  test('a download can never run', async () => {
    await owner.put("page's.html", '<script>alert(1)</script>', { 'content-type': 'text/html' });
    expect((await alice.open(about('download', "/page's.html"))).headers).toMatchObject({
      'content-type': 'application/octet-stream',
      'content-disposition': "attachment; filename*=UTF-8''page%27s.html",
      'content-security-policy': expect.stringContaining('sandbox'),
    });
  });

  test('a long folder is paged, and is deleted with all that is in it', { tags: ['large'] }, async () => {
    await alice.submit('files', 'folder', { name: 'long' });
    expect((await alice.submit('files', 'folder', { name: 'long' })).alert).toContain('already');
    const names = Array.from({ length: 101 }, (_, index) => `f${1000 + index}`);
    await mapConcurrently([...names, 'sub/deep/file'], 4, (name) => owner.put(`long/${name}`, ''));
    const first = await alice.open(about('files', '/long/'));
    const second = await alice.open(hrefOf(first, 'Next page'));
    expect((first.text + second.text).match(/(?<=>)f\d+(?=<)/g)).toEqual(names);

    let page = await alice.submit(about('delete', '/long/'), 'delete');
    while (page.heading === 'Deleting…') page = await alice.submit(page.url, 'delete');
    expect((await owner.get('long/')).status).toBe(404);
    expect((await alice.submit(about('delete', '/profile/'), 'delete')).status).toBe(409);
  });

  test('the ACL binds the console too', async () => {
    await owner.put('sealed', 'the sealed words', TEXT);
    await owner.put('sealed.acl', aclFor('sealed', { agent: alice.webId, modes: 'Control' }));
    const pages = [
      await alice.open(about('files', '/sealed')),
      await alice.open(about('download', '/sealed')),
    ];
    pages.push(await alice.submit(about('delete', '/sealed'), 'delete'));
    expect(pages.map(({ status, text }) => [status, text.includes('sealed words')])).toEqual(
      pages.map(() => [403, false]),
    );
  });
});

describe('history', () => {
  test('an earlier version can be downloaded, previewed, restored and erased', async () => {
    for (const text of ['first', 'second']) await owner.put('diary', text, TEXT);
    const history = await alice.open(about('history', '/diary'));
    expect(history.text).toContain('with the script “Backup”');
    const [, older] = [...history.text.matchAll(/version=(\d+)/g)].map(([, version]) => version);
    expect((await alice.open(`download?path=/diary&version=${older}`)).text).toBe('first');

    const preview = await alice.open(hrefOf(history, 'Restore…'));
    expect([preview.text.includes('Will be reverted'), (await owner.get('diary')).text]).toEqual([
      true,
      'second',
    ]);
    await alice.submit(preview.url, 'restore');
    expect((await owner.get('diary')).text).toBe('first');

    expect((await alice.submit(history.url, 'erase')).status).toBe(400);
    expect((await alice.submit(history.url, 'erase', { sure: 'yes' })).text).not.toContain('Restore…');
    expect((await alice.open(`download?path=/diary&version=${older}`)).status).toBe(404);
  });

  test('the changes name the app, and a deletion is undone with its sharing', async () => {
    const app = await newApp(host);
    const agent = await app.signIn(alice, onlyFolder('undo'));
    await agent.put('undo/note', 'kept', TEXT);
    await alice.submit(about('sharing', '/undo/note'), 'public', { level: 'view' });
    await agent.delete('undo/note');
    const latest = async () => /<li>.*?<\/li>/s.exec((await alice.open('changes')).text)[0];
    await expect.poll(latest).toMatch(new RegExp(`Deleted .*/undo/note.*by you, with ${app.origin}`, 's'));
    await alice.submit(hrefOf({ text: await latest() }, 'Undo…'), 'restore');
    expect((await host.anonymous.get(`${alice.url}undo/note`)).text).toBe('kept');
  });

  test("a folder goes back to a time in the owner's zone, after a preview that changes nothing", async () => {
    for (const name of ['changed', 'deleted']) await owner.put(`trip/${name}`, 'before', TEXT);
    await share(owner, 'trip/deleted', { agentClass: 'foaf:Agent', modes: 'Read' });
    const local = new Date(Date.now() + 1000 + 2 * 3_600_000).toISOString().slice(0, 19);
    await new Promise((resolve) => setTimeout(resolve, 1005 - (Date.now() % 1000)));
    await Promise.all([
      owner.put('trip/changed', 'after', TEXT),
      owner.delete('trip/deleted'),
      owner.put('trip/new', ''),
    ]);

    const preview = await alice.open(`restore?path=/trip/&local=${local}&zone=-120`);
    expect(preview.text.match(/Will be reverted|Will be restored|Will be deleted/g)).toEqual([
      'Will be reverted',
      'Will be restored',
      'Will be deleted',
    ]);
    expect((await owner.get('trip/changed')).text).toBe('after');
    await alice.submit(preview.url, 'restore');
    const now = [
      await owner.get('trip/changed'),
      await host.anonymous.get(`${alice.url}trip/deleted`),
      await owner.get('trip/new'),
    ];
    expect(now.map(({ status, text }) => (status === 200 ? text : status))).toEqual([
      'before',
      'before',
      404,
    ]);
  });

  test('a time before the pod was made keeps what it was made with', async () => {
    expect((await alice.open('restore?path=/profile/&at=1')).text).toContain('There is nothing to restore');
  });
});

test('deleting client credentials ends their tokens at once, and only theirs', async () => {
  const credentials = await credentialsOf(alice);
  const script = agentOf(await logIn(credentials), alice.url);
  expect((await script.get('')).status).toBe(200);
  expect((await alice.open('credentials')).text).not.toContain(credentials.clientSecret);
  await alice.submit('credentials', 'delete', { id: credentials.clientId });
  expect([(await script.get('')).outcome, (await owner.get('')).status]).toEqual(['401 token-revoked', 200]);
  await expect(logIn(credentials)).rejects.toThrow('401');
  expect((await alice.submit('credentials', 'delete', { id: (await host.pod()).clientId })).status).toBe(404);
});
