import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem } from '../../../base/http/problem.ts';
import { acl } from '../../../base/rdf/vocabulary.ts';
import { forgetRefusals } from '../../../core/access/refusals.ts';
import { updatePod } from '../../../core/write/pod.ts';
import { isContainer } from '../../../model/names/address.ts';
import { isAssistant, MCP, originOfApp } from '../../../model/names/assistants.ts';
import type { ConnectedApp } from '../../consent/apps.ts';
import { connectedApps, findApp } from '../../consent/apps.ts';
import { connectApp, revokeApp, scopeOf, takeBack } from '../../consent/connect.ts';
import { changeSharing } from '../../sharing/share.ts';
import { accessFields, readAccess } from '../access-form.ts';
import { assistantFields, readAssistantAccess } from '../assistant-form.ts';
import { icon } from '../icons.ts';
import { render } from '../layout.ts';
import { copyable, describeModes, form, hidden, link, subheading, time } from '../parts.ts';
import { refusalActions, refusalsCard } from '../refusals.ts';
import type { Page } from '../visit.ts';
import { checkedPath, exactField, field, goTo, type OwnerVisit } from '../visit.ts';

export const appsPage: Page<OwnerVisit> = {
  show: showAll,
  actions: { ...refusalActions, revoke, 'app-check': setAppCheck, 'guest-apps': setGuestApps },
};
export const appPage: Page<OwnerVisit> = { show: showOne, actions: { change, 'take-back': takeThingBack } };

async function showAll(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const connected = await connectedApps(provider, owner.pod);
  const apps = connected.filter(({ origin }) => !isAssistant(origin));
  const none = visit.outsideLogin
    ? html`<p class="empty">No app has access yet. Use an app with this pod, and its denied requests appear here for you to allow.</p>`
    : html`<p class="empty">No app is connected yet. To connect one, sign in to it with
<code>${provider.site.baseUrl}</code> as your provider.</p>`;
  const scripts = html`<section class="card"><h2>Scripts</h2>
<p>A script or a command line has no browser to sign in with. It uses client credentials.</p>
<p>${link(visit, 'credentials', {}, 'Manage client credentials', 'button')}</p></section>`;
  return render(
    visit,
    { title: 'Apps', section: 'apps' },
    html`<h1>Apps</h1>
${await refusalsCard(visit, apps)}
<section class="card"><h2>Connected apps</h2>
${apps.length > 0 ? html`<ul class="list">${apps.map((app) => appRow(visit, app))}</ul>` : none}</section>
${assistantsCard(
  visit,
  connected.filter(({ origin }) => isAssistant(origin)),
)}
<div class="columns">${guestApps(visit)}${appCheck(visit)}</div>
${!visit.outsideLogin && scripts}`,
  );
}

function assistantsCard(visit: OwnerVisit, assistants: ConnectedApp[]): Html | false {
  const { settings, site } = visit.provider;
  const offer =
    settings.mcp &&
    !visit.outsideLogin &&
    html`<p>To let an AI assistant search and read the folders that you choose, give it this URL as an MCP server.</p>
${copyable(site.serviceUrl(visit.owner.pod, MCP), 'MCP URL')}`;
  const list =
    assistants.length > 0 && html`<ul class="list">${assistants.map((app) => appRow(visit, app))}</ul>`;
  return Boolean(offer || list) && html`<section class="card"><h2>Assistants</h2>${offer}${list}</section>`;
}

function appRow(visit: OwnerVisit, app: ConnectedApp): Html {
  const { origin, name, connected, grants, made } = app;
  const scope = scopeOf(visit.login.pod.data, app);
  const tags = [
    ...(scope === 'own' ? ['Its own files', ...made] : []),
    ...grants.map(({ path, modes }) => `${path} · ${describeModes(modes)}`),
  ];
  const access =
    scope === 'pod'
      ? html`<span class="tag warn">Whole pod</span>`
      : (tags.length > 0 ? tags : ['No folders']).map((tag) => html`<span class="tag">${tag}</span>`);
  const button = html`${hidden({ origin })}<button class="danger" aria-label="Revoke ${origin}">Revoke</button>`;
  return html`<li>${icon('app')}<div><b>${originOfApp(origin)}</b>
<small>${name && html`“<bdi>${name}</bdi>” · `}${app.clients.length > 0 ? 'Connected' : 'Allowed'} ${time(connected)}</small>
<p class="tags">${access}</p></div>
<div class="row">${link(visit, 'app', { origin }, 'Change', 'button')}${form(visit, 'revoke', button, 'row')}</div></li>`;
}

