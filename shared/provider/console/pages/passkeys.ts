import { html } from '../../../base/http/html.ts';
import { json, type Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { passkeyOnlyKey } from '../../../model/items/account.ts';
import { commitAsAccount } from '../../accounts/logins.ts';
import {
  addPasskey,
  needsPasskey,
  passkeyRemoval,
  passkeysOf,
  registrationOptions,
} from '../../accounts/passkeys.ts';
import { accountLoginOf, confirmation, confirmOwner } from '../fresh.ts';
import { icon } from '../icons.ts';
import { render } from '../layout.ts';
import { form, hidden, input, link, subheading, time } from '../parts.ts';
import type { Page } from '../visit.ts';
import { field, goTo, type OwnerVisit } from '../visit.ts';

const LONGEST_LABEL = 80;

export const passkeysPage: Page<OwnerVisit> = {
  show,
  actions: { 'passkey-options': options, passkey: add, remove, only },
};

async function show(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const [passkeys, isNeeded] = await Promise.all([
    passkeysOf(provider, owner.pod),
    needsPasskey(provider, owner.pod),
  ]);
  const rows = [...passkeys].map(([id, { label, created }]) => {
    const button = html`${hidden({ id })}<button class="danger" aria-label="Remove ${label}">Remove</button>`;
    return html`<li>${icon('key')}<div><b><bdi>${label}</bdi></b><small>Added ${time(created)}</small></div>${form(visit, 'remove', button, 'row')}</li>`;
  });
  const label = input(visit, {
    name: 'label',
    label: 'Passkey name',
    with: html`maxlength="${LONGEST_LABEL}" placeholder="My phone" required`,
  });
  const switching = [
    hidden({ only: isNeeded ? 'no' : 'yes' }),
    await confirmation(visit),
    html`<button>${isNeeded ? 'Allow password sign-in' : 'Require a passkey'}</button>`,
  ];
  return render(
    visit,
    { title: 'Passkeys', section: 'account' },
    html`${subheading(link(visit, 'account', {}, 'Account'), 'Passkeys')}
<section class="card"><p>A passkey signs you in with your device's lock. No other site can ask for it.
Once you have one, changing your password, email address or passkeys requires a passkey.</p>
${rows.length > 0 && html`<ul class="list">${rows}</ul>`}</section>
<div class="columns"><section class="card"><h2>Add a passkey</h2>
${form(visit, 'passkey', [label, await confirmation(visit), html`<button class="primary">Add passkey</button>`], 'stack passkey')}
<noscript><p class="hint">Passkeys need JavaScript.</p></noscript></section>
${
  rows.length > 0 &&
  html`<section class="card"><h2>Signing in <span class="tag">${isNeeded ? 'Passkey only' : 'Passkey or password'}</span></h2>
<p>If a passkey is required, nobody can sign in with your password alone. Your recovery code and a reset link still work, and remove your passkeys.</p>
${form(visit, 'only', switching)}</section>`
}</div>`,
  );
}

async function options(visit: OwnerVisit): Promise<Response> {
  await confirmOwner(visit);
  return json(200, await registrationOptions(visit.provider, visit.owner.pod, visit.login.id));
}

async function add(visit: OwnerVisit): Promise<Response> {
  const label = field(visit, 'label').slice(0, LONGEST_LABEL) || 'A passkey';
  await addPasskey(visit.provider, accountLoginOf(visit), label, field(visit, 'answer'));
  return goTo(visit, 'passkeys', { done: 'passkey-added' });
}

async function remove(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const [id, passkeys] = [field(visit, 'id'), await passkeysOf(provider, owner.pod)];
  if (!passkeys.has(id)) throw new Problem(404, 'no-such-passkey', 'That passkey does not exist.');
  await confirmOwner(visit);
  await commitAsAccount(provider, accountLoginOf(visit), ...passkeyRemoval(owner.pod, passkeys, id));
  return goTo(visit, 'passkeys', { done: 'passkey-removed' });
}

async function only(visit: OwnerVisit): Promise<Response> {
  await confirmOwner(visit);
  const key = passkeyOnlyKey(visit.owner.pod);
  await commitAsAccount(
    visit.provider,
    accountLoginOf(visit),
    field(visit, 'only') === 'yes' ? { key, set: true } : { key, remove: true },
  );
  return goTo(visit, 'passkeys');
}
