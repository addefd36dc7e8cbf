import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import type { Node } from '../../../model/items/resource.ts';
import { isContainer, isWithin, nameOf, parentOf } from '../../../model/names/address.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import { findByName } from '../../files/find.ts';
import { render } from '../layout.ts';
import { hidden, link, subheading } from '../parts.ts';
import { factsOf, signOf } from '../showing/members.ts';
import type { Page } from '../visit.ts';
import { checkedPath, exactField, field, type OwnerVisit, pathOf } from '../visit.ts';

export const findPage: Page<OwnerVisit> = { show };

export function findForm(visit: OwnerVisit, path: string, text = ''): Html {
  return html`<form class="find" role="search" action="${pageUrl(visit.provider.site, 'find')}">${hidden({ path })}
<input type="search" name="text" value="${text}" aria-label="Find by name" placeholder="Find by name" required><button>Find</button></form>`;
}

async function show(visit: OwnerVisit): Promise<Response> {
  const [path, text] = [pathOf(visit), field(visit, 'text')];
  const after = exactField(visit, 'after') ? checkedPath(visit, exactField(visit, 'after')) : undefined;
  if (!isContainer(path) || !isWithin(after ?? path, path))
    throw new Problem(400, 'invalid-page', 'There is no such page.');
  const { nodes, next } = text
    ? await findByName(visit.owner, path, text, after)
    : { nodes: [], next: undefined };
  const row = (node: Node) =>
    html`<li>${signOf(node)}<div>${link(visit, 'files', { path: node.path }, html`<bdi>${nameOf(node.path)}</bdi>`)}
<small>In ${parentOf(node.path)}</small></div>${factsOf(node)}</li>`;
  const none = next
    ? 'Nothing so far has that in its name.'
    : after
      ? 'Nothing else has that in its name.'
      : 'Nothing has that in its name.';
  return render(
    visit,
    { title: 'Find', section: 'files' },
    html`${subheading(link(visit, 'files', { path }, nameOf(path) || visit.owner.pod), 'Find by name')}
${findForm(visit, path, text)}
${
  text &&
  html`<section class="card">${nodes.length > 0 ? html`<ul class="list compact">${nodes.map(row)}</ul>` : html`<p class="empty">${none}</p>`}
${next && html`<p>${link(visit, 'find', { path, text, after: next }, 'Look further', nodes.length > 0 ? 'button' : 'button go-on')}</p>`}</section>`
}`,
  );
}
