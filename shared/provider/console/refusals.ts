import { groupBy } from '../../base/collections.ts';
import type { Content } from '../../base/http/html.ts';
import { type Html, html } from '../../base/http/html.ts';
import type { Response } from '../../base/http/message.ts';
import { isAppOrigin } from '../../base/http/origin.ts';
import { Problem } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { forgetRefusals, refusalsOf } from '../../core/access/refusals.ts';
import type { App, Grant, Refusal } from '../../model/items/app.ts';
import type { Mode } from '../../model/items/rule.ts';
import { originOfApp } from '../../model/names/assistants.ts';
import type { ConnectedApp } from '../consent/apps.ts';
import { canSee } from '../consent/apps.ts';
import { allowMoreNames, MOST_GRANTS, widenApp } from '../consent/connect.ts';
import { icon } from './icons.ts';
import { form, hidden, link, modesOfLevel, time } from './parts.ts';
import type { OwnerVisit } from './visit.ts';
import { checkedPath, exactField, field, goTo } from './visit.ts';

// What apps were refused, each with the buttons that allow it.

const VERBS: Record<Mode, string> = {
  read: 'open',
  append: 'add to',
  write: 'change',
  control: 'look at or change the sharing of',
};

/** The levels that would let each refused mode through, the likeliest first. */
const OFFERS: Record<Mode, Record<string, string>> = {
  read: { view: 'Allow viewing', edit: 'Allow editing' },
  append: { edit: 'Allow editing', add: 'Allow only adding' },
  write: { edit: 'Allow editing' },
  control: { control: 'Allow sharing' },
};

const SHOWN_FOR_APP = 4;

/** For the pages that show `refusalsCard`. */
export const refusalActions = { allow, dismiss };

export async function refusalsCard(visit: OwnerVisit, apps: ConnectedApp[]): Promise<Html | false> {
  const rows = newestOfEach(await refusalsOf(visit.provider, visit.owner.pod)).map((refusal) => {
    const { origin, path } = refusal;
    const app = apps.find((each) => each.origin === origin);
    const allowing = allowButtons(visit, refusal, app);
    const change =
      (path === '/' || allowing.length === 0) &&
      app &&
      link(visit, 'app', { origin }, 'Change its access…', 'button');
    const dismissal = html`${hidden({ origin, refused: path })}<button aria-label="Dismiss ${path} for ${origin}">Dismiss</button>`;
    const buttons = html`${form(visit, 'allow', [hidden({ origin }), allowing], 'row')}${change}${form(visit, 'dismiss', dismissal, 'row')}`;
    const others = apps.filter((each) => each !== app && path !== '/' && canSee(each, path));
    return refusalRow(visit, refusal, app?.name, buttons, others);
  });
  return (
    rows.length > 0 &&
    html`<section class="card"><h2>Waiting for you</h2><ul class="list">${rows}</ul></section>`
  );
}

export function describeRefusal({ origin, path, mode }: Refusal, name: string | undefined): Html {
  const what = path === '/' ? 'the top folder of your pod' : path.slice(1);
  return html`<bdi>${name ?? origin}</bdi> tried to ${VERBS[mode]} <bdi>${what}</bdi>`;
}

function refusalRow(
  { owner }: OwnerVisit,
  refusal: Refusal,
  name: string | undefined,
  buttons: Content,
  seenBy: App[],
): Html {
  const { origin, agent, at, isAtLimit } = refusal;
  return html`<li>${icon('app')}<div><b>${describeRefusal(refusal, name)}</b>
${isAtLimit && html`<small>It has reached its limit for creating its own files and folders.</small>`}
<small>${name && `${origin} · `}${agent !== owner.webId && `For your guest ${agent} · `}${time(at)}</small>
${seenBy.length > 0 && html`<small>What is put there can be seen by ${seenBy.map((app) => originOfApp(app.origin)).join(', ')}.</small>`}</div><div class="row">${buttons}</div></li>`;
}

/** The others show once these have been dealt with. */
export function newestOfEach(refusals: Refusal[]): Refusal[] {
  return [...groupBy(refusals, ({ origin }) => origin).values()].flatMap((each) =>
    each.slice(0, SHOWN_FOR_APP),
  );
}

function allowButtons(visit: OwnerVisit, refusal: Refusal, app: App | undefined): Html[] {
  return Object.entries(remediesFor(visit, refusal, app)).map(
    ([level, label], index) =>
      html`<button name="allow" value="${level}:${refusal.path}" ${index === 0 && html`class="primary"`}>${label}</button>`,
  );
}

/**
 * Each of them ends the refusal. One click never gives away the whole pod. For a guest or in the profile, it gives no
 * more than was asked.
 */
function remediesFor({ owner }: OwnerVisit, refusal: Refusal, app: App | undefined): Record<string, string> {
  const { path, mode, agent, isAtLimit } = refusal;
  if (isAtLimit)
    return app?.own && app.mostNames !== limits.namesPerAppAtMost
      ? { more: `Allow ${limits.namesPerApp} more` }
      : {};
  if (path === '/')
    return !app?.own && (mode === 'read' || mode === 'append') ? { own: 'Allow its own files' } : {};
  if ((app?.grants.filter((grant) => grant.path !== path).length ?? 0) >= MOST_GRANTS) return {};
  const { edit: _, ...modest } = OFFERS[mode];
  const isCautious = agent !== owner.webId || path.startsWith('/profile/');
  return isCautious && mode !== 'write' ? modest : OFFERS[mode];
}

/** What the button that was pressed adds. Undefined for none, and for the app's own things. */
export function allowedGrant(visit: OwnerVisit): Grant | undefined {
  const [, level = 'own', path = ''] = /^([\w-]+):(.*)$/s.exec(exactField(visit, 'allow')) ?? [];
  return level === 'own' ? undefined : { path: checkedPath(visit, path), modes: modesOfLevel(level) };
}

async function allow(visit: OwnerVisit): Promise<Response> {
  const origin = field(visit, 'origin');
  if (!isAppOrigin(origin) || !field(visit, 'allow'))
    throw new Problem(400, 'invalid-origin', 'Say what to allow, and to which app.');
  if (field(visit, 'allow').startsWith('more:')) await allowMoreNames(visit.owner, origin);
  else await widenApp(visit.owner, origin, allowedGrant(visit));
  return goTo(visit, visit.page, { done: 'allowed' });
}

async function dismiss(visit: OwnerVisit): Promise<Response> {
  const isIt = ({ origin, path }: Refusal) =>
    origin === field(visit, 'origin') && path === exactField(visit, 'refused');
  await forgetRefusals(visit.provider, visit.owner.pod, isIt);
  return goTo(visit, visit.page);
}
