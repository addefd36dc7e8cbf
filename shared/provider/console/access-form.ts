import { type Html, html } from '../../base/http/html.ts';
import { Problem } from '../../base/http/problem.ts';
import { quotaOf } from '../../core/limits/room.ts';
import type { Grant } from '../../model/items/app.ts';
import { findApp } from '../consent/apps.ts';
import type { Access, Scope } from '../consent/connect.ts';
import { MOST_GRANTS, scopeOf } from '../consent/connect.ts';
import type { Signpost } from '../consent/signposts.ts';
import { missingSignposts } from '../consent/signposts.ts';
import { planRegistration } from '../consent/type-index.ts';
import type { Offer } from './offers.ts';
import { offersFor } from './offers.ts';
import { input, LEVEL_LABELS, modesOfLevel, options } from './parts.ts';
import type { OwnerVisit } from './visit.ts';
import { checkedPath, field } from './visit.ts';

// The choice of what an app may use, on the consent page and on the app's own page.

/** Further offers are folded away. */
const SHOWN = 8;
/** Starts the name of the field that gives a level for a path, if its box `use` is ticked. */
const IF_TICKED = 'as:';
/** Starts the name of one that needs no tick. */
const LEVEL = 'level:';

const SCOPES: Record<Scope, [label: string, meaning: string]> = {
  own: [
    'Its own files',
    'It can create its own folders and files. Your other files stay private. It can see the names in the top folder of your pod, who that folder is shared with, your preferences, and the lists where apps register their folders.',
  ],
  folders: [
    'Only the folders that I choose',
    'It sees nothing else, not even names. Many apps do not work with this setting.',
  ],
  pod: [
    'My whole pod',
    'It can read, change, delete and share all that you can. An app for browsing your pod needs this.',
  ],
};

export async function accessFields(
  visit: OwnerVisit,
  origin: string,
  name: string | undefined,
): Promise<Html> {
  const { provider, owner, login, problem, fields } = visit;
  const [app, missing] = await Promise.all([findApp(provider, owner.pod, origin), missingSignposts(owner)]);
  const offers = await offersFor(visit, origin, name, app);
  const sent = (field: string) => (problem ? (fields.get(field) ?? undefined) : undefined);
  // An app that only a guest has used is new to the owner.
  const isNew = !app || (app.clients.length === 0 && visit.page.startsWith('consent/'));
  const scope = sent('scope') ?? (isNew ? 'own' : scopeOf(login.pod.data, app));
  const choices = Object.entries(SCOPES).map(
    ([
      value,
      [label, meaning],
    ]) => html`<label class="choice"><input type="radio" name="scope" value="${value}" ${value === scope && 'checked'}>
<span><b>${label}</b><small>${meaning}</small>${value === 'own' && signpostNotice(visit, missing)}</span></label>`,
  );
  const shown = offers.filter(({ isTicked, isMinor }, index) => isTicked || (index < SHOWN && !isMinor));
  const folder = input(visit, {
    name: 'folder',
    label: 'Another folder',
    with: html`autocomplete="off" placeholder="notes, or work/notes"`,
  });
  return html`${unlimitedWarning(visit, origin)}
<fieldset class="choices"><legend>What may it use?</legend>${choices}
<fieldset class="folders stack"><legend>Select the existing data that it may use</legend>
  ${isNew && Boolean(app?.grants.length) && html`<p class="notice warn">You let this app use these for a guest. Unless you change that, it can now use them for you too.</p>`}
  ${app?.grants.some(({ ownerOnly }) => ownerOnly) && html`<p class="hint">Once you save, people you share these folders with can use this app on them too.</p>`}
  ${shown.map((offer) => offerRow(visit, offer))}
<details ${(scope === 'folders' || problem !== undefined) && 'open'}><summary>More folders</summary><div class="stack">
  ${offers.filter((offer) => !shown.includes(offer)).map((offer) => offerRow(visit, offer))}
  <div class="pair">${folder}
  <select name="folder-level" aria-label="Access to that folder">${options(LEVEL_LABELS, sent('folder-level') ?? 'edit')}</select></div>
  <p class="hint">It is created if it does not exist yet.</p>
  ${registrationFields(visit, sent('index'))}
</div></details>
</fieldset></fieldset>`;
}

