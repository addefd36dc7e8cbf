import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { isRefusal, Problem } from '../../../base/http/problem.ts';
import { hashSecret } from '../../../base/secrets.ts';
import { isKeepable } from '../../../model/items/change.ts';
import { type Move, moveQueueKey } from '../../../model/items/move.ts';
import { isContainer, isWithin, nameOf, parentOf } from '../../../model/names/address.ts';
import { isAssistant, originOfApp } from '../../../model/names/assistants.ts';
import { opening } from '../../../protocol/methods/open.ts';
import { registeredPaths } from '../../consent/type-index.ts';
import { pageOfMembers } from '../../files/member-pages.ts';
import { type Effect, type MovePlan, planMoves, withRejoining } from '../../files/move-plan.ts';
import { startMoves } from '../../files/move-queue.ts';
import type { Owner } from '../../owner.ts';
import { linkedFromProfile } from '../../profile/profile.ts';
import { icon } from '../icons.ts';
import { render } from '../layout.ts';
import { count, form, hidden, hiddenPaths, link, nameOfParty } from '../parts.ts';
import { memberPath } from '../uploads.ts';
import type { Page } from '../visit.ts';
import { checkedPath, exactField, field, goTo, type OwnerVisit, pathsOf } from '../visit.ts';

/** Renames, moves or copies one thing or several. */
export const movePage: Page<OwnerVisit> = { show, actions: { ask: show, move } };

/** What the form says so far. */
function choiceOf(visit: OwnerVisit) {
  const paths = pathsOf(visit);
  const [first = '/'] = paths;
  if (paths.includes('/'))
    throw new Problem(409, 'whole-pod', 'The whole pod cannot be moved or copied. Export it instead.');
  const isCopy = field(visit, 'copy') === 'yes';
  const into = visit.fields.get('browse') ?? visit.fields.get('into') ?? parentOf(first) ?? '/';
  const name =
    visit.fields.get('name')?.trim() ??
    (isCopy ? nameOf(first).replace(/(?<=.)(\.\w+)?$/, ' copy$1') : nameOf(first));
  return {
    paths,
    isCopy,
    into: `/${into}/`.replace(/\/+/g, '/'),
    name,
    what: paths.length > 1 ? count(paths.length, 'item') : `“${nameOf(first)}”`,
  };
}

async function show(visit: OwnerVisit): Promise<Response> {
  const { paths, isCopy, into, name, what } = choiceOf(visit);
  const verb = isCopy ? 'Copy' : paths.length > 1 ? 'Move' : 'Rename or move';
  const text = (label: string, key: string, value: string) =>
    html`<label class="field"><span>${label}</span><input name="${key}" value="${value}" autocomplete="off" autocapitalize="none" spellcheck="false" required></label>`;
  // The button that moves comes first, so that Enter presses it.
  const fields = html`${hiddenPaths(paths)}${hidden({ copy: isCopy ? 'yes' : undefined })}
${paths.length === 1 && text('Name', 'name', name)}${text('In the folder', 'into', into)}
${!isCopy && html`<p class="hint">Links to the old URL will stop working.</p>`}
<div class="row"><button class="primary">${isCopy ? 'Copy' : 'Move'}</button>${cancel(visit, paths)}</div>
${await folderChoices(visit, into, paths)}`;
  return render(
    visit,
    { title: verb, wide: true },
    html`<h1>${verb} <bdi>${what}</bdi></h1>${form(visit, 'move', fields)}`,
  );
}

function cancel(visit: OwnerVisit, [first = '/']: string[]): Html {
  return link(visit, 'files', { path: parentOf(first) }, 'Cancel', 'button');
}

/** The folder above and those inside. One that was mistyped has only the way up. */
async function folderChoices(visit: OwnerVisit, into: string, chosen: string[]): Promise<Html> {
  const { provider, owner } = visit;
  const list = async () =>
    opening(owner.exchange('GET', checkedPath(visit, into)), (view) =>
      pageOfMembers(provider, view, owner.caller, new URLSearchParams(), 200),
    );
  const page = await list().catch((error: unknown) => (isRefusal(error) ? undefined : Promise.reject(error)));
  const inside = (page?.nodes ?? [])
    .map(({ path }) => path)
    .filter((path) => isContainer(path) && !chosen.includes(path));
  const above = parentOf(into);
  const choice = (path: string, label: string) =>
    html`<button name="browse" value="${path}" formnovalidate>${icon('folder')}<bdi>${label}</bdi></button>`;
  return html`<fieldset class="picker"><legend>Choose another folder</legend>
${above && choice(above, `Up to ${nameOf(above) || owner.pod}`)}${inside.map((path) => choice(path, nameOf(path)))}</fieldset>`;
}

