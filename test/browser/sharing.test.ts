import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../bench/processes.ts';
import { startHost, useHost } from '../support/host.ts';
import { newOwner } from '../support/owner.ts';
import { newPerson } from '../support/person.ts';
import { pictureWidths, press, signIn, signUp, upload, useChromium } from './chromium.ts';
import { film, photo, sound } from './samples.ts';

const newPage = useChromium();

/** On a name of its own, because browsers share cookies between the ports of one. */
async function anotherProvider() {
  const port = await freePort();
  const other = await startHost({
    door: 'node',
    port,
    settings: { baseUrl: `http://other.localhost:${port}/` },
  });
  onTestFinished(other.stop);
  return other;
}

async function albumOnDisk(page) {
  const folder = mkdtempSync(join(tmpdir(), 'stratopod-album-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, 'Summer 26/Extra'), { recursive: true });
  for (const [index, name] of ['Dawn.jpg', 'Café.jpg', 'Extra/Dusk.jpg'].entries())
    writeFileSync(join(folder, 'Summer 26', name), (await photo(page, name, index * 90)).buffer);
  return join(folder, 'Summer 26');
}

async function openAs(person, url) {
  const page = await newPage();
  expect((await page.goto(url)).status()).toBe(401);
  await press(page, 'Sign in');
  if (person) await signIn(page, person);
  return page;
}

describe.each([
  ['node', 'path'],
  ['lambda', 'subdomain'],
])('behind the %s door, with pods by %s', (door, podUrls) => {
  const host = useHost({ door, settings: { podUrls } });

  test('an album opens from its link for a guest here and one elsewhere, and not for anybody else', async () => {
    const [bob, carol, dave] = await Promise.all([
      newPerson(host),
      anotherProvider().then(newPerson),
      newPerson(host),
    ]);
    const alice = await newPage();
    await signUp(alice, host, 'alice');
    await press(alice, 'Files');
    await upload(alice, await albumOnDisk(alice), 'Upload a folder');
    await press(alice, 'Summer 26');
    await press(alice, 'Sharing');
    for (const [guest, level] of [
      [bob, 'View and edit'],
      [carol, 'View'],
    ]) {
      await alice.getByLabel('Their WebID').fill(guest.webId);
      await alice.getByLabel('They may').selectOption({ label: level });
      await press(alice, 'Share');
      await alice.getByText(guest.webId).waitFor();
      await alice.getByText('they have a message in their inbox').waitFor();
    }
    const link = await alice.locator('[data-copy=URL]').textContent();

    const his = await openAs(bob, link);
    await his.getByRole('heading', { name: 'Summer 26' }).waitFor();
    await upload(his, await photo(his, 'From Bob.jpg', 300));
    expect(await pictureWidths(his)).toEqual([320, 320, 320]);

    const hers = await openAs(undefined, link);
    await press(hers, 'My WebID is with another provider');
    await hers.getByLabel('Your WebID').fill(carol.webId);
    await press(hers, 'Continue');
    await signIn(hers, carol);
    await press(hers, 'Allow');
    await press(hers, 'Extra');
    await press(hers, 'Dusk.jpg');
    await hers.getByRole('img', { name: 'Dusk.jpg' }).waitFor();
    expect(await pictureWidths(hers)).toEqual([800]);

    const strangers = await openAs(dave, link);
    await strangers.getByRole('heading', { name: 'This is not shared with you' }).waitFor();
    expect(await pictureWidths(strangers)).toEqual([]);
  });

  test('sound that is larger than the gateway carries plays and seeks, and so does a film', async () => {
    const { alice } = await newOwner(host);
    const page = await openAs(alice, alice.url);
    const files = [
      { name: 'long.wav', mimeType: 'audio/wav', buffer: sound(120) },
      { name: 'clip.webm', mimeType: 'video/webm', buffer: await film(await newPage()) },
    ];
    await upload(page, files);
    await press(page, 'long.wav');
    const reached = await page.locator('audio').evaluate(async (audio) => {
      Object.assign(audio, { muted: true, currentTime: 119.5 });
      await Promise.all([audio.play(), new Promise((resolve) => audio.addEventListener('ended', resolve))]);
      return audio.currentTime;
    });
    expect(reached).toBe(120);
    await page.goBack();
    await press(page, 'clip.webm');
    await expect.poll(() => page.locator('video').evaluate((video) => video.videoWidth)).toBe(320);
  });

  test('files are written, chosen and moved, and a mistake in Turtle is shown where it is', async () => {
    const { alice, owner } = await newOwner(host);
    await owner.put('old/list.txt', 'Milk', { 'content-type': 'text/plain' });
    const page = await openAs(alice, `${alice.url}old/`);
    await page.getByLabel('New text file').fill('data.ttl');
    await page.keyboard.press('Enter');
    const text = page.getByLabel('The text of data.ttl');
    await text.fill('<#a> <#b> "fine".\n<#a> <#b> wrong.\n');
    await press(page, 'Save');
    await page.getByRole('alert').waitFor();
    await expect
      .poll(() => text.evaluate((area) => area.value.slice(area.selectionStart, area.selectionEnd)))
      .toBe('<#a> <#b> wrong.');
    await page.keyboard.type('<#a> <#b> "mended".');
    await press(page, 'Save');
    await page.getByRole('cell', { name: 'mended' }).waitFor();

    await press(page, 'old');
    await page.getByLabel('All', { exact: true }).check();
    await press(page, 'Move…');
    await press(page, `Up to ${alice.name}`);
    await press(page, 'public');
    await expect.poll(() => page.getByLabel('In the folder').inputValue()).toBe('/public/');
    await press(page, 'Move');
    await page.getByText('Everyone will gain access.').waitFor();
    await press(page, 'Move anyway');
    await page.getByText('Moved.').waitFor();
    expect((await host.anonymous.get(`${alice.url}public/list.txt`)).text).toBe('Milk');
  });
});
