import type { Content } from '../../base/http/html.ts';
import { type Html, html } from '../../base/http/html.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { membersKey, resourceKey, toNode } from '../../model/items/resource.ts';
import { INBOX, isContainer, isWithin } from '../../model/names/address.ts';
import { findApp } from '../consent/apps.ts';
import type { Access } from '../consent/connect.ts';
import { MOST_GRANTS } from '../consent/connect.ts';
import { checkbox, input, modesOfLevel } from './parts.ts';
import type { OwnerVisit } from './visit.ts';
import { checkedPath, field } from './visit.ts';

// The choice of what an assistant may use, on the consent page and on its own page.

const OFFERED = 30;

/** Only what it has already is ticked. */
export async function assistantFields(visit: OwnerVisit, name: string): Promise<Html> {
  const { provider, owner, problem, fields } = visit;
  const [app, members] = await Promise.all([
    findApp(provider, owner.pod, name),
    provider.store.list({ within: membersKey(owner.pod, '/'), limit: 200 }),
  ]);
  const held = app?.grants.map(({ path }) => path) ?? [];
  const folders = members
    .map(toNode)
    .flatMap(({ path }) => (isContainer(path) && path !== INBOX ? path : []));
  const paths = [
    ...new Set([
      ...folders.slice(0, OFFERED),
      ...held.filter((path) => path !== '/' && path !== INBOX),
      '/',
      INBOX,
    ]),
  ];
  const words: Record<string, Content> = {
    '/': 'Everything but the inbox',
    [INBOX]: html`The inbox<small>Anybody can write to it, and the assistant may do what they wrote.</small>`,
  };
  const ticked = problem ? fields.getAll('use') : held;
  const row = (path: string) =>
    html`<label class="check"><input type="checkbox" name="use" value="${path}" ${ticked.includes(path) && 'checked'}><span>${words[path] ?? html`<bdi>${path.slice(1)}</bdi>`}</span></label>`;
  const writes = problem
    ? field(visit, 'write') === 'yes'
    : Boolean(app?.grants.some(({ modes }) => modes.includes('write')));
  return html`<fieldset class="choices"><legend>Which folders may it search and read?</legend>${paths.map(row)}
${input(visit, { name: 'folder', label: 'Another folder', with: html`autocomplete="off" placeholder="work/notes"` })}</fieldset>
${checkbox('write', html`It may also create and change files there<small>Only where no other person has access. It cannot delete or share. ${provider.settings.historyDays > 0 ? 'You can undo what it writes.' : 'What it replaces is lost, because your provider keeps no history.'}</small>`, writes)}
<p class="hint">What it reads goes to whoever runs the assistant.</p>`;
}

export async function readAssistantAccess(visit: OwnerVisit): Promise<Access> {
  const asFolder = (path: string) => checkedPath(visit, path.replace(/^\/?/, '/').replace(/\/?$/, '/'));
  const paths = new Set(visit.fields.getAll('use').filter(Boolean).map(asFolder));
  const typed = field(visit, 'folder');
  if (typed) {
    // A slip of the finger would give an assistant that finds nothing, and no reason why.
    const path = asFolder(typed);
    if (!(await visit.provider.store.get(resourceKey(visit.owner.pod, path))))
      throw new Problem(404, 'no-such-folder', `There is no folder ${quote(typed)}.`);
    paths.add(path);
  }
  if (paths.size === 0 || paths.size > MOST_GRANTS)
    throw new Problem(400, 'nothing-chosen', `Select from 1 to ${MOST_GRANTS} folders.`);
  const writes = field(visit, 'write') === 'yes';
  const grants = [...paths].map((path) => ({
    path,
    modes: modesOfLevel(writes && !isWithin(path, INBOX) ? 'edit' : 'view'),
  }));
  return { scope: 'folders', grants };
}
