import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { freePort } from '../../bench/processes.ts';
import { startHost } from '../support/host.ts';
import { useMailbox } from '../support/mailbox.ts';
import { newOwner } from '../support/owner.ts';
import { browserOf, PASSWORD } from '../support/person.ts';
import { press, signIn, useChromium } from './chromium.ts';

const newPage = useChromium();
const mailbox = useMailbox();

describe.each(['node', 'lambda'])('behind the %s door', (door) => {
  // Not plain localhost, which browsers take for a top-level domain that no subdomain may ask for.
  const host = {};
  beforeAll(async () => {
    const port = await freePort();
    const settings = {
      baseUrl: `http://pods.localhost:${port}/`,
      podUrls: 'subdomain',
      mailFrom: 'pods@pods.example',
    };
    Object.assign(host, await startHost({ door, port, settings, mailer: mailbox.mailer }));
  });
  afterAll(() => host.stop());
  const page = (name) => `${host.baseUrl}.account/${name}`;

  /** An owner with an address, in a browser whose virtual authenticator has her passkey. */
  async function withPasskey() {
    const [{ alice }, tab] = await Promise.all([newOwner(host), newPage()]);
    const email = `${alice.name}@example.org`;
    await alice.submit('address', 'address', { email, password: PASSWORD });
    await alice.submit((await mailbox.take(email, 'Confirm')).link, 'verify');
    const devtools = await tab.context().newCDPSession(tab);
    await devtools.send('WebAuthn.enable');
    const options = {
      protocol: 'ctap2',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    };
    await devtools.send('WebAuthn.addVirtualAuthenticator', { options });

    await tab.goto(page('passkeys'));
    await signIn(tab, alice);
    await tab.getByLabel('Passkey name').fill('Laptop');
    await tab.getByLabel('Password').fill('not the password');
    await press(tab, 'Add passkey');
    await tab.getByText('not the password of this pod').waitFor();
    await tab.getByLabel('Password').fill(PASSWORD);
    await press(tab, 'Add passkey');
    await tab.getByText('The passkey was added').waitFor();
    await mailbox.take(email, 'has a new passkey');
    await tab.context().clearCookies();
    return { alice, tab };
  }

  async function usePasskey(tab) {
    await tab.goto(page('sign-in'));
    await press(tab, 'Use a passkey');
  }

  test('a passkey signs in beside the password, can be required, and ends with a recovery', async () => {
    const { alice, tab } = await withPasskey();
    const withPassword = async (password = PASSWORD) =>
      (await browserOf(host).submit('sign-in', 'sign-in', { pod: alice.name, password })).status;
    await usePasskey(tab);
    await tab.getByRole('heading', { name: 'Your pod', exact: true }).waitFor();
    expect(await withPassword()).toBe(200);
    const required = await alice.submit('passkeys', 'only', { only: 'yes', password: PASSWORD });
    expect(required.alert).toContain('Sign in again with your passkey');
    await tab.goto(page('passkeys'));
    await press(tab, 'Require a passkey');
    await tab.getByText('Passkey only').waitFor();
    expect(await withPassword()).toBe(403);

    await browserOf(host).submit('recover', 'recover', {
      pod: alice.name,
      code: alice.recoveryCode,
      'new-password': 'a new long password',
    });
    await usePasskey(tab);
    await tab.getByText('no pod here has it').waitFor();
    expect(await withPassword('a new long password')).toBe(200);
  });

  test('a device does not replace its passkey with a second one', async () => {
    const { tab } = await withPasskey();
    await usePasskey(tab);
    await tab.getByRole('heading', { name: 'Your pod', exact: true }).waitFor();
    await tab.goto(page('passkeys'));
    await tab.getByLabel('Passkey name').fill('Laptop again');
    await press(tab, 'Add passkey');
    await tab.getByText('has a passkey for your pod already').waitFor();
    await tab.context().clearCookies();
    await usePasskey(tab);
    await tab.getByRole('heading', { name: 'Your pod', exact: true }).waitFor();
  });

  test("an answer counts once, and not if a page on a pod's subdomain asked for it", async () => {
    const { alice, tab } = await withPasskey();
    const stranger = browserOf(host);
    const headers = { origin: new URL(host.baseUrl).origin, accept: 'application/json' };
    async function answerAt(url) {
      const options = (await stranger.submit('sign-in', 'passkey-options', {}, headers)).json;
      // As if a page there had got out of its sandbox.
      await tab.route(url, (route) =>
        route.fulfill({ contentType: 'text/html', body: '<title>Page</title>' }),
      );
      await tab.goto(url);
      return tab.evaluate(async (options) => {
        const publicKey = PublicKeyCredential.parseRequestOptionsFromJSON(options);
        return JSON.stringify(await navigator.credentials.get({ publicKey }));
      }, options);
    }
    const sent = (answer) => stranger.submit('sign-in', 'passkey', { answer });

    expect((await sent(await answerAt(`${alice.url}page`))).alert).toContain('origin');
    const honest = await answerAt(`${host.baseUrl}page`);
    expect([(await sent(honest)).heading, (await sent(honest)).alert]).toEqual([
      'Your pod',
      expect.stringContaining('expired'),
    ]);
    for (const answer of ['', '[]', '{"id":"x","response":{}}'])
      expect((await sent(answer)).status).toBe(403);
  });
});
