import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { credentialsOf, deleteCredentials, newCredentials } from '../../accounts/credentials.ts';
import { commitAsAccount } from '../../accounts/logins.ts';
import { accountLoginOf, isFresh } from '../fresh.ts';
import { icon } from '../icons.ts';
import { render } from '../layout.ts';
import { copyable, form, hidden, input, link, subheading, time } from '../parts.ts';
import type { Page } from '../visit.ts';
import { field, goTo, type OwnerVisit } from '../visit.ts';

const MOST = 50;
const LONGEST_LABEL = 80;

export const credentialsPage: Page<OwnerVisit> = { show, actions: { create, delete: remove } };

async function show(visit: OwnerVisit, fresh?: Html): Promise<Response> {
  const rows = [...(await credentialsOf(visit.provider, visit.owner.pod))].map(([id, { label, created }]) => {
    const button = html`${hidden({ id })}<button class="danger" aria-label="Delete ${label}">Delete</button>`;
    return html`<li>${icon('key')}<div><b>${label}</b><small>${id} · Created ${time(created)}</small></div>
${form(visit, 'delete', button, 'row')}</li>`;
  });
  const label = input(visit, {
    name: 'label',
    label: 'What are the new credentials for?',
    with: html`maxlength="${LONGEST_LABEL}" placeholder="Nightly backup" required`,
  });
  return render(
    visit,
    { title: 'Client credentials', section: 'apps' },
    html`${subheading(link(visit, 'apps', {}, 'Apps'), 'Client credentials')}
${fresh}
<section class="card"><p>A script with these acts as you, on your whole pod. Changing your password does not revoke them.</p>
${rows.length > 0 && html`<ul class="list">${rows}</ul>`}
${form(visit, 'create', [label, html`<button class="primary">Create credentials</button>`], 'pair')}</section>`,
  );
}

async function create(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const label = field(visit, 'label');
  if (label === '' || label.length > LONGEST_LABEL) {
    throw new Problem(400, 'invalid-label', `Say what they are for, in at most ${LONGEST_LABEL} characters.`);
  }
  if ((await credentialsOf(visit.provider, visit.owner.pod)).size >= MOST) {
    throw new Problem(
      409,
      'too-many-credentials',
      `A pod has at most ${MOST} credentials. Delete some first.`,
    );
  }
  const { clientId, clientSecret, write } = newCredentials(
    provider,
    owner.pod,
    label,
    (await isFresh(visit)) ? undefined : true,
  );
  await commitAsAccount(provider, accountLoginOf(visit), write);
  const file = JSON.stringify({ issuer: provider.site.baseUrl, clientId, clientSecret }, null, 2);
  return show(
    visit,
    html`<section class="card"><h2>Your new credentials</h2>
<p>The secret is shown only now. Saved as a file, this is what <code>stratopod fetch --credentials</code> reads.</p>
${copyable(file, 'credentials')}</section>`,
  );
}

async function remove(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const id = field(visit, 'id');
  if (!(await credentialsOf(visit.provider, visit.owner.pod)).has(id)) {
    throw new Problem(404, 'no-such-credentials', 'Those credentials do not exist.');
  }
  await deleteCredentials(provider, owner.pod, id);
  return goTo(visit, 'credentials', { done: 'credentials-deleted' });
}
