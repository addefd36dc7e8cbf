import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { describeBytes } from '../../../base/limits.ts';
import { quotaOf } from '../../../core/limits/room.ts';
import { walk } from '../../../core/read/walk.ts';
import { doubtAboutIssuer } from '../../../core/tokens/issuer-trust.ts';
import { recentChanges } from '../../../protocol/history/journal.ts';
import { findAccount } from '../../accounts/account.ts';
import { doubtAbout } from '../../accounts/outside-webids.ts';
import { connectedApps } from '../../consent/apps.ts';
import { podTemplate } from '../../pods/template.ts';
import { pendingNotice } from '../access-rows.ts';
import { render } from '../layout.ts';
import { copyable, count, link } from '../parts.ts';
import { refusalActions, refusalsCard } from '../refusals.ts';
import { accessRequestActions, accessRequestsCard } from '../showing/access-requests.ts';
import { blocksNotice } from '../showing/blocks.ts';
import { goTo, type OwnerVisit, type Page, type Visit } from '../visit.ts';
import { changeList } from './changes.ts';

export const homePage: Page<OwnerVisit> = {
  show: overview,
  actions: { ...refusalActions, ...accessRequestActions },
};

/** Home, for those who own no pod here. */
export function welcome(visit: Visit): Response {
  if (visit.outsideLogin) return goTo(visit, 'pods');
  const { signUp } = visit.provider.settings;
  const offer = { open: 'Get a pod', invitation: 'Use an invitation', closed: undefined }[signUp];
  return render(
    visit,
    { title: 'Welcome' },
    html`<h1>A home for your data</h1>
<p>A Solid pod keeps your data apart from the apps that use it. You choose which folders each app may access,
share with whom you like, and take it all along when you leave.</p>
<div class="row">${offer && link(visit, 'sign-up', {}, offer, 'button primary')}
${link(visit, 'sign-in', {}, 'Sign in', offer ? 'button' : 'button primary')}</div>`,
  );
}

async function overview(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const { site } = provider;
  const [apps, { changes }] = await Promise.all([
    connectedApps(provider, owner.pod),
    recentChanges(provider, owner.pod, 5),
  ]);
  return render(
    visit,
    { title: owner.pod, section: 'home' },
    html`<h1>Your pod</h1>
${await blocksNotice(visit)}
${await recoveryNotice(visit)}
${await issuerNotice(visit)}
${await accessRequestsCard(visit)}
${await refusalsCard(visit, apps)}
${apps.length === 0 && (await firstSteps(visit))}
${await pendingNotice(visit)}
<div class="columns">
<section class="card"><h2>Storage</h2>${usage(visit)}<p>${link(visit, 'files', {}, 'Browse your files')}</p></section>
<section class="card"><h2>Apps</h2><p class="figure">${apps.length} <span>connected</span></p>
<p class="hint">${owner.record.appCheck ? 'Each has only the access that you gave it.' : 'The app check is off, so each has your whole pod.'}</p><p>${link(visit, 'apps', {}, 'Manage apps')}</p></section>
</div>
<section class="card"><h2>Your URLs</h2><dl>
<dt>Provider <small>Give this to an app to sign in</small></dt><dd>${copyable(visit.outsideLogin?.issuer ?? site.baseUrl, 'provider')}</dd>
<dt>WebID <small>Give this to people who share with you</small></dt><dd>${copyable(owner.webId, 'WebID')}</dd>
<dt>Pod <small>Where your files are</small></dt><dd>${copyable(site.podUrl(owner.pod), 'pod URL')}</dd>
</dl><p>${link(visit, 'profile', {}, 'Edit your profile')}</p></section>
<section class="card"><h2>Recent changes</h2>${await changeList(visit, changes)}
<p>${link(visit, 'changes', {}, 'See all changes')}</p></section>`,
  );
}

/** For a pod that holds only what it came with. */
async function firstSteps(visit: OwnerVisit): Promise<Html | false> {
  const { provider, owner } = visit;
  const seeds = podTemplate(provider.site, owner.pod, owner.webId).map(({ path }) => path);
  for await (const { path } of walk(provider, owner.pod)) if (!seeds.includes(path)) return false;
  return html`<section class="card"><h2>Your pod is empty</h2>
<p>Put some photos or documents in it, and share them by a link. Or sign in to a Solid app with the provider below.</p>
<div class="row">${link(visit, 'files', {}, 'Add your first files', 'button primary')}${link(visit, 'profile', {}, 'Add your name and picture', 'button')}</div></section>`;
}

async function issuerNotice({ provider, owner, outsideLogin }: OwnerVisit): Promise<Html | false> {
  if (owner.webId === provider.site.webId(owner.pod)) {
    const doubt = await doubtAboutIssuer(provider, owner.webId, provider.site.baseUrl, { legacy: false });
    return (
      doubt !== undefined &&
      html`<p class="notice warn">Your profile does not name this provider, so you cannot sign in to apps from here. ${link({ provider }, 'review', {}, 'Fix this')}</p>`
    );
  }
  const doubt = outsideLogin ? undefined : await doubtAbout(provider, owner.webId);
  return (
    doubt !== undefined &&
    html`<p class="notice warn">You cannot sign in to apps from here, or open what others share with you, because ${doubt}.
You can still use this console, and ${link({ provider }, 'moving', {}, 'export your pod')}.</p>`
  );
}

/** An account from another server comes without a code. */
async function recoveryNotice(visit: OwnerVisit): Promise<Html | false> {
  const account = visit.owner.record.arrival && (await findAccount(visit.provider, visit.owner.pod));
  const making = link(visit, 'account', {}, 'Create one');
  return (
    account?.data.recoveryHash === '' &&
    html`<p class="notice warn">You have no recovery code for when you forget your password. ${making}</p>`
  );
}

function usage({ provider, login: { pod } }: OwnerVisit): Html {
  const { bytes = 0, resources = 0 } = pod.counters;
  const quota = quotaOf(provider, pod.data);
  return html`<p class="figure">${describeBytes(bytes)} <span>${quota === undefined ? 'used' : `of ${describeBytes(quota)}`}</span></p>
${quota !== undefined && html`<progress aria-label="Storage used" value="${bytes}" max="${quota || 1}"></progress>`}
<p class="hint">In ${count(resources, 'item')}.</p>`;
}
