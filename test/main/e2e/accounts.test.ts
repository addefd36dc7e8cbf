import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { DAY, HOUR } from '../../../shared/base/system.ts';
import { accountPartition } from '../../../shared/model/items/account.ts';
import { startHost, useHost } from '../../support/host.ts';
import { browserOf, newApp, newPerson, PASSWORD, recoveryCodeIn, scriptOf } from '../../support/person.ts';

const OTHER = 'quite another password';

const isSignedIn = async (browser) => (await browser.open('account')).heading === 'Account';

describe('with open sign-up', () => {
  const host = useHost();
  const signIn = (pod, password, fields) =>
    browserOf(host).submit('sign-in', 'sign-in', { pod, password, ...fields });
  const skip = (time) => {
    host.clock.skip(time);
    onTestFinished(host.clock.reset);
  };
  let alice;
  beforeAll(async () => {
    alice = await newPerson(host);
  });

  test('signing up makes a pod with a public profile, and stores none of its secrets', async () => {
    const host = await startHost({ passwordCost: undefined });
    onTestFinished(host.stop);
    const carol = browserOf(host);
    const page = await carol.submit('sign-up', 'sign-up', { pod: ' Carol ', 'new-password': PASSWORD });
    expect(await isSignedIn(carol)).toBe(true);
    expect((await host.anonymous.get('carol/profile/card')).text).toContain(
      `solid:oidcIssuer <${host.baseUrl}>`,
    );
    const stored = JSON.stringify(await host.provider.store.list({ within: accountPartition('carol') }));
    const secrets = [
      PASSWORD,
      recoveryCodeIn(page).replaceAll('-', ''),
      carol.jar.get('stratopod').split('.')[1],
    ];
    expect(stored).toContain('"N":32768');
    for (const secret of secrets) expect(stored).not.toContain(secret);
  });

  test.each([
    [{ pod: 'no spaces' }, 400, 'lower-case letters'],
    [{ pod: 'www' }, 400, 'reserved'],
    [{ 'new-password': 'short' }, 400, '10 to 256 characters'],
    [{ invitation: 'made up' }, 403, 'invitation is unknown'],
  ])(
    '%o is refused on the same page, which keeps the name but not the password',
    async (fields, status, words) => {
      const page = await browserOf(host).submit('sign-up', 'sign-up', {
        pod: 'fine',
        'new-password': PASSWORD,
        ...fields,
      });
      expect([page.status, page.heading, page.alert]).toEqual([
        status,
        'Get a pod',
        expect.stringContaining(words),
      ]);
      expect(page.text).toContain(`value="${fields.pod ?? 'fine'}"`);
      expect(page.text).not.toContain(PASSWORD);
    },
  );

  test("a taken name leaves its owner's account alone", async () => {
    const page = await browserOf(host).submit('sign-up', 'sign-up', {
      pod: alice.name,
      'new-password': OTHER,
    });
    expect(page.status).toBe(409);
    expect((await signIn(alice.name, PASSWORD)).heading).toBe('Your pod');
  });

  test('signing in leads only to pages of the console', async () => {
    const page = await signIn(alice.name, PASSWORD, { next: '//elsewhere.example/\r\nx: y' });
    expect(page.url).toBe(`${host.baseUrl}.account/home`);
  });

  test("a login's cookie opens no pod, is dead after signing out, and ends by itself", async () => {
    const [first, second] = [browserOf(host), browserOf(host)];
    for (const browser of [first, second])
      await browser.submit('sign-in', 'sign-in', { pod: alice.name, password: PASSWORD });
    expect((await first.open(alice.url)).status).toBe(401);
    const cookie = first.jar.get('stratopod');
    await first.submit((await first.open('sign-out')).url, 'sign-out');
    first.jar.set('stratopod', cookie);
    expect([await isSignedIn(first), await isSignedIn(second)]).toEqual([false, true]);
    skip(15 * DAY);
    expect(await isSignedIn(second)).toBe(false);
  });

  test('guesses are counted across instances, also when sent at once', async () => {
    const bob = await newPerson(host);
    skip(HOUR - (host.clock.now() % HOUR));
    const guesses = await Promise.all(
      Array.from({ length: 13 }, (_, index) => signIn(bob.name, `guess ${index}`)),
    );
    expect(guesses.filter(({ status }) => status === 403)).toHaveLength(10);
    const right = await signIn(bob.name, PASSWORD);
    expect([right.status, Number(right.headers['retry-after']) > 0]).toEqual([429, true]);
    host.clock.skip(HOUR / 4);
    expect((await signIn(bob.name, PASSWORD)).heading).toBe('Your pod');
  });

  test("a new password ends other logins and apps' tokens, but not this login or scripts", async () => {
    const bob = await newPerson(host);
    const elsewhere = browserOf(host);
    await elsewhere.submit('sign-in', 'sign-in', { pod: bob.name, password: PASSWORD });
    const app = await newApp(host);
    const agent = await app.signIn(bob);
    const script = await scriptOf(bob);

    const change = (password) => bob.submit('account', 'password', { password, 'new-password': OTHER });
    expect((await change('not the password')).status).toBe(403);
    expect((await change(PASSWORD)).text).toContain('Your password was changed');

    expect([await isSignedIn(bob), await isSignedIn(elsewhere)]).toEqual([true, false]);
    expect((await agent.get('')).outcome).toBe('401 token-revoked');
    expect((await app.refresh(agent.tokens)).json.error).toBe('invalid_grant');
    expect((await script.get('')).status).toBe(200);
    expect((await signIn(bob.name, PASSWORD)).status).toBe(403);
    expect((await (await app.signIn(bob)).get('')).status).toBe(200);
  });

  test('a new password ends the recovery code and the reset link from before', async () => {
    const bob = await newPerson(host);
    const { url } = await host.operator.call('POST', `pods/${bob.name}/reset`);
    const page = await bob.submit('account', 'password', { password: PASSWORD, 'new-password': OTHER });
    const statuses = [];
    for (const code of [bob.recoveryCode, new URL(url).searchParams.get('code'), recoveryCodeIn(page)]) {
      const fields = { pod: bob.name, code, 'new-password': PASSWORD };
      statuses.push((await browserOf(host).submit('recover', 'recover', fields)).status);
    }
    expect(statuses).toEqual([403, 403, 200]);
  });

  test('a recovery code sets a password once, however it is spelled, and is replaced', async () => {
    const bob = await newPerson(host);
    const recover = (code) =>
      browserOf(host).submit('recover', 'recover', { pod: bob.name, code, 'new-password': OTHER });
    expect((await recover(alice.recoveryCode)).status).toBe(403);
    const page = await recover(bob.recoveryCode.toUpperCase().replaceAll('-', ' '));
    expect(await isSignedIn(bob)).toBe(false);
    expect((await recover(bob.recoveryCode)).status).toBe(403);

    await bob.submit('sign-in', 'sign-in', { pod: bob.name, password: OTHER, next: 'account' });
    const renewed = await bob.submit('account', 'recovery', { password: OTHER });
    expect((await recover(recoveryCodeIn(page))).status).toBe(403);
    expect((await recover(recoveryCodeIn(renewed))).status).toBe(200);
  });

  test("the operator's latest reset link gives a pod its first password, once", async () => {
    const { name } = await host.pod();
    const link = async () => (await host.operator.call('POST', `pods/${name}/reset`)).url;
    const [replaced, latest] = [await link(), await link()];
    const use = (url) => browserOf(host).submit(url, 'recover', { 'new-password': OTHER });
    expect((await use(replaced)).status).toBe(403);
    const outcomes = await Promise.all([use(latest), use(latest)]);
    expect(outcomes.filter(({ status }) => status === 200)).toHaveLength(1);
    expect((await signIn(name, OTHER)).heading).toBe('Your pod');

    const late = await link();
    skip(DAY + HOUR);
    expect((await use(late)).status).toBe(403);
  });

  test('there is no reset link for a pod whose owner signs in elsewhere, or that is missing', async () => {
    await host.operator.call('POST', 'pods', { name: 'guest', webId: 'https://id.example/guest#me' });
    expect((await host.admin.json('POST', 'pods/guest/reset', {})).outcome).toBe('409 outside-owner');
    expect((await host.admin.json('POST', 'pods/nobody/reset', {})).outcome).toBe('404 no-such-pod');
    expect((await host.anonymous.json('POST', `.admin/pods/${alice.name}/reset`, {})).status).toBe(401);
  });

  test('the owner of a suspended pod is signed out, is told why, and gets no tokens', async () => {
    const bob = await newPerson(host);
    const app = await newApp(host);
    const { tokens } = await app.signIn(bob);
    await host.operator.call('PATCH', `pods/${bob.name}`, { suspended: true });
    expect(await isSignedIn(bob)).toBe(false);
    expect((await signIn(bob.name, PASSWORD)).alert).toContain('suspended');
    expect((await app.refresh(tokens)).status).toBe(400);
  });

  test('deleting an account takes its name and its password, and leaves no record', async () => {
    const bob = await newPerson(host);
    const remove = (pod, password) => bob.submit('delete-account', 'delete', { pod, password });
    expect([(await remove('other', PASSWORD)).status, (await remove(bob.name, OTHER)).status]).toEqual([
      400, 403,
    ]);
    expect((await remove(bob.name, PASSWORD)).text).toContain('Your pod was deleted');
    expect((await host.anonymous.get(bob.webId)).status).toBe(410);
    await expect.poll(() => host.provider.store.list({ within: accountPartition(bob.name) })).toEqual([]);
  });
});

