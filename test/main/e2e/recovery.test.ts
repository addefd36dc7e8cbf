import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Store } from '../../../shared/base/storage/store.ts';
import { DAY, MINUTE } from '../../../shared/base/system.ts';
import { runJob } from '../../../shared/entry/jobs/run.ts';
import { accountPartition } from '../../../shared/model/items/account.ts';
import { podsKnownAs } from '../../../shared/provider/pods/handles.ts';
import { actingAs } from '../../support/acting.ts';
import { aclFor, share, TEXT } from '../../support/agent.ts';
import { instanceOf } from '../../support/background.ts';
import { inProcessOnly } from '../../support/deployed.ts';
import { newDevice } from '../../support/device.ts';
import { useElsewhere } from '../../support/elsewhere.ts';
import { useHost } from '../../support/host.ts';
import { useMailbox } from '../../support/mailbox.ts';
import { newOwner } from '../../support/owner.ts';
import {
  browserOf,
  credentialsOf,
  newApp,
  newPerson,
  PASSWORD,
  recoveryCodeIn,
  scriptOf,
  signedInAs,
} from '../../support/person.ts';
import { hiddenFieldsOf, hrefsOf, wordsOf } from '../../support/visitor.ts';

const mailbox = useMailbox();
const elsewhere = useElsewhere();
const host = useHost({ mailer: mailbox.mailer, settings: { mailFrom: 'pods@pods.example' } });
const NEW = 'a new long password';
const ISSUER = 'http://www.w3.org/ns/solid/terms#oidcIssuer';

async function giveAddress(browser, email) {
  await browser.submit('address', 'address', { email, password: PASSWORD });
  await browserOf(host).submit((await mailbox.take(email, 'Confirm')).link, 'verify');
}

const ticked = ({ text }) =>
  [...text.matchAll(/name="remove" value="([\w-]+)" checked/g)].map(([, id]) => id);

/** Sends the review as it comes, until it is done. */
async function acceptReview(browser, page) {
  for (let now = page; now.heading === 'Security checkup'; ) {
    const seen = [...now.text.matchAll(/name="seen" value="([\w-]+)"/g)].map(([, id]) => id);
    const { pod = '', after = '' } = hiddenFieldsOf(now);
    now = await browser.submit(now.url, 'remove', { remove: ticked(now), seen, pod, after });
  }
}

/** Whether the diary can be read, in the owner's first pod or her second. */
const reads =
  (agent, { diaries }, headers) =>
  async () =>
    (await Promise.all(diaries.map((url) => agent.get(url, headers)))).some(({ status }) => status === 200);
const bearing = async (webid) => ({ authorization: `Bearer ${await elsewhere.token({ webid })}` });

/** Each is what an intruder does with the password, and gives a test of whether that still lets them in. */
const WAYS_IN = {
  'the password':
    async (_, { name }) =>
    async () =>
      (await signedInAs(host, name)).last.status === 200,
  'a browser that stays signed in': async (thief) => async () =>
    (await thief.open('files')).heading !== 'Sign in',
  async 'a passkey that is required'(thief) {
    const device = newDevice(host);
    await device.add(thief);
    await thief.submit('passkeys', 'only', { only: 'yes' });
    return async () => (await device.signIn(browserOf(host))).status === 200;
  },
  async 'an email address'(thief, { name }) {
    const email = `thief-${name}@example.org`;
    await giveAddress(thief, email);
    return async () => {
      const { provider } = instanceOf(host);
      const sent = [];
      provider.mailer = async (mail) => sent.push(mail) && 'sent';
      for (const handle of [name, email])
        await runJob(provider, { type: 'mail', letter: { kind: 'reset', handle } });
      return sent.some(({ to }) => to === email);
    };
  },
  async 'an email address that is yet to be confirmed'(thief, { name }) {
    await thief.submit('address', 'address', { email: `late-${name}@example.org`, password: PASSWORD });
    const { link } = await mailbox.take(`late-${name}@example.org`, 'Confirm');
    return Object.assign(async () => (await browserOf(host).submit(link, 'verify')).status === 200, {
      worksOnce: true,
    });
  },
  async 'a recovery code'(thief, { name }) {
    const code = recoveryCodeIn(await thief.submit('account', 'recovery', { password: PASSWORD }));
    const use = async () =>
      (await browserOf(host).submit('recover', 'recover', { pod: name, code, 'new-password': PASSWORD }))
        .status === 200;
    return Object.assign(use, { worksOnce: true });
  },
  'client credentials': async (thief, pod) => reads(await scriptOf({ ...thief, ...pod }), pod),
  async 'an app'(thief, pod) {
    const app = await newApp(host);
    const agent = await app.signIn({ ...thief, url: pod.url });
    return async () => (await reads(agent, pod)()) || (await app.refresh(agent.tokens)).status === 200;
  },
  async 'an issuer'(thief, pod) {
    await (await scriptOf({ ...thief, ...pod })).sparql(
      'profile/card',
      `INSERT DATA { <#me> <${ISSUER}> <${elsewhere.url}> }`,
    );
    return reads(host.anonymous, pod, await bearing(pod.webId));
  },
  async 'a share in either pod, with the history erased'(thief, pod) {
    const [script, webId] = [await scriptOf({ ...thief, ...pod }), elsewhere.user()];
    for (const diary of pod.diaries) {
      await share(script, diary, { agent: webId, modes: 'Read' });
      await script.delete(`${diary}?timemap`);
    }
    return reads(host.anonymous, pod, await bearing(webId));
  },
  async "the root's ACL, without the owner"(thief, pod) {
    const [script, webId] = [await scriptOf({ ...thief, ...pod }), elsewhere.user()];
    await script.delete('diary.acl');
    await script.put('.acl', aclFor(pod.url, { agent: webId, modes: 'Read Write Control' }));
    return reads(host.anonymous, pod, await bearing(webId));
  },
  async 'a place in a group'(thief, pod) {
    const webId = elsewhere.user();
    await (await scriptOf({ ...thief, ...pod })).sparql(
      'family',
      `INSERT DATA { <#all> <http://www.w3.org/2006/vcard/ns#hasMember> <${webId}> }`,
    );
    return reads(host.anonymous, pod, await bearing(webId));
  },
};

