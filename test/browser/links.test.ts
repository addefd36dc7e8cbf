import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { mapConcurrently } from '../../shared/base/collections.ts';
import { limits } from '../../shared/base/limits.ts';
import { DAY } from '../../shared/base/system.ts';
import { useHost } from '../support/host.ts';
import { newOwner } from '../support/owner.ts';
import { unzip } from '../support/zip.ts';
import { pictureWidths, press, useChromium } from './chromium.ts';
import { photo } from './samples.ts';

const newPage = useChromium();
const JPEG = { 'content-type': 'image/jpeg' };

async function downloaded(page, button) {
  const downloading = page.waitForEvent('download', { timeout: 120_000 });
  await press(page, button);
  return unzip(readFileSync(await (await downloading).path()));
}

describe.each([
  ['node', 'path'],
  ['lambda', 'subdomain'],
])('behind the %s door, with pods by %s', (door, podUrls) => {
  const host = useHost({ door, settings: { podUrls } });
  const linkTo = async (owner, path) =>
    (await owner.json('POST', '.pod/links', { path, level: 'view' })).json.url;

  test('a person with no account opens an album by a link, and is out once it has expired or ended', async () => {
    const [{ alice, owner }, hers, guest] = await Promise.all([newOwner(host), newPage(), newPage()]);
    for (const [index, name] of ['Dawn', 'Dusk', 'Noon'].entries())
      await owner.put(`Summer/${name}.jpg`, (await photo(hers, '', index * 90)).buffer, JPEG);
    await owner.put('Box/', '');
    await hers
      .context()
      .addCookies([{ name: 'stratopod', value: alice.jar.get('stratopod'), url: host.baseUrl }]);
    async function create(path, choose) {
      await hers.goto(`${host.baseUrl}.account/sharing?path=${path}`);
      await hers.getByText('What it allows, expiry and password').click();
      await choose();
      await press(hers, 'Create a link');
      return hers.locator('[data-copy="new link"]').innerText();
    }
    const album = await create('/Summer/', async () => {
      await hers.getByLabel('It expires').selectOption('After a day');
      await hers.getByLabel('Its password').fill('moon');
    });
    const box = await create('/Box/', () => hers.getByLabel('The link lets people').selectOption('Add only'));

    const referrers = [];
    guest.on('request', (request) => referrers.push(request.headers().referer));
    await guest.goto(album);
    await guest.getByLabel('Password').fill('moon');
    await guest.keyboard.press('Enter');
    await guest.getByRole('heading', { name: 'Summer' }).waitFor();
    expect(await pictureWidths(guest)).toEqual([320, 320, 320]);
    expect(Object.keys(await downloaded(guest, 'Download all as ZIP'))).toEqual([
      'Dawn.jpg',
      'Dusk.jpg',
      'Noon.jpg',
    ]);
    await guest.getByLabel('Choose Dusk.jpg').check();
    expect(Object.keys(await downloaded(guest, 'Download as ZIP'))).toEqual(['Dusk.jpg']);
    await press(guest, 'Dawn.jpg');
    for (const [key, name] of [
      ['ArrowRight', 'Dusk'],
      ['ArrowRight', 'Noon'],
      ['ArrowLeft', 'Dusk'],
    ]) {
      await guest.waitForLoadState();
      await guest.keyboard.press(key);
      await guest.getByRole('heading', { name }).waitFor();
    }
    expect([await pictureWidths(guest), referrers.join().includes('code=')]).toEqual([[800], false]);
    const picture = guest.url();

    const note = (name) => ({ name, mimeType: 'text/plain', buffer: Buffer.from('Hello') });
    await guest.goto(box);
    await guest.getByLabel('Upload files').setInputFiles(note('one.txt'));
    const plain = await newPage({ javaScriptEnabled: false });
    await plain.goto(box);
    await plain.getByLabel('Files of up to').setInputFiles(note('two.txt'));
    await press(plain, 'Upload');
    for (const name of ['one.txt', 'two.txt'])
      await expect.poll(async () => (await owner.get(`Box/${name}`)).text).toBe('Hello');

    await press(hers, 'Activity');
    await hers
      .getByRole('listitem')
      .filter({ hasText: /Someone with the link.*Summer/s })
      .waitFor();
    await press(hers, 'Shared');
    await hers
      .getByRole('listitem')
      .filter({ hasText: 'Box/' })
      .getByRole('button', { name: 'Revoke' })
      .click();
    await hers.getByText('The link was revoked').waitFor();
    onTestFinished(host.clock.reset);
    await plain.reload();
    host.clock.skip(DAY);
    await guest.goto(album);
    for (const page of [plain, guest])
      await page.getByRole('heading', { name: 'This link is no longer active' }).waitFor();
    await guest.goto(picture);
    expect(await guest.locator('main img').count()).toBe(0);
  });

  test('a folder of more files than the gateway packs ahead comes as one ZIP file', async () => {
    const [{ owner }, guest] = await Promise.all([newOwner(host), newPage()]);
    const large = randomBytes(5_000_000);
    const names = Array.from({ length: limits.zipAhead.files + 1 }, (_, index) => `${index % 8}/${index}`);
    await mapConcurrently(names, 8, (name) =>
      owner.put(`Many/${name}`, '', { 'content-type': 'text/plain' }),
    );
    const { uploadUrl, commitUrl } = (
      await owner.json('PUT', 'Many/large?upload', { type: 'video/mp4', size: large.length })
    ).json;
    await fetch(uploadUrl, { method: 'PUT', body: large });
    await owner.put(commitUrl, '');
    await guest.goto(await linkTo(owner, '/Many/'));
    const files = await downloaded(guest, 'Download all as ZIP');
    expect([Object.keys(files).length, files.large.equals(large)]).toEqual([names.length + 9, true]);
  });

  test('a PDF is shown, on an origin that is not ours', async () => {
    const [{ owner }, guest] = await Promise.all([newOwner(host), newPage()]);
    await guest.setContent('<h1>A paper</h1>');
    await owner.put('paper.pdf', await guest.pdf(), { 'content-type': 'application/pdf' });
    await guest.goto(await linkTo(owner, '/paper.pdf'));
    await expect
      .poll(() => guest.frames().some((frame) => frame.url().startsWith('chrome-extension:')))
      .toBe(true);

    // The frame itself holds only Chromium's wrapper, whatever the file is.
    const script = '<script>parent.document.title = "Taken"</script>';
    await owner.put('false.pdf', script, { 'content-type': 'application/pdf' });
    await guest.goto(await linkTo(owner, '/false.pdf'));
    const scripts = await guest
      .locator('iframe')
      .evaluate((frame) => frame.contentDocument?.scripts.length ?? 0);
    expect([scripts, await guest.title()]).toEqual([0, expect.stringContaining('false.pdf')]);
  });
});
