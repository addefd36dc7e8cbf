import { randomBytes } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { MiB } from '../../../shared/base/limits.ts';
import { HOUR } from '../../../shared/base/system.ts';
import { share, TEXT } from '../../support/agent.ts';
import { sweepNow } from '../../support/background.ts';
import { DOOR, useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { browserOf, newPerson } from '../../support/person.ts';
import { jpeg, lookOf, png } from '../../support/pictures.ts';
import { at, hrefsOf, NAVIGATION, wordsOf } from '../../support/visitor.ts';
import { unzip } from '../../support/zip.ts';

const host = useHost();
const typed = (type) => ({ 'content-type': type });
let alice, owner, bob;
beforeAll(async () => {
  [{ alice, owner }, bob] = await Promise.all([newOwner(host), newPerson(host)]);
});

describe('a thumbnail', () => {
  async function thumbnailOf(bytes, type = 'image/jpeg') {
    await owner.put('picture', bytes, typed(type));
    return owner.get('.pod/thumbnail/picture');
  }

  test('is small, the right way up, and without metadata', async () => {
    const looks = [];
    for (const orientation of [1, 2, 3, 4, 5, 6, 7, 8]) {
      const { bytes } = await thumbnailOf(await jpeg(400, 200, { orientation, secret: 'At home' }));
      expect(bytes.includes('At home') || bytes.includes('EXIF')).toBe(false);
      looks.push(await lookOf(bytes));
    }
    const corners = ['top left', 'top right', 'bottom right', 'bottom left'];
    expect(looks).toEqual(
      ['320x160', '160x320'].flatMap((size) => corners.map((corner) => `${size} ${corner}`)),
    );
  });

  test('is made of a PNG, a WebP and a GIF too, whatever their type says, and never enlarged', async () => {
    const { bytes } = await thumbnailOf(await png(60, 40));
    const gif = Buffer.from('R0lGODlhAQABAIAAAP8AAAAAACwAAAAAAQABAAACAkQBADs=', 'base64');
    const looks = [
      bytes,
      (await thumbnailOf(bytes, 'image/webp')).bytes,
      (await thumbnailOf(gif, 'image/gif')).bytes,
    ].map(lookOf);
    expect(await Promise.all(looks)).toEqual([
      '60x40 top left',
      '60x40 top left',
      expect.stringContaining('1x1 top left'),
    ]);
  });

  test('of a PNG is turned too', async () => {
    const plain = await png(60, 40);
    const chunk = Buffer.from('655849664d4d002a000000080001011200030000000100060000', 'hex');
    const [length, sum] = [chunk.length - 4, crc32(chunk)].map((number) =>
      Buffer.from(number.toString(16).padStart(8, '0'), 'hex'),
    );
    const { bytes } = await thumbnailOf(
      Buffer.concat([plain.subarray(0, 33), length, chunk, sum, plain.subarray(33)]),
    );
    expect(await lookOf(bytes)).toBe('40x60 top right');
  });

  test('is refused for what is damaged, huge or no picture', async () => {
    const [whole, huge] = [await jpeg(64, 64), await png(8, 8)];
    for (const at of [16, 20]) huge.writeUInt32BE(30_000, at);
    for (const [bytes, type] of [[whole.subarray(0, 200)], [huge], ['<svg/>'], [whole, 'text/plain']])
      expect((await thumbnailOf(bytes, type)).outcome).toBe('415 no-thumbnail');
    expect((await owner.get('.pod/thumbnail/picture', { 'sec-fetch-dest': 'image' })).text).toContain('<svg');
    expect((await thumbnailOf(whole)).status).toBe(200);
  });

  test("is an album's tile, for those who may read the picture and while it is not blocked", async () => {
    for (const name of ['a', 'closed', 'blocked'])
      await owner.put(`public/album/${name}`, await png(20, 20), typed('image/png'));
    const tiles = (page) => hrefsOf(page).filter((href) => href.includes('thumbnail'));
    const url = `${owner.url}public/album/`;
    const [inViewer, atPod] = [
      tiles(await bob.open(at('view', url))),
      tiles(await host.anonymous.get(url, NAVIGATION)),
    ];
    const statuses = () =>
      Promise.all([...inViewer, ...atPod].map(async (tile) => (await browserOf(host).open(tile)).status));
    expect(await statuses()).toEqual(Array(6).fill(200));
    await share(owner, 'public/album/closed');
    await host.operator.call('POST', 'blocks', { url: `${url}blocked`, reason: 'A test' });
    expect(await statuses()).toEqual([200, 451, 401, 200, 451, 401]);
  });
});

describe('the sweep', () => {
  const host = useHost({ settings: { historyDays: 1 } });

  test('takes a thumbnail with its body, and leaves the others', async () => {
    const alice = await host.pod();
    for (const name of ['kept', 'replaced', 'erased']) {
      await alice.put(name, await png(8, 8), typed('image/png'));
      await alice.get(`.pod/thumbnail/${name}`);
    }
    await alice.put('replaced', '', TEXT);
    await alice.delete('erased');
    await alice.delete('erased?timemap');
    await expect.poll(async () => (await alice.get('.pod/changes')).text).toContain('update');
    const left = async () =>
      (await host.provider.blobs.list(`bodies/${alice.name}/`, 100)).filter((key) =>
        key.endsWith('thumbnail'),
      );
    expect(await left()).toHaveLength(3);
    onTestFinished(host.clock.reset);
    for (const hours of [14, 2, 60, 2]) {
      host.clock.skip(hours * HOUR);
      await sweepNow(host);
    }
    expect(await left()).toEqual([expect.stringContaining(Buffer.from('/kept').toString('base64url'))]);
  });
});

describe('the viewer', () => {
  test('leads to the previous and the next file that its reader may open', async () => {
    await Promise.all(
      ['p1', 'p2', 'p3', 'p10', 'p5/inner'].map((name) => owner.put(`pages/${name}`, 'x', TEXT)),
    );
    await share(owner, 'pages/', { agent: bob.webId, modes: 'Read' });
    await share(owner, 'pages/p3');
    const around = ({ text }) =>
      [...text.matchAll(/rel="(prev|next)" href=".*?\/(\w+)"/g)].map(([, way, name]) => `${way} ${name}`);
    expect(around(await bob.open(at('view', `${owner.url}pages/p2`)))).toEqual(['prev p1', 'next p10']);
    expect(around(await alice.open('files?path=/pages/p10'))).toEqual(['prev p3']);
    await share(owner, 'pages/', { agent: bob.webId, modes: 'Read', only: 'default' });
    expect(around(await bob.open(at('view', `${owner.url}pages/p2`)))).toEqual([]);
  });

  test.each([
    ['text/csv', 'Name,Note\r\nAnn,"<b>, and\nmore"\r\n'],
    ['application/vnd.ms-excel', '\ufeffsep=;\nName;Note\nAnn;"<b>, and\nmore"'],
  ])('shows %s as a table', async (type, text) => {
    await owner.put('table.csv', text, typed(type));
    expect((await alice.open('files?path=/table.csv')).text).toMatch(
      /<th scope="col">Note<\/th>.*<td>Ann<\/td><td>&#60;b&#62;, and\nmore<\/td>/s,
    );
  });

  test('frames a PDF without giving it our origin', async () => {
    await owner.put('paper.pdf', '%PDF-1.4', typed('application/pdf'));
    const [, source] = /<iframe[^>]* src="(.*?)"/.exec((await alice.open('files?path=/paper.pdf')).text);
    const { headers } = await alice.open(source);
    expect(headers).toMatchObject({
      'content-type': 'application/pdf',
      'content-security-policy': expect.stringMatching(/^sandbox;/),
      'x-content-type-options': 'nosniff',
    });
  });

  test('offers a first step on Home while the pod is empty', async () => {
    const words = await Promise.all([bob, alice].map(async (person) => wordsOf(await person.open('home'))));
    expect(words.map((each) => each.includes('Add your first files'))).toEqual([true, false]);
  });
});

describe('a ZIP file', () => {
  const NAMES = ['é.txt', 'a\\..\\b', 'deep/inner', 'closed', 'shut/inner', 'blocked'];
  const download = async (answer) =>
    unzip(answer.leftFor ? Buffer.from(await (await fetch(answer.leftFor)).arrayBuffer()) : answer.bytes);
  let zip;
  beforeAll(async () => {
    for (const name of NAMES) await owner.put(`trip/${encodeURI(name)}`, name, TEXT);
    await owner.put('trip/empty/', '');
    await share(owner, 'trip/', { agent: bob.webId, modes: 'Read' });
    await Promise.all(['closed', 'shut/'].map((name) => share(owner, `trip/${name}`)));
    await host.operator.call('POST', 'blocks', { url: `${owner.url}trip/blocked`, reason: 'A test' });
    zip = at('zip', `${owner.url}trip/`);
  });

  test('holds what its reader may read, under names that are safe to unpack', async () => {
    const answer = await bob.open(zip);
    const files = await download(answer);
    expect(Object.keys(files)).toEqual(['a%5C..%5Cb', 'deep/', 'deep/inner', 'empty/', 'é.txt']);
    expect([String(files['é.txt']), answer.headers['content-disposition']]).toEqual([
      'é.txt',
      expect.stringContaining('trip.zip'),
    ]);
    expect(Object.keys(await download(await alice.open(zip)))).toEqual(
      expect.arrayContaining(['closed', 'shut/inner']),
    );
    expect((await browserOf(host).open(zip)).status).toBe(401);
  });

  test('holds a selection, and nothing from outside its folder', async () => {
    const chosen = await bob.submit(zip, 'ask', {
      path: ['/trip/deep/', '/trip/deep/inner', '/trip/closed'],
    });
    expect(Object.keys(await download(chosen))).toEqual(['deep/', 'deep/inner']);
    expect((await alice.submit(zip, 'ask', { path: '/picture' })).status).toBe(400);
    const listed = await bob.open(
      at('zip-list', `${owner.url}trip/`, { path: '/trip/', after: '/trip/deep/inner' }),
    );
    expect(listed.json.entries.map(({ name }) => name)).toEqual(['empty/', 'é.txt']);
  });

  test("may be larger than the gateway's answers", async () => {
    const bytes = randomBytes(2.5 * MiB);
    for (const name of ['a', 'b']) await owner.put(`large/${name}`, bytes, typed('application/octet-stream'));
    const answer = await alice.open(at('zip', `${owner.url}large/`));
    const { a, b } = await download(answer);
    expect([answer.status, a.equals(bytes), b.equals(bytes)]).toEqual([
      DOOR === 'lambda' ? 303 : 200,
      true,
      true,
    ]);
  });
});
