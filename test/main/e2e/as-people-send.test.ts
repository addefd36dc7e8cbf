import { beforeAll, describe, expect, test } from 'vitest';
import { linkTargets } from '../../../shared/base/http/link.ts';
import { UPLOAD_RELATION } from '../../../shared/protocol/representation/advertise.ts';
import { putBytes, share, TEXT } from '../../support/agent.ts';
import { DOOR, useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { at, hiddenFieldsOf, hrefsOf, NAVIGATION, wordsOf } from '../../support/visitor.ts';

const host = useHost();
const typed = (type) => ({ 'content-type': type });
let alice, owner;
beforeAll(async () => {
  ({ alice, owner } = await newOwner(host));
});

describe('a request', () => {
  test("for the provider's root can be read by a script, and still leads a person to the console", async () => {
    const { status, headers } = await host.anonymous.get('', { origin: 'https://app.example' });
    expect([status, headers['access-control-allow-origin']]).toEqual([200, 'https://app.example']);
    expect((await alice.open(host.baseUrl)).url).toBe(`${host.baseUrl}.account/home`);
  });

  test("with a proof for a pod's URL without its slash is told to make another", async () => {
    const signed = await owner.session.sign('GET', owner.url.slice(0, -1));
    expect((await host.anonymous.get(owner.url, signed)).outcome).toBe('401 invalid-proof');
  });

  test('with the present time as ?version is an ordinary one', async () => {
    const url = `${owner.url}public/news.json`;
    await owner.put(url, 'old', TEXT);
    const [memento] = /[^<]*\?version=\d+/.exec((await owner.get(`${url}?timemap`)).text);
    const now = () => `?version=${Date.now() + 1000}`;
    expect((await owner.put(url + now(), 'new', TEXT)).status).toBe(204);
    const reads = [host.anonymous.get(url + now()), owner.get(url + now()), owner.get(memento)];
    expect((await Promise.all(reads)).map(({ text }) => text)).toEqual(['new', 'new', 'old']);
    expect((await host.anonymous.get(memento)).status).toBe(401);

    await owner.delete(url);
    const gone = [host.anonymous.get(url + now()), host.anonymous.get(memento), owner.get(memento)];
    expect((await Promise.all(gone)).map(({ status }) => status)).toEqual([404, 401, 200]);
  });

  test('with ?version does not show a stranger when a file changed', async () => {
    await owner.put('closed', '');
    const bob = await host.pod('bob');
    const [early, late] = await Promise.all(
      [1e12, 9e12].map((time) => bob.get(`${owner.url}closed?version=${time}`)),
    );
    expect([early.status, early.text]).toEqual([403, late.text]);
  });

  test.each([
    ['60 letters', '文'.repeat(60)],
    ['a folder of 60 letters', `${'夹'.repeat(60)}/`],
    ['the longest name', '文'.repeat(226)],
    ['the longest path', `${'夹'.repeat(74)}/`.repeat(3)],
  ])("for %s gets headers that fit a reverse proxy's 4 KiB", async (_, name) => {
    const url = owner.url + encodeURI(name);
    const asking = { origin: 'https://app.example' };
    const replies = [
      await owner.put(url, ''),
      await owner.get(url),
      await owner.get(`${url}.meta`),
      await owner.get(`${url}.acl`),
    ];
    replies.push(
      await owner.get(url, asking),
      await host.anonymous.get(url, asking),
      await owner.get(`${url}?timemap`),
    );
    if (name.endsWith('/')) {
      const [, posted] = [await owner.post(url, '', { slug: 'b' }), await owner.post(url, '', { slug: 'a' })];
      const page = await owner.get(url, { prefer: 'return=representation; max-member-count="1"' });
      expect((await owner.get(new URL(linkTargets(page.headers.link, 'next')[0], url).href)).text).toContain(
        'b>',
      );
      replies.push(page, posted);
    }
    // What only an app's request is answered with.
    const cors = replies[4].headers['access-control-expose-headers'].length + 150;
    for (const { headers } of replies) {
      const size =
        Object.entries(headers).flat().join('  ').length +
        (headers['access-control-expose-headers'] ? 0 : cors);
      expect(size).toBeLessThan(4096 - 'HTTP/1.1 401 Unauthorized'.length);
    }
    const linked = (relation) => new URL(linkTargets(replies[1].headers.link, relation)[0], url).href;
    expect(['acl', UPLOAD_RELATION].map(linked)).toEqual([`${url}.acl`, `${url}?upload`]);
    if (name.endsWith('/')) expect(new URL(replies.at(-1).headers.location, url).href).toBe(`${url}a`);
  });

  test('with If-Match is told why its tag does not count', async () => {
    const { etag } = (await owner.put('tagged', 'one', TEXT)).headers;
    const why = async (tag) => (await owner.put('tagged', 'two', { ...TEXT, 'if-match': tag })).json.detail;
    expect(await why(`W/${etag}`)).toMatch(/weak.*proxy/);
    expect(await why(etag.slice(1, -1))).toContain('quotes');
    expect(await why('W/"other"')).toContain('another tag');
  });

  test("for an annotation needs no other server's context", async () => {
    const annotation = {
      '@context': 'http://www.w3.org/ns/anno.jsonld',
      id: '',
      type: 'Annotation',
      target: 'urn:page',
      motivation: 'replying',
    };
    await owner.put('annotation', JSON.stringify(annotation), typed('application/ld+json'));
    const triples = await owner.get('annotation', { accept: 'text/turtle' });
    const said = ['hasTarget', 'motivatedBy'].flatMap((name) =>
      triples.objects(`http://www.w3.org/ns/oa#${name}`),
    );
    expect(said).toEqual(['urn:page', 'http://www.w3.org/ns/oa#replying']);
  });

  test('may end its lines with a carriage return alone', async () => {
    await owner.put('old-mac/doc', '# A note\r<#a> <urn:p> 1.\r');
    await owner.sparql('old-mac/doc', '# A note\rINSERT DATA { <#a> <urn:p> 2 }\r');
    const query = `# Adds up\rSELECT (SUM(?o) AS ?sum) (STRLEN('''#\r''') AS ?n)\r{ ?s <urn:p> ?o # each\r}\r`;
    const { json } = await owner.post('.pod/sparql/old-mac/', query, typed('application/sparql-query'));
    expect(json.results.bindings).toMatchObject([{ sum: { value: '3' }, n: { value: '2' } }]);
  });
});

/** API Gateway damages text that is not UTF-8, so behind it a plain PUT of that is refused. */
const takesAnyText = DOOR === 'node';

test.each([
  ['text/turtle', '<#a> <urn:p> "é".', 'text/turtle; charset=utf-8'],
  ['text/plain', 'é', 'text/plain; charset=utf-8'],
  ['text/csv', `${'a'.repeat(65_535)}é`.repeat(17), 'text/csv; charset=utf-8'],
  ...(takesAnyText ? [['text/plain', Buffer.from('café au lait', 'latin1'), 'text/plain']] : []),
  ['text/plain; charset=iso-8859-2', 'é', 'text/plain; charset=iso-8859-2'],
  ['text/html', '<meta charset="shift_jis">', 'text/html'],
])('a browser is told the charset of %s (%#)', async (type, body, shown) => {
  await putBytes(owner, 'public/letters', body, type);
  const typeFor = async (headers) =>
    (await host.anonymous.get(`${owner.url}public/letters`, headers)).headers['content-type'];
  expect([await typeFor(NAVIGATION), await typeFor()]).toEqual([shown, type]);
});

describe('a preview', () => {
  async function shown(name, body, type) {
    await putBytes(owner, name, body, type);
    return alice.open(`files?path=/${name}`);
  }

  test.each([
    ['README', 'application/octet-stream'],
    ['table.csv', 'application/vnd.ms-excel'],
    ['main.ts', 'video/mp2t'],
  ])('of %s, sent as %s, is text that can be edited', async (name, type) => {
    const page = await shown(name, 'Grüße, <b>', type);
    expect([page.text.includes('Grüße, &#60;b'), page.text.includes('<video')]).toEqual([true, false]);
    const editor = await alice.open(hrefsOf(page).find((href) => href.includes('/edit?')));
    await alice.submit(editor.url, 'save', { ...hiddenFieldsOf(editor), text: 'Changed' });
    expect((await owner.get(name)).text).toBe('Changed');
  });

  test('of bytes of those types is not', async () => {
    const bytes = Buffer.from([0x47, 0x40, 0x11, 0x10, 0, 0x42]);
    expect((await shown('film.ts', bytes, 'video/mp2t')).text).toContain('<video');
    expect(wordsOf(await shown('book.xls', bytes, 'application/vnd.ms-excel'))).toContain('no preview');
    expect((await alice.open(at('edit', `${owner.url}book.xls`))).status).toBe(415);
  });

  test.runIf(takesAnyText)('of text that is not UTF-8 is right, or has a notice', async () => {
    const marked = wordsOf(await shown('marked', Buffer.from('\ufeffПривет', 'utf16le'), 'text/plain'));
    expect([marked.includes('Привет'), marked.includes('not in UTF-8')]).toEqual([true, false]);
    expect(wordsOf(await shown('legacy', Buffer.from('café', 'latin1'), 'text/plain'))).toMatch(
      /not in UTF-8.*café/s,
    );
  });

  test('of Markdown shows front matter as a table, and its links reach headings', async () => {
    const source =
      '---\ntitle: "A <b> trip"\ntags:\n  - sea\n---\n# Día `1`!\n# Día 1\n[up](#DÍA-1) [far](other.md#End)';
    const { text } = await shown('trip.md', source, 'text/markdown');
    expect(text).toMatch(/<th scope="row">title<\/th><td>A &#60;b&#62; trip<\/td>.*<pre>\n {2}- sea/s);
    expect([...text.matchAll(/id="([^"]*)"><\/span><h2/g)].map(([, id]) => id)).toEqual([
      'user-content-día-1',
      'user-content-día-1-1',
    ]);
    const links = hrefsOf({ text })
      .filter((href) => href.includes('#user-content'))
      .map(decodeURIComponent);
    expect(links).toEqual([
      '#user-content-día-1',
      `${host.baseUrl}.account/view?url=${owner.url}other.md#user-content-end`,
    ]);
    for (const start of ['标题: x', '\nlast modified: x'])
      expect((await shown('keys.md', `---\n${start}\n---\n`, 'text/markdown')).text).toContain('<td>x</td>');
    expect((await shown('rule.md', '---\nNo keys\n---\n', 'text/markdown')).text).toContain('<hr>');
  });
});

describe('a website', () => {
  const host = useHost({ settings: { podUrls: 'subdomain' } });
  const HTML = typed('text/html');
  const ASKERS = {
    person: NAVIGATION,
    frame: { 'sec-fetch-dest': 'iframe', accept: 'text/html' },
    crawler: { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' },
    previewer: { accept: '*/*', 'user-agent': 'Slackbot-LinkExpanding 1.0' },
  };
  let alice, owner, url;
  beforeAll(async () => {
    ({ alice, owner } = await newOwner(host));
    for (const page of ['docs/index', '404', 'closed/index'])
      await owner.put(`site/${page}.html`, page, HTML);
    await share(owner, 'site/', { agentClass: 'foaf:Agent', modes: 'Read' });
    await share(owner, 'site/closed/');
    await alice.submit('sharing?path=/site/', 'publish');
    url = `${alice.url}site/`;
  });

  test.each(Object.keys(ASKERS))('gives a %s its index and its own 404, and keeps a query', async (asker) => {
    const ask = (path, more) => host.anonymous.get(url + path, { ...ASKERS[asker], ...more });
    const [index, missing] = [
      await ask('docs/'),
      await ask('no/such', { 'if-none-match': '*', range: 'bytes=0-0' }),
    ];
    expect([index.text, missing.status, missing.text, missing.headers.etag]).toEqual([
      'docs/index',
      404,
      '404',
      undefined,
    ]);
    expect(/allow-scripts/.test(index.headers['content-security-policy'])).toBe(
      'sec-fetch-dest' in ASKERS[asker],
    );
    expect((await alice.open(`${url}docs?x=1`, ASKERS[asker])).leftFor.href).toBe(`${url}docs/?x=1`);
    for (const path of ['closed/', 'closed/none']) expect((await ask(path)).status).toBe(401);
  });

  test('gives a program its listing and its problem', async () => {
    const accept = { accept: 'text/turtle, text/html;q=0.9' };
    expect((await host.anonymous.get(`${url}docs/`, accept)).headers['content-type']).toBe('text/turtle');
    expect((await host.anonymous.get(`${url}none`, accept)).outcome).toBe('404 not-found');
  });
});