describe('with sign-up by invitation', () => {
  const host = useHost({ settings: { signUp: 'invitation' } });
  const signUp = (url, pod) => browserOf(host).submit(url, 'sign-up', { pod, 'new-password': PASSWORD });
  const invite = (terms) => host.operator.call('POST', 'invitations', terms);

  test('an invitation makes one pod with its quota, however many race for it', async () => {
    expect((await signUp('sign-up', 'uninvited')).status).toBe(403);
    const { url } = await invite({ quota: 5000 });
    const pages = await Promise.all(['one', 'two', 'three'].map((pod) => signUp(url, pod)));
    expect(pages.map(({ status }) => status).sort()).toEqual([200, 403, 403]);
    expect((await host.operator.call('GET', 'pods')).pods).toEqual([
      expect.objectContaining({ quota: 5000 }),
    ]);
  });

  test('a taken name does not use it up, but withdrawal and time do', async () => {
    const [kept, withdrawn, old] = [await invite(), await invite(), await invite({ days: 1 })];
    const { name } = await host.pod();
    expect((await signUp(kept.url, name)).status).toBe(409);
    const withdraw = async () => (await host.admin.delete(`invitations/${withdrawn.code}`)).status;
    expect([await withdraw(), await withdraw()]).toEqual([204, 404]);
    host.clock.skip(2 * DAY);
    const statuses = [withdrawn, old, kept].map(async ({ url }) => (await signUp(url, 'late')).status);
    expect(await Promise.all(statuses)).toEqual([403, 403, 200]);
    expect((await host.admin.json('POST', 'invitations', { days: 0 })).outcome).toBe('400 invalid-field');
  });
});
