import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { folderMailer, smtpMailer } from '../../../cli/mailers.ts';
import { HOUR, realSystem } from '../../../shared/base/system.ts';
import { runJob } from '../../../shared/entry/jobs/run.ts';
import { instanceOf } from '../../support/background.ts';
import { newFolder } from '../../support/command.ts';
import { useHost } from '../../support/host.ts';
import { useMailbox } from '../../support/mailbox.ts';
import { browserOf, newPerson, PASSWORD, scriptOf } from '../../support/person.ts';
import { wordsOf } from '../../support/visitor.ts';

const mailbox = useMailbox();
const host = useHost({
  mailer: mailbox.mailer,
  settings: { mailFrom: 'pods@pods.example', providerName: 'Pödhaus', contact: 'help@pods.example' },
});
const NEW = { 'new-password': 'another long password' };

async function withAddress() {
  const person = await newPerson(host);
  const email = `${person.name}@example.org`;
  await person.submit('address', 'address', { email, password: PASSWORD });
  await browserOf(host).submit((await mailbox.take(email, 'Confirm')).link, 'verify');
  return { ...person, email };
}

const askForLink = (handle) => browserOf(host).submit('recover', 'mail', { handle });
const signIn = async (pod, password) =>
  (await browserOf(host).submit('sign-in', 'sign-in', { pod, password })).status;

test('a password is reset by mail, once, and the owner is told', async () => {
  const alice = await withAddress();
  await askForLink(alice.email.toUpperCase());
  const { link, head, text } = await mailbox.take(alice.email, 'Choose a new password');
  expect(head).toMatch(/^From: =\?UTF-8.*<pods@pods.example>$/m);
  expect([head.includes('Reply-To: help@pods.example'), text.includes('Pödhaus')]).toEqual([true, true]);
  expect((await browserOf(host).submit(link, 'recover', NEW)).heading).toBe('Your password is set');
  expect((await browserOf(host).submit(link, 'recover', NEW)).status).toBe(403);
  expect([await signIn(alice.email, PASSWORD), await signIn(alice.email, NEW['new-password'])]).toEqual([
    403, 200,
  ]);
  await mailbox.take(alice.email, 'has a new password');
});

test('an address counts only once it is confirmed, and the one before hears of it and loses its link', async ({
  onTestFinished,
}) => {
  const alice = await withAddress();
  await askForLink(alice.name);
  const reset = await mailbox.take(alice.email, 'Choose');
  expect(
    (await alice.submit('address', 'address', { email: 'new@example.org', password: 'wrong' })).status,
  ).toBe(403);
  expect(
    (
      await alice.submit('address', 'address', {
        email: 'a@b.example\r\nBcc: c@d.example',
        password: PASSWORD,
      })
    ).status,
  ).toBe(400);
  await alice.submit('address', 'address', { email: 'new@example.org', password: PASSWORD });
  const { link } = await mailbox.take('new@example.org', 'Confirm');
  await browserOf(host).open(link);
  expect(await signIn('new@example.org', PASSWORD)).toBe(403);

  await browserOf(host).submit(link, 'verify');
  await mailbox.take(alice.email, 'was removed');
  expect([await signIn('new@example.org', PASSWORD), await signIn(alice.email, PASSWORD)]).toEqual([
    200, 403,
  ]);
  expect((await browserOf(host).submit(reset.link, 'recover', NEW)).status).toBe(403);

  await askForLink('new@example.org');
  const late = await mailbox.take('new@example.org', 'Choose');
  onTestFinished(host.clock.reset);
  host.clock.skip(HOUR + 1000);
  expect((await browserOf(host).submit(late.link, 'recover', NEW)).status).toBe(403);
});

test('an address that somebody proposed with the old password ends with that', async () => {
  const alice = await withAddress();
  await alice.submit('address', 'address', { email: 'thief@example.org', password: PASSWORD });
  const { link } = await mailbox.take('thief@example.org', 'Confirm');
  await alice.submit('account', 'password', { password: PASSWORD, ...NEW });
  expect((await browserOf(host).submit(link, 'verify')).status).toBe(403);
});

test('no answer shows whether an address is known, and a flood sends only a few', async () => {
  const alice = await withAddress();
  const [known, unknown] = [await askForLink(alice.email), await askForLink('nobody@example.org')];
  expect([known.status, known.text]).toEqual([unknown.status, unknown.text]);
  for (let count = 0; count < 6; count++) await askForLink(alice.email);
  await expect.poll(() => host.logs.filter(({ event }) => event === 'mail-throttled').length).toBe(2);
  await expect.poll(() => mailbox.of(alice.email).length).toBe(5);
  expect(mailbox.of('nobody@example.org')).toEqual([]);
});

test('the owner is told of a new issuer, and of no other change to the profile', async () => {
  const alice = await withAddress();
  const script = await scriptOf(alice);
  await script.sparql('profile/card', 'INSERT DATA { <#me> <urn:likes> "tea" }');
  await script.sparql(
    'profile/card',
    'INSERT DATA { <#me> <http://www.w3.org/ns/solid/terms#oidcIssuer> <https://thief.example/> }',
  );
  expect((await mailbox.take(alice.email, 'Another provider')).text).toMatch(
    /as you:\n"https:\/\/thief.example\/"\n\n/,
  );
});

