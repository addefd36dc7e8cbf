import * as v from 'valibot';
import type { Content } from '../../../base/http/html.ts';
import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { originOf } from '../../../base/http/origin.ts';
import { Problem, quote } from '../../../base/http/problem.ts';
import { isIri } from '../../../base/rdf/iri.ts';
import { acl, foaf } from '../../../base/rdf/vocabulary.ts';
import { authorize } from '../../../core/access/authorize.ts';
import { needsToControl } from '../../../core/access/needs.ts';
import { sharingOf } from '../../../core/read/rules.ts';
import type { View } from '../../../core/read/view.ts';
import { load } from '../../../core/read/view.ts';
import { PROFILE_PATH } from '../../../core/write/issuer-guard.ts';
import { podKey } from '../../../model/items/pod.ts';
import type { Terms, Who } from '../../../model/items/resharing.ts';
import { webIdSchema } from '../../../model/names/schemas.ts';
import { POD_NAME } from '../../../model/names/site.ts';
import { notFound } from '../../../protocol/methods/get.ts';
import { isClosedForImport } from '../../../protocol/transfer/import/closing.ts';
import { tellGuest } from '../../inbox/send.ts';
import { changeSharing, inheritAgain, standingAlone } from '../../sharing/share.ts';
import { publish, unpublish } from '../../sites/sites.ts';
import { accessRows, pendingNotice } from '../access-rows.ts';
import { render } from '../layout.ts';
import type { Notice } from '../notices.ts';
import {
  checkbox,
  copyable,
  form,
  hidden,
  input,
  LEVEL_LABELS,
  link,
  modesOfLevel,
  options,
  resourceHeading,
} from '../parts.ts';
import { createLinkFromForm, endLinkFromForm, linksCard } from '../showing/links.ts';
import { websiteCard } from '../showing/website.ts';
import type { OwnerVisit, Page } from '../visit.ts';
import { field, goTo, pathOf } from '../visit.ts';

const EVERYONE: Who = [acl.agentClass, foaf.Agent];
const { control: _, ...PUBLIC_LEVELS } = LEVEL_LABELS;
/** How far the page looks for things below that stand alone. The change itself reaches them all. */
const LOOK = { seen: 500, found: 10 };

export const sharingPage: Page<OwnerVisit> = {
  show: (visit) => show(visit),
  actions: {
    person: sharePerson,
    public: sharePublicly,
    remove: takeAway,
    inherit,
    link: async (visit) => show(visit, await createLinkFromForm(visit)),
    'end-link': endLinkFromForm,
    publish: website(publish, 'published'),
    unpublish: website(unpublish, 'unpublished'),
  },
};

async function show(visit: OwnerVisit, newLink?: string): Promise<Response> {
  const view = await loadShared(visit);
  const { path } = view.address;
  const [rules, { nodes, next }] = await Promise.all([
    sharingOf(visit.provider, view),
    standingAlone(visit.owner, path, LOOK, path),
  ]);
  const hasOthers = nodes.length > 0 || next !== undefined;
  const below = (checked: boolean) =>
    hasOthers && checkbox('below', 'Also apply to items inside with their own sharing', checked);
  const rows = accessRows(visit, rules, ([predicate, iri], name) =>
    form(
      visit,
      'remove',
      [
        hidden({ predicate, iri }),
        below(true),
        html`<button class="danger" aria-label="Remove ${name}">Remove</button>`,
      ],
      'row',
    ),
  );
  return render(
    visit,
    { title: `Sharing of ${path}`, section: 'files' },
    html`${resourceHeading(visit, path)}
${await pendingNotice(visit)}
${isClosedForImport(view) && html`<p class="notice warn">An unfinished import has closed this. Once you finish the import, it gets the sharing that the archive has. If you share it now, it keeps only what you set.</p>`}
${await linksCard(visit, view, newLink)}
<section class="card"><h2>Who has access</h2>
<ul class="list">${rows}</ul>
${sourceOf(visit, view, below(true))}</section>
<section class="card"><h2>Its URL</h2><p class="hint">It opens in a browser, for those who have access.</p>
${copyable(visit.provider.site.url(view.address), 'URL')}</section>
${
  hasOthers &&
  html`<section class="card"><h2>Items inside with their own sharing</h2>
<p>These do not inherit sharing from this folder. A change here applies to them only if you check its box.</p>
<p class="tags">${nodes.map((node) => link(visit, 'sharing', { path: node.path }, node.path.slice(path.length), 'tag'))}</p>
${next !== undefined && html`<p class="hint">There may be more. ${link(visit, 'shared', {}, 'See all that is shared')}</p>`}</section>`
}
<div class="columns">
<section class="card"><h2>Share with a person</h2>${personForm(visit, below(false))}</section>
<section class="card"><h2>Share with everyone</h2>
<p>Anyone with the URL can do this, from any app and without signing in.</p>
${form(visit, 'public', [levelField('Everyone may', PUBLIC_LEVELS), below(false), html`<button>Make public</button>`])}</section>
</div>
${await websiteCard(visit, view)}`,
  );
}

function sourceOf(visit: OwnerVisit, view: View, below: Content): Html | undefined {
  const holder = view.ancestors.findLast(({ resource }) => resource.acl)?.path;
  if (holder === undefined) return undefined;
  const above = link(visit, 'sharing', { path: holder }, holder === '/' ? 'the whole pod' : holder);
  if (!view.target?.resource.acl) {
    return html`<p class="hint">It inherits the sharing of ${above}. If you change anything here, it gets its own copy of those settings and stops inheriting.</p>`;
  }
  return html`<p class="hint">It has its own sharing settings, so what you set on ${above} does not apply to it.</p>
${form(visit, 'inherit', [below, html`<button>Inherit from parent folder</button>`], 'row')}`;
}

