import { beforeAll, describe, expect, test } from 'vitest';
import { MiB } from '../../../shared/base/limits.ts';
import { DAY } from '../../../shared/base/system.ts';
import { ownedKey } from '../../../shared/model/items/outside-login.ts';
import { share, TEXT } from '../../support/agent.ts';
import { useElsewhere } from '../../support/elsewhere.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { browserOf, newApp, newPerson } from '../../support/person.ts';
import {
  at,
  hiddenFieldsOf,
  hrefsOf,
  NAVIGATION,
  uploadThrough,
  visitFrom,
  wordsOf,
} from '../../support/visitor.ts';

const host = useHost();
let alice, owner, bob;
beforeAll(async () => {
  [{ alice, owner }, bob] = await Promise.all([newOwner(host), newPerson(host)]);
});

async function folderFor(webId, modes, name = `for-${modes.replace(' ', '-')}`) {
  await owner.put(`${name}/note`, 'The words', TEXT);
  await share(owner, `${name}/`, { agent: webId, modes });
  return `${alice.url}${name}/`;
}

describe('the viewer', () => {
  test('shows what the ACL gives, for as long as it does', async () => {
    const url = await folderFor(bob.webId, 'Read');
    expect(wordsOf(await bob.open(at('view', url.slice(0, -1))))).toContain('note');
    const pages = ['view', 'content'].map((page) => at(page, `${url}note`));
    for (const page of pages) expect((await bob.open(page)).text).toContain('The words');
    expect((await browserOf(host).open(pages[0])).heading).toBe('Sign in');
    expect((await browserOf(host).open(pages[1])).status).toBe(401);
    for (const path of ['note.acl', '.acl', '../', '../never-written'])
      expect((await bob.open(at('view', new URL(path, url).href))).status, path).toBe(403);
    expect((await bob.open(at('edit', `${url}note`))).status).toBe(403);
    expect((await uploadThrough(bob, at('view', url), 'new', 'x')).status).toBe(403);

    await share(owner, url);
    for (const page of pages) expect((await bob.open(page)).status).toBe(403);
  });

  test('lets one who may write upload and replace, and one who may only add do that', async () => {
    const url = await folderFor(bob.webId, 'Read Write');
    expect((await uploadThrough(bob, at('view', url), 'a.txt', 'One', { inside: 'deep/er/' })).status).toBe(
      200,
    );
    expect((await owner.get(`${url}deep/er/a.txt`)).text).toBe('One');
    expect((await uploadThrough(bob, at('view', url), 'note', 'Two')).status).toBe(412);
    for (const inside of ['../', 'a.acl/'])
      expect((await uploadThrough(bob, at('view', url), 'x', 'x', { inside })).status).toBe(400);

    const box = await folderFor(bob.webId, 'Append');
    expect(wordsOf(await bob.open(at('view', box)))).toMatch(/not see what is in it.*Upload files/);
    for (const text of ['Mine', ''])
      expect((await uploadThrough(bob, at('view', box), 'note', text, { replace: 'yes' })).status).toBe(200);
    expect((await owner.get(`${box}note`)).text).toBe('The words');
    expect((await owner.get(box)).objects('http://www.w3.org/ns/ldp#contains')).toHaveLength(3);
  });

  test("does not make a guest the owner in person, who may change the profile's issuer", async () => {
    const { alice, owner } = await newOwner(host);
    await share(
      owner,
      'profile/card',
      { agent: bob.webId, modes: 'Read Write' },
      { agentClass: 'foaf:Agent', modes: 'Read' },
    );
    const page = at('edit', `${alice.url}profile/card`);
    const text = '<#me> <http://www.w3.org/ns/solid/terms#oidcIssuer> <https://his.example/>.';
    expect(
      (await bob.submit(page, 'save', { ...hiddenFieldsOf(await bob.open(page)), text })).alert,
    ).toContain('Only the owner');
  });

  test('gives a drop box to the public, if that may add', async () => {
    const stranger = browserOf(host);
    await owner.put('open-box/', '');
    await share(owner, 'open-box/', { agentClass: 'foaf:Agent', modes: 'Append' });
    const page = await stranger.open(`${alice.url}open-box/`, NAVIGATION);
    expect([page.status, page.heading]).toEqual([401, 'This is a drop box']);
    await uploadThrough(stranger, at('view', `${alice.url}open-box/`), 'a.txt', 'Grüße', { utf8: 'yes' });
    expect((await owner.get('open-box/a.txt')).headers['content-type']).toBe('text/plain; charset=utf-8');
    expect((await uploadThrough(stranger, at('view', `${alice.url}public/`), 'a.txt', 'x')).status).toBe(401);
  });

  test('serves only pictures, sound and film under their own type, and a film in pieces', async () => {
    const typeOf = async (type) => {
      await owner.put('public/thing', 'x', { 'content-type': type });
      const { headers } = await bob.open(at('content', `${alice.url}public/thing`));
      expect(headers['content-security-policy']).toBe("sandbox; default-src 'none'");
      return headers['content-type'];
    };
    for (const type of ['text/html', 'text/javascript', 'text/css', 'application/xhtml+xml'])
      expect(await typeOf(type)).toBe('application/octet-stream');
    expect(await typeOf('image/png')).toBe('image/png');
    await owner.put('public/film', Buffer.alloc(3 * MiB), { 'content-type': 'video/webm' });
    const { headers } = await bob.open(at('content', `${alice.url}public/film`), { range: 'bytes=10-' });
    expect(headers['content-range']).toBe(`bytes 10-${2 * MiB + 9}/${3 * MiB}`);
  });

  test.each(['', 'https://elsewhere.example/x', 'javascript:1', '.account/home', 'no-such-pod/', 'a/%ff'])(
    'refuses the URL %j',
    async (url) => {
      const full = /^$|:/.test(url) ? url : host.baseUrl + url;
      for (const page of ['view', 'content', 'edit'])
        expect(Math.floor((await bob.open(at(page, full))).status / 100)).toBe(4);
    },
  );
});

