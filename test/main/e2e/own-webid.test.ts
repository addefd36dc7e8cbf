import { decodeJwt } from 'jose';
import { describe, expect, onTestFinished, test } from 'vitest';
import { logIn } from '../../../cli/client/session.ts';
import { MINUTE, realSystem } from '../../../shared/base/system.ts';
import { agentOf, share, TEXT } from '../../support/agent.ts';
import { newDevice } from '../../support/device.ts';
import { useElsewhere } from '../../support/elsewhere.ts';
import { useHost } from '../../support/host.ts';
import { browserOf, credentialsOf, newApp, PASSWORD, scriptOf, signedInAs } from '../../support/person.ts';
import { at, hrefsOf, wordsOf } from '../../support/visitor.ts';

const host = useHost();
const elsewhere = useElsewhere();

/** Somebody who has named a pod and a WebID, and has been shown the `triples` to publish. */
async function applicant(provider = host, more = {}) {
  const name = `own-${realSystem.randomHex(4)}`;
  const webId = `${elsewhere.url}/${name}#me`;
  const browser = browserOf(provider);
  const send = (action, fields, by = browser) =>
    by.submit('own-webid', action, { pod: name, webid: webId, ...more, ...fields });
  const first = await send('check');
  const triples = /data-copy="triples">(.*?)<\/code>/s
    .exec(first.text)?.[1]
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
  return {
    ...{ ...browser, name, webId, url: `${provider.baseUrl}${name}/`, first, triples, send },
    publish: (text = triples, type) => elsewhere.pages.set(`/${name}`, { text, type }),
    signUp: (fields, by) => send('sign-up', { 'new-password': PASSWORD, ...fields }, by),
  };
}

async function member() {
  const person = await applicant();
  person.publish();
  await person.signUp();
  await person.open('account');
  return person;
}

test('sign-up offers it, and says what the profile lacks', async () => {
  expect(hrefsOf(await browserOf(host).open('sign-up'))).toContain(`${host.baseUrl}.account/own-webid`);
  const kim = await applicant();
  expect(wordsOf(kim.first)).toContain('answered 404');
  const cases = [
    [kim.triples, 'text/plain', 'is not Turtle or JSON-LD'],
    ['<#me> <oops', undefined, 'not valid Turtle'],
    [kim.triples.replace('#me>', '#i>'), undefined, 'says nothing about'],
    [kim.triples.replace(/ *solid:oidcIssuer <.*\n/, ''), undefined, 'It lacks the issuer'],
    [kim.triples.replace(/ *pim:storage.*\n/, ''), undefined, 'It lacks the storage'],
    [kim.triples.replace('inbox/>', 'inbox>'), undefined, 'It lacks the inbox'],
    [kim.triples.replace('Token "', 'Token "x'), undefined, 'It lacks the proof'],
  ];
  for (const [text, type, fault] of cases) {
    kim.publish(text, type);
    const page = await kim.signUp();
    expect([page.status, wordsOf(page)]).toEqual([409, expect.stringContaining(fault)]);
  }
  kim.publish(kim.triples.replace(`<${kim.webId}>`, '<#me>'));
  expect(wordsOf(await kim.signUp({ again: 'yes' }))).toContain('has all that is needed');
  expect((await host.anonymous.get(kim.url)).status).toBe(404);
  expect((await kim.signUp()).heading).toBe('Your pod is ready');
});

test('a published proof is of no use to anybody else, nor for a second pod', async () => {
  const kim = await applicant();
  kim.publish();
  expect((await kim.signUp({}, browserOf(host))).status).toBe(409);
  expect((await kim.signUp({ pod: `${kim.name}-2` })).status).toBe(409);
  expect((await kim.signUp()).status).toBe(200);
  const again = await applicant(host, { webid: kim.webId });
  kim.publish(again.triples);
  expect((await again.signUp()).alert).toContain('has an account here already');
});

test.each([
  [{ webid: 'me.example' }, 'is not a WebID'],
  [{ webid: 'javascript:alert(1)' }, 'is not a WebID'],
  [{ pod: 'admin' }, 'cannot have that name'],
])('%j is refused', async (fields, cause) => {
  expect((await applicant(host, fields)).first.alert).toContain(cause);
});

test("a WebID on this provider is nobody's own domain", async () => {
  expect((await applicant(host, { webid: (await host.pod()).webId })).first.alert).toContain(
    'is on this provider',
  );
});

test('apps see that WebID, and it opens what others share with it', async () => {
  const [kim, bob] = await Promise.all([member(), host.pod('bob')]);
  await bob.put('gift', 'For Kim', TEXT);
  await share(bob, 'gift', { agent: kim.webId, modes: 'Read' });
  const agent = await (await newApp(host)).signIn(kim, { scope: 'own' });
  expect(decodeJwt(agent.tokens.id_token).webid).toBe(kim.webId);
  expect([
    (await agent.put('notes/x', '')).status,
    (await agent.get('settings/privateTypeIndex.ttl')).status,
  ]).toEqual([201, 200]);
  expect((await (await scriptOf(kim)).get(`${bob.url}gift`)).text).toBe('For Kim');
  expect((await kim.open(at('view', `${bob.url}gift`))).text).toContain('For Kim');
  expect((await signedInAs(host, kim.webId)).last.heading).toBe('Account');
  await newDevice(host).add(kim);
  expect(wordsOf(await kim.open('passkeys'))).toContain('Passkey or password');
});

test('its credentials end in its other pods too', async () => {
  const kim = await member();
  const credentials = await credentialsOf(kim);
  const script = agentOf(await logIn(credentials), kim.url);
  await kim.submit('credentials', 'delete', { id: credentials.clientId });
  const { url } = await host.operator.call('POST', 'pods', { name: `${kim.name}-2`, webId: kim.webId });
  expect((await script.get(url)).outcome).toBe('401 token-revoked');
});

test.each(['names another provider', 'is gone'])(
  'once the profile %s, its owner can still sign in and export, and no more',
  async (change) => {
    const [kim, bob] = await Promise.all([member(), host.pod('bob')]);
    await (await scriptOf(kim)).put('diary', 'Dear diary', TEXT);
    await share(bob, 'inbox/', { agent: kim.webId, modes: 'Read' });
    if (change === 'is gone') elsewhere.pages.delete(`/${kim.name}`);
    else kim.publish(kim.triples.replace(`<${host.baseUrl}>`, '<https://next.example/>'));
    host.clock.skip(6 * MINUTE);
    onTestFinished(host.clock.reset);
    const browser = await signedInAs(host, kim.name);
    expect(wordsOf(await browser.open('home'))).toContain('You can still use this console');
    expect((await browser.open((await newApp(host)).authorizationUrl())).alert).toContain(
      'opens only its own pod',
    );
    expect((await browser.open('export')).text).toContain('Dear diary');
    expect((await browser.open(at('view', `${bob.url}inbox/`))).status).toBe(403);
  },
);

describe('where sign-up takes an invitation', () => {
  const invited = useHost({ settings: { signUp: 'invitation' } });

  test('no profile is fetched without one', async () => {
    const stranger = await applicant(invited);
    expect([
      stranger.first.status,
      elsewhere.received.some(({ url }) => url.includes(stranger.name)),
    ]).toEqual([403, false]);
    const kim = await applicant(invited, {
      invitation: (await invited.operator.call('POST', 'invitations', {})).code,
    });
    kim.publish();
    expect((await kim.signUp()).heading).toBe('Your pod is ready');
  });
});
