import { groupBy } from '../../../base/collections.ts';
import { html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import type { Read } from '../../../model/items/read.ts';
import { pageMark } from '../../../protocol/history/memento.ts';
import { recentReads } from '../../../protocol/reads/list.ts';
import { areReadsKept } from '../../../protocol/reads/note.ts';
import { icon } from '../icons.ts';
import { render } from '../layout.ts';
import { count, link } from '../parts.ts';
import type { OwnerVisit, Page } from '../visit.ts';
import { authors } from './changes.ts';

/** Who read in which folder, day by day. */
export const activityPage: Page<OwnerVisit> = { show };

async function show(visit: OwnerVisit): Promise<Response> {
  const { provider, owner, fields } = visit;
  const [{ reads, next }, authorOf] = await Promise.all([
    recentReads(provider, owner.pod, pageMark(fields.get('after'))),
    authors(visit),
  ]);
  const readerOf = ({ agent, app, link }: Read) =>
    authorOf({ agent, app: link ? `link ${link}` : app }).replace(/^by (\w?)/, (_, first: string) =>
      agent && agent !== owner.webId ? first : first.toUpperCase(),
    );
  const days = [...groupBy(reads, ({ day }) => day)].map(([day, ofDay]) => {
    const rows = [...groupBy(ofDay, readerOf)].map(([reader, theirs]) => {
      const folders = theirs
        .map(({ folder }) => folder)
        .sort()
        .map((path) =>
          path
            ? link(
                visit,
                'files',
                { path },
                html`<bdi>${path.slice(1) || 'The top folder of your pod'}</bdi>`,
                'tag',
              )
            : html`<span class="tag warn">Many more</span>`,
        );
      return html`<li>${icon(theirs[0]?.link ? 'link' : 'person')}<div><b><bdi>${reader}</bdi></b><p class="tags">${folders}</p></div></li>`;
    });
    return html`<section class="card"><h2>${day}</h2><ul class="list">${rows}</ul></section>`;
  });
  const meaning = areReadsKept(provider)
    ? `Who read in which folder, for the last ${count(provider.settings.historyDays, 'day')}, in UTC. Opening something public is not logged, and neither is what you open in this console. Queries and searches count wherever they were made.`
    : 'Your provider does not log who reads your pod.';
  return render(
    visit,
    { title: 'Activity', section: 'activity' },
    html`<h1>Activity</h1><p>${meaning}</p>
${days.length > 0 ? days : areReadsKept(provider) && html`<div class="card"><p class="empty">Nobody has read anything lately.</p></div>`}
${next && html`<p>${link(visit, 'activity', { after: next }, 'More', 'button')}</p>`}`,
  );
}
