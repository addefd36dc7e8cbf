import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import type { Item } from '../../../base/storage/table.ts';
import type { Account } from '../../../model/items/account.ts';
import {
  accountChanged,
  epochOf,
  findAccount,
  newRecoveryCode,
  saveAccount,
} from '../../accounts/account.ts';
import { hasMail } from '../../accounts/outbox.ts';
import { type OutsideLogin, podsOf } from '../../accounts/outside-logins.ts';
import { hasPasskeys } from '../../accounts/passkeys.ts';
import { setPassword } from '../../accounts/recovery.ts';
import { accountLoginOf, confirmation, confirmOwner } from '../fresh.ts';
import { render } from '../layout.ts';
import { form, hidden, link, newPassword } from '../parts.ts';
import type { Page } from '../visit.ts';
import { exactField, type OwnerVisit } from '../visit.ts';
import { recoveryCodePage } from './recover.ts';
import { signedIn } from './sign-in.ts';

export const accountPage: Page<OwnerVisit> = {
  show,
  actions: { password: changePassword, recovery: renewRecoveryCode },
};

async function show(visit: OwnerVisit): Promise<Response> {
  const hasOthers = (await podsOf(visit.provider, visit.owner.webId)).some((pod) => pod !== visit.owner.pod);
  return render(
    visit,
    { title: 'Account', section: 'account' },
    html`<h1>Account</h1>
<section class="card"><h2>Profile</h2>
<p>Your name, picture and links, as others see them.</p>
<p>${link(visit, 'profile', {}, 'Edit your profile', 'button')}</p></section>
${visit.outsideLogin ? issuerCard(visit, visit.outsideLogin) : await passwordCards(visit)}
${hasOthers && !visit.outsideLogin && html`<section class="card"><h2>Your other pods</h2><p>${link(visit, 'pods', {}, 'Open another pod of yours', 'button')}</p></section>`}
<section class="card"><h2>Security checkup</h2>
<p>If you think that somebody has been in your account, change your password and then review who has access.</p>
<p>${link(visit, 'review', {}, 'Review access', 'button')}</p></section>
<section class="card"><h2>Export and import</h2>
<p>Take a copy of everything, or bring your data from another server.</p>
<p>${link(visit, 'moving', {}, 'Export or import', 'button')}</p></section>
<section class="card"><h2>Delete your pod</h2>
<p>This removes your files and their history permanently.</p>
<p>${link(visit, 'delete-account', {}, 'Delete my pod…', 'button danger')}</p></section>`,
  );
}

async function passwordCards(visit: OwnerVisit): Promise<Html> {
  return html`<div class="columns">
<section class="card"><h2>Password</h2>
<p>Changing it signs out your other browsers and all your apps, and gives you a new recovery code.</p>
${form(visit, 'password', [hidden({ next: 'account' }), await confirmation(visit, 'Current password'), newPassword(), html`<button>Change password</button>`])}
</section>
<section class="card"><h2>Recovery code</h2>
<p>Use it to recover your account if you forget your password. A new one replaces the old.</p>
${form(visit, 'recovery', [hidden({ next: 'account' }), await confirmation(visit), html`<button>Create a new code</button>`])}
</section>
</div>
<div class="columns">
${hasPasskeys(visit.provider.site) && html`<section class="card"><h2>Passkeys</h2><p>Sign in with your device's lock.</p><p>${link(visit, 'passkeys', {}, 'Manage passkeys', 'button')}</p></section>`}
${
  (hasMail(visit.provider) || visit.owner.record.arrival) &&
  html`<section class="card"><h2>Email address</h2><p>For signing in and resetting your password.</p><p>${link(visit, 'address', {}, 'Manage email address', 'button')}</p></section>`
}
</div>`;
}

function issuerCard(visit: OwnerVisit, { issuer, via }: OutsideLogin): Html {
  return html`<section class="card"><h2>Signing in</h2><p>You sign in ${via ? 'with the pod' : 'at'} <b>${via?.pod.data.name ?? issuer}</b>, which keeps your password.</p>
<p>${link(visit, 'pods', {}, 'Open another pod of yours', 'button')}</p></section>`;
}

/** The account as it is, once its owner has shown that it is they who ask. */
async function confirmedAccount(visit: OwnerVisit): Promise<Item<Account>> {
  await confirmOwner(visit);
  const account = await findAccount(visit.provider, visit.owner.pod);
  if (account && epochOf(account.data) === accountLoginOf(visit).epoch && !visit.outsideLogin) return account;
  throw new Problem(403, 'sign-in-again', 'Sign in with the password of this pod first.');
}

async function changePassword(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const replaced = await confirmedAccount(visit);
  const password = exactField(visit, 'new-password');
  const { account, recoveryCode } = await setPassword(provider, owner.pod, password, replaced);
  const page = recoveryCodePage(visit, 'Your password was changed', recoveryCode);
  return signedIn(visit, owner.pod, account, page, { passkeyAt: accountLoginOf(visit).passkeyAt });
}

async function renewRecoveryCode(visit: OwnerVisit): Promise<Response> {
  const replaced = await confirmedAccount(visit);
  const { code, recoveryHash } = newRecoveryCode(visit.provider);
  const account = { ...replaced.data, recoveryHash };
  if (!(await saveAccount(visit.provider, visit.owner.pod, { account, replaced }))) throw accountChanged();
  return recoveryCodePage(visit, 'Your new recovery code', code);
}