/** Each gives the fields of the form that sets a password, and the page that has it. */
const RECOVERIES = {
  'her recovery code': async ({ name, recoveryCode }) => ['recover', { pod: name, code: recoveryCode }],
  "the operator's link": async ({ name }) => [
    (await host.operator.call('POST', `pods/${name}/reset`)).url,
    {},
  ],
  async 'a link by email'({ name }) {
    await browserOf(host).submit('recover', 'mail', { handle: name });
    return [(await mailbox.take(`${name}@example.org`, 'Choose a new password')).link, {}];
  },
};

/** These replace what the owner would use, which is why there are three. */
const SPOILED = { 'an email address': 'a link by email', 'a recovery code': 'her recovery code' };

async function newTarget() {
  const { alice, owner } = await newOwner(host);
  const second = await host.operator.call('POST', 'pods', { name: `${alice.name}-2`, webId: alice.webId });
  const diaries = [alice.url, second.url].map((url) => `${url}diary`);
  for (const diary of diaries) await owner.put(diary, 'Dear diary', TEXT);
  await owner.put('family', '');
  await share(owner, 'diary', { group: `${alice.url}family#all`, modes: 'Read' });
  const { name, url, webId, recoveryCode } = alice;
  return { alice, owner, pod: { name, url, webId, recoveryCode, diaries } };
}

/** `npm test` tries each way in against one of the ways back, in turn, and `test:large` against the others. */
function sampleFor(way) {
  const recoveries = Object.keys(RECOVERIES).filter((recovery) => SPOILED[way] !== recovery);
  return recoveries[Object.keys(WAYS_IN).indexOf(way) % recoveries.length];
}

describe.each(Object.keys(RECOVERIES))('an owner who comes back by %s', (recovery) => {
  for (const way of Object.keys(WAYS_IN).filter((each) => SPOILED[each] !== recovery))
    test(`is in, and an intruder who left ${way} is out`, {
      tags: sampleFor(way) === recovery ? [] : ['large'],
    }, async () => {
      const { alice, pod } = await newTarget();
      if (recovery === 'a link by email') await giveAddress(alice, `${pod.name}@example.org`);
      const isIn = await WAYS_IN[way](await signedInAs(host, pod.name), pod);
      if (!isIn.worksOnce) expect(await isIn()).toBe(true);

      const browser = browserOf(host);
      const [page, fields] = await RECOVERIES[recovery](pod);
      const done = await browser.submit(page, 'recover', { ...fields, 'new-password': NEW });
      await acceptReview(browser, await browser.open(hrefsOf(done).find((href) => href.includes('/review'))));

      expect(await isIn()).toBe(false);
      const again = await signedInAs(host, pod.name, NEW);
      const script = await scriptOf({ ...again, ...pod });
      expect(await Promise.all(pod.diaries.map(async (url) => (await script.get(url)).text))).toEqual([
        'Dear diary',
        'Dear diary',
      ]);
      expect((await host.anonymous.get(pod.webId)).status).toBe(200);
    });

  test('keeps her email address only if she came through it, and an intruder hears nothing from the operator', async () => {
    const { alice, pod } = await newTarget();
    const email = `${pod.name}@example.org`;
    await giveAddress(alice, email);
    const [page, fields] = await RECOVERIES[recovery](pod);
    const done = await browserOf(host).submit(page, 'recover', { ...fields, 'new-password': NEW });
    const isKept = recovery === 'a link by email';
    expect([
      wordsOf(done).includes(`${email} was removed`),
      (await podsKnownAs(host.provider, email)).length,
    ]).toEqual([!isKept, Number(isKept)]);
    if (recovery !== "the operator's link") await mailbox.take(email, 'has a new password');
    expect(mailbox.of(email)).toEqual([]);
  });
});

