import { html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { podsOpenedBy } from '../../pods/owned.ts';
import { deletePod } from '../../pods/purge.ts';
import { confirmation, confirmOwner } from '../fresh.ts';
import { render } from '../layout.ts';
import { form, input, link } from '../parts.ts';
import type { OwnerVisit, Page } from '../visit.ts';
import { endSession, field, goTo, withCookie } from '../visit.ts';

export const deleteAccountPage: Page<OwnerVisit> = { show, actions: { delete: deleteAccount } };

async function show(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const name = input(visit, {
    name: 'pod',
    label: `Type “${owner.pod}” to confirm`,
    with: html`autocomplete="off" required`,
  });
  const buttons = html`<div class="row"><button class="primary danger">Delete permanently</button>
${link(visit, 'account', {}, 'Cancel', 'button')}</div>`;
  const hostsWebId = provider.site.locate(owner.webId)?.pod === owner.pod;
  const others = await podsOpenedBy(provider, owner.record);
  const warning =
    others.length > 0 &&
    html`<div class="notice warn"><p>${hostsWebId ? 'Your WebID goes with this pod, so nobody could open' : "Your password goes with this pod. Unless your WebID's profile names another provider, you could no longer open"}
these other pods of yours: <b>${others.join(', ')}</b>. Export or delete them ${link(visit, 'pods', {}, 'first')}.</p></div>
<label class="check"><input type="checkbox" name="others" value="yes" required><span>I understand that I lose them too</span></label>`;
  return render(
    visit,
    { title: 'Delete your pod' },
    html`<h1>Delete your pod?</h1>
<p>All your files and their history are removed${hostsWebId && ', and your WebID stops working everywhere'}.
This cannot be undone, and nobody can have the name again, not even you.
You can ${link(visit, 'moving', {}, 'export your data')} first.</p>
${form(visit, 'delete', [warning, name, await confirmation(visit), buttons])}`,
  );
}

async function deleteAccount(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  if (field(visit, 'pod') !== owner.pod)
    throw new Problem(400, 'unconfirmed', "That is not your pod's name.");
  await confirmOwner(visit);
  const others = await podsOpenedBy(provider, owner.record);
  if (others.length > 0 && field(visit, 'others') !== 'yes')
    throw new Problem(
      409,
      'opens-other-pods',
      `It was not deleted, because you would be locked out of ${others.join(', ')}.`,
    );
  await deletePod(provider, owner.pod);
  return withCookie(goTo(visit, 'home', { done: 'pod-deleted' }), await endSession(visit));
}