function madeBy(visit: OwnerVisit, { origin, made }: ConnectedApp): Html | false {
  const rows = made.map((path) => {
    const button = html`${hidden({ origin, thing: path })}<button aria-label="Remove access to ${path}">Remove access</button>`;
    return html`<li>${icon(isContainer(path) ? 'folder' : 'file')}<div>${link(visit, 'files', { path }, path.slice(1))}</div>${form(visit, 'take-back', button, 'row')}</li>`;
  });
  return (
    rows.length > 0 &&
    html`<section class="card"><h2>Its own files</h2>
<p>The app created these, and can use everything in them, whoever put it there. If you remove its access to one, that item stays in your pod.</p>
<ul class="list">${rows}</ul></section>`
  );
}

async function takeThingBack(visit: OwnerVisit): Promise<Response> {
  const { origin } = await connectedApp(visit);
  const path = checkedPath(visit, exactField(visit, 'thing'));
  await takeBack(visit.owner, origin, path);
  // It could have named itself in the ACLs that it wrote there.
  const isDone = await changeSharing(visit.owner, { path, who: [acl.origin, origin], below: true });
  return goTo(visit, 'app', { origin, done: isDone ? 'taken-back' : 'pending' });
}

function guestApps(visit: OwnerVisit): Html {
  const isAny = (visit.login.pod.data.guestApps ?? visit.provider.settings.guestApps) === 'any';
  const meaning = isAny
    ? 'People you share with can use any app for what you shared. Your own apps are still limited.'
    : 'People you share with can use your apps and those that you name for them, unless you share “with any app”.';
  const button = html`${hidden({ apps: isAny ? 'named' : 'any' })}<button>${isAny ? 'Limit their apps' : 'Let them use any app'}</button>`;
  return html`<section class="card"><h2>Guests' apps <span class="tag">${isAny ? 'Any' : 'Named'}</span></h2>
<p>${meaning}</p>${form(visit, 'guest-apps', button, 'row')}</section>`;
}

async function setGuestApps(visit: OwnerVisit): Promise<Response> {
  await updatePod(visit.provider, visit.owner.pod, (pod) => ({
    ...pod,
    guestApps: field(visit, 'apps') === 'any' ? 'any' : 'named',
  }));
  if (field(visit, 'apps') === 'any')
    await forgetRefusals(visit.provider, visit.owner.pod, ({ agent }) => agent !== visit.owner.webId);
  return goTo(visit, 'apps', { done: 'guest-apps' });
}

function appCheck(visit: OwnerVisit): Html {
  const isOn = visit.login.pod.data.appCheck;
  const meaning = isOn
    ? `An app can use only what you gave it. With the check off, every app has all the access of its user.`
    : 'Every app has all the access of its user, so any app that you sign in to has your whole pod.';
  const button = html`${hidden({ check: isOn ? 'off' : 'on' })}
<button class="${isOn ? 'danger' : 'primary'}">Turn the check ${isOn ? 'off' : 'on'}</button>`;
  return html`<section class="card"><h2>App check <span class="tag ${isOn ? 'good' : 'warn'}">${isOn ? 'On' : 'Off'}</span></h2>
<p>${meaning}</p>${form(visit, 'app-check', button, 'row')}</section>`;
}

async function setAppCheck(visit: OwnerVisit): Promise<Response> {
  await updatePod(visit.provider, visit.owner.pod, (pod) => ({
    ...pod,
    appCheck: field(visit, 'check') !== 'off',
    appCheckSet: visit.provider.system.now(),
  }));
  return goTo(visit, 'apps', { done: 'app-check' });
}

async function revoke(visit: OwnerVisit): Promise<Response> {
  await revokeApp(visit.owner, (await connectedApp(visit)).origin);
  return goTo(visit, 'apps', { done: 'app-revoked' });
}

async function showOne(visit: OwnerVisit): Promise<Response> {
  const app = await connectedApp(visit);
  const { origin } = app;
  const buttons = html`<div class="row"><button class="primary">Save</button>${link(visit, 'apps', {}, 'Cancel', 'button')}</div>`;
  return render(
    visit,
    { title: originOfApp(origin), section: 'apps' },
    html`${subheading(link(visit, 'apps', {}, 'Apps'), originOfApp(origin))}
<section class="card">${form(visit, 'change', [await (isAssistant(origin) ? assistantFields(visit, origin) : accessFields(visit, origin, app.name)), buttons])}</section>
${madeBy(visit, app)}`,
  );
}

async function change(visit: OwnerVisit): Promise<Response> {
  const app = await connectedApp(visit);
  await connectApp(
    visit.owner,
    app,
    await (isAssistant(app.origin) ? readAssistantAccess : readAccess)(visit),
  );
  return goTo(visit, 'apps', { done: 'app-changed' });
}

async function connectedApp(visit: OwnerVisit): Promise<ConnectedApp> {
  const app = await findApp(visit.provider, visit.owner.pod, field(visit, 'origin'));
  if (!app) throw new Problem(404, 'no-such-app', 'That app is not connected.');
  return app;
}
