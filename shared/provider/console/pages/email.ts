import { inUnicode } from '../../../base/email.ts';
import { html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { contactKey } from '../../../model/items/account.ts';
import { checkedEmail, proposeEmail, removeEmail, verifyEmail } from '../../accounts/contact.ts';
import { hasMail } from '../../accounts/outbox.ts';
import { accountLoginOf, confirmation, confirmOwner } from '../fresh.ts';
import { render } from '../layout.ts';
import { form, input, link, subheading } from '../parts.ts';
import { field, goTo, type OwnerVisit, type Page, type Visit } from '../visit.ts';

/** Whoever has the address can get a new password, so changing it takes the present one. */
export const emailPage: Page<OwnerVisit> = { show, actions: { address: propose, remove } };

/** From the link in a mail. It asks first, because mail filters open links. */
export const verifyPage: Page = { show: showVerification, actions: { verify } };

async function show(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const { address, pending, aliases = [] } = (await provider.store.get(contactKey(owner.pod)))?.data ?? {};
  const isWaiting = pending && pending.expires > provider.system.now();
  const fields = [
    input(visit, {
      name: 'email',
      label: address ? 'New email address' : 'Your email address',
      with: html`type="email" autocomplete="email" required`,
    }),
    await confirmation(visit),
    html`<button class="primary">Send confirmation link</button>`,
  ];
  const uses = hasMail(provider)
    ? 'You can sign in with it, and reset your password by email. You get an email about any new password, passkey or identity provider. Nobody else sees it.'
    : 'You can sign in with it. This provider does not send email.';
  return render(
    visit,
    { title: 'Email address', section: 'account' },
    html`${subheading(link(visit, 'account', {}, 'Account'), 'Email address')}
<section class="card"><p>${address ? html`<b>${inUnicode(address)}</b>` : 'Your pod has no email address.'}</p><p class="hint">${uses}</p>
${aliases.length > 0 && html`<p class="hint">From the earlier server, you can also sign in as ${aliases.join(', ')}.</p>`}
${isWaiting && html`<p class="notice warn">${pending.address} is not confirmed yet. Open the link that was sent to it.</p>`}</section>
<div class="columns">${hasMail(provider) && html`<section class="card">${form(visit, 'address', fields)}</section>`}
${(address || isWaiting || aliases.some((alias) => alias.includes('@'))) && html`<section class="card">${form(visit, 'remove', [await confirmation(visit), html`<button class="danger">Remove email address</button>`])}</section>`}</div>`,
  );
}

async function propose(visit: OwnerVisit): Promise<Response> {
  const address = checkedEmail(field(visit, 'email'));
  await confirmOwner(visit);
  await proposeEmail(
    visit.provider,
    { pod: visit.owner.pod, peer: visit.request.peer, epoch: accountLoginOf(visit).epoch },
    address,
  );
  return goTo(visit, 'address');
}

async function remove(visit: OwnerVisit): Promise<Response> {
  await confirmOwner(visit);
  await removeEmail(visit.provider, visit.owner.pod);
  return goTo(visit, 'address');
}

function showVerification(visit: Visit): Response {
  return render(
    visit,
    { title: 'Confirm your email address' },
    html`<h1>Confirm your email address</h1><p>Anyone who can read email sent there can then reset the password of the pod <b>${field(visit, 'pod')}</b>.</p>
${form(visit, 'verify', html`<button class="primary">Confirm email address</button>`)}`,
  );
}

async function verify(visit: Visit): Promise<Response> {
  await verifyEmail(visit.provider, field(visit, 'pod'), field(visit, 'code'));
  return goTo(visit, 'home', { done: 'verified' });
}