function personForm(visit: OwnerVisit, below: Content): Html {
  return form(visit, 'person', [
    input(visit, {
      name: 'webid',
      label: 'Their WebID',
      hint: 'The full URL, which usually ends in #me. Or the name of their pod with this provider.',
      with: html`autocomplete="off" placeholder="https://bob.example/profile/card#me" required`,
    }),
    levelField('They may', LEVEL_LABELS),
    checkbox('any-app', 'With any app', !visit.problem || field(visit, 'any-app') === 'yes'),
    html`<div class="unless-any-app">${input(visit, {
      name: 'apps',
      label: 'The apps that they use',
      hint: 'Separate several with spaces. They can also use scripts, and the apps that you have allowed here.',
      with: html`placeholder="https://notes.example"`,
    })}</div>`,
    below,
    checkbox('tell', 'Send the link to their inbox', !visit.problem || field(visit, 'tell') === 'yes'),
    html`<button class="primary">Share</button>`,
  ]);
}

async function sharePerson(visit: OwnerVisit): Promise<Response> {
  const typed = field(visit, 'webid');
  const webId = await webIdOf(
    visit,
    POD_NAME.test(typed.toLowerCase()) ? visit.provider.site.podUrl(typed.toLowerCase()) : typed,
  );
  const named = () =>
    (field(visit, 'apps').match(/[^\s,]+/g) ?? []).map((app) => {
      const origin = originOf(app.includes('://') ? app : `https://${app}`);
      if (origin && isIri(origin)) return origin;
      throw new Problem(400, 'invalid-origin', `${quote(app)} is not the URL of an app.`);
    });
  const apps = field(visit, 'any-app') === 'yes' ? 'any' : named();
  const response = await change(visit, notOwner(visit, [acl.agent, webId]), {
    apps,
    modes: modesOfLevel(field(visit, 'level')),
  });
  if (field(visit, 'tell') !== 'yes') return response;
  const path = pathOf(visit);
  return goTo(visit, 'sharing', {
    path,
    done: await tellGuest(visit.owner, webId, path, {
      isSignedInHere: !visit.outsideLogin || Boolean(visit.outsideLogin.via),
    }),
  });
}

/** People paste a pod's address for its owner's WebID. On this provider that can be put right. */
async function webIdOf({ provider: { site, store } }: OwnerVisit, text: string): Promise<string> {
  if (!v.is(webIdSchema, text))
    throw new Problem(400, 'invalid-webid', `${quote(text)} is not a WebID. One starts with https://.`);
  const { pod, path = '' } = site.locate(text) ?? {};
  if (pod === undefined) return text;
  const record = (await store.get(podKey(pod)))?.data;
  if (!record || record.status === 'deleted')
    throw new Problem(400, 'invalid-webid', `There is no pod named ${quote(pod)} here.`);
  return !text.includes('#') && ['', '/', PROFILE_PATH].includes(path) ? record.owner : text;
}

function sharePublicly(visit: OwnerVisit): Promise<Response> {
  const level = field(visit, 'level');
  if (level === 'control')
    throw new Problem(400, 'invalid-level', 'You cannot give everyone permission to share.');
  return change(visit, EVERYONE, { apps: [], modes: modesOfLevel(level) });
}

function takeAway(visit: OwnerVisit): Promise<Response> {
  const predicate =
    [acl.agentClass, acl.agentGroup].find((each) => each === field(visit, 'predicate')) ?? acl.agent;
  return change(visit, notOwner(visit, [predicate, field(visit, 'iri')]), undefined);
}

async function change(visit: OwnerVisit, who: Who, terms: Terms | undefined): Promise<Response> {
  const { path } = (await loadShared(visit)).address;
  const below = (field(visit, 'below') || (terms ? 'no' : 'yes')) === 'yes';
  const isDone = await changeSharing(visit.owner, { path, who, terms, below });
  return goTo(visit, 'sharing', { path, done: !isDone ? 'pending' : terms ? 'shared' : 'unshared' });
}

async function inherit(visit: OwnerVisit): Promise<Response> {
  const path = pathOf(visit);
  const isDone = await inheritAgain(visit.owner, path, field(visit, 'below') !== 'no');
  return goTo(visit, 'sharing', { path, done: isDone ? 'inherits' : 'pending' });
}

function website(apply: typeof publish, done: Notice) {
  return async (visit: OwnerVisit): Promise<Response> => {
    await apply(visit.provider, await loadShared(visit));
    return goTo(visit, 'sharing', { path: pathOf(visit), done });
  };
}

function levelField(label: string, levels: Record<string, string>): Html {
  return html`<label class="field"><span>${label}</span><select name="level">${options(levels, 'view')}</select></label>`;
}

function notOwner({ owner }: OwnerVisit, who: Who): Who {
  if (who[1] !== owner.webId) return who;
  throw new Problem(400, 'own-webid', 'That is your own WebID. What your apps may use is set under Apps.');
}

async function loadShared(visit: OwnerVisit): Promise<View> {
  const { provider, owner } = visit;
  const view = await load(provider, owner.address(pathOf(visit)), 'read');
  await authorize(provider, view, owner.caller, needsToControl(view.address));
  if (!view.target) throw notFound(view);
  return view;
}