describe('previews', () => {
  async function preview(type, body) {
    await uploadThrough(alice, 'files?path=/public/', 'shown', body, { type, replace: 'yes' });
    return bob.open(at('view', `${alice.url}public/shown`));
  }
  const foreign = (page) =>
    hrefsOf(page).filter((href) => !href.startsWith(host.baseUrl) && href !== '#main');

  test('Markdown keeps its HTML as text, links only to the web and to mail, and loads only from here', async () => {
    const links =
      '[a](javascript:alert(1)) [b](data:text/html,x) [c](https://c.example/) <mailto:d@d.example> [e](other) [f](tel:1)';
    const page = await preview(
      'text/markdown',
      `# Title\n<script>x</script>\n\n${links}\n\n![far](https://far.example/p.png) ![near](p.png)`,
    );
    expect(page.text).toContain('<h2>Title</h2>');
    expect(page.text).not.toContain('<script>x');
    expect(foreign(page)).toEqual(['https://c.example/', 'mailto:d@d.example', 'https://far.example/p.png']);
    expect(page.text.match(/<img src="[^"]*"/g)).toEqual([
      expect.stringMatching(/content\?url=.*public\/p\.png/),
    ]);
  });

  test.each([
    ['text/markdown', `[a]: https://a.example/${'a'.repeat(2000)}\n\n${'[a] '.repeat(6000)}`],
    [
      'text/turtle',
      `@prefix : <https://a.example/${'&'.repeat(1900)}>. ${Array.from({ length: 1000 }, (_, n) => `:s${n} :p :o.`).join('')}`,
    ],
  ])('a small %s document makes no huge page', async (type, text) => {
    const page = await preview(type, text);
    expect([page.status, page.bytes.length < 3 * MiB]).toEqual([200, true]);
  });

  test('RDF is a table in which only such IRIs are links', async () => {
    const page = await preview(
      'text/turtle',
      '<#a> <https://p.example/p> <javascript:alert(1)>, "<i>x</i>"@en, [ <urn:q> 5 ].',
    );
    expect(wordsOf(page)).toMatch(/#a .*javascript:alert\(1\).*<i>x<\/i> @en/);
    expect(new Set(foreign(page))).toEqual(new Set(['https://p.example/p']));
  });

  test.each([
    ['UTF-8 with a mark', Buffer.from('\ufeffCafé')],
    ['UTF-16', Buffer.from('\ufeffCafé', 'utf16le')],
    ['Windows-1252', Buffer.from('Café', 'latin1')],
  ])('text in %s reads as it was meant', async (_, bytes) => {
    expect((await preview('text/plain', bytes)).text).toContain('\nCafé</pre>');
  });
});

