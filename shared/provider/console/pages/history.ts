import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { describeBytes } from '../../../base/limits.ts';
import { loadAsOwner } from '../../../core/access/decide.ts';
import { isContainer } from '../../../model/names/address.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import { eraseHistory } from '../../../protocol/history/erase.ts';
import type { PastView } from '../../../protocol/history/lives.ts';
import { loadForPast, pageMark } from '../../../protocol/history/memento.ts';
import { type PastVersion, versionsOf } from '../../../protocol/history/past.ts';
import { icon } from '../icons.ts';
import { render } from '../layout.ts';
import { count, form, hidden, link, resourceHeading, time } from '../parts.ts';
import type { Page } from '../visit.ts';
import { field, goTo, type OwnerVisit, pathOf } from '../visit.ts';
import { authors } from './changes.ts';

const PAGE = 200;

/** A file's versions, or a folder's way back to an earlier time. The resource may have been deleted. */
export const historyPage: Page<OwnerVisit> = { show, actions: { erase } };

async function show(visit: OwnerVisit): Promise<Response> {
  const path = pathOf(visit);
  const past = await loadForPast(visit.owner.exchange('GET', path));
  const { historyDays } = visit.provider.settings;
  const kept =
    historyDays > 0
      ? `Earlier versions are kept for up to ${count(historyDays, 'day')}.`
      : 'Your provider keeps no earlier versions.';
  const confirmation = html`<label class="check"><input type="checkbox" name="sure" value="yes" required>
I understand that this cannot be undone</label><button class="danger">Erase the history</button>`;
  return render(
    visit,
    { title: `History of ${path}`, section: 'files' },
    html`${resourceHeading(visit, path)}
<section class="card">${isContainer(path) ? historyDays > 0 && timeForm(visit, path) : await versionList(visit, past)}
<p class="hint">${kept}</p></section>
<section class="card"><h2>Erase the history</h2>
<p>This permanently deletes every earlier version of ${isContainer(path) ? 'this folder and of all that is or was in it' : 'this file'}.
What is there now stays.</p>${form(visit, 'erase', confirmation)}</section>`,
  );
}

function timeForm({ provider }: OwnerVisit, path: string): Html {
  return html`<h2>Restore to an earlier time</h2>
<p>Restore this folder as it was, with its files and their sharing. You see what would change first.</p>
<form class="pair" action="${pageUrl(provider.site, 'restore')}">${hidden({ path, zone: 0 })}
<label class="field"><span>As it was at <span data-zone>(UTC)</span></span>
<input type="datetime-local" name="local" step="1" required></label>
<button class="primary">Preview</button></form>`;
}

async function versionList(visit: OwnerVisit, past: PastView): Promise<Html> {
  const { path } = past.view.address;
  const [{ versions, next }, authorOf] = await Promise.all([
    versionsOf(past, PAGE, pageMark(visit.fields.get('after'))),
    authors(visit),
  ]);
  const row = ({ document: { modified, size }, endedBy }: PastVersion) => {
    const end =
      endedBy &&
      html` · ${endedBy.deleted ? 'Deleted' : 'Replaced'} ${time(endedBy.at)} ${authorOf(endedBy)}`;
    return html`<li>${icon('clock')}
<div><b>${time(modified)}</b> ${!endedBy && html`<span class="tag good">Current</span>`}
<small>${describeBytes(size)}${end}</small></div>
<div class="row">${link(visit, 'download', { path, version: modified }, 'Download', 'button')}
${endedBy && link(visit, 'restore', { path, at: endedBy.at - 1, only: 'content' }, 'Restore…', 'button')}</div></li>`;
  };
  return html`<h2>Versions</h2>
${versions.length > 0 ? html`<ul class="list">${versions.toReversed().map(row)}</ul>` : html`<p class="empty">No version is kept.</p>`}
${next && html`<p>${link(visit, 'history', { path, after: next }, 'Newer versions', 'button')}</p>`}`;
}

async function erase(visit: OwnerVisit): Promise<Response> {
  const path = pathOf(visit);
  if (!field(visit, 'sure')) throw new Problem(400, 'unconfirmed', 'Check the box to erase the history.');
  await eraseHistory(visit.provider, await loadAsOwner(visit.owner.exchange('DELETE', path)), {
    recursive: true,
  });
  return goTo(visit, 'history', { path, done: 'erased' });
}
