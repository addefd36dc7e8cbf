import { hashSync } from 'bcryptjs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { logIn } from '../../../cli/client/session.ts';
import { MINUTE, realSystem } from '../../../shared/base/system.ts';
import { passkeyKey } from '../../../shared/model/items/account.ts';
import { passkeysOf } from '../../../shared/provider/accounts/passkeys.ts';
import { agentOf, share, TEXT } from '../../support/agent.ts';
import { justBeforeCommit } from '../../support/background.ts';
import { runAsOperator } from '../../support/command.ts';
import { newDevice } from '../../support/device.ts';
import { useElsewhere } from '../../support/elsewhere.ts';
import { useHost } from '../../support/host.ts';
import { useMailbox } from '../../support/mailbox.ts';
import {
  browserOf,
  credentialsOf,
  newApp,
  newPerson,
  PASSWORD,
  scriptOf,
  signedInAs,
} from '../../support/person.ts';
import { at, hiddenFieldsOf, wordsOf } from '../../support/visitor.ts';

const mailbox = useMailbox();
const elsewhere = useElsewhere();
const host = useHost({ mailer: mailbox.mailer, settings: { mailFrom: 'pods@pods.example' } });
const ISSUER = 'http://www.w3.org/ns/solid/terms#oidcIssuer';
const unique = () => `pod-${realSystem.randomHex(4)}`;

function skipTime(time) {
  host.clock.skip(time);
  onTestFinished(host.clock.reset);
}

/** A pod as `import-server` makes it. */
async function imported(password, more) {
  const name = unique();
  const arrival = await host.admin.json('PUT', `pods/${name}/arrival`, {
    from: 'https://old.example/',
    bcrypt: hashSync(password, 4),
    ...more,
  });
  await host.admin.json('POST', `pods/${name}/arrival`, { fingerprint: '' });
  return arrival.json;
}

describe("a WebID's second pod", () => {
  async function withTwoPods() {
    const alice = await newPerson(host);
    return {
      alice,
      second: await host.operator.call('POST', 'pods', { name: unique(), webId: alice.webId }),
    };
  }

  test('refuses credentials that were deleted in the first, in a write that is under way too', async () => {
    const { alice, second } = await withTwoPods();
    const credentials = await credentialsOf(alice);
    const script = agentOf(await logIn(credentials), second.url);
    expect((await script.put('before', '')).status).toBe(201);
    justBeforeCommit('/during', () => alice.submit('credentials', 'delete', { id: credentials.clientId }));
    const third = async () =>
      (await host.operator.call('POST', 'pods', { name: unique(), webId: alice.webId })).url;
    const replies = [
      await script.put('during', ''),
      await script.get('.pod/export'),
      await script.get(await third()),
    ];
    expect(replies.map(({ outcome }) => outcome)).toEqual(Array(3).fill('401 token-revoked'));
  });

  test.each(['first', 'second'])('loses an app that is revoked in the %s', async (where) => {
    const { alice, second } = await withTwoPods();
    const app = await newApp(host);
    const agent = await app.signIn(alice);
    await alice.submit('pods', 'open', { name: second.name });
    await alice.submit('apps', 'allow', { origin: app.origin, allow: 'view:/inbox/' });
    const statuses = async (each) =>
      Promise.all([alice, second].map(async ({ url }) => (await each.get(`${url}inbox/`)).status));
    expect(await statuses(agent)).toEqual([200, 200]);
    if (where === 'first') await alice.submit('pods', 'open', { name: alice.name });
    await alice.submit('apps', 'revoke', { origin: app.origin });
    await alice.submit('pods', 'open', { name: alice.name });
    expect([await statuses(agent), await statuses(await app.signIn(alice))]).toEqual([
      [401, 401],
      [200, 403],
    ]);
  });

  test('is named before the first is deleted, to the owner and to the operator', async () => {
    const { alice, second } = await withTwoPods();
    const script = await scriptOf(alice);
    expect((await script.get(second.url)).status).toBe(200);
    expect(wordsOf(await alice.open('delete-account'))).toContain(`other pods of yours: ${second.name}`);
    expect((await runAsOperator(host, 'pod', 'delete', alice.name)).err).toContain(
      `signs in to ${second.name} with it`,
    );
    const fields = { pod: alice.name, password: PASSWORD };
    expect((await alice.submit('delete-account', 'delete', fields)).alert).toContain(
      `locked out of ${second.name}`,
    );
    expect(wordsOf(await alice.submit('delete-account', 'delete', { ...fields, others: 'yes' }))).toContain(
      'Your pod was deleted',
    );
    expect((await script.get(second.url)).status).toBe(401);
  });
});

