import { describe, expect, onTestFinished, test } from 'vitest';
import { MINUTE } from '../../../shared/base/system.ts';
import {
  acceptanceKey,
  accountKey,
  passkeyKey,
  passkeyOnlyKey,
  resetKey,
} from '../../../shared/model/items/account.ts';
import { accountIntentKey } from '../../../shared/model/items/intent.ts';
import { invitationKey } from '../../../shared/model/items/invitation.ts';
import { newResetLink, recover } from '../../../shared/provider/accounts/recovery.ts';
import { signUp } from '../../../shared/provider/accounts/sign-up.ts';
import { commitNoted } from '../../../shared/provider/pods/intents.ts';
import { useHost } from '../../support/host.ts';
import { browserOf, newApp, newPerson, PASSWORD } from '../../support/person.ts';
import { allBut, only, tearing } from '../../support/torn.ts';

const host = useHost({ settings: { signUp: 'invitation', termsUrl: 'https://provider.example/terms' } });
const { torn, faultsOf, repair } = tearing(host);
const FINDING = /^torn .*sign-up or a change of password/m;
const NEW_PASSWORD = 'another long password';

const signIn = async (pod, password) =>
  (await browserOf(host).submit('sign-in', 'sign-in', { pod, password, next: 'account' })).status;
const has = async (...keys) => (await host.provider.store.getAll(keys)).map(Boolean);

describe('a sign-up', () => {
  test.each([
    ['account', / account$/],
    ['acceptance', / accepted$/],
    ['invitation', /^invitation#/],
  ])('without its %s is finished', async (part, lost) => {
    const [pod, invitation] = [`pod-${part.slice(0, 4)}`, `code-${part}`];
    await host.provider.store.commit({ key: invitationKey(invitation), set: {}, expires: Date.now() + 1e6 });
    const application = { pod, invitation, password: PASSWORD, peer: '127.0.0.1', accepts: true, email: '' };
    await torn(allBut(lost), (provider) => signUp(provider, application));
    await repair(FINDING, pod);
    expect(await signIn(pod, PASSWORD)).toBe(200);
    expect(await has(acceptanceKey(pod), invitationKey(invitation))).toEqual([true, false]);
  });
});

test('a removal that never began is not finished when a later one looks like half of it', async () => {
  const { name: pod } = await newPerson(host);
  const { store } = host.provider;
  const ways = [passkeyKey(pod, 'old'), passkeyOnlyKey(pod)];
  await store.commit({ key: ways[0], set: { counter: 0 } }, { key: ways[1], set: true });
  const removals = ways.map((key) => ({ key, remove: true }));
  await torn(
    () => false,
    (provider) => commitNoted(provider, pod, removals),
  );
  host.clock.skip(2 * MINUTE);
  onTestFinished(host.clock.reset);
  await store.commit(removals[0], { key: accountKey(pod), set: (await store.get(accountKey(pod))).data });
  expect([await faultsOf(pod, '--mend'), await has(...ways)]).toEqual([[], [false, true]]);
});

describe('a recovery', () => {
  /** An account that an intruder has closed with a passkey, and the way back into it. */
  async function taken() {
    const alice = await newPerson(host);
    const { name: pod } = alice;
    const app = await (await newApp(host)).signIn(alice, { scope: 'pod' });
    const code = new URL((await newResetLink(host.provider, pod)).url).searchParams.get('code');
    const ways = [passkeyKey(pod, 'theirs'), passkeyOnlyKey(pod), resetKey(pod)];
    await host.provider.store.commit({ key: ways[0], set: { counter: 0 } }, { key: ways[1], set: true });
    return {
      pod,
      app,
      ways,
      recovery: (provider) => recover(provider, { pod, code, password: NEW_PASSWORD }),
    };
  }

  test.each([
    ['the new password', only(/ account$/)],
    ['the end of the passkeys', only(/ passkey/)],
    ['the contact', only(/ contact$/)],
    ['all but the end of its link', allBut(/ reset$/)],
  ])('of which only %s is there is finished', async (_, keeps) => {
    const { pod, ways, recovery } = await taken();
    await torn(keeps, recovery);
    await repair(FINDING, pod);
    expect(await has(...ways)).toEqual([false, false, false]);
    expect([await signIn(pod, PASSWORD), await signIn(pod, NEW_PASSWORD)]).toEqual([403, 200]);
  });

  test("ends the old password's tokens when it is finished, and a passkey that was used since", async () => {
    const { pod, app, ways, recovery } = await taken();
    await torn(only(/ contact$/), recovery);
    await host.provider.store.commit({ key: ways[0], set: { counter: 1 } });
    await repair(FINDING, pod);
    expect([(await app.get('settings/')).outcome, ...(await has(ways[0]))]).toEqual([
      '401 token-revoked',
      false,
    ]);
  });

  test('is not carried out because its link has gone, which an expiry does too', async () => {
    const { pod, ways, recovery } = await taken();
    await torn(only(/ reset$/), recovery);
    expect(await faultsOf(pod, '--mend')).toEqual([]);
    expect(await has(...ways)).toEqual([true, true, false]);
  });

  test('that is whole does not end what was set up after it', async () => {
    const { pod, ways, recovery } = await taken();
    await torn(() => true, recovery);
    await host.provider.store.commit({ key: ways[1], set: true });
    await newResetLink(host.provider, pod);
    expect(await faultsOf(pod, '--mend')).toEqual([]);
  });

  test('that another has overtaken is left alone', async () => {
    const { pod, recovery } = await taken();
    await torn(only(/ passkey-only$/), recovery);
    const { data } = await host.provider.store.get(accountKey(pod));
    await host.provider.store.commit({ key: accountKey(pod), set: { ...data, recoveryHash: 'new' } });
    expect(await faultsOf(pod, '--mend')).toEqual([]);
  });

  test('that has been answered leaves no copy of the password behind', async () => {
    const { pod, recovery } = await taken();
    await recovery(host.provider);
    expect(await host.provider.store.list({ within: accountIntentKey(pod) })).toEqual([]);
  });
});
