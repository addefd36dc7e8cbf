import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { appKey } from '../../../model/items/app.ts';
import { linkKey } from '../../../model/items/link.ts';
import { isContainer } from '../../../model/names/address.ts';
import { isAssistant, originOfApp } from '../../../model/names/assistants.ts';
import { type RecentChange, recentChanges } from '../../../protocol/history/journal.ts';
import { pageMark } from '../../../protocol/history/memento.ts';
import { credentialsOf } from '../../accounts/credentials.ts';
import { icon } from '../icons.ts';
import { render } from '../layout.ts';
import { link, time } from '../parts.ts';
import { recentMoves } from '../showing/pending-moves.ts';
import type { OwnerVisit, Page } from '../visit.ts';

const PAGE = 50;

export const changesPage: Page<OwnerVisit> = { show };

async function show(visit: OwnerVisit): Promise<Response> {
  const { provider, owner, fields } = visit;
  const { changes, next } = await recentChanges(provider, owner.pod, PAGE, pageMark(fields.get('after')));
  return render(
    visit,
    { title: 'Changes', section: 'changes' },
    html`<h1>Changes</h1>
${
  provider.settings.historyDays > 0 &&
  html`<p>To undo many changes at once, restore a folder or ${link(visit, 'history', { path: '/' }, 'your whole pod')}
to an earlier time.</p>`
}
${!fields.has('after') && (await recentMoves(visit))}
<section class="card">${await changeList(visit, changes)}
${next && html`<p>${link(visit, 'changes', { after: next }, 'Older changes', 'button')}</p>`}</section>`,
  );
}

export async function changeList(visit: OwnerVisit, changes: RecentChange[]): Promise<Html> {
  if (changes.length === 0) return html`<p class="empty">Nothing has changed lately.</p>`;
  const authorOf = await authors(visit);
  const rows = changes.map((change) => {
    const { path, at, agent, app } = change;
    // What the pod was made with has no author, and no state before it.
    const canUndo = visit.provider.settings.historyDays > 0 && at > visit.login.pod.data.created;
    return html`<li>${icon(isContainer(path) ? 'folder' : 'file')}
<div>${verbOf(change)} ${link(visit, 'history', { path }, path)}
<small>${time(at)} · ${canUndo || agent || app ? authorOf(change) : 'with the pod'}</small></div>
${canUndo && link(visit, 'restore', { path, at: at - 1, only: Object.keys(change.actions).join() }, 'Undo…', 'button')}</li>`;
  });
  return html`<ul class="list">${rows}</ul>`;
}

function verbOf({ actions }: RecentChange): string {
  if (actions.content) return { create: 'Created', update: 'Changed', delete: 'Deleted' }[actions.content];
  return actions.acl ? 'Changed access to' : 'Changed the description of';
}

/** Gives a function that says who made a change, and with what. */
export async function authors(
  visit: OwnerVisit,
): Promise<(change: { agent?: string; app?: string }) => string> {
  const credentials = await credentialsOf(visit.provider, visit.owner.pod);
  const apps = await visit.provider.store.list({ within: appKey(visit.owner.pod) });
  const assistants = new Map(
    apps.map(({ data: { origin, name } }) => [origin, name && `“${name}” (${originOfApp(origin)})`]),
  );
  const links = await visit.provider.store.list({ within: linkKey(visit.owner.pod) });
  const labels = new Map(links.map(({ data: { id, label } }) => [`link ${id}`, label && `link “${label}”`]));
  return ({ agent, app }) => {
    if (agent === undefined && (app === 'upgrade' || app === 'operator'))
      return `by ${app === 'upgrade' ? 'an upgrade' : 'your provider'}`;
    if (app?.startsWith('link ')) return `by ${agent ?? 'someone'} with the ${labels.get(app) ?? app}`;
    const who = agent === visit.owner.webId ? 'you' : (agent ?? 'someone not signed in');
    if (app === undefined) return `by ${who}`;
    if (app === visit.provider.site.origin) return `by ${who}, in the console`;
    if (isAssistant(app)) return `by ${who}, with the assistant ${assistants.get(app) ?? originOfApp(app)}`;
    const script = credentials.get(app);
    return `by ${who}, with ${script ? `the script “${script.label}”` : app}`;
  };
}
