import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { MINUTE } from '../../../base/system.ts';
import { checkPassword, newRecoveryCode, saveAccount } from '../../accounts/account.ts';
import { hasMail } from '../../accounts/outbox.ts';
import { hasPasskeys } from '../../accounts/passkeys.ts';
import { setPassword } from '../../accounts/recovery.ts';
import { podsOf, type Visitor } from '../../accounts/visitors.ts';
import { deletePod } from '../../pods/purge.ts';
import { render } from '../layout.ts';
import { currentPassword, form, hidden, input, link, newPassword } from '../parts.ts';
import type { Page } from '../visit.ts';
import { endSession, exactField, field, goTo, type OwnerVisit, withCookie } from '../visit.ts';
import { recoveryCodePage } from './recover.ts';
import { signedIn } from './sign-in.ts';

const FRESH = 10 * MINUTE;

export const accountPage: Page<OwnerVisit> = {
  show,
  actions: { password: changePassword, recovery: renewRecoveryCode },
};
export const deleteAccountPage: Page<OwnerVisit> = { show: showDeletion, actions: { delete: deleteAccount } };

async function show(visit: OwnerVisit): Promise<Response> {
  const hasOthers = (await podsOf(visit.provider, visit.owner.webId)).some((pod) => pod !== visit.owner.pod);
  return render(
    visit,
    { title: 'Account', section: 'account' },
    html`<h1>Account</h1>
<section class="card"><h2>Profile</h2>
<p>Your name, picture and links, as others see them.</p>
<p>${link(visit, 'profile', {}, 'Edit your profile', 'button')}</p></section>
${visit.visitor ? issuerCard(visit, visit.visitor) : passwordCards(visit)}
${hasOthers && !visit.visitor && html`<section class="card"><h2>Your other pods</h2><p>${link(visit, 'pods', {}, 'Open another pod of yours', 'button')}</p></section>`}
<section class="card"><h2>Export and import</h2>
<p>Take a copy of everything, or bring your data from another server.</p>
<p>${link(visit, 'moving', {}, 'Export or import', 'button')}</p></section>
<section class="card"><h2>Delete your pod</h2>
<p>This removes your files, their history and your identity, for good.</p>
<p>${link(visit, 'delete-account', {}, 'Delete my pod…', 'button danger')}</p></section>`,
  );
}

function passwordCards(visit: OwnerVisit): Html {
  return html`<div class="columns">
<section class="card"><h2>Password</h2>
<p>Changing it signs out your other browsers and all your apps, and gives you a new recovery code.</p>
${form(visit, 'password', [hidden({ next: 'account' }), currentPassword('Current password'), newPassword(), html`<button>Change the password</button>`])}
</section>
<section class="card"><h2>Recovery code</h2>
<p>It lets you back in if you forget your password. A new one replaces the old.</p>
${form(visit, 'recovery', [hidden({ next: 'account' }), currentPassword(), html`<button>Make a new code</button>`])}
</section>
</div>
<div class="columns">
${hasPasskeys(visit.provider.site) && html`<section class="card"><h2>Passkeys</h2><p>Sign in with your device's lock.</p><p>${link(visit, 'passkeys', {}, 'Manage passkeys', 'button')}</p></section>`}
${
  (hasMail(visit.provider) || visit.owner.record.arrival) &&
  html`<section class="card"><h2>Address for mail</h2><p>For signing in, and for getting back in.</p><p>${link(visit, 'address', {}, 'Manage your address', 'button')}</p></section>`
}
</div>`;
}

function issuerCard(visit: OwnerVisit, { issuer, via }: Visitor): Html {
  return html`<section class="card"><h2>Signing in</h2><p>You sign in ${via ? 'with the pod' : 'at'} <b>${via?.pod.data.name ?? issuer}</b>, which keeps your password.</p>
<p>${link(visit, 'pods', {}, 'Open another pod of yours', 'button')}</p></section>`;
}

/** What cannot be undone takes more than a browser that was left signed in. */
export function confirmOwner(visit: OwnerVisit) {
  const { provider, request, owner } = visit;
  return checkPassword(provider, {
    pod: visit.visitor?.via?.pod.data.name ?? owner.pod,
    peer: request.peer,
    password: exactField(visit, 'password'),
  });
}

async function changePassword(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const replaced = await confirmOwner(visit);
  const password = exactField(visit, 'new-password');
  const { account, recoveryCode } = await setPassword(provider, owner.pod, password, { replaced });
  const page = recoveryCodePage(visit, 'Your password was changed', recoveryCode);
  return signedIn(visit, owner.pod, account, page);
}

async function renewRecoveryCode(visit: OwnerVisit): Promise<Response> {
  const replaced = await confirmOwner(visit);
  const { code, recoveryHash } = newRecoveryCode(visit.provider);
  await saveAccount(visit.provider, visit.owner.pod, {
    account: { ...replaced.data, recoveryHash },
    replaced,
  });
  return recoveryCodePage(visit, 'Your new recovery code', code);
}

function showDeletion(visit: OwnerVisit): Response {
  const { pod } = visit.owner;
  const name = input(visit, {
    name: 'pod',
    label: `Type “${pod}” to confirm`,
    with: html`autocomplete="off" required`,
  });
  const buttons = html`<div class="row"><button class="primary danger">Delete it for good</button>
${link(visit, 'account', {}, 'Keep it', 'button')}</div>`;
  return render(
    visit,
    { title: 'Delete your pod' },
    html`<h1>Delete your pod?</h1>
<p>All your files and their history are removed${!visit.visitor && ', and your WebID stops working everywhere'}.
This cannot be undone, and nobody can have the name again, not even you.
You can ${link(visit, 'moving', {}, 'export your data')} first.</p>
${form(visit, 'delete', [name, visit.visitor && !visit.visitor.via ? signInAgain(visit) : currentPassword(), buttons])}`,
  );
}

/** Stands in for the password of an owner who has none here. */
function signInAgain(visit: OwnerVisit): Html | false {
  const again = link(visit, 'elsewhere', { next: 'delete-account' }, 'sign in again');
  return !isFresh(visit) && html`<p class="notice warn">To show that it is you, first ${again}.</p>`;
}

function isFresh({ provider, login, visitor }: OwnerVisit): boolean {
  return visitor?.isConfirmed === true && provider.system.now() - login.created < FRESH;
}

async function deleteAccount(visit: OwnerVisit): Promise<Response> {
  const { provider, owner, visitor } = visit;
  if (field(visit, 'pod') !== owner.pod)
    throw new Problem(400, 'unconfirmed', "That is not your pod's name.");
  if (!visitor || visitor.via) await confirmOwner(visit);
  else if (!isFresh(visit))
    throw new Problem(403, 'sign-in-again', 'It was not deleted. Sign in again first.');
  await deletePod(provider, owner.pod);
  return withCookie(goTo(visit, 'home', { done: 'pod-deleted' }), await endSession(visit));
}