describe('an imported password', () => {
  test("opens only its own pod, until its outside WebID's profile names this provider", async () => {
    const [webId, bob] = [elsewhere.user(), await host.pod('bob')];
    const [own, other] = [
      await imported('short', { webId }),
      await host.operator.call('POST', 'pods', { name: unique(), webId }),
    ];
    await bob.put('secret', 'For the real one', TEXT);
    await share(bob, 'secret', { agent: webId, modes: 'Read Write' });
    const person = await signedInAs(host, own.name, 'short');
    const tries = async () => [
      ...(await Promise.all(
        ['view', 'content', 'edit'].map(async (page) =>
          (await person.open(at(page, `${bob.url}secret`))).text.includes('For the real one'),
        ),
      )),
      (await signedInAs(host, other.name, 'short')).last.text.includes(`title="${other.name}"`),
      wordsOf(
        await person.submit('sharing?path=/', 'person', { webid: bob.webId, level: 'view', tell: 'yes' }),
      ).includes('they have a message'),
    ];
    expect(await tries()).toEqual(Array(5).fill(false));
    expect((await person.submit('pods', 'open', { name: other.name })).alert).toContain('does not name');
    expect((await person.open(at('view', `${bob.url}secret`))).alert).toContain('opens only its own pod');
    expect([wordsOf(await person.open('home')), (await person.open('export')).status]).toEqual([
      expect.stringContaining('does not name'),
      200,
    ]);

    elsewhere.pages.set(new URL(webId).pathname, { text: `<#me> <${ISSUER}> <${host.baseUrl}>.` });
    skipTime(11_000);
    expect(await tries()).toEqual(Array(5).fill(true));
  });

  test('of a second account of that WebID ends with a recovery of the first', async () => {
    const webId = elsewhere.user(host.baseUrl);
    const [first, second] = [await imported('short', { webId }), await imported('short', { webId })];
    const thief = await signedInAs(host, second.name, 'short');
    await browserOf(host).submit(
      (await host.operator.call('POST', `pods/${first.name}/reset`)).url,
      'recover',
      { 'new-password': PASSWORD },
    );
    const statuses = await Promise.all(
      ['short', PASSWORD].map(
        async (password) => (await signedInAs(host, second.name, password)).last.status,
      ),
    );
    expect([(await thief.open('files')).heading, statuses]).toEqual(['Sign in', [403, 200]]);
  });

  test.each([
    ['84 characters', 'x'.repeat(84), `${'x'.repeat(80)}typo`],
    ['72 bytes in 36 letters', 'é'.repeat(36), `${'é'.repeat(36)}typo`],
    ['more than was typed', 'x'.repeat(84), 'x'.repeat(72)],
    ['a few letters', 'short', 'short\0short'],
  ])('of %s is not replaced by a typo that bcrypt accepts', async (_, password, typo) => {
    const { name } = await imported(password);
    expect([
      (await signedInAs(host, name, typo)).last.status,
      (await signedInAs(host, name, password)).last.status,
    ]).toEqual([200, 200]);
  });
});

describe('an email address with an international domain', () => {
  const spellings = (name) => [
    `${name}@bücher.example`,
    `${name}@xn--bcher-kva.example`,
    `${name}@BU\u0308CHER.example`,
  ];
  const signsIn = (name, password) =>
    Promise.all(
      spellings(name).map(async (handle) => (await signedInAs(host, handle, password)).last.status),
    );

  test.each([0, 1])(
    'signs in and gets mail in every spelling, when it was given in spelling %i',
    async (index) => {
      const alice = await newPerson(host);
      await alice.submit('address', 'address', { email: spellings(alice.name)[index], password: PASSWORD });
      await alice.submit((await mailbox.take(spellings(alice.name)[0], 'Confirm')).link, 'verify');
      expect(await signsIn(alice.name, PASSWORD)).toEqual([200, 200, 200]);
      await browserOf(host).submit('recover', 'mail', { handle: spellings(alice.name)[1 - index] });
      await mailbox.take(spellings(alice.name)[0], 'Choose a new password');
    },
  );

  test('signs in in every spelling, when an earlier import kept it in Unicode', async () => {
    await imported('short', { aliases: ['kim@bücher.example'] });
    expect(await signsIn('kim', 'short')).toEqual([200, 200, 200]);
  });
});

describe('passkeys', () => {
  async function withPasskey() {
    const [alice, device] = [await newPerson(host), newDevice(host)];
    await device.add(alice);
    const [id] = (await passkeysOf(host.provider, alice.name)).keys();
    return { alice, device, id };
  }

  test('a device is not asked for a second, which would replace its first', async () => {
    const { alice, device, id } = await withPasskey();
    expect([(await device.add(alice)).status, (await newDevice(host).add(alice)).status]).toEqual([
      'excluded',
      200,
    ]);
    // As an earlier release stored it.
    await host.provider.store.update(passkeyKey(alice.name, id), (passkey) => ({
      set: { ...passkey, id: undefined },
    }));
    await device.signIn(alice);
    expect((await device.add(alice)).status).toBe('excluded');
  });

  test('one that may be on no device does not keep the password out', async () => {
    const { alice, id } = await withPasskey();
    await host.provider.store.commit({
      key: passkeyKey(alice.name, 'replaced'),
      set: { label: 'Old', created: 0, publicKey: '', counter: 0 },
    });
    await alice.submit('passkeys', 'only', { only: 'yes' });
    expect((await signedInAs(host, alice.name)).last.status).toBe(403);
    await alice.submit('passkeys', 'remove', { id });
    expect((await signedInAs(host, alice.name)).last.status).toBe(200);
  });

  const CHANGES = {
    'removing it': ({ id }) => ['passkeys', 'remove', { id }],
    'requiring it': () => ['passkeys', 'only', { only: 'yes' }],
    'adding another': () => ['passkeys', 'passkey-options', {}],
    'a new password': () => ['account', 'password', { 'new-password': 'another long password' }],
    'a new recovery code': () => ['account', 'recovery', {}],
    'a new email address': () => ['address', 'address', { email: 'new@example.org' }],
    'removing the email address': () => ['address', 'remove', {}],
    'deleting the pod': ({ alice }) => ['delete-account', 'delete', { pod: alice.name }],
  };
  test.each(Object.keys(CHANGES))('with one, %s takes a fresh sign-in with it', async (change) => {
    const pod = await withPasskey();
    const [page, action, fields] = CHANGES[change](pod);
    const send = (browser) => browser.submit(page, action, { ...fields, password: PASSWORD });
    skipTime(11 * MINUTE);
    const refusals = [await send(pod.alice), await send(await signedInAs(host, pod.alice.name))];
    for (const refusal of refusals)
      expect([refusal.status, refusal.alert]).toEqual([403, expect.stringContaining('with your passkey')]);
    await pod.device.signIn(pod.alice);
    expect((await send(pod.alice)).status).toBe(200);
  });
});