/** After a refusal, it is as it was sent. */
function offerRow({ problem, fields }: OwnerVisit, { path, label, note, level, isTicked }: Offer): Html {
  const chosen = (problem && fields.get(IF_TICKED + path)) || level;
  return html`<div class="pair offer"><label class="check">
<input type="checkbox" name="use" value="${path}" ${(problem ? fields.getAll('use').includes(path) : isTicked) && 'checked'}>
<span>${label}${note && html`<small>${note}</small>`}</span></label>
<select name="${IF_TICKED}${path}" aria-label="Access to ${path}">${options(LEVEL_LABELS, chosen)}</select></div>`;
}

function signpostNotice({ provider, login: { pod } }: OwnerVisit, missing: Signpost[]): Html | false {
  if (
    missing.length > 0 &&
    (pod.counters.bytes ?? 0) >= (quotaOf(provider, pod.data) ?? Number.POSITIVE_INFINITY)
  )
    return html`<small>Your pod lacks the preferences or type indexes that many apps need, and is too full to get them. Delete something first.</small>`;
  const paths = new Intl.ListFormat('en-GB').format(missing.map(({ path }) => path.slice(1)));
  return (
    missing.length > 0 &&
    html`<small>Apps find your data through preferences and type indexes, which your pod lacks. This sets up <bdi>${paths}</bdi>, linked from your profile.</small>`
  );
}

function registrationFields(visit: OwnerVisit, index: string | undefined): Html {
  const forClass = input(visit, {
    name: 'class',
    label: 'RDF class of the data in the folder',
    with: html`autocomplete="off" placeholder="https://schema.org/Recipe"`,
  });
  const indexes = { private: 'Private index', public: 'Public index' };
  return html`<details ${field(visit, 'class') !== '' && 'open'}><summary>List the folder in a type index</summary>
<div class="pair">${forClass}<select name="index" aria-label="Type index">${options(indexes, index)}</select></div>
<p class="hint">Apps look there to find your data. Anyone can read the public index. If you choose the private one,
this app may read that index too.</p></details>`;
}

/** Says so where the choice below would not hold. */
function unlimitedWarning({ provider, login }: OwnerVisit, origin: string): Html | false {
  const cause = provider.settings.trustedOrigins.includes(origin)
    ? 'Your provider trusts this app'
    : !login.pod.data.appCheck && 'You have turned the app check off';
  return (
    cause && html`<p class="notice warn">${cause}, so it can use your whole pod whatever you choose here.</p>`
  );
}

/** Checks the whole choice before any of it is written. */
export async function readAccess(visit: OwnerVisit): Promise<Access> {
  const scope = field(visit, 'scope');
  if (scope === 'pod') return { scope, grants: [] };
  if (scope !== 'own' && scope !== 'folders')
    throw new Problem(400, 'invalid-scope', 'Choose what the app may use.');

  const levels = new Map<string, string>();
  for (const path of visit.fields.getAll('use'))
    levels.set(checkedPath(visit, path), field(visit, IF_TICKED + path));
  for (const [name, level] of visit.fields) {
    if (name.startsWith(LEVEL) && level !== '')
      levels.set(checkedPath(visit, name.slice(LEVEL.length)), level);
  }
  const typed = field(visit, 'folder');
  const folder = typed && checkedPath(visit, typed.replace(/^\/?/, '/').replace(/\/?$/, '/'));
  if (folder) levels.set(folder, field(visit, 'folder-level'));

  const forClass = field(visit, 'class');
  if (forClass && !folder)
    throw new Problem(400, 'no-folder', 'Enter the folder that holds data of that class.');
  const visibility = field(visit, 'index') === 'public' ? 'public' : 'private';
  const registration = forClass
    ? await planRegistration(
        visit.owner,
        visibility,
        { folder, forClass },
        scope === 'own' ? await missingSignposts(visit.owner) : [],
      )
    : undefined;
  if (registration && scope === 'folders' && visibility === 'private' && !levels.has(registration.index)) {
    levels.set(registration.index, 'view');
  }

  if (levels.size > MOST_GRANTS)
    throw new Problem(400, 'too-many-folders', `An app can be given at most ${MOST_GRANTS} folders.`);
  const grants = [...levels].map(([path, level]): Grant => ({ path, modes: modesOfLevel(level) }));
  return { scope, grants, registration };
}