test("an invitation is mailed, and its address is then the pod's", async () => {
  await host.operator.call('POST', 'invitations', { email: 'invited@example.org' });
  const { link } = await mailbox.take('invited@example.org', 'Subject');
  await browserOf(host).submit(link, 'sign-up', { pod: 'invited', 'new-password': PASSWORD });
  expect(await signIn('invited@example.org', PASSWORD)).toBe(200);
});

test('while the mail server is down all else works, and the mail goes out later', async ({
  onTestFinished,
}) => {
  mailbox.isDown = true;
  onTestFinished(() => Object.assign(mailbox, { isDown: false }));
  const fields = { pod: 'patient', 'new-password': PASSWORD, email: 'patient@example.org' };
  expect((await browserOf(host).submit('sign-up', 'sign-up', fields)).heading).toBe('Your pod is ready');
  await expect.poll(() => host.logs.some(({ event }) => event === 'mail-delayed')).toBe(true);

  const { provider, jobs, runJobs } = instanceOf(host);
  await runJob(provider, {
    type: 'mail',
    letter: { kind: 'address-changed', to: 'later@example.org', pod: 'patient' },
  });
  expect(jobs).toMatchObject([{ type: 'post', failures: 1 }]);
  mailbox.isDown = false;
  await runJobs();
  await mailbox.take('later@example.org', 'was removed');
});

test.each([
  ['554 Relay access denied', true],
  ['554 5.7.1 <a@example.org>: Relay access denied', true],
  ['550 5.1.8 Sender address rejected: Domain not found', true],
  ['550 Relaying denied: unknown host', true],
  ['550 Too many messages today', true],
  ['450 4.1.1 User unknown for now', true],
  ['550 5.1.1 The email account does not exist', false],
  ['550 No such user', false],
])('the answer "%s" is logged, and another try is %s', async (refusal, isRetried) => {
  mailbox.refusal = refusal;
  onTestFinished(() => Object.assign(mailbox, { refusal: undefined }));
  const { provider, jobs } = instanceOf(host);
  // SES would take the message, and bounce it later.
  provider.mailer = mailbox.mailer;
  await runJob(provider, {
    type: 'mail',
    letter: { kind: 'address-changed', to: `${realSystem.randomHex(4)}@example.org`, pod: 'any' },
  });
  const { event, cause } = host.logs.findLast((entry) => entry.subject?.includes('was removed'));
  expect([jobs.length, event, cause]).toEqual([
    Number(isRetried),
    isRetried ? 'mail-delayed' : 'mail-refused',
    expect.stringContaining(refusal),
  ]);
});

test("the provider's own mailer tries a refusal once, and a failure again", async ({ onTestFinished }) => {
  onTestFinished(() => Object.assign(mailbox, { refusal: undefined }));
  const { provider, jobs } = instanceOf(host);
  const mail = { from: { name: 'P', address: 'p@p.example' }, to: 'a@b.example', subject: 'Once', text: 'T' };
  for (const refusal of ['550 5.1.1 No such user', '451 4.3.0 Try later']) {
    mailbox.refusal = refusal;
    await runJob(provider, { type: 'post', mail, failures: 0 });
  }
  const events = host.logs.filter(({ subject }) => subject === 'Once').map(({ event }) => event);
  expect([events, jobs.length]).toEqual([['mail-refused', 'mail-delayed'], 1]);
});

test('a password for SMTP may hold a plain "%", and one that breaks its URL is named as the cause', async () => {
  const mail = { from: { name: 'P', address: 'p@p.example' }, to: 'a@b.example', subject: 'S', text: 'T' };
  for (const password of ['100%sure', '100%25sure', '%e9'])
    expect(await smtpMailer(mailbox.urlWith(password))(mail)).toBe('sent');
  for (const password of ['a/b', '12/b', '12#b'])
    expect(() => smtpMailer(mailbox.urlWith(password))).toThrow('write "/" as %2F');
});

test('a folder gets each message as a file', async () => {
  const folder = join(newFolder(), 'mail');
  await folderMailer(folder)({
    from: { name: 'P', address: 'p@p.example' },
    to: 'a@b.example',
    subject: 'S',
    text: 'https://p.example/?a=b',
  });
  expect(readFileSync(join(folder, readdirSync(folder)[0]), 'utf8')).toMatch(
    /^To: a@b.example$.*\n\nhttps:\/\/p.example\/\?a=b$/ms,
  );
});

describe('without mail', () => {
  const plain = useHost();

  test('nothing offers it, and asking for it is refused', async () => {
    for (const page of ['recover', 'sign-up'])
      expect(wordsOf(await browserOf(plain).open(page))).not.toMatch(/mail|Send me/);
    expect((await plain.admin.json('POST', 'invitations', { email: 'a@b.example' })).outcome).toBe(
      '409 mail-off',
    );
  });
});
