import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { logIn } from '../../../cli/client/session.ts';
import { importPod } from '../../../cli/commands/import.ts';
import { openTar } from '../../../cli/transfer/archive.ts';
import { Bookmark } from '../../../cli/transfer/bookmark.ts';
import { feed } from '../../../cli/transfer/feed.ts';
import { KiB, MiB } from '../../../shared/base/limits.ts';
import { acl, solid } from '../../../shared/base/rdf/vocabulary.ts';
import { Store } from '../../../shared/base/storage/store.ts';
import { SECOND } from '../../../shared/base/system.ts';
import { aclFor, agentOf, CONTAINS, share, TEXT } from '../../support/agent.ts';
import { inProcessOnly, useHost } from '../../support/host.ts';
import {
  asOperator,
  asOwner,
  exportTo,
  importInto,
  importThrough,
  readTar,
  runAs,
  useScratch,
  writeTar,
} from '../../support/transfer.ts';

const host = useHost();
const scratch = useScratch();

const OLD = 'https://alice.old.example/';
const OLD_ME = `${OLD}profile/card#me`;
const OWNER = { agent: OLD_ME, modes: 'Read Write Control' };
const PUBLIC = { agentClass: 'foaf:Agent', modes: 'Read' };

/** The least that another server's pod has. */
const POD = {
  '.acl': aclFor('./', OWNER),
  'profile/card$.ttl': `<#me> <${solid.oidcIssuer}> <https://old.example>; <urn:name> "Alice".`,
};
const OPEN_POD = { ...POD, '.acl': aclFor('./', OWNER, PUBLIC) };

const tarOf = (files) => writeTar(scratch(), files);
const publicStatus = async (owner, path) => (await host.anonymous.get(owner.url + path)).status;

async function imported(files, { options, pod } = {}) {
  const owner = await host.pod('pod', pod);
  return { owner, ...(await importInto(owner, await tarOf(files), options)) };
}

function folderOf(files) {
  const folder = scratch('folder');
  for (const [name, bytes] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(name.endsWith('/') ? path : dirname(path), { recursive: true });
    if (!name.endsWith('/')) writeFileSync(path, bytes);
  }
  return folder;
}