describe('the editor', () => {
  async function open(name, body, type) {
    await owner.put(name, body, type);
    const page = at('edit', alice.url + name);
    const form = hiddenFieldsOf(await alice.open(page));
    return (text, fields = form) => alice.submit(page, 'save', { ...fields, text });
  }

  test.each([
    ['\nUnix\n', '\r\nUnix\r\n'],
    ['\ufeffWindows\r\nlines', 'Windows\r\nlines'],
    ['a\rb\r', 'a\r\nb\r\n'],
    ['x\n'.repeat(200_000), 'x\r\n'.repeat(200_000)],
  ])('gives back the bytes of a text that was not changed (%#)', async (stored, sent) => {
    const save = await open('plain', stored, TEXT);
    expect((await save(sent)).status).toBe(200);
    expect((await owner.get('plain')).bytes.equals(Buffer.from(stored))).toBe(true);
  });

  test('keeps the line ends around a change in a text that mixes them', async () => {
    await (await open('mixed.csv', 'a\r\n"x\ny"\r\nb\r\n"p\nq"\r\n', TEXT))(
      'a\r\n"x\r\ny"\r\nnew\r\né\r\n"p\r\nq"\r\n',
    );
    const { text, headers } = await owner.get('mixed.csv');
    expect([text, headers['content-type']]).toEqual([
      'a\r\n"x\ny"\r\nnew\r\né\r\n"p\nq"\r\n',
      'text/plain; charset=utf-8',
    ]);
  });

  test('does not save a profile that names no issuer', async () => {
    const page = at('edit', `${alice.url}profile/card`);
    expect(
      (await alice.submit(page, 'save', { ...hiddenFieldsOf(await alice.open(page)), text: '' })).status,
    ).toBe(422);
  });

  test("shows the parser's error with its line, and keeps what was typed", async () => {
    const save = await open('data.ttl', '<a> <b> <c>.');
    const page = await save('<a> <b> <c>.\r\n<a> <b> oops.\r\n');
    expect([page.status, page.alert]).toEqual([400, expect.stringContaining('line 2')]);
    expect(wordsOf(page)).toMatch(/Line 2 <a> <b> oops\. <a> <b> <c>\. <a> <b> oops\./);
    expect((await owner.get('data.ttl')).text).toBe('<a> <b> <c>.');
  });

  test("shows a rival's edit instead of overwriting it, until told to", async () => {
    const save = await open('raced', 'First', TEXT);
    await owner.put('raced', 'Theirs', TEXT);
    const page = await save('Mine');
    expect([page.status, wordsOf(page)]).toEqual([412, expect.stringMatching(/Mine .*Theirs/)]);
    expect((await owner.get('raced')).text).toBe('Theirs');
    await save('Mine', hiddenFieldsOf(page));
    expect((await owner.get('raced')).text).toBe('Mine');
  });

  test('keeps the text of one who was signed out, and refuses what a form would damage', async () => {
    const page = await browserOf(host).submit(at('edit', `${alice.url}raced`), 'save', {
      text: 'An hour of work',
    });
    expect([page.status, wordsOf(page)]).toEqual([401, expect.stringContaining('An hour of work')]);
    await uploadThrough(alice, 'files', 'latin', Buffer.from('Café', 'latin1'), { type: 'text/plain' });
    expect((await alice.open(at('edit', `${alice.url}latin`))).status).toBe(415);
  });
});

