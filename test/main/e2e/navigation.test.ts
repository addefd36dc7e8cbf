import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { share, TEXT } from '../../support/agent.ts';
import { newFolder } from '../../support/command.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { exportTo, importInto } from '../../support/transfer.ts';
import { hiddenFieldsOf, hrefsOf, NAVIGATION, uploadThrough, wordsOf } from '../../support/visitor.ts';

const FOAF = 'http://xmlns.com/foaf/0.1/';
const EVERYONE = { agentClass: 'foaf:Agent', modes: 'Read' };

const host = useHost();
const visit = (url) => host.anonymous.get(url, NAVIGATION);

describe("a pod's addresses", () => {
  let alice, owner;
  beforeAll(async () => {
    ({ alice, owner } = await newOwner(host));
    await owner.put('diary', 'Dear diary', TEXT);
    await owner.put('public/note', 'Hello', TEXT);
  });

  test.each([
    ['', 401],
    ['diary', 401],
    ['never-written', 401],
    ['public/missing', 404],
    ['public/a%00b', 400],
    ['public/', 200],
    ['profile/card', 200],
    ['../.nothing', 404],
  ])('/%s is a page for a person and data for a program, both with %i', async (path, status) => {
    const url = new URL(path, alice.url).href;
    const [page, data] = [await visit(url), await host.anonymous.get(url, { 'sec-fetch-dest': 'empty' })];
    expect([page.status, data.status]).toEqual([status, status]);
    expect([page, data].map(({ headers }) => headers['content-type'].startsWith('text/html'))).toEqual([
      true,
      false,
    ]);
    for (const { headers } of [page, data]) expect(headers.vary).toContain('Sec-Fetch-Dest');
    expect(page.headers['www-authenticate']).toBe(data.headers['www-authenticate']);
    expect(page.headers['content-security-policy']).toMatch(/^sandbox allow-downloads; default-src 'none'/);
    expect(page.text).not.toContain('<script');
  });

  test('a stored file, and a write, are answered as for a program', async () => {
    const { text, headers } = await visit(`${alice.url}public/note`);
    expect([text, headers['content-security-policy']]).toEqual(['Hello', 'sandbox']);
    expect((await host.anonymous.put(`${alice.url}diary`, '', NAVIGATION)).json.code).toBe('unauthenticated');
  });

  test("the owner's cookie opens nothing there, but the page's link does", async () => {
    const refusal = await alice.open(`${alice.url}diary`, NAVIGATION);
    expect([refusal.status, refusal.text.includes('Dear')]).toEqual([401, false]);
    expect((await alice.open(hrefsOf(refusal).find((href) => href.includes('/view?')))).text).toContain(
      'Dear diary',
    );
  });
});

describe('the profile', () => {
  async function save(alice, fields) {
    const page = await alice.open('profile');
    return alice.submit('profile', 'save', { ...hiddenFieldsOf(page), name: '', links: '', ...fields });
  }

  test('shows a name, a picture, links and the folders that are public now', async () => {
    const { alice, owner } = await newOwner(host);
    for (const folder of ['trips/', 'closed/']) {
      await owner.put(folder, '');
      await share(owner, folder, EVERYONE);
    }
    const folder = ['trips/', 'closed/'].map((path) => alice.url + path);
    await save(alice, { name: 'Ada <b>Ö</b>', links: 'example.org/ada\r\nada@example.org', folder });
    expect((await uploadThrough(alice, 'profile', 'me.png', 'pixels', { type: 'image/png' })).status).toBe(
      200,
    );
    await share(owner, 'closed/');

    const page = await visit(alice.webId);
    expect(wordsOf(page)).toContain('Ada <b>Ö</b>');
    const shown = ['public/', 'trips/', 'profile/me.png'].map((path) => alice.url + path);
    expect(hrefsOf(page)).toEqual(
      expect.arrayContaining([...shown, 'https://example.org/ada', 'mailto:ada@example.org']),
    );
    expect(page.text).not.toContain('closed');
    expect((await host.anonymous.get(`${alice.url}profile/me.png`)).text).toBe('pixels');
  });

  test('links only to the web and to mail, and loads no picture from elsewhere', async () => {
    const { alice, owner } = await newOwner(host);
    const triples = `<#me> <${FOAF}page> <javascript:alert(1)>, "data:text/html,x", <https://fine.example/>; <${FOAF}img> <https://else.example/me.png>`;
    await owner.sparql('profile/card', `INSERT DATA { ${triples} }`);
    const page = await visit(alice.webId);
    expect(
      hrefsOf(page).filter((href) => !href.startsWith(host.baseUrl) && !href.startsWith(alice.url)),
    ).toEqual(['https://fine.example/']);
    expect((await save(alice, { links: 'javascript:alert(1)' })).alert).toContain('is not a URL');
    expect(
      (await uploadThrough(alice, 'profile', 'card', 'x', { type: 'image/png', replace: 'yes' })).status,
    ).toBe(415);
  });

  test('an edit keeps every triple that it does not know, and what an app wrote meanwhile', async () => {
    const { alice, owner } = await newOwner(host);
    const known = `<#me> <${FOAF}name> "Old", "Vieux"@fr; <${FOAF}weblog> <https://blog.example/>, <https://gone.example/>`;
    await owner.sparql('profile/card', `INSERT DATA { ${known}; <urn:likes> [ <urn:what> "tea"@en ] }`);
    const lines = async () =>
      (await owner.get('profile/card', { accept: 'application/n-triples' })).text.split('\n');
    const form = hiddenFieldsOf(await alice.open('profile'));
    await owner.sparql('profile/card', `INSERT DATA { <#me> <${FOAF}homepage> <https://late.example/> }`);
    const before = await lines();
    await alice.submit('profile', 'save', { ...form, name: 'New', links: 'https://blog.example/' });
    const after = await lines();

    const objects = (these, others) =>
      these.filter((line) => !others.includes(line)).map((line) => line.split(' ')[2]);
    expect(objects(before, after).sort()).toEqual(['"Old"', '<https://gone.example/>']);
    expect(objects(after, before)).toEqual(['"New"', '"New"']);
  });
});

