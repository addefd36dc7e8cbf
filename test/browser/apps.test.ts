import { describe, expect, test } from 'vitest';
import { share, TEXT } from '../support/agent.ts';
import { useElsewhere } from '../support/elsewhere.ts';
import { useHost } from '../support/host.ts';
import { PASSWORD } from '../support/person.ts';
import { press, serveApp, signUp, useChromium } from './chromium.ts';

const newPage = useChromium();
const elsewhere = useElsewhere();

const INRUPT = '@inrupt/solid-client-authn-browser/dist/solid-client-authn.bundle.js';
const LEGACY = 'solid-auth-client/dist-lib/solid-auth-client.bundle.js';

const inruptApp = (issuer) => `
  const session = solidClientAuthentication.getDefaultSession();
  window.podFetch = session.fetch;
  document.querySelector('button').onclick = () =>
    session.login({ oidcIssuer: '${issuer}', redirectUrl: location.origin + '/', clientName: 'Notes' });
  await session.handleIncomingRedirect({ restorePreviousSession: true });
  document.querySelector('output').textContent = session.info.isLoggedIn ? session.info.webId : 'Signed out';`;

const legacyApp = (issuer) => `
  window.podFetch = (url, options) => solid.auth.fetch(url, options);
  document.querySelector('button').onclick = () => solid.auth.login('${issuer}', { clientName: 'Notes' });
  solid.auth.trackSession((session) => {
    document.querySelector('output').textContent = session ? session.webId : 'Signed out';
  });`;

const shows = (page, text) => page.locator('output', { hasText: text }).waitFor();

/** Has the app write a note, or with GET read one. Gives the status, and the code of a refusal. */
function ask(page, method, url) {
  return page.evaluate(
    async ([method, url]) => {
      const write = method === 'PUT' && { headers: { 'content-type': 'text/plain' }, body: 'Buy milk' };
      const answer = await window.podFetch(url, { method, ...write });
      return `${answer.status} ${answer.ok ? await answer.text() : (await answer.json()).code}`.trim();
    },
    [method, url],
  );
}

async function logIn(page, origin, pod) {
  await page.goto(origin);
  await shows(page, 'Signed out');
  await press(page, 'Log in');
  await page.getByRole('heading', { name: origin }).waitFor();
  expect(await page.getByLabel('Its own files').isChecked()).toBe(true);
  await press(page, 'Allow');
  await shows(page, pod.webId);
}

async function revokeInAnotherTab(page, host, origin) {
  const tab = await page.context().newPage();
  await tab.goto(host.baseUrl);
  await press(tab, 'Apps');
  await press(tab, `Revoke ${origin}`);
  await tab.getByText('The app was revoked').waitFor();
}

describe.each([
  ['path pods', { door: 'node' }],
  ['subdomain pods', { door: 'node', settings: { podUrls: 'subdomain' } }],
  ['the Lambda door', { door: 'lambda' }],
])('with %s', (_, options) => {
  const host = useHost({ ...options, settings: { ...options.settings, legacyLogin: true } });

  test("a new user lets an app on Inrupt's library keep its own things, and takes it away again", async () => {
    const page = await newPage();
    const pod = await signUp(page, host, 'alice');
    const origin = await serveApp(INRUPT, inruptApp(host.baseUrl));
    await logIn(page, origin, pod);

    expect(await ask(page, 'PUT', `${pod.url}notes/list`)).toBe('201');
    expect(await ask(page, 'PUT', `${pod.url}inbox/x`)).toBe('403 app-forbidden');
    expect(await ask(page, 'GET', `${pod.url}inbox/`)).toBe('403 app-forbidden');

    await page.reload({ waitUntil: 'commit' });
    await shows(page, pod.webId);
    expect(await ask(page, 'GET', `${pod.url}notes/list`)).toBe('200 Buy milk');

    await revokeInAnotherTab(page, host, origin);
    expect(await ask(page, 'GET', `${pod.url}notes/list`)).toBe('401 token-revoked');
    await page.reload({ waitUntil: 'commit' });
    await shows(page, 'Signed out');
  });

  test("a person whose profile is a static file elsewhere signs up, and opens another pod's share in the app", async () => {
    const [page, carol] = await Promise.all([newPage(), host.pod('carol')]);
    const path = `/${carol.name}.ttl`;
    const webId = `${elsewhere.url}${path}#me`;
    await page.goto(host.baseUrl);
    await press(page, 'Get a pod');
    await press(page, 'Use a WebID on my own domain');
    await page.getByLabel('Pod name').fill('kim');
    await page.getByLabel('Your WebID').fill(webId);
    await press(page, 'Continue');
    await page.getByText('Your profile is not ready yet').waitFor();
    elsewhere.pages.set(path, { text: await page.locator('[data-copy=triples]').textContent() });
    await press(page, 'Check again');
    await page.getByText('has all that is needed').waitFor();
    await page.getByLabel('Password').fill(PASSWORD);
    await press(page, 'Create my pod');
    await press(page, 'I have saved it');

    const origin = await serveApp(INRUPT, inruptApp(host.baseUrl));
    await logIn(page, origin, { webId });
    expect(await ask(page, 'PUT', `${host.provider.site.podUrl('kim')}notes/list`)).toBe('201');
    await carol.put('gift', 'For Kim', TEXT);
    expect(await ask(page, 'GET', `${carol.url}gift`)).toBe('403 user-forbidden');
    await share(carol, 'gift', { agent: webId, origin, modes: 'Read' });
    expect(await ask(page, 'GET', `${carol.url}gift`)).toBe('200 For Kim');
  });

  test('solid-auth-client signs in with the 2019 login, and is held to its own things too', async () => {
    const page = await newPage();
    const pod = await signUp(page, host, 'bob');
    const origin = await serveApp(LEGACY, legacyApp(host.baseUrl));
    await logIn(page, origin, pod);

    expect(await ask(page, 'PUT', `${pod.url}notes/list`)).toBe('201');
    expect(await ask(page, 'PUT', `${pod.url}inbox/x`)).toBe('403 app-forbidden');
    await revokeInAnotherTab(page, host, origin);
    expect(await ask(page, 'GET', `${pod.url}notes/list`)).toBe('401 token-revoked');

    await page.evaluate(() => window.solid.auth.logout());
    await shows(page, 'Signed out');
  });
});