describe('moving an export to another pod', () => {
  test("rewrites the pod's IRIs and WebID in RDF, and nothing else", async () => {
    const [old, moved, bob] = [await host.pod(), await host.pod(), await host.pod()];
    const relative = '# Kept as it is\n<#a>   <urn:p> <../b>, [ <urn:p> 1.50 ].';
    const neighbour = `${old.url.slice(0, -1)}x/`;
    await old.put('d/relative', relative);
    await old.put(
      'd/absolute',
      `<${old.url}d/x> <urn:iri> <${old.webId}>, <${neighbour}>; <urn:text> "${old.url}".`,
    );
    await old.put('d/json', JSON.stringify({ '@id': `${old.url}d/x`, 'urn:p': 1 }), {
      'content-type': 'application/ld+json',
    });
    await old.put('d/opaque', `<${old.url}>`, TEXT);
    await share(old, 'd/', { agent: bob.webId, modes: 'Read' });

    expect((await importInto(moved, await exportTo(scratch(), old))).failures).toEqual({});
    const absolute = await moved.get('d/absolute');
    expect(absolute.quads()[0].subject.value).toBe(`${moved.url}d/x`);
    expect(absolute.objects('urn:iri')).toEqual([moved.webId, neighbour].sort());
    expect(absolute.objects('urn:text')).toEqual([old.url]);
    expect((await moved.get('d/json')).json['@id']).toBe(`${moved.url}d/x`);
    expect((await moved.get('d/relative')).text).toBe(relative);
    expect((await moved.get('d/opaque')).text).toBe(`<${old.url}>`);
    expect((await bob.get(`${moved.url}d/opaque`)).status).toBe(200);
    expect((await old.get(`${moved.url}d/opaque`)).status).toBe(403);
  });

  test('keeps the rest of a text where it can, and never at the cost of a literal', async () => {
    const turtle = (url) => `# A comment\n@prefix p: <${url}>.\np:a   <urn:p> <${url}b>.`;
    const json = (url) => JSON.stringify({ '@id': `${url}a`, 'urn:p': 1, notRdf: true });
    const { owner, notes } = await imported({
      ...POD,
      'a.ttl': turtle(OLD),
      'a.jsonld': json(OLD),
      'literal.ttl': `<${OLD}a> <urn:p> "<${OLD}>".`,
      'literal.jsonld': JSON.stringify({ '@id': `${OLD}a`, 'urn:p': OLD }),
      'prefixed.jsonld': JSON.stringify({
        '@context': { s: 'https://' },
        '@id': `${OLD.replace('https://', 's:')}a`,
        'urn:p': { '@id': 's:bob.example/' },
      }),
    });
    expect((await owner.get('a.ttl')).text).toBe(turtle(owner.url));
    expect((await owner.get('a.jsonld')).text).toBe(json(owner.url));
    expect((await owner.get('literal.ttl')).objects('urn:p')).toEqual([`<${OLD}>`]);
    expect((await owner.get('literal.jsonld')).json).toEqual({ '@id': `${owner.url}a`, 'urn:p': OLD });
    expect((await owner.get('prefixed.jsonld')).json).toEqual([
      { '@id': `${owner.url}a`, 'urn:p': [{ '@id': 'https://bob.example/' }] },
    ]);
    expect(Object.keys(notes)).toEqual(['', 'prefixed.jsonld']);
  });

  test('without rebasing keeps every IRI, and still lets the owner in', async () => {
    const [old, moved] = [await host.pod(), await host.pod()];
    await old.put('link', `<#a> <urn:p> <${old.url}b>.`);
    const { notes } = await importInto(moved, await exportTo(scratch(), old), { rebase: false });
    expect((await moved.get('link')).objects('urn:p')).toEqual([`${old.url}b`]);
    expect(notes['pod/.acl']).toContain('did not name the owner');
  });

  test('by the operator gives a pod with an outside WebID to that identity', async () => {
    const [old, carol] = [await host.pod(), await host.pod()];
    await old.put('diary', 'mine', TEXT);
    const { name, url } = await host.operator.call('POST', 'pods', {
      name: `${carol.name}-2`,
      webId: carol.webId,
    });
    const { failed } = await importThrough(asOperator(host, name, 'import'), await exportTo(scratch(), old));
    expect(failed).toBe(0);
    expect((await carol.get(`${url}diary`)).text).toBe('mine');
    expect((await old.get(`${url}diary`)).status).toBe(403);
    await expect
      .poll(
        async () =>
          (await carol.get(`${url}.pod/changes`)).json.changes.find((change) => change.url === `${url}diary`)
            ?.app,
      )
      .toBe('operator');
  });

  test('works after it was unpacked and edited', async () => {
    const [old, moved] = [await host.pod(), await host.pod()];
    const long = 'é'.repeat(200);
    await old.put(`${long}/page`, 'text', { 'content-type': 'text/x-odd;a=b' });
    await old.put('public/secret', 'hidden', TEXT);
    await share(old, 'public/secret');
    const { 'pod/public/secret.acl': _lost, ...files } = await readTar(await exportTo(scratch(), old));

    const { output } = await runAs(
      moved,
      scratch,
      importPod,
      folderOf({ ...files, 'pod/added.png': 'png', 'pod/png': '', 'about/inbox/$.json': '{' }),
    );
    expect((await moved.get(`${long}/page`)).headers['content-type']).toBe('text/x-odd;a=b');
    expect((await moved.get('added.png')).headers['content-type']).toBe('image/png');
    expect(output).toMatch(/Failed: .*secret.*lacks its ACL/);
    expect(output).toContain('Failed: about/inbox/$.json: It is broken');
    expect((await moved.get('png')).headers['content-type']).toBe('application/octet-stream');
    expect(await publicStatus(moved, 'public/secret')).toBe(401);
  });
});