describe('somebody whose WebID is elsewhere', () => {
  const other = useHost({ door: 'node' });
  const elsewhere = useElsewhere();
  let carol;
  beforeAll(async () => {
    carol = await newPerson(other);
  });

  test('signs in at their own issuer, by WebID or by its address, and opens what was shared', async () => {
    const url = await folderFor(carol.webId, 'Read Write', 'for-carol');
    for (const address of [carol.webId, other.baseUrl]) {
      const visitor = await visitFrom(host, carol, { address, next: at('view', `${url}note`) });
      expect(visitor.last.text).toContain('The words');
      expect((await uploadThrough(visitor, at('view', url), `${address.length}`, 'x')).status).toBe(200);
      expect((await visitor.open(at('view', alice.url))).status).toBe(403);
      expect((await visitor.open('files')).heading).toBe('Sign in');

      const cookie = new Map(visitor.jar);
      await visitor.open('sign-out');
      await visitor.submit('sign-out', 'sign-out');
      for (const [name, value] of cookie) visitor.jar.set(name, value);
      expect((await visitor.open(at('view', url))).heading).toBe('Sign in');
    }
  });

  test('gets the console of a pod that they own, but no tokens and no credentials', async ({
    onTestFinished,
  }) => {
    const { name } = await host.operator.call('POST', 'pods', { name: 'carols', webId: carol.webId });
    const visitor = await visitFrom(host, carol);
    expect(visitor.last.heading).toBe('Your pod');
    for (const page of ['files', 'inbox', 'shared', 'changes', 'apps', 'account', 'profile'])
      expect((await visitor.open(page)).status, page).toBe(200);
    expect((await visitor.submit('files', 'folder', { name: 'made' })).text).toContain(
      'The folder was created',
    );
    expect((await visitor.submit('credentials', 'create', { label: 'x' })).heading).toBe('Sign in');
    expect((await visitor.open((await newApp(host)).authorizationUrl())).heading).toBe('Sign in');
    await visitor.open('pods');
    expect((await visitor.submit('pods', 'open', { name: alice.name })).status).toBe(404);

    onTestFinished(host.clock.reset);
    expect((await visitor.submit('delete-account', 'delete', { pod: name })).alert).toContain(
      'Sign in again',
    );
    host.clock.skip(DAY);
    expect((await visitor.open('files')).heading).toBe('Sign in');
  });

  test('finds a pod of an earlier release by its name, and can delete it', async () => {
    const dave = await newPerson(other);
    const { name } = await host.operator.call('POST', 'pods', { name: 'daves', webId: dave.webId });
    await host.provider.store.commit({ key: ownedKey(dave.webId, name), remove: true });
    expect((await visitFrom(host, dave)).last.heading).toBe('You are signed in');
    expect((await visitFrom(host, dave, { address: name })).last.heading).toBe('Your pod');
    const visitor = await visitFrom(host, dave, { next: 'delete-account' });
    await visitor.submit('delete-account', 'delete', { pod: name });
    expect((await host.admin.get(`pods/${name}`)).status).toBe(410);
    expect(await host.provider.store.list({ within: ownedKey(dave.webId) })).toEqual([]);
  });

  /** An issuer of the kind that wants clients to register, and that says whatever WebID it is told to. */
  async function signInAs(webid, { state, nonce } = {}) {
    const { url, pages } = elsewhere;
    const json = (value, status) => ({ status, type: 'application/json', text: JSON.stringify(value) });
    const endpoints = {
      authorization_endpoint: `${url}/auth`,
      token_endpoint: `${url}/token`,
      registration_endpoint: `${url}/register`,
    };
    pages.set(
      '/.well-known/openid-configuration',
      json({ issuer: url, jwks_uri: `${url}/jwks`, ...endpoints }),
    );
    pages.set(
      '/register',
      json({ client_id: 'registered', client_secret: 'secret', client_secret_expires_at: 0 }, 201),
    );
    const browser = browserOf(host);
    const asked = (await browser.submit('elsewhere', 'sign-in', { address: url })).leftFor.searchParams;
    const idToken = await elsewhere.token({
      aud: 'registered',
      sub: 'x',
      webid,
      nonce: nonce ?? asked.get('nonce'),
    });
    pages.set('/token', json({ access_token: 'x', token_type: 'Bearer', id_token: idToken }));
    return browser.open(`signed-in?code=x&state=${state ?? asked.get('state')}`);
  }

  test('is believed only as far as the profile trusts the issuer, and never for a WebID from here', async () => {
    expect((await signInAs(elsewhere.user())).heading).toBe('You are signed in');
    expect((await signInAs(carol.webId)).alert).toContain('does not name');
    await owner.sparql(
      'profile/card',
      `INSERT DATA { <#me> <http://www.w3.org/ns/solid/terms#oidcIssuer> <${elsewhere.url}> }`,
    );
    expect((await signInAs(alice.webId)).alert).toContain('Sign in with its password');
    expect((await signInAs(elsewhere.user(), { state: 'another' })).alert).toContain('another browser');
    expect((await signInAs(elsewhere.user(), { nonce: 'another' })).alert).toContain('nonce');
  });

  test('cannot be passed for by a server that names another as its issuer', async () => {
    const { url, pages } = elsewhere;
    const configuration = {
      issuer: other.baseUrl,
      authorization_endpoint: `${url}/auth`,
      token_endpoint: `${url}/token`,
    };
    pages.set('/a/.well-known/openid-configuration', {
      type: 'application/json',
      text: JSON.stringify(configuration),
    });
    const { alert } = await browserOf(host).submit('elsewhere', 'sign-in', {
      address: `${url}/a/.well-known/openid-configuration`,
    });
    expect(alert).toContain('says that it is another provider');
  });

  test('is told why an address does not work', async () => {
    const tried = async (address) =>
      (await browserOf(host).submit('elsewhere', 'sign-in', { address })).alert;
    expect(await tried(elsewhere.user(null))).toContain('names no other provider');
    expect(await tried(`${elsewhere.url}/missing#me`)).toContain('answered 404');
    expect(await tried(`${elsewhere.url}/missing`)).toContain('does not answer as a Solid provider');
    expect(await tried('not an address')).toContain('is not a URL');
    expect(await tried('nobody')).toContain('no pod named');
  });
});