async function move(visit: OwnerVisit): Promise<Response> {
  if (visit.fields.has('browse')) return show(visit);
  const { provider, owner } = visit;
  const { paths, isCopy, into, name } = choiceOf(visit);
  const folder = owner.address(checkedPath(visit, into));
  const asked = paths.map((from) => ({
    ...{ from, isCopy },
    to: memberPath(folder, paths.length > 1 ? nameOf(from) : name, isContainer(from) ? '/' : ''),
  }));
  const moves = await Promise.all(asked.map((each) => withRejoining(owner, each)));
  const plan = await planMoves(owner, moves);
  const warnings = await warningsOf(visit, moves, plan);
  // What was agreed to must be what would happen now.
  const agreed = hashSecret(JSON.stringify([moves, warnings]));
  if (warnings.length > 0 && exactField(visit, 'agreed') !== agreed) return review(visit, warnings, agreed);

  const isDone = await startMoves(owner, moves, plan);
  const isClean = isDone && !(await provider.store.get(moveQueueKey(owner.pod)))?.data.failures?.length;
  return goTo(visit, 'files', { path: into, done: isClean ? (isCopy ? 'copied' : 'moved') : undefined });
}

const describeApp = (name: string) => `The ${isAssistant(name) ? 'assistant' : 'app'} ${originOfApp(name)}`;

const SENTENCES: Record<Effect[0], (subject: string) => string> = {
  gains: (who) => `${nameOfParty(who)} will gain access.`,
  loses: (who) => `${nameOfParty(who)} will lose access.`,
  keeps: (who) =>
    `${nameOfParty(who)} will still have access, through sharing that moves with it, but will need the new link.`,
  'app-gains': (origin) => `${describeApp(origin)} will gain access.`,
  'app-loses': (origin) => `${describeApp(origin)} will lose access.`,
  'link-gains': (path) => `Whoever has a link to ${path} will gain access.`,
  'link-loses': (path) => `Whoever has a link to ${path} will lose access.`,
  'is-closed': (path) =>
    `An unfinished import has closed ${path}, so who has access there is not known yet. Finish the import first.`,
  'is-blocked': (path) => `${path} cannot be included, because it is blocked.`,
  'is-anchored': (path) =>
    `${path} cannot be included, because it holds a group or a WebID that sharing settings refer to by its URL.`,
  'is-tangled': (path) =>
    `${path} cannot be included, because the links in its JSON-LD would change their meaning.`,
  'site-joined': (path) => `It will be a part of the website ${path}.`,
  'site-ends': (path) => `${path} will stop being a website.`,
};
const MOST_WARNINGS = 200;

async function warningsOf(
  visit: OwnerVisit,
  moves: Omit<Move, 'id'>[],
  { effects, bytes, isComplete }: MovePlan,
): Promise<string[]> {
  const { settings } = visit.provider;
  const leaving = moves.filter(({ isCopy }) => !isCopy);
  const broken = async (linkedFrom: (owner: Owner) => Promise<string[]>) =>
    (leaving.length > 0 ? await linkedFrom(visit.owner) : [])
      .filter((path) => leaving.some(({ from }) => isWithin(path, from)))
      .slice(0, MOST_WARNINGS);
  return [
    ...effects.slice(0, MOST_WARNINGS).map(([kind, subject]) => SENTENCES[kind](subject)),
    (!isComplete || effects.length > MOST_WARNINGS) &&
      'There are too many items to list everyone affected. Items with their own sharing settings keep them.',
    ...(await broken(linkedFromProfile)).map(
      (path) => `Your profile links to ${path}, and that link will break.`,
    ),
    ...(await broken(registeredPaths)).map(
      (path) => `Your type index sends apps to ${path}, and they will no longer find it.`,
    ),
    leaving.length > 0 &&
      settings.historyDays > 0 &&
      !isKeepable(settings, bytes) &&
      'Moving this much can push earlier versions of other files out of your history.',
  ].filter((warning) => warning !== false);
}

function review(visit: OwnerVisit, warnings: string[], agreed: string): Response {
  const { paths, isCopy, into, name, what } = choiceOf(visit);
  const verb = isCopy ? 'Copy' : 'Move';
  const fields = html`${hiddenPaths(paths)}${hidden({ into, name, agreed, copy: isCopy ? 'yes' : undefined })}
<button class="primary">${verb} anyway</button>${cancel(visit, paths)}`;
  return render(
    visit,
    { title: verb, wide: true },
    html`<h1>${verb} <bdi>${what}</bdi> to <bdi>${paths.length > 1 ? into : into + name}</bdi>?</h1>
<div class="notice warn"><ul>${warnings.map((warning) => html`<li>${warning}</li>`)}</ul></div>
<p class="hint">Items with their own sharing settings keep them. All others inherit the sharing of their parent folder.</p>
${form(visit, 'move', fields, 'row')}`,
  );
}