describe("another server's folder", () => {
  test("gives names and media types as Community Solid Server's files mean them", async () => {
    const meta = 'urn:npm:solid:community-server:meta:';
    const { owner, failures } = await imported({
      'data/alice/.acl': POD['.acl'],
      'data/alice/.meta': `<${OLD}> a <http://www.w3.org/ns/pim/space#Storage>; <urn:title> "Home".`,
      'data/alice/README$.markdown': '# Hello',
      'data/alice/12%3A30 at 100%25.txt': 'time',
      'data/alice/odd$.unknown': 'odd',
      'data/alice/odd.meta': `<${OLD}odd> <http://www.w3.org/ns/ma-ont#format> "text/x-odd"; <${meta}contentTypeParameter> _:p.
        _:p <http://www.w3.org/2000/01/rdf-schema#label> "charset"; <${meta}value> "utf-8".`,
      'data/alice/.internal/keys$.json': '{}',
      'data/alice/empty/': { type: 'directory' },
    });
    expect(failures).toEqual({});
    expect((await owner.get('')).objects('urn:title')).toEqual(['Home']);
    expect((await owner.get('README')).headers['content-type']).toBe('text/markdown');
    expect((await owner.get(encodeURIComponent('12:30 at 100%25.txt'))).text).toBe('time');
    expect((await owner.get('odd')).headers['content-type']).toBe('text/x-odd; charset=utf-8');
    expect((await owner.get('odd.meta')).status).toBe(404);
    expect((await owner.get('empty/')).status).toBe(200);
    expect((await owner.get('.internal/')).status).toBe(404);
  });

  test("keeps the sharing of Node Solid Server's ACLs, even if the old URL is not known", async () => {
    const rule = (who, target, modes) =>
      `[] a <${acl.Authorization}>; ${who}; <${acl.accessTo}> <${target}>; <${acl.iri}defaultForNew> <${target}>; <${acl.mode}> ${modes}.`;
    const me = `<${acl.agent}> </profile/card#me>, <mailto:alice@example.org>`;
    const all = `<${acl.Read}>, <${acl.Write}>, <${acl.Control}>`;
    const everyone = `<${acl.iri}agentClass> <http://xmlns.com/foaf/0.1/Agent>`;
    const { owner, failures, notes } = await imported({
      '.acl': rule(me, '/', all),
      '.meta': '</profile/card#me> <urn:account> </>.',
      '.meta.acl': rule(everyone, '/.meta', `<${acl.Read}>`),
      'blog/.acl': rule(me, '/blog/', all) + rule(everyone, './', `<${acl.Read}>`),
      'blog/post.html': '<h1>Hello</h1>',
      'diary.txt': 'private',
    });
    expect(failures).toEqual({});
    expect(Object.keys(notes)).toEqual(['', '.meta.acl']);
    expect(await publicStatus(owner, 'blog/post.html')).toBe(200);
    expect(await publicStatus(owner, 'diary.txt')).toBe(401);
    expect((await owner.put('blog/post.html', 'edited', TEXT)).status).toBe(204);
    expect((await owner.get('')).objects('urn:account')).toEqual([owner.url]);
  });

  test.each([true, false])(
    'lets only this provider speak for the owner, with rebasing %s',
    async (rebase) => {
      const { owner } = await imported(POD, { options: { rebase } });
      const profile = await agentOf(await logIn(owner), owner.url).get('profile/card');
      expect(profile.objects('urn:name')).toEqual(['Alice']);
      expect(profile.objects(solid.oidcIssuer)).toEqual([host.baseUrl]);
    },
  );

  test('never replaces the profile with something that is no profile', async () => {
    const { owner, failures } = await imported(
      { '.acl': POD['.acl'], 'profile/card$.html': '<p>' },
      { options: { from: OLD } },
    );
    expect(Object.keys(failures)).toEqual(['profile/card$.html']);
    expect((await owner.get('profile/card')).objects(solid.oidcIssuer)).toEqual([host.baseUrl]);
  });

  test('without a root ACL only adds to the pod', async () => {
    const { owner } = await imported({ 'public/a.txt': 'a' });
    expect(await publicStatus(owner, 'public/a.txt')).toBe(200);
  });
});