test("the name of an owner's second pod does for getting back in", async () => {
  const { pod } = await newTarget();
  const refusal = await host.admin.json('POST', `pods/${pod.name}-2/reset`, {});
  expect(refusal.json.detail).toContain(`with the pod "${pod.name}"`);
  const fields = { pod: `${pod.name}-2`, code: pod.recoveryCode, 'new-password': NEW };
  expect((await browserOf(host).submit('recover', 'recover', fields)).heading).toBe('Your password is set');
});

describe('the review', () => {
  test('ticks only what is of the last 30 days, and leaves what is not ticked', async () => {
    const { alice, owner, pod } = await newTarget();
    const [old, recent] = ['old', 'recent'].map((name) => ({
      agent: `https://${name}.example/#me`,
      modes: 'Read',
    }));
    await share(owner, 'inbox/', old);
    host.clock.skip(31 * DAY);
    onTestFinished(host.clock.reset);
    const browser = await signedInAs(host, pod.name);
    await credentialsOf(browser, 'Recent');
    await share({ ...actingAs(host, alice), webId: alice.webId }, 'inbox/', old, recent);
    const boxes = async () =>
      [
        ...(await browser.open('review')).text.matchAll(
          /value="[\w-]+" (checked)?>\s*<span><b>(?:<bdi>)?([^<]*)/g,
        ),
      ].map(([, tick, name]) => `${tick ? '[x]' : '[ ]'} ${name}`);
    expect((await boxes()).filter((box) => box.startsWith('[x]'))).toEqual([
      '[x] Recent',
      `[x] ${recent.agent}`,
    ]);
    await acceptReview(browser, await browser.open('review'));
    expect(await boxes()).toEqual(expect.arrayContaining(['[ ] A script', `[ ] ${old.agent}`]));
    expect((await boxes()).join()).not.toMatch(/recent/i);
  });

  test("after a new password, ends an intruder's email address", async () => {
    const { alice, pod } = await newTarget();
    const isIn = await WAYS_IN['an email address'](await signedInAs(host, pod.name), pod);
    await alice.submit('account', 'password', { password: PASSWORD, 'new-password': NEW });
    expect(await isIn()).toBe(true);
    await acceptReview(alice, await alice.open('review'));
    expect(await isIn()).toBe(false);
  });

  test("ends an intruder's passkey, and leaves the owner's", async () => {
    const [alice, hers, theirs] = [await newPerson(host), newDevice(host), newDevice(host)];
    const passkeys = async () =>
      [
        ...(await alice.open('review')).text.matchAll(/value="([\w-]+)" checked>\s*<span>.*is a passkey/g),
      ].map(([, id]) => id);
    await hers.add(alice);
    const [own] = await passkeys();
    await theirs.add(alice);
    await alice.submit('review', 'remove', { remove: (await passkeys()).filter((id) => id !== own) });
    expect([
      (await hers.signIn(browserOf(host))).status,
      (await theirs.signIn(browserOf(host))).status,
    ]).toEqual([200, 403]);
  });

  test('puts right what was opened, and what shuts the owner out', async () => {
    const { alice, owner, pod } = await newTarget();
    await owner.put('public/secret', 'Secret', TEXT);
    await share(owner, 'public/secret');
    await owner.delete('public/secret.acl');
    await owner.put('inbox/.acl', aclFor('./', { agent: owner.webId, modes: 'Append' }));
    await share(owner, 'profile/card');
    await owner.sparql('profile/card', `DELETE DATA { <#me> <${ISSUER}> <${host.baseUrl}> }`);
    await alice.submit('apps', 'app-check', { check: 'off' });
    expect(wordsOf(await alice.open('home'))).toMatch(/does not name this provider.*app check is off/);

    await acceptReview(alice, await alice.open('review'));
    const app = await (await newApp(host)).signIn(alice, { scope: 'own' });
    const replies = [
      host.anonymous.get(`${pod.url}public/secret`),
      host.anonymous.get(pod.webId),
      app.get('diary'),
      (await scriptOf(alice)).get('inbox/'),
    ];
    expect((await Promise.all(replies)).map(({ status }) => status)).toEqual([401, 200, 403, 200]);
  });

  test('finds a new member of a group in one pod that another shares with', async () => {
    const { owner, pod } = await newTarget();
    await owner.delete('diary.acl');
    await share(owner, pod.diaries[1], { group: `${pod.url}family#all`, modes: 'Read' });
    host.clock.skip(31 * DAY);
    onTestFinished(host.clock.reset);
    const browser = await signedInAs(host, pod.name);
    const text = '<#all> <http://www.w3.org/2006/vcard/ns#hasMember> <https://new.example/#me>.';
    await actingAs(host, pod).put('family', text);
    expect(wordsOf(await browser.open(`review?pod=${pod.name}-2`))).toContain('https://new.example/#me');
  });

  test('that is sent too late changes nothing, and keeps what was chosen', async () => {
    const { alice, pod } = await newTarget();
    await WAYS_IN['an issuer'](alice, pod);
    const page = await alice.open('review');
    const [seen, chosen] = [ticked(page), ticked(page).slice(1)];
    host.clock.skip(11 * MINUTE);
    onTestFinished(host.clock.reset);
    const again = await alice.submit('review', 'remove', { remove: chosen, seen });
    expect([again.alert, ticked(again), chosen.length > 1]).toEqual([
      expect.stringContaining('Nothing was changed'),
      chosen,
      true,
    ]);
  });

  test('comes again with what an intruder added while it was open', async () => {
    const { alice, owner } = await newTarget();
    const page = await alice.open('review');
    await share(owner, 'inbox/', { agent: 'https://late.example/#me', modes: 'Read' });
    const again = await alice.submit('review', 'remove', { remove: ticked(page) });
    expect([ticked(again).length, wordsOf(again)]).toEqual([
      1,
      expect.stringMatching(/There are more.*late\.example/),
    ]);
  });
});

