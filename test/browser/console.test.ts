import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { MiB } from '../../shared/base/limits.ts';
import { useHost } from '../support/host.ts';
import { press, signUp, upload, useChromium } from './chromium.ts';

const newPage = useChromium();

async function download(page, button) {
  const [saved] = await Promise.all([page.waitForEvent('download'), press(page, button)]);
  return { name: saved.suggestedFilename(), bytes: await readFile(await saved.path()) };
}

const text = (name, content) => ({ name, mimeType: 'text/plain', buffer: Buffer.from(content) });

describe.each(['node', 'lambda'])('behind the %s door', (door) => {
  const host = useHost({ door });

  test('a photo larger than the gateway carries is uploaded, downloaded, exported and imported', async () => {
    const photo = { name: 'Café 1.png', mimeType: 'image/png', buffer: randomBytes(6 * MiB) };
    const expectPhoto = async (page) => {
      await press(page, 'Files');
      await press(page, photo.name);
      const { name, bytes } = await download(page, 'Download');
      expect([name, bytes.equals(photo.buffer)]).toEqual([photo.name, true]);
    };

    const alice = await newPage();
    await signUp(alice, host, 'alice');
    await press(alice, 'Files');
    await upload(alice, [photo, text('empty.txt', '')]);
    await expectPhoto(alice);
    await press(alice, 'Account');
    await press(alice, 'Export or import');
    const archive = await download(alice, 'Export my pod');
    expect(archive.name).toBe('alice.tar');

    const bob = await newPage();
    await signUp(bob, host, 'bob');
    await bob.goto(`${host.baseUrl}.account/moving`);
    const packed = { name: 'alice.tar.gz', mimeType: 'application/gzip', buffer: gzipSync(archive.bytes) };
    await bob.locator('input[type=file]').setInputFiles(packed);
    await press(bob, 'Import');
    await bob.getByText(/^Imported \d+ items\.$/).waitFor();
    await expectPhoto(bob);
  });

  test("on a phone, a folder goes back to a time in the owner's own zone", async () => {
    const page = await newPage({ viewport: { width: 360, height: 700 }, timezoneId: 'Asia/Kolkata' });
    await signUp(page, host, 'carol');
    await press(page, 'Files');
    await upload(page, text('list.txt', 'Milk'));
    await page.waitForTimeout(1000);
    const then = new Date().toLocaleString('sv', { timeZone: 'Asia/Kolkata' }).replace(' ', 'T');
    page.once('dialog', (dialog) => dialog.accept());
    await upload(page, text('list.txt', 'Nothing'));

    await press(page, 'History');
    await page.getByLabel('As it was at').fill(then.replace(/:00$/, ''));
    await press(page, 'Preview');
    await page.getByText('Will be reverted').waitFor();
    await press(page, 'Restore');
    await press(page, 'Contents');
    await press(page, 'list.txt');
    expect(await page.getByLabel('Contents').textContent()).toBe('Milk');

    for (const name of ['home', 'files', 'sharing', 'history', 'changes', 'apps', 'account', 'moving']) {
      await page.goto(`${host.baseUrl}.account/${name}`);
      expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(360);
    }
  });

  test("a page that is stored in a pod does not run, though it is on the console's origin", async () => {
    const [page, stranger] = [await newPage(), await host.pod()];
    const script = '<title>Inert</title><script>document.title = "Ran"</script>';
    await stranger.put('public/page', script, { 'content-type': 'text/html' });
    await page.goto(`${stranger.url}public/`);
    await press(page, 'page');
    await page.waitForURL(`${stranger.url}public/page`);
    expect([await page.title(), await page.evaluate(() => window.origin)]).toEqual(['Inert', 'null']);
  });
});