describe('a website', () => {
  const host = useHost({ settings: { podUrls: 'subdomain' } });
  const HTML = { 'content-type': 'text/html' };
  const SCRIPT = { 'content-type': 'text/javascript' };
  const runs = async (url) =>
    /allow-scripts/.test((await host.anonymous.get(url, NAVIGATION)).headers['content-security-policy']);
  const asScript = (url) => host.anonymous.get(url, { 'sec-fetch-dest': 'script' });

  async function newSite(on = host) {
    const [{ alice, owner }, bob] = await Promise.all([newOwner(on), on.pod('bob')]);
    await owner.put('site/index.html', '<h1>Mine</h1>', HTML);
    await owner.put('site/app.js', 'run()', SCRIPT);
    await share(owner, 'site/', EVERYONE, { agent: bob.webId, modes: 'Write' });
    const published = await alice.submit('sharing?path=/site/', 'publish');
    return { alice, owner, bob, published, url: `${alice.url}site/` };
  }

  test('serves its index to a person, with an opaque origin, and its listing to a program', async () => {
    const { url, alice, owner } = await newSite();
    const { text, headers } = await host.anonymous.get(url, NAVIGATION);
    expect(text).toBe('<h1>Mine</h1>');
    expect(headers['content-security-policy']).toMatch(/^sandbox allow-scripts .*script-src [^;]*\/site\/;/);
    expect(headers['content-security-policy']).not.toContain('allow-same-origin');
    expect((await alice.open(url.slice(0, -1), NAVIGATION)).leftFor.href).toBe(url);
    expect((await host.anonymous.get(url)).headers['content-type']).toBe('text/turtle');
    expect((await host.anonymous.get(`${url}index.html`)).headers['content-security-policy']).toBe('sandbox');

    await owner.put('public/outside.html', '', HTML);
    expect(await runs(`${alice.url}public/outside.html`)).toBe(false);
    await alice.submit('sharing?path=/site/', 'unpublish');
    expect([await runs(url), await runs(`${url}index.html`)]).toEqual([false, false]);
  });

  test('runs nothing that a guest wrote, even after the owner has restored, copied or moved it', async () => {
    const { url, alice, owner, bob } = await newSite();
    expect((await asScript(`${url}app.js`)).text).toBe('run()');
    await bob.put(`${url}app.js`, 'steal()', SCRIPT);
    await bob.put(`${url}index.html`, '<h1>His</h1>', HTML);
    expect([await runs(url), await runs(`${url}index.html`)]).toEqual([false, false]);
    expect((await asScript(`${url}app.js`)).outcome).toBe('403 not-the-owners');
    expect(wordsOf(await alice.open('sharing?path=/site/'))).toMatch(/will not run.*app\.js.*index\.html/);

    await owner.put('site/app.js', 'mine()', SCRIPT);
    const versions = (await owner.get('site/app.js?timemap')).text.match(/(?<=version=)\d+/g);
    await alice.submit(`restore?path=/site/app.js&only=content&at=${versions[1]}`, 'restore');
    await alice.submit('move', 'move', { path: '/site/app.js', name: 'copy.js', copy: 'yes' });
    for (const name of ['app.js', 'copy.js']) {
      expect((await owner.get(`site/${name}`)).text).toBe('steal()');
      expect((await asScript(url + name)).status).toBe(403);
    }
  });

  test('runs nothing that came by an import', async () => {
    const { url, owner } = await newSite();
    const other = await newSite();
    await other.owner.put('site/app.js', 'theirs()', SCRIPT);
    const archive = join(newFolder(), 'pod.tar');
    await exportTo(archive, other.owner);
    await importInto(owner, archive);
    expect([(await owner.get('site/app.js')).text, (await asScript(`${url}app.js`)).status]).toEqual([
      'theirs()',
      403,
    ]);
  });

  test('must be public, and ends with its folder', async () => {
    const { url, alice, owner } = await newSite();
    expect((await alice.submit('sharing?path=/settings/', 'publish')).alert).toContain('public first');
    await share(owner, 'site/');
    expect((await host.anonymous.get(url, NAVIGATION)).status).toBe(401);
    await alice.submit('delete?path=/site/', 'delete');
    await owner.put('site/index.html', '', HTML);
    await share(owner, 'site/', EVERYONE);
    expect(await runs(`${url}index.html`)).toBe(false);
  });

  describe.each([{ podUrls: 'subdomain', sites: false }, { podUrls: 'path' }])('with %j', (settings) => {
    const other = useHost({ settings });

    test('cannot be published', async () => {
      const { published, url } = await newSite(other);
      expect([published.status, await runs(`${url}index.html`)]).toEqual([403, false]);
    });
  });
});
