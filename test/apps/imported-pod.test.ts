import { expect, onTestFinished, test, vi } from 'vitest';
import { COMMUNITY_PASSWORD, createCommunityPod, startCommunityServer } from '../../bench/peers.ts';
import { logIn } from '../../cli/client/session.ts';
import { press, useChromium } from '../browser/chromium.ts';
import { newFolder, runAsOperator } from '../support/command.ts';
import { startHost } from '../support/host.ts';
import { newApp } from '../support/person.ts';
import { fetchOf, importModule } from './library.ts';
import { FETCHING_NOTHING } from './provider.ts';
import { serveFolder } from './serve.ts';

const newPage = useChromium();

async function soukai() {
  const { bootModels, FieldType, setEngine } = await importModule('soukai');
  const { bootSolidModels, SolidContainer, SolidEngine, SolidModel, SolidTypeIndex } =
    await importModule('soukai-solid');
  const { fetchLoginUserProfile } = await importModule('@noeldemartin/solid-utils');
  class Movie extends SolidModel {
    static rdfContext = 'https://schema.org/';
    static rdfsClass = 'Movie';
    static fields = { name: FieldType.String };
  }
  bootSolidModels();
  bootModels({ Movie });
  const open = (webId, fetch) => {
    setEngine(new SolidEngine(fetch));
    return fetchLoginUserProfile(webId, { fetch, required: true });
  };
  return { open, Movie, SolidContainer, SolidTypeIndex };
}

test('a Soukai app finds its data in a pod from Community Solid Server, after one tick', async () => {
  const { open, Movie, SolidContainer, SolidTypeIndex } = await soukai();
  const folder = newFolder();
  // With NODE_ENV=test, which it would inherit, an identity provider expects to run inside Jest.
  vi.stubEnv('NODE_ENV', 'production');
  const old = await startCommunityServer(folder);
  onTestFinished(old.stop);
  const pod = await createCommunityPod(old, 'alice');
  const index = await SolidTypeIndex.createPrivate(
    await open(pod.webId, fetchOf(await logIn(pod), old.baseUrl)),
  );
  const films = await SolidContainer.at(pod.url).create({ url: `${pod.url}films/`, name: 'Films' });
  await films.register(index.url, Movie);
  await Movie.at(films.url).create({ name: 'Metropolis' });
  await old.stop();

  const host = await startHost({ port: Number(new URL(old.baseUrl).port), ...FETCHING_NOTHING });
  onTestFinished(host.stop);
  expect((await runAsOperator(host, 'import-server', folder, '--yes')).code).toBe(0);

  const app = await newApp(host, { origin: await serveFolder(folder, '<title>Films</title>') });
  const page = await newPage();
  await page.goto(app.authorizationUrl());
  await page.getByLabel('Pod name').fill('alice');
  await page.getByLabel('Password').fill(COMMUNITY_PASSWORD);
  await page.keyboard.press('Enter');
  await page.getByRole('checkbox', { name: /^Movie/ }).check();
  const returning = page.waitForRequest((request) => request.url().startsWith(app.origin));
  await press(page, 'Allow');
  const { session } = await app.agentFrom({ leftFor: new URL((await returning).url()) }, pod.url);

  const profile = await open(pod.webId, fetchOf(session, host.baseUrl));
  const [found] = await SolidContainer.fromTypeIndex(profile.privateTypeIndexUrl, Movie);
  await Movie.at(found.url).create({ name: 'Nosferatu' });
  expect((await Movie.from(found.url).all()).map(({ name }) => name).sort()).toEqual([
    'Metropolis',
    'Nosferatu',
  ]);
  expect(profile.publicTypeIndexUrl).toBe(`${pod.url}settings/publicTypeIndex.ttl`);
});