test('an issuer is added only after a fresh sign-in, or with credentials that were made after one', async () => {
  const alice = await newPerson(host);
  const page = at('edit', `${alice.url}profile/card`);
  const { text: profile } = await host.anonymous.get(alice.webId);
  const edit = async (browser, more) =>
    (
      await browser.submit(page, 'save', {
        ...hiddenFieldsOf(await browser.open(page)),
        text: profile + more,
      })
    ).status;
  const adding = (name) => `<#me> <${ISSUER}> <https://${name}.example/>.`;
  async function patchWith(browser, name) {
    const { clientId, clientSecret } = await credentialsOf(browser);
    const basic = {
      'content-type': 'application/x-www-form-urlencoded',
      authorization: `Basic ${btoa(`${clientId}:${clientSecret}`)}`,
    };
    const { json } = await host.anonymous.post('.oidc/token', 'grant_type=client_credentials', basic);
    return (
      await host.anonymous.sparql(alice.webId, `INSERT DATA { ${adding(name)} }`, {
        authorization: `Bearer ${json.access_token}`,
      })
    ).status;
  }
  skipTime(11 * MINUTE);
  expect([
    await edit(alice, '<#me> <urn:likes> "tea".'),
    await edit(alice, adding('a')),
    await patchWith(alice, 'b'),
  ]).toEqual([200, 403, 403]);
  const fresh = await signedInAs(host, alice.name);
  expect([await edit(fresh, adding('a')), await patchWith(fresh, 'b')]).toEqual([200, 204]);
});

describe('signing in elsewhere', () => {
  /** An issuer at `…/NAME/` that knows no client ID documents. Gives the page that the console ends on. */
  async function signInAt({ named = (issuer) => issuer, method = 'client_secret_basic' }) {
    const path = `/${unique()}`;
    const issuer = `${elsewhere.url}${path}/`;
    const webId = elsewhere.user(named(issuer));
    const json = (value, status) => ({ status, type: 'application/json', text: JSON.stringify(value) });
    const endpoints = Object.fromEntries(
      ['authorization', 'token', 'registration'].map((name) => [`${name}_endpoint`, issuer + name]),
    );
    elsewhere.pages.set(
      `${path}/.well-known/openid-configuration`,
      json({ issuer, jwks_uri: `${elsewhere.url}/jwks`, ...endpoints }),
    );
    elsewhere.pages.set(
      `${path}/registration`,
      json(
        {
          client_id: 'console',
          client_secret: 'secret',
          client_secret_expires_at: 0,
          token_endpoint_auth_method: method,
        },
        201,
      ),
    );
    const browser = browserOf(host);
    const { leftFor, alert } = await browser.submit('elsewhere', 'sign-in', { address: webId });
    if (!leftFor) throw new Error(alert);
    const { nonce, state } = Object.fromEntries(leftFor.searchParams);
    elsewhere.pages.set(`${path}/token`, async ({ headers, body }) => {
      const used = body.includes('client_secret=secret')
        ? 'client_secret_post'
        : headers.authorization
          ? 'client_secret_basic'
          : 'none';
      const id_token = await elsewhere.token({
        iss: issuer,
        aud: 'console',
        sub: webId,
        webid: webId,
        nonce,
      });
      return used === method
        ? json({ id_token, access_token: 'x', token_type: 'Bearer' })
        : json({ error: 'invalid_client' }, 400);
    });
    return browser.open(`signed-in?code=1&state=${state}`);
  }

  test.each([
    ['the profile drops the last slash', { named: (issuer) => issuer.slice(0, -1) }],
    ['the secret is to be posted', { method: 'client_secret_post' }],
    ['the secret is not to be sent', { method: 'none' }],
    ['all is as usual', {}],
  ])('works if %s', async (_, how) => {
    expect((await signInAt(how)).heading).toBe('You are signed in');
  });
});