describe("a desktop's litter", () => {
  const JUNK = '\0\x05\x16\x07';
  const noted = ({ reports }) =>
    reports.filter(({ message }) => message.includes('macOS')).map(({ file }) => file);
  const membersOf = async (owner, path) =>
    (await owner.get(path)).objects(CONTAINS).map((url) => url.slice(owner.url.length));

  test("is left out of a tar file with one note, and does not hide the pod's folder", async () => {
    const inside = {
      ...POD,
      'd/a.ttl': '',
      'd/._a.ttl': JUNK,
      'd/._.acl': JUNK,
      'd/Icon\r': '',
      'd/Thumbs.db': JUNK,
      'd/._real/b': '',
    };
    const result = await imported({
      '.DS_Store': JUNK,
      ...Object.fromEntries(Object.entries(inside).map(([name, bytes]) => [`alice/${name}`, bytes])),
      __MACOSX: { type: 'directory' },
      '__MACOSX/alice/._d': JUNK,
    });
    expect([result.failures, noted(result)]).toEqual([{}, ['.DS_Store and 6 more']]);
    expect((await membersOf(result.owner, 'd/')).sort()).toEqual(['d/._real/', 'd/a.ttl']);
  });

  test('is told from a file of such a name by its first bytes, also where a window of the archive ends', async () => {
    // After a large file the next window has 32 KiB, and this puts the header of `._junk` at its end.
    const files = {
      'd/large': 'x'.repeat(2 ** 21),
      'd/pad': 'x'.repeat(31 * 1024),
      'd/._junk': JUNK,
      'd/._real': 'Real',
    };
    const result = await imported(files);
    expect([result.failures, noted(result)]).toEqual([{}, ['d/._junk']]);
    expect((await result.owner.get('d/._real')).text).toBe('Real');
  });

  test('is left out of an unpacked export, in which a resource of such a name stays', async () => {
    const [from, to] = [await host.pod(), await host.pod()];
    for (const name of ['d/a.txt', 'd/._mine']) await from.put(name, 'Mine', TEXT);
    const litter = [
      '._pod',
      'about/.DS_Store',
      'about/d/._a.txt$.json',
      'pod/d/._a.txt',
      'pod/d/._.acl',
      'pod/d/.DS_Store',
    ];
    const folder = folderOf({
      ...(await readTar(await exportTo(scratch(), from))),
      ...Object.fromEntries(litter.map((name) => [name, JUNK])),
    });
    const { output, error } = await runAs(to, scratch, importPod, folder);
    expect([error, output.match(/macOS/g)?.length]).toEqual([undefined, 1]);
    expect((await membersOf(to, 'd/')).sort()).toEqual(['d/._mine', 'd/a.txt']);
  });
});

