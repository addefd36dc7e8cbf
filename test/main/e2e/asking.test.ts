import { expect, test } from 'vitest';
import { share, TEXT } from '../../support/agent.ts';
import { useHost } from '../../support/host.ts';
import { useMailbox } from '../../support/mailbox.ts';
import { newOwner } from '../../support/owner.ts';
import { browserOf, newPerson, PASSWORD } from '../../support/person.ts';
import { at, hiddenFieldsOf, wordsOf } from '../../support/visitor.ts';

const mailbox = useMailbox();
const host = useHost({ mailer: mailbox.mailer, settings: { mailFrom: 'pods@pods.example' } });

const withoutMail = useHost();

async function refused(on = withoutMail) {
  const [{ alice, owner }, bob] = await Promise.all([newOwner(on), newPerson(on)]);
  await owner.put('plan', 'The plan', TEXT);
  return { alice, owner, bob, ask: (path, fields) => bob.submit(at('ask', owner.url + path), 'ask', fields) };
}

test('a person who is refused asks, the owner hears by email, and one button lets them in', async () => {
  const { alice, owner, bob, ask } = await refused(host);
  const email = `${alice.name}@example.org`;
  await alice.submit('address', 'address', { email, password: PASSWORD });
  await browserOf(host).submit((await mailbox.take(email, 'Confirm')).link, 'verify');
  expect(wordsOf(await bob.open(at('view', `${owner.url}plan`)))).toContain('Request access');
  await ask('plan', { message: '<b>Please</b>' });
  const { text } = await mailbox.take(email, 'Access request');
  expect([text.includes(bob.webId), text.includes('Please')]).toEqual([true, false]);

  const home = await alice.open('home');
  expect([wordsOf(home).includes(`${bob.webId} asks to view plan`), home.text.includes('<b>Please')]).toEqual(
    [true, false],
  );
  expect(wordsOf(await alice.submit('home', 'allow-person', hiddenFieldsOf(home)))).not.toContain('asks to');
  const page = await bob.open(at('view', `${owner.url}plan`));
  expect([page.text.includes('The plan'), page.text.includes('/edit?')]).toEqual([true, false]);
});

test('asking shows nothing of what exists, takes a sign-in, and is throttled', async () => {
  const { alice, owner, ask } = await refused();
  const pages = [await ask('plan'), await ask('none')].map((page) => [
    page.status,
    wordsOf(page).replace(/plan|none/g, ''),
  ]);
  expect(pages[0]).toEqual(pages[1]);
  expect((await browserOf(withoutMail).submit(at('ask', `${owner.url}plan`), 'ask')).heading).toBe('Sign in');
  const more = [];
  for (let count = 0; count < 9; count++) more.push((await ask(count % 2 ? 'plan' : 'none')).status);
  expect(more).toEqual([...Array(8).fill(200), 429]);
  expect(wordsOf(await alice.open('home')).match(/asks to/g)).toHaveLength(1);
});

test('a request is not for another thing of the same name, and never gives the whole pod', async () => {
  const { alice, owner, ask } = await refused();
  for (const path of ['plan', '']) {
    await ask(path, { level: 'edit' });
    const fields = hiddenFieldsOf(await alice.open('home'));
    await owner.delete('plan');
    await owner.put('plan', 'Another', TEXT);
    expect((await alice.submit('home', 'allow-person', fields)).status).toBe(404);
  }
});

test("sharing takes a pod's name for a WebID", async () => {
  const { alice, owner, bob } = await refused();
  await alice.submit('sharing?path=/plan', 'person', { webid: bob.name.toUpperCase(), level: 'view' });
  expect((await bob.open(at('content', `${owner.url}plan`))).text).toBe('The plan');
  expect(
    (await alice.submit('sharing?path=/plan', 'person', { webid: 'nobody', level: 'view' })).alert,
  ).toContain('no pod named');
});

test('allowing takes nothing away, and says when it closes a thing to a link', async () => {
  const { alice, owner, bob, ask } = await refused();
  await owner.put('album/deep/one', '', TEXT);
  await owner.json('POST', '.pod/links', { path: 'album', level: 'view' });
  await ask('album/deep');
  const home = await alice.open('home');
  expect(wordsOf(home)).toMatch(/asks to view album\/deep\/.*link to \/album\/ will no longer/);
  await share(owner, 'album/deep/', { agent: bob.webId, modes: 'Read Write' });
  await alice.submit('home', 'allow-person', hiddenFieldsOf(home));
  expect((await bob.open(at('view', `${owner.url}album/deep/one`))).text).toContain('/edit?');
});
