import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { isContainer, isWithin, nameOf, parentOf } from '../../../model/names/address.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import type { Hit } from '../../../protocol/search/search.ts';
import type { Excerpt } from '../../../protocol/search/words.ts';
import { findIn } from '../../files/find.ts';
import { render } from '../layout.ts';
import { hidden, link, subheading } from '../parts.ts';
import { factsOf, signOf } from '../showing/members.ts';
import type { Page } from '../visit.ts';
import { checkedPath, exactField, field, type OwnerVisit, pathOf } from '../visit.ts';

export const findPage: Page<OwnerVisit> = { show };

export function findForm(visit: OwnerVisit, path: string, text = ''): Html {
  return html`<form class="find" role="search" action="${pageUrl(visit.provider.site, 'find')}">${hidden({ path })}
<input type="search" name="text" value="${text}" aria-label="Search by name or text" placeholder="Search by name or text" required><button>Search</button></form>`;
}

async function show(visit: OwnerVisit): Promise<Response> {
  const [path, text] = [pathOf(visit), field(visit, 'text')];
  const after = exactField(visit, 'after') ? checkedPath(visit, exactField(visit, 'after')) : undefined;
  if (!isContainer(path) || !isWithin(after ?? path, path))
    throw new Problem(400, 'invalid-page', 'There is no such page.');
  const { hits, next } = text ? await findIn(visit.owner, path, text, after) : { hits: [], next: undefined };
  const row = ({ node, excerpt }: Hit) =>
    html`<li>${signOf(node)}<div>${link(visit, 'files', { path: node.path }, html`<bdi>${nameOf(node.path)}</bdi>`)}
<small>In ${parentOf(node.path)}${excerpt?.line && `, line ${excerpt.line}`}</small>${excerpt && marked(excerpt)}</div>${factsOf(node)}</li>`;
  const none = next ? 'No results so far.' : after ? 'No more results.' : 'No results.';
  return render(
    visit,
    { title: 'Search', section: 'files' },
    html`${subheading(link(visit, 'files', { path }, nameOf(path) || visit.owner.pod), 'Search')}
${findForm(visit, path, text)}
${
  text &&
  html`<section class="card">${hits.length > 0 ? html`<ul class="list compact">${hits.map(row)}</ul>` : html`<p class="empty">${none}</p>`}
${next && html`<p>${link(visit, 'find', { path, text, after: next }, 'Continue searching', hits.length > 0 ? 'button' : 'button go-on')}</p>`}</section>`
}`,
  );
}

function marked({ text, start, end }: Excerpt): Html {
  return html`<p dir="auto">${text.slice(0, start)}<mark>${text.slice(start, end)}</mark>${text.slice(end)}</p>`;
}