describe('access', () => {
  test('a rule that is named in another document is renamed, and keeps its condition', async () => {
    const rules = `${aclFor('./', OWNER)}
      <#rule-1> a acl:Authorization; acl:agentClass foaf:Agent; acl:accessTo <./>; acl:mode acl:Append.
      <a#all> a acl:Authorization; acl:agentClass foaf:Agent; acl:accessTo <./>; acl:mode acl:Read.
      <a#app> a acl:Authorization; acl:agentClass foaf:Agent; acl:default <./>; acl:mode acl:Read;
        acl:condition <a#app>; acl:client <https://app.example/id>.`;
    const { owner, failures, notes } = await imported({ ...POD, 'd/.acl': rules, 'd/a': '' });
    expect([failures, notes['d/.acl']]).toEqual([{}, expect.stringContaining('renamed')]);
    expect([await publicStatus(owner, 'd/'), await publicStatus(owner, 'd/a')]).toEqual([200, 401]);
  });

  test('is never laxer than it ends up, after any commit', async () => {
    inProcessOnly("It watches the host's store");
    const owner = await host.pod();
    for (const path of ['x/kept', 'y', 'z/kept']) await owner.put(path, 'was here before', TEXT);
    const archive = await tarOf({
      'a/secret.txt': 'secret',
      'b/deep/secret.txt': 'secret',
      'public/secret.txt': 'secret',
      'public/.acl': aclFor('./', OWNER),
      'b/.acl': aclFor('./', OWNER),
      'x/.acl': 'not Turtle',
      y: 'open to all',
      'y.acl': aclFor('y', OWNER, PUBLIC),
      'z/.acl': aclFor('./', OWNER),
      'a/secret.txt.acl': aclFor('secret.txt', OWNER),
      ...OPEN_POD,
    });
    const secrets = ['a/secret.txt', 'b/deep/secret.txt', 'public/secret.txt', 'x/kept', 'y', 'z/kept'];
    const seen = [];
    const { attempt } = Store.prototype;
    const spy = vi.spyOn(Store.prototype, 'attempt').mockImplementation(async function (writes) {
      const outcome = await attempt.call(this, writes);
      if (writes.some(({ key }) => key.pk.startsWith(`tree#${owner.name}`))) {
        const replies = await Promise.all(secrets.map((path) => host.anonymous.get(owner.url + path)));
        seen.push(replies.filter(({ status }) => status === 200).map(({ text }) => text));
      }
      return outcome;
    });
    onTestFinished(() => spy.mockRestore());

    await importInto(owner, archive);
    expect(seen.length).toBeGreaterThan(8);
    expect(new Set(seen.flat())).toEqual(new Set(['open to all']));
    expect(await publicStatus(owner, 'a/')).toBe(200);
  });

  test("is the archive's where a new pod's is laxer", async () => {
    const { owner } = await imported({ ...POD, 'public/private-after-all.txt': 'secret' });
    expect(await publicStatus(owner, 'public/private-after-all.txt')).toBe(401);
  });

  test.each([
    ['does not parse', '<#rule> a'],
    ['is refused', `<https://elsewhere.example/#rule> a <${acl.Authorization}>.`],
    ['is a link', { type: 'symlink', linkname: '../.acl' }],
  ])("is the owner's alone where an ACL %s", async (_, broken) => {
    const { owner, failures } = await imported({
      ...OPEN_POD,
      'd/.acl': broken,
      'd/a.txt': 'a',
      'b.txt': 'b',
      'b.txt.acl': broken,
    });
    expect(Object.keys(failures).sort()).toEqual(['b.txt.acl', 'd/.acl']);
    for (const path of ['d/a.txt', 'b.txt']) {
      expect([await publicStatus(owner, path), (await owner.get(path)).status]).toEqual([401, 200]);
    }
  });
});

