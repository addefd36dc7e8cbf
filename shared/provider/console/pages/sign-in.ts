import { type Html, html } from '../../../base/http/html.ts';
import { empty, json, type Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import type { Item } from '../../../base/storage/table.ts';
import { checkOpen } from '../../../core/access/closed.ts';
import { activePod } from '../../../core/read/pod.ts';
import type { Account } from '../../../model/items/account.ts';
import { podKey } from '../../../model/items/pod.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import { POD_NAME } from '../../../model/names/site.ts';
import type { Provider } from '../../../model/provider.ts';
import { checkPassword, checkPasswordOf } from '../../accounts/account.ts';
import type { LoginDetails } from '../../accounts/logins.ts';
import { startLogin } from '../../accounts/logins.ts';
import { checkPasskey, hasPasskeys, needsPasskey, signInOptions } from '../../accounts/passkeys.ts';
import { podsKnownAs } from '../../pods/handles.ts';
import { accountsOf, homeOf } from '../../pods/owned.ts';
import { render } from '../layout.ts';
import { currentPassword, form, input, link } from '../parts.ts';
import { endSession, exactField, field, type Page, type Visit, withCookie } from '../visit.ts';

export const signInPage: Page = {
  show,
  actions: {
    'sign-in': signIn,
    'passkey-options': async ({ provider }) => json(200, await signInOptions(provider)),
    passkey: signInWithPasskey,
  },
};

function show(visit: Visit): Response {
  const next = field(visit, 'next');
  const canSignUp = visit.provider.settings.signUp !== 'closed';
  return render(
    visit,
    { title: 'Sign in' },
    html`<h1>Sign in</h1>
${purposeOf(visit)}
${form(visit, 'sign-in', [podField(visit, undefined, 'Pod name or email address'), currentPassword(), html`<button class="primary">Sign in</button>`])}
${hasPasskeys(visit.provider.site) && form(visit, 'passkey', html`<button hidden>Use a passkey</button>`, 'stack passkey')}
<p class="aside">${link(visit, 'recover', { next }, 'Forgot your password?')}
${canSignUp && link(visit, 'sign-up', { next }, 'Get a pod')}</p>
${!next.startsWith('consent/') && link(visit, 'elsewhere', { next }, 'My WebID is with another provider', 'button')}`,
  );
}

/** What the person came for, if that was not the console itself. */
export function purposeOf(visit: Visit): Html | undefined {
  const [page, query] = field(visit, 'next').split(/\?(.*)/s);
  if (page?.startsWith('consent/')) return html`<p>An app is waiting. Next, you choose what it may use.</p>`;
  if (visit.login && ['account', 'address', 'passkeys', 'review', 'delete-account'].includes(page ?? ''))
    return html`<p>Confirm that it is you. If your pod has a passkey, use that.</p>`;
  const pod = page === 'view' && visit.provider.site.locate(new URLSearchParams(query).get('url') ?? '')?.pod;
  return pod
    ? html`<p>To open this link into the pod <b>${pod}</b>, sign in.</p>
<p class="hint">If you were sent a link that needs no account, open that again.</p>`
    : undefined;
}

async function signIn(visit: Visit): Promise<Response> {
  const { provider, request } = visit;
  const { pod, account, shows } = await checkSignIn(provider, await accountNameOf(visit), {
    peer: request.peer,
    password: exactField(visit, 'password'),
  });
  if (await needsPasskey(provider, pod))
    throw new Problem(
      403,
      'passkey-required',
      'This pod requires a passkey. If that is lost, choose “Forgot your password?”.',
    );
  return enter(visit, pod, account.data, { shows });
}

/** `shows` is the pod that was named, if its owner's account is with another. */
async function checkSignIn(
  provider: Provider,
  name: string,
  guess: { peer: string; password: string },
): Promise<{ pod: string; account: Item<Account>; shows?: string }> {
  const isName = POD_NAME.test(name);
  if (!isName && !name.includes('://')) return checkPasswordOf(provider, { ...guess, handle: name });
  // A name that was reserved here can be an old one from another server.
  if (isName && !(await provider.store.get(podKey(name))) && (await podsKnownAs(provider, name)).length > 0)
    return checkPasswordOf(provider, { ...guess, handle: name });
  const home = await homeOf(provider, name);
  if (!isName || !home)
    throw new Problem(
      403,
      'wrong-password',
      'That account has no password here. Choose “My WebID is with another provider”.',
    );
  return {
    pod: home,
    account: await checkPassword(provider, { ...guess, pod: home }),
    shows: home === name ? undefined : name,
  };
}

async function signInWithPasskey(visit: Visit): Promise<Response> {
  const { pod, account } = await checkPasskey(visit.provider, field(visit, 'answer'));
  // One who is only confirming stays in the pod that they were looking at.
  const shows = visit.outsideLogin?.via?.pod.data.name === pod ? visit.login?.pod.data.name : undefined;
  return enter(visit, pod, account, { shows, passkeyAt: visit.provider.system.now() });
}

async function enter(visit: Visit, pod: string, account: Account, more: LoginDetails): Promise<Response> {
  const { site, store } = visit.provider;
  checkOpen(site, activePod(pod, await store.get(podKey(pod))).data, { origins: [] }, []);
  return signedIn(visit, pod, account, empty(303, { location: nextUrl(visit) }), more);
}

export function podField(visit: Visit, hint?: Html, label = 'Pod name'): Html {
  return input(visit, {
    name: 'pod',
    label,
    hint,
    with: html`autocomplete="username" required autofocus`,
  });
}

/** A WebID on another domain stands for the pod that has its account. */
export async function accountNameOf(visit: Visit): Promise<string> {
  const name = podNameOf(visit);
  return (name.includes('://') && (await accountsOf(visit.provider, field(visit, 'pod')))[0]?.pod) || name;
}

/** People also give their WebID or their pod's URL. */
function podNameOf(visit: Visit): string {
  const given = field(visit, 'pod').toLowerCase();
  return visit.provider.site.locate(given)?.pod ?? given;
}

/** Adds a new login to a response, in place of any that the browser had. */
export async function signedIn(
  visit: Visit,
  pod: string,
  account: Account,
  response: Response,
  more?: LoginDetails,
) {
  await endSession(visit);
  return withCookie(response, await startLogin(visit.provider, pod, account, more));
}

/** Always a page of the console, whatever the link said. */
export function nextUrl(visit: Visit): string {
  const next = field(visit, 'next');
  return new URL(pageUrl(visit.provider.site, /^[\w/-]+(\?|$)/.test(next) ? next : 'home')).href;
}