describe('what an intruder has under way at the moment of a recovery', () => {
  const recoverNow = ({ name, recoveryCode }) =>
    browserOf(host).submit('recover', 'recover', { pod: name, code: recoveryCode, 'new-password': NEW });
  function justBeforeWriting(mark, meanwhile) {
    inProcessOnly('It holds a commit back');
    const { attempt } = Store.prototype;
    const spy = vi.spyOn(Store.prototype, 'attempt').mockImplementation(async function (writes) {
      if (writes.some(({ key, set }) => set && key.sk.startsWith(mark))) {
        spy.mockRestore();
        await meanwhile();
      }
      return attempt.call(this, writes);
    });
    onTestFinished(() => spy.mockRestore());
  }

  test.each([
    ['passkey#', (alice) => newDevice(host).add(alice)],
    ['credentials#', (alice) => alice.submit('credentials', 'create', { label: 'Late' })],
  ])('does not land: %s', async (mark, send) => {
    const alice = await newPerson(host);
    justBeforeWriting(mark, () => recoverNow(alice));
    await send(alice);
    expect(await host.provider.store.list({ within: accountPartition(alice.name, mark) })).toHaveLength(
      mark === 'passkey#' ? 0 : 1,
    );
  });

  test('is ended too, if it lands first', async () => {
    const [alice, device] = [await newPerson(host), newDevice(host)];
    justBeforeWriting('contact', () => device.add(alice));
    expect([(await recoverNow(alice)).status, (await device.signIn(browserOf(host))).status]).toEqual([
      200, 403,
    ]);
  });

  test('gets no reset link', async () => {
    const alice = await newPerson(host);
    await giveAddress(alice, `thief-${alice.name}@example.org`);
    const { provider } = instanceOf(host);
    provider.log = () => {};
    justBeforeWriting('mailed-reset', () => recoverNow(alice));
    await expect(
      runJob(provider, { type: 'mail', letter: { kind: 'reset', handle: alice.name } }),
    ).rejects.toThrow('address changed');
  });
});