describe('what cannot be imported', () => {
  test('is named with its cause, and the rest arrives', async () => {
    const { owner, failures, failed } = await imported({
      ...POD,
      '../escape.txt': 'x',
      '/etc/absolute': 'x',
      soft: { type: 'symlink', linkname: 'fine.txt' },
      hard: { type: 'link', linkname: 'fine.txt' },
      pipe: { type: 'fifo' },
      'broken.ttl': '<a> <b>',
      'orphan.acl': aclFor('orphan', OWNER),
      'what%3F.txt': 'x',
      'bell\x07.txt': 'x',
      '.pod/x.txt': 'x',
      twice: 'one',
      'twice$.txt': 'two',
      'inbox$.txt': 'x',
      'fine.txt': 'fine',
      'fine.txt.meta': 'not Turtle',
    });
    const saying = (text) => expect.stringContaining(text);
    expect(failures).toEqual({
      '../escape.txt': saying('not safe'),
      '/etc/absolute': saying('not safe'),
      soft: saying('link'),
      hard: saying('link'),
      pipe: saying('not a plain file'),
      'broken.ttl': saying('line 1'),
      'orphan.acl': saying('not in the archive'),
      'what%3F.txt': saying('"?"'),
      'bell\x07.txt': saying('control character'),
      '.pod/': saying('reserved'),
      '.pod/x.txt': saying('folder was not imported'),
      'twice$.txt': saying('and twice have the same URL'),
      'inbox$.txt': saying('in the way'),
      'fine.txt.meta': saying('came without it'),
    });
    expect(failed).toBe(14);
    expect((await owner.get('fine.txt')).text).toBe('fine');
  });

  test('makes the command fail', async () => {
    const folder = folderOf({ ...POD, 'a.txt': 'a' });
    symlinkSync('a.txt', join(folder, 'link\x1b.txt'));
    symlinkSync('profile', join(folder, 'linked'));
    const { output, error } = await runAs(await host.pod(), scratch, importPod, folder);
    expect(output).toContain('Failed: link%1B.txt: ');
    expect(output).toContain('Failed: linked: It is a link');
    expect(error).toBe('2 could not be imported, as named above.');
  });

  const whole = () => tarOf({ 'first.txt': 'first', 'last.bin': Buffer.alloc(2000, 1) }).then(readFileSync);
  test.each([
    ['is cut short at "last.bin"', async () => (await whole()).subarray(0, 2048)],
    ['is cut short at "first.txt"', async () => (await whole()).subarray(0, 1024)],
    ['damaged header at byte 1024, after "first.txt"', async () => (await whole()).fill(7, 1030, 1040)],
    ['Cannot decompress', async () => gzipSync(await whole()).subarray(0, -9)],
    ['is not a tar file', async () => 'Some text. '.repeat(99)],
    ['is a zip file', async () => 'PK\x03\x04'],
    ['is a .xz file', async () => Buffer.from('fd377a585a000004', 'hex')],
    ['is a bzip2 file', async () => 'BZh91AY&SY'],
    ['holds no files', async () => ''],
    ['Access Control Policies', async () => readFileSync(await tarOf({ 'first.txt': '', '.acr': '' }))],
    ['is in format 2', async () => readFileSync(await tarOf({ 'stratopod-export.json': '{"format":2}' }))],
  ])('refuses the whole archive: %s', async (cause, bytes) => {
    const [owner, path] = [await host.pod(), scratch()];
    writeFileSync(path, await bytes());
    await expect(importInto(owner, path)).rejects.toThrow(cause);
    expect((await owner.get('first.txt')).status).toBe(404);
  });

  test('includes an archive that is larger than the quota', async () => {
    const owner = await host.pod('pod', { quota: 100 * KiB });
    const archive = await tarOf({ 'a.bin': Buffer.alloc(60 * KiB), 'b.bin': Buffer.alloc(60 * KiB) });
    await expect(importInto(owner, archive)).rejects.toThrow('passes the quota of 100 KiB at "b.bin"');
    expect((await owner.get('a.bin')).status).toBe(404);
  });

  test('includes what does not fit beside what the pod has, though not what replaces it', async () => {
    const owner = await host.pod('pod', { quota: 100 * KiB });
    await owner.put('old.txt', 'x'.repeat(60 * KiB), TEXT);
    await expect
      .poll(async () => (await host.admin.get(`pods/${owner.name}`)).json.usage.bytes)
      .toBeGreaterThan(60 * KiB);
    const more = await importInto(
      owner,
      await tarOf({ 'a.bin': Buffer.alloc(25 * KiB), 'b.bin': Buffer.alloc(25 * KiB) }),
    );
    expect(Object.values(more.failures)).toEqual([expect.stringContaining('no room')]);
    expect((await importInto(owner, await tarOf({ 'old.txt': 'y'.repeat(60 * KiB) }))).failures).toEqual({});
  });
});

test('files larger than a request arrive whole, from a tar.gz', async () => {
  const film = randomBytes(5 * MiB);
  const rdf = `<${OLD}big> <urn:p> "${'x'.repeat(1.2 * MiB)}".`;
  const path = scratch('pod.tar.gz');
  writeFileSync(
    path,
    gzipSync(readFileSync(await tarOf({ 'film.mp4': film, 'big.ttl': rdf, ...POD })), { level: 1 }),
  );
  const owner = await host.pod();
  expect((await runAs(owner, scratch, importPod, path)).error).toBeUndefined();
  expect((await owner.get('film.mp4')).bytes.equals(film)).toBe(true);
  expect((await owner.get('big.ttl')).quads()[0].subject.value).toBe(`${owner.url}big`);
});

test('an import carries on from any step, also from one that has already been done', async () => {
  const files = Object.fromEntries(
    Array.from({ length: 6 }, (_, index) => [`d/${index}.bin`, randomBytes(900 * KiB)]),
  );
  const [owner, path] = [await host.pod(), await tarOf({ ...files, ...POD })];
  const archive = await openTar(path);
  onTestFinished(() => archive.close());
  const phases = [];
  let step = { cursor: {} };
  while (step.cursor) {
    // Each time, a new client does one step twice, and is then interrupted.
    const { cursor } = step;
    for (const _ of ['lost', 'repeated']) {
      const steps = feed(asOwner(owner, 'import'), archive, cursor);
      await steps.next();
      step = (await steps.next()).value;
    }
    phases.push(step.phase);
  }
  expect(phases.filter((phase) => phase === 'writing')).toHaveLength(2);
  expect(step).toMatchObject({ imported: 10, failed: 0 });
  expect((await owner.get('d/')).objects(CONTAINS)).toHaveLength(6);
  expect((await owner.get('d/5.bin')).bytes.equals(files['d/5.bin'])).toBe(true);
});

