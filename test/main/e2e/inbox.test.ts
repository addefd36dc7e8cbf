import { describe, expect, test } from 'vitest';
import { share, TEXT } from '../../support/agent.ts';
import { useElsewhere } from '../../support/elsewhere.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { newPerson } from '../../support/person.ts';
import { hiddenFieldsOf, hrefsOf, wordsOf } from '../../support/visitor.ts';

const host = useHost();
const JSON_LD = { 'content-type': 'application/ld+json' };

async function shareAlbum(webid, tell = 'yes') {
  const { alice, owner } = await newOwner(host);
  await owner.put('album/one', 'x', TEXT);
  const page = await alice.submit('sharing?path=/album/', 'person', { webid, level: 'view', tell });
  return { alice, owner, notice: wordsOf(page) };
}

test('a guest here is told, verified, and has it listed until access ends', async () => {
  const bob = await newPerson(host);
  await shareAlbum(bob.webId, 'no');
  expect(wordsOf(await bob.open('inbox'))).toContain('There are no messages');
  const { alice, owner, notice } = await shareAlbum(bob.webId);
  expect(notice).toContain('they have a message');
  expect(wordsOf(await bob.open('inbox'))).toContain(
    `“album” was shared with you. ${alice.url}album/ Verified From ${alice.webId}`,
  );

  const shared = await bob.open('shared');
  expect((await bob.open(hrefsOf(shared).find((href) => href.endsWith('/album/')))).heading).toBe('album');
  await share(owner, 'album/');
  expect(wordsOf(await bob.open('shared'))).toContain('No longer shared with you');
  await bob.submit('inbox', 'delete', hiddenFieldsOf(await bob.open('inbox')));
  expect(wordsOf(await bob.open('shared'))).toContain('Nobody has notified you');
});

test('a sender who names somebody else, or nobody, is not verified', async () => {
  const [bob, eve] = await Promise.all([newPerson(host), host.pod('eve')]);
  const offer = (summary) => ({
    '@context': 'https://www.w3.org/ns/activitystreams',
    ...{ type: 'Offer', actor: 'https://bank.example/#us', object: 'javascript:alert(1)', summary },
  });
  await host.anonymous.json('POST', `${bob.url}inbox/`, offer('<b>First</b>'), JSON_LD);
  await eve.json('POST', `${bob.url}inbox/`, offer('Second'), JSON_LD);
  await host.anonymous.post(`${bob.url}inbox/`, 'Just words', { ...TEXT, slug: 'third' });

  const page = await bob.open('inbox');
  const claim = 'Not verified It says that it is from https://bank.example/#us';
  expect(wordsOf(page)).toMatch(
    new RegExp(
      `third Not verified.*Second.*${claim} . It was sent by ${eve.webId}.*<b>First</b>.*${claim} . Anybody`,
    ),
  );
  expect(hrefsOf(page).filter((href) => /bank|javascript/.test(href))).toEqual([]);
  expect(wordsOf(await bob.open('shared'))).toContain('Nobody has notified you');
});

test.each([
  ['two actors', (me) => `<#it> as:actor <${me}>, <https://bank.example/#us>.`],
  ['two activities', (me) => `<#a> as:actor <${me}>. <#b> as:actor <https://bank.example/#us>.`],
  ['an actor and an author', (me) => `<#it> as:actor <${me}>; as:attributedTo <https://bank.example/#us>.`],
  ['an actor in words', (me) => `<#it> as:actor <${me}>, "Your bank".`],
  ['an actor without a WebID', () => '<#it> as:actor [ as:name "Your bank" ].'],
])('a message with %s is not verified', async (_, textOf) => {
  const [bob, eve] = await Promise.all([newPerson(host), host.pod('eve')]);
  await eve.post(
    `${bob.url}inbox/`,
    `@prefix as: <https://www.w3.org/ns/activitystreams#>. ${textOf(eve.webId)}`,
  );
  expect(wordsOf(await bob.open('inbox'))).toContain('Not verified It says that it is from');
});

describe('a guest elsewhere', () => {
  const other = useHost({ door: 'node' });
  const elsewhere = useElsewhere();

  test("gets a message that their server verifies as the owner's", async () => {
    const carol = await newPerson(other);
    const { alice } = await shareAlbum(carol.webId);
    expect(wordsOf(await carol.open('inbox'))).toContain(`Verified From ${alice.webId}`);
    expect(hrefsOf(await carol.open('shared'))).toContain(`${alice.url}album/`);
  });

  test.each([
    ['', 'names no inbox'],
    ['<inbox?restore>', 'names no inbox'],
    ['<missing/>', 'did not accept the message'],
    ['<urn:x:y>', 'did not accept the message'],
  ])('with the inbox %j has the access all the same, and the owner hears of it', async (inbox, words) => {
    elsewhere.pages.set('/card', { text: inbox && `<#me> <http://www.w3.org/ns/ldp#inbox> ${inbox}.` });
    const { notice } = await shareAlbum(`${elsewhere.url}/card#me`);
    expect(notice).toMatch(new RegExp(`${words}.*${elsewhere.url}/card#me`));
    expect(elsewhere.received.filter(({ url }) => url.includes('restore'))).toEqual([]);
  });
});

test("a guest cannot have the owner write into the owner's own pod", async () => {
  const [{ alice, owner }, bob] = await Promise.all([newOwner(host), host.pod('bob')]);
  const INBOX = '<http://www.w3.org/ns/ldp#inbox>';
  await bob.sparql(
    'profile/card',
    `DELETE DATA { <#me> ${INBOX} <../inbox/> }; INSERT DATA { <#me> ${INBOX} <${alice.url}public/> }`,
  );
  await alice.submit('sharing?path=/settings/', 'person', { webid: bob.webId, level: 'view', tell: 'yes' });
  expect((await owner.get('public/')).objects('http://www.w3.org/ns/ldp#contains')).toEqual([]);
});
