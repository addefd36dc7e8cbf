import { mapConcurrently } from '../../../base/collections.ts';
import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { isRefusal } from '../../../base/http/problem.ts';
import { isAuthorized } from '../../../core/access/authorize.ts';
import { type Need, needsToPost, needsToRead } from '../../../core/access/needs.ts';
import { partiesIn } from '../../../core/acl/compare.ts';
import { rulesIn } from '../../../core/read/rules.ts';
import { load } from '../../../core/read/view.ts';
import { isContainer } from '../../../model/names/address.ts';
import { sharedWith } from '../../inbox/read.ts';
import { linksOf } from '../../links/links.ts';
import { standingAlone } from '../../sharing/share.ts';
import { describeRule, nameOfWho, pendingNotice } from '../access-rows.ts';
import { callerIn } from '../guest.ts';
import { icon } from '../icons.ts';
import { linkToIri } from '../iri-links.ts';
import { render } from '../layout.ts';
import { link, time } from '../parts.ts';
import { endLinkFromForm, linkList } from '../showing/links.ts';
import type { OwnerVisit, Page } from '../visit.ts';
import { checkedPath, exactField } from '../visit.ts';

/** A page looks through this much of the pod. */
const LOOK = { seen: 5000, found: 200 };

/** What others share with the owner, and what the owner shares with whom. */
export const sharedPage: Page<OwnerVisit> = { show, actions: { 'end-link': endLinkFromForm } };

async function show(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const after = exactField(visit, 'after');
  const { nodes, next } = await standingAlone(
    owner,
    '/',
    LOOK,
    after ? checkedPath(visit, after) : undefined,
  );
  const rows = await mapConcurrently(nodes, 8, async ({ path, resource }) => {
    const rules = resource.acl ? await rulesIn(provider, owner.pod, path, resource.acl) : [];
    const others = partiesIn(rules).filter(({ who }) => who[1] !== owner.webId);
    const lines = others.map(
      ({ who, theirs }) => html`<small>${nameOfWho(who)} · ${theirs.map(describeRule).join('; ')}</small>`,
    );
    return (
      others.length > 0 &&
      html`<li>${icon(isContainer(path) ? 'folder' : 'file')}<div>${link(visit, 'sharing', { path }, path === '/' ? 'The whole pod' : path.slice(1))}${lines}</div></li>`
    );
  });
  return render(
    visit,
    { title: 'Shared', section: 'shared' },
    html`<h1>Shared</h1>
${await pendingNotice(visit)}
${!after && [await sharedWithMe(visit), await links(visit)]}
<section class="card"><h2>What you share</h2><p class="hint">Items inherit the sharing of their folder, unless they have their own sharing settings.</p>
${rows.some(Boolean) ? html`<ul class="list">${rows}</ul>` : html`<p class="empty">Nothing is shared${next && ' in this part of your pod'}.</p>`}
${next && html`<p>${link(visit, 'shared', { after: next }, 'Show more', 'button')}</p>`}</section>`,
  );
}

async function links(visit: OwnerVisit): Promise<Html> {
  const all = await linksOf(visit.provider, visit.owner.pod);
  return html`<section class="card"><h2>Your links</h2>
${all.length > 0 ? linkList(visit, all) : html`<p class="empty">There are none. Create one on the Sharing tab of a file or a folder.</p>`}</section>`;
}

async function sharedWithMe(visit: OwnerVisit): Promise<Html> {
  const rows = await mapConcurrently(
    await sharedWith(visit.owner),
    8,
    async ({ object = '', sender = '', node }) => {
      const ended =
        (await hasEnded(visit, object)) && html`<span class="tag warn">No longer shared with you</span>`;
      return html`<li>${icon(isContainer(object) ? 'folder' : 'file')}<div>${linkToIri(visit, object)} ${ended}
<small>From ${linkToIri(visit, sender)} · ${time(node.resource.content.modified)}</small></div></li>`;
    },
  );
  return html`<section class="card"><h2>Shared with you</h2>
${rows.length > 0 ? html`<ul class="list">${rows}</ul>` : html`<p class="empty">Nobody has notified you of a shared item.</p>`}
<p class="hint">These come from the verified messages in ${link(visit, 'inbox', {}, 'your inbox')}. Delete a message to remove it from this list.</p></section>`;
}

/** Known only for what is on this provider. */
async function hasEnded(visit: OwnerVisit, url: string): Promise<boolean> {
  const { provider } = visit;
  const address = provider.site.tryAddressOf(url);
  if (!address) return false;
  try {
    const view = await load(provider, address, 'read');
    const caller = await callerIn(visit, address);
    const may = (needs: Need[]) => isAuthorized(provider, view, caller, needs);
    return !view.target || !((await may(needsToRead(address))) || (await may(needsToPost(address))));
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return true;
  }
}
