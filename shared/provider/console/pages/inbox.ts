import { mapConcurrently } from '../../../base/collections.ts';
import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { isRefusal, Problem } from '../../../base/http/problem.ts';
import { INBOX, nameOf, parentOf } from '../../../model/names/address.ts';
import { remove } from '../../../protocol/methods/delete.ts';
import { opening } from '../../../protocol/methods/open.ts';
import { MOST_SORTED, pageOfMembers } from '../../files/member-pages.ts';
import { type Message, readMessage } from '../../inbox/read.ts';
import { icon } from '../icons.ts';
import { linkToIri } from '../iri-links.ts';
import { render } from '../layout.ts';
import { count, form, hidden, link, time } from '../parts.ts';
import { senderLine } from '../showing/messages.ts';
import type { Page } from '../visit.ts';
import { goTo, type OwnerVisit, pathOf } from '../visit.ts';

const PAGE = 25;

export const inboxPage: Page<OwnerVisit> = { show, actions: { delete: deleteMessage } };

async function show(visit: OwnerVisit): Promise<Response> {
  const list = await messageList(visit).catch((error: unknown) => {
    if (!isRefusal(error) || error.status !== 404) throw error;
    return html`<p class="empty">Your pod has no folder named “inbox”, so nobody can write to you.</p>`;
  });
  return render(
    visit,
    { title: 'Inbox', section: 'inbox' },
    html`<h1>Inbox</h1><section class="card">${list}</section>
<p class="hint">Anybody can write to you. “Verified” means that the sender was signed in with that WebID, not that you can trust them.</p>`,
  );
}

function messageList(visit: OwnerVisit): Promise<Html> {
  const { provider, owner, request } = visit;
  const query = new URLSearchParams([['sort', '-changed'], ...request.query]);
  return opening(owner.exchange('GET', INBOX), async (view) => {
    const { nodes, next, isSortable } = await pageOfMembers(provider, view, owner.caller, query, PAGE);
    const messages = await mapConcurrently(nodes, 8, (node) => readMessage(owner, node));
    if (messages.length === 0) return html`<p class="empty">There are no messages.</p>`;
    return html`<ul class="list messages">${messages.map((message) => row(visit, message))}</ul>
${!isSortable && html`<p class="hint">With more than ${count(MOST_SORTED, 'message')}, the newest no longer come first.</p>`}
${next && html`<p>${link(visit, 'inbox', next, 'Next page', 'button')}</p>`}`;
  });
}

function row(visit: OwnerVisit, message: Message): Html {
  const { node, text, object } = message;
  const { path, resource } = node;
  const name = nameOf(path);
  const button = html`${hidden({ path })}<button class="danger" aria-label="Delete ${text ?? name}">Delete</button>`;
  return html`<li>${icon(resource.container ? 'folder' : 'mail')}<div><b><bdi>${text ?? name}</bdi></b>
${object && html`<p>${linkToIri(visit, object)}</p>`}
<small>${senderLine(visit, message)}</small><small>${time(resource.content.modified)}</small></div>
<div class="row">${link(visit, 'files', { path }, 'Details', 'button')}${!resource.container && form(visit, 'delete', button, 'row')}</div></li>`;
}

async function deleteMessage(visit: OwnerVisit): Promise<Response> {
  const path = pathOf(visit);
  if (parentOf(path) !== INBOX) throw new Problem(400, 'not-a-message', 'That is not in the inbox.');
  await remove(visit.owner.exchange('DELETE', path));
  return goTo(visit, 'inbox', { done: 'deleted' });
}