test('the command carries on after an interruption, and still fails for what the earlier run reported', async () => {
  const files = Object.fromEntries(
    Array.from({ length: 5 }, (_, index) => [`d/${index}.bin`, Buffer.alloc(900 * KiB)]),
  );
  const [owner, path] = [await host.pod(), await tarOf({ 'broken.ttl': '<', ...files })];
  const { write } = Bookmark.prototype;
  const spy = vi.spyOn(Bookmark.prototype, 'write').mockImplementation(async function (cursor) {
    await write.call(this, cursor);
    if ((await owner.head('d/')).status === 200) throw new Error('interrupted');
  });
  const first = await runAs(owner, scratch, importPod, path).finally(() => spy.mockRestore());
  expect(first).toEqual({ output: expect.stringContaining('Failed: broken.ttl'), error: 'interrupted' });
  expect((await owner.get('d/')).objects(CONTAINS)).toHaveLength(4);

  const { output, error } = await runAs(owner, scratch, importPod, path);
  expect(output).toMatch(/^Resuming.*Imported 7 resources/s);
  expect(error).toBe('1 could not be imported, as named here and by the earlier run.');
  expect((await owner.get('d/')).objects(CONTAINS)).toHaveLength(5);
});

test('a step that runs out of time leaves the rest to the next', async () => {
  inProcessOnly("It watches the host's store");
  const owner = await host.pod();
  const files = Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`d/${index}.txt`, `${index}`]));
  const archive = await openTar(await tarOf({ ...files, ...POD, 'public/.acl': aclFor('./', OWNER) }));
  const { each } = Store.prototype;
  // Every step reads the inventory before it writes.
  const spy = vi.spyOn(Store.prototype, 'each').mockImplementation(function (query) {
    if (query.within.pk.startsWith('import#')) host.clock.skip(11 * SECOND);
    return each.call(this, query);
  });
  onTestFinished(() => Promise.all([spy.mockRestore(), host.clock.reset(), archive.close()]));

  const counts = [];
  for await (const step of feed(asOperator(host, owner.name, 'import'), archive, {}))
    counts.push(step.imported);
  host.clock.reset();
  expect([...new Set(counts)]).toEqual([0, 1, 2, 10, 18, 22, 23, 24, 25]);
  expect((await owner.get('d/')).objects(CONTAINS)).toHaveLength(20);
  expect(await publicStatus(owner, 'public/')).toBe(401);
});

test('a step refuses a body that is not what it asked for', async () => {
  const owner = await host.pod();
  const { cursor } = (await owner.json('POST', '.pod/import', { size: 2048 })).json;
  expect((await owner.post(`.pod/import?cursor=${cursor}`, 'short')).outcome).toBe('400 wrong-size');
  expect((await owner.json('POST', '.pod/import', { size: 1, from: 'nowhere' })).outcome).toBe(
    '400 invalid-field',
  );
});

test('importing again changes nothing, and a restore undoes an import', async () => {
  const owner = await host.pod();
  await owner.put('a.txt', 'before', TEXT);
  const at = new Date(host.clock.now() + 5).toISOString();
  const archive = await tarOf({ ...OPEN_POD, 'a.txt': 'after', 'd/b.ttl': `<${OLD}> <urn:p> [].` });
  await expect.poll(() => host.clock.now()).toBeGreaterThan(Date.parse(at));
  const tags = () =>
    Promise.all(
      ['', '.acl', 'a.txt', 'd/b.ttl', 'profile/card'].map(
        async (path) => (await owner.head(path)).headers.etag,
      ),
    );
  await importInto(owner, archive);
  const first = await tags();
  await importInto(owner, archive);
  expect(await tags()).toEqual(first);

  await owner.json('POST', '?restore', { at });
  expect((await owner.get('a.txt')).text).toBe('before');
  expect((await owner.get('d/')).status).toBe(404);
  expect(await publicStatus(owner, 'a.txt')).toBe(401);
});
