import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { DAY } from '../../../base/system.ts';
import type { View } from '../../../core/read/view.ts';
import type { Link } from '../../../model/items/link.ts';
import { isContainer } from '../../../model/names/address.ts';
import type { ListedLink } from '../../links/links.ts';
import { createLink, endLink, LONGEST_LABEL, linksAbove, linksOf } from '../../links/links.ts';
import { icon } from '../icons.ts';
import { copyable, form, hidden, input, link, options, time } from '../parts.ts';
import type { OwnerVisit } from '../visit.ts';
import { exactField, field, goTo, pathOf } from '../visit.ts';

const LEVELS: Record<Link['level'], string> = { view: 'View', add: 'Add only', edit: 'View and edit' };
const LIFETIMES = {
  '': 'Never',
  1: 'After a day',
  7: 'After a week',
  30: 'After 30 days',
  365: 'After a year',
};

/** For a Sharing tab, whose page has the actions `link` and `end-link`. `fresh` is the URL of one that was just created. */
export async function linksCard(visit: OwnerVisit, view: View, fresh?: string): Promise<Html> {
  const { path } = view.address;
  const all = await linksOf(visit.provider, visit.owner.pod);
  const links = [...all.filter((each) => each.path === path), ...linksAbove(view, all)];
  const { add: _, ...forFile } = LEVELS;
  const terms = html`<details ${visit.problem && field(visit, 'action') === 'link' && 'open'}><summary>What it allows, expiry and password</summary><div class="stack">
<label class="field"><span>The link lets people</span><select name="link-level">${options(isContainer(path) ? LEVELS : forFile, field(visit, 'link-level') || 'view')}</select></label>
<label class="field"><span>It expires</span><select name="days">${options(LIFETIMES, field(visit, 'days'))}</select></label>
${input(visit, { name: 'link-password', label: 'Its password (optional)', with: html`autocomplete="off"` })}
${input(visit, { name: 'label', label: 'Who it is for (optional)', hint: 'Only you see this.', with: html`maxlength="${LONGEST_LABEL}" autocomplete="off"` })}</div></details>`;
  return html`<section class="card"><h2>Share by a link</h2>
<p>Whoever has it needs no account.${isContainer(path) && ' Items inside with their own sharing are not included.'}</p>
${fresh && html`<div class="notice good" role="status"><p>Copy your new link now. It is not shown again.</p>${copyable(fresh, 'new link')}</div>`}
${links.length > 0 && linkList(visit, links)}
${links.some((each) => each.path !== path) && html`<p class="hint">If you give it its own sharing settings, the links to the folders above no longer open it.</p>`}
${form(visit, 'link', [terms, html`<div class="row"><button class="primary">Create a link</button></div>`])}</section>`;
}

export function linkList(visit: OwnerVisit, links: ListedLink[]): Html {
  const rows = links.map(({ id, path, level, label, password, app, made, expires, used }) => {
    const facts = [
      html`${label && html`<bdi>${label}</bdi> · `}Link ${id} · Created ${time(made)}${app && html` by <bdi>${app}</bdi>`}`,
      html` · ${used ? html`Last opened ${time(used)}` : 'Never opened'}`,
      expires && html` · Expires ${time(expires)}`,
    ];
    const button = html`${hidden({ id })}<button class="danger" aria-label="Revoke the link ${id}">Revoke</button>`;
    return html`<li>${icon('link')}<div>${link(visit, 'sharing', { path }, path === '/' ? 'The whole pod' : path.slice(1))}
<span class="tag">${LEVELS[level]}</span> ${password && html`<span class="tag">Password</span>`}<small>${facts}</small></div>${form(visit, 'end-link', button, 'row')}</li>`;
  });
  return html`<ul class="list">${rows}</ul>`;
}

/** Gives the new link's URL. */
export async function createLinkFromForm(visit: OwnerVisit): Promise<string> {
  const [level, days] = [field(visit, 'link-level') || 'view', field(visit, 'days')];
  if (!Object.hasOwn(LEVELS, level) || !Object.hasOwn(LIFETIMES, days))
    throw new Problem(400, 'invalid-level', 'Choose what the link allows, and when it expires.');
  const { url } = await createLink(visit.owner.exchange('POST', '/'), {
    path: pathOf(visit),
    level: level as Link['level'],
    expires: days ? visit.provider.system.now() + Number(days) * DAY : undefined,
    password: exactField(visit, 'link-password') || undefined,
    label: field(visit, 'label') || undefined,
  });
  return url;
}

export async function endLinkFromForm(visit: OwnerVisit): Promise<Response> {
  await endLink(visit.provider, visit.owner.pod, field(visit, 'id'));
  return goTo(visit, visit.page, { path: exactField(visit, 'path'), done: 'link-ended' });
}
