import { inUnicode } from '../../../base/email.ts';
import type { Content, Html } from '../../../base/http/html.ts';
import { html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import { hasMail, sendLetter } from '../../accounts/outbox.ts';
import { recover } from '../../accounts/recovery.ts';
import { throttleMail } from '../../accounts/throttle.ts';
import { homeOf } from '../../pods/owned.ts';
import { render } from '../layout.ts';
import { copyable, form, input, link, newPassword } from '../parts.ts';
import { exactField, field, goTo, type Page, type Visit } from '../visit.ts';
import { accountNameOf, nextUrl, podField, signedIn } from './sign-in.ts';

/** By mail, or with the owner's recovery code. */
export const recoverPage: Page = { show: showRecovery, actions: { recover: recoverPod, mail: mailLink } };

/** From a reset link, which holds the pod and the code. */
export const resetPage: Page = { show: showReset, actions: { recover: recoverPod } };

const SUBMIT = html`<button class="primary">Set the password</button>`;

function showRecovery(visit: Visit): Response {
  const hint = 'You got it when you signed up. If it is lost too, ask your provider for a reset link.';
  const code = input(visit, {
    name: 'code',
    label: 'Recovery code',
    hint,
    with: html`autocomplete="off" required`,
  });
  return render(
    visit,
    { title: 'Recover your pod' },
    html`<h1>Recover your pod</h1>
${hasMail(visit.provider) && mailForm(visit)}
${form(visit, 'recover', [podField(visit), code, newPassword(), SUBMIT])}
<p class="aside">${link(visit, 'sign-in', { next: field(visit, 'next') }, 'Back to sign in')}</p>`,
  );
}

function mailForm(visit: Visit): Html {
  const handle = input(visit, {
    name: 'handle',
    label: 'Email address or pod name',
    with: html`autocomplete="username" required`,
  });
  return html`${form(visit, 'mail', [handle, html`<button class="primary">Send me a link</button>`])}<h2>Or use your recovery code</h2>`;
}

/** The answer is the same whatever was typed. */
async function mailLink(visit: Visit): Promise<Response> {
  const { provider, request } = visit;
  const given = field(visit, 'handle').toLowerCase().slice(0, 300);
  await throttleMail(provider, request.peer);
  await sendLetter(provider, { kind: 'reset', handle: provider.site.locate(given)?.pod ?? given });
  return goTo(visit, 'sign-in', { next: field(visit, 'next'), done: 'reset-mailed' });
}

function showReset(visit: Visit): Response {
  const value = field(visit, 'pod');
  const pod = input(visit, {
    name: 'pod',
    label: 'Pod name',
    value,
    with: html`autocomplete="username" readonly`,
  });
  return render(
    visit,
    { title: 'Choose a password' },
    html`<h1>Choose a password</h1>
<p>This link works once. It signs out every browser and app, and removes your passkeys. Unless it came by email, it removes your email address too.</p>
${form(visit, 'recover', [pod, newPassword(), SUBMIT])}`,
  );
}

async function recoverPod(visit: Visit): Promise<Response> {
  const named = await accountNameOf(visit);
  const pod = (await homeOf(visit.provider, named)) ?? named;
  const password = exactField(visit, 'new-password');
  const { account, recoveryCode, wasTakenBack, removed } = await recover(visit.provider, {
    pod,
    code: field(visit, 'code'),
    password,
  });
  const next = wasTakenBack
    ? pageUrl(visit.provider.site, 'review', { next: field(visit, 'next') })
    : undefined;
  const notice =
    removed &&
    html`<p class="notice warn">The email address <b>${inUnicode(removed)}</b> was removed from your pod, in case somebody else added it. If it is yours, add it again under Account.</p>`;
  return signedIn(
    visit,
    pod,
    account,
    recoveryCodePage(visit, 'Your password is set', recoveryCode, { next, notice }),
  );
}

export function recoveryCodePage(
  visit: Visit,
  title: string,
  code: string,
  { next = nextUrl(visit), notice }: { next?: string; notice?: Content } = {},
): Response {
  return render(
    visit,
    { title },
    html`<h1>${title}</h1>${notice}
<p>Keep this recovery code somewhere safe. If you forget your password, it lets you set a new one.</p>
${copyable(code, 'recovery code')}
<p class="hint">It is shown only now, works once, and replaces any earlier code.</p>
<a class="button primary" href="${next}">I have saved it</a>`,
  );
}
