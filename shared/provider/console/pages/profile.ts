import * as v from 'valibot';
import { mapConcurrently } from '../../../base/collections.ts';
import { validate } from '../../../base/http/body.ts';
import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { Problem, quote } from '../../../base/http/problem.ts';
import { isIri, isLinkable } from '../../../base/rdf/iri.ts';
import { acl, foaf } from '../../../base/rdf/vocabulary.ts';
import { readOwnGraph } from '../../../core/read/graphs.ts';
import { load } from '../../../core/read/view.ts';
import { PROFILE_PATH } from '../../../core/write/issuer-guard.ts';
import { isContainer } from '../../../model/names/address.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import type { Exchange } from '../../../protocol/exchange.ts';
import { opening } from '../../../protocol/methods/open.ts';
import { mediumOf } from '../../files/media.ts';
import { editProfile, type Profile, PUBLIC_FOLDER, profileIn } from '../../profile/profile.ts';
import { changeSharing, standingAlone } from '../../sharing/share.ts';
import { isPublic } from '../../sites/sites.ts';
import { render } from '../layout.ts';
import { form, hidden, input, link, subheading } from '../parts.ts';
import { bucketOrigin, commit, reserve, sendingForm, typeOf, writeIn } from '../uploads.ts';
import type { Page } from '../visit.ts';
import { exactField, field, goTo, type OwnerVisit } from '../visit.ts';

const MOST = { links: 20, name: 200 };
/** How far the page looks for public folders. */
const LOOK = { seen: 2000, found: 100 };

export const profilePage: Page<OwnerVisit> = {
  show,
  actions: {
    save,
    reserve: (visit) => reserve(visit, uploading(visit)),
    commit: setPicture,
    'remove-picture': removePicture,
  },
};

async function show(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const profile = await opening(owner.exchange('GET', PROFILE_PATH), async (view) =>
    profileIn(await readOwnGraph(provider, view), owner.webId),
  );
  const url = provider.site.url(owner.address(PROFILE_PATH));
  return render(
    visit,
    { title: 'Profile', section: 'account', connects: await bucketOrigin(provider)() },
    html`${subheading(link(visit, 'account', {}, 'Account'), 'Profile')}
<p>${owner.webId !== provider.site.webId(owner.pod) ? 'Apps read the profile at your WebID, which is elsewhere. This one is for visitors to this pod.' : 'This is what people see who open your WebID.'}
<a href="${url}">See your profile page</a></p>
<div class="columns">
<section class="card"><h2>About you</h2>${await aboutForm(visit, profile)}</section>
<section class="card"><h2>Picture</h2>${pictureForms(visit, profile)}</section>
</div>`,
  );
}

async function aboutForm(visit: OwnerVisit, profile: Profile): Promise<Html> {
  const { fields, problem } = visit;
  const chosen = problem ? fields.getAll('folder') : profile.folders;
  const root = visit.provider.site.podUrl(visit.owner.pod);
  const boxes = [...new Set([...profile.folders, ...(await publicFolders(visit))])].map((url) => {
    const name = url.startsWith(root) ? visit.provider.site.tryAddressOf(url)?.path : undefined;
    return html`<label class="check"><input type="checkbox" name="folder" value="${url}" ${chosen.includes(url) && 'checked'}><span>${name ?? url}</span></label>`;
  });
  const links = (problem && fields.get('links')) ?? profile.links.join('\n');
  // What the form showed, so that only what the owner changes is written.
  const shown = (problem && fields.get('shown')) ?? JSON.stringify(profile);
  return form(visit, 'save', [
    hidden({ shown }),
    input(visit, {
      name: 'name',
      label: 'Name',
      value: profile.name,
      with: html`maxlength="${MOST.name}" autocomplete="name"`,
    }),
    html`<label class="field"><span>Links</span><textarea name="links" rows="4" spellcheck="false" autocapitalize="none">\n${links}</textarea>
<small>One on each line: URLs or email addresses.</small></label>
<fieldset class="choices"><legend>Public folders</legend>${boxes}
<small>“public” is always listed. Others can be, once you share them with everyone.</small></fieldset>
<button class="primary">Save</button>`,
  ]);
}

async function publicFolders({ provider, owner }: OwnerVisit): Promise<string[]> {
  const { nodes } = await standingAlone(owner, '/', LOOK);
  const paths = nodes.map(({ path }) => path).filter((path) => isContainer(path) && path !== PUBLIC_FOLDER);
  const urls = await mapConcurrently(paths, 8, async (path) => {
    const view = await load(provider, owner.address(path), 'read');
    return (await isPublic(provider, view)) ? [provider.site.url(view.address)] : [];
  });
  return urls.flat();
}

function pictureForms(visit: OwnerVisit, { picture }: Profile): Html {
  const { site } = visit.provider;
  const shown = site.tryAddressOf(picture)
    ? html`<img class="portrait" src="${pageUrl(site, 'content', { url: picture })}" alt="Your picture">`
    : picture &&
      html`<p class="hint">Your picture is on another server, so your page does not show it: ${picture}</p>`;
  const chooser = html`<label class="field"><span>Choose a picture</span><input type="file" accept="image/*">
<small>It is kept in your “profile” folder, and everyone can see it.</small></label>`;
  return html`${shown}${sendingForm(visit, chooser)}
${picture && form(visit, 'remove-picture', html`<button>Remove picture</button>`, 'row')}`;
}

async function save(visit: OwnerVisit): Promise<Response> {
  const shown = shownProfile(visit);
  const name = field(visit, 'name');
  const lines = exactField(visit, 'links')
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(Boolean);
  const links = lines.map((line) => (shown.links.includes(line) ? line : linkIn(line)));
  if (name !== shown.name.trim() && name.length > MOST.name)
    throw new Problem(400, 'invalid-name', `A name can have ${MOST.name} characters.`);
  if (links.length > Math.max(MOST.links, shown.links.length))
    throw new Problem(400, 'too-many-links', `A profile can have ${MOST.links} links.`);
  const difference = (before: string[], after: string[]) => ({
    added: [...new Set(after)].filter((each) => !before.includes(each)),
    removed: before.filter((each) => !after.includes(each)),
  });
  await editProfile(visit.owner, {
    name: name === shown.name.trim() ? undefined : name,
    links: difference(shown.links, links),
    folders: difference(shown.folders, visit.fields.getAll('folder').filter(isIri)),
  });
  return goTo(visit, 'profile', { done: 'saved' });
}

const shownSchema = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({ name: v.string(), links: v.array(v.string()), folders: v.array(v.string()) }),
);

function shownProfile(visit: OwnerVisit): Omit<Profile, 'picture'> {
  return validate(shownSchema, field(visit, 'shown'));
}

/** People leave the scheme out. */
function linkIn(line: string): string {
  const hasScheme = /^[a-z][a-z0-9+-]*:(?!\d)/i.test(line);
  const url = hasScheme ? line : /^[^\s/@]+@[^\s/@]+$/.test(line) ? `mailto:${line}` : `https://${line}`;
  const href =
    isLinkable(url) && (hasScheme || line.includes('.')) && !/\s/.test(line) ? new URL(url).href : '';
  if (isIri(href)) return href;
  throw new Problem(400, 'invalid-link', `${quote(line)} is not a URL or an email address.`);
}

function uploading(visit: OwnerVisit): Exchange {
  const exchange = writeIn(visit, visit.owner.exchange('GET', '/profile/'));
  if (mediumOf({ type: typeOf(visit) }) === 'image' && exchange.address.path !== PROFILE_PATH)
    return exchange;
  throw new Problem(415, 'not-a-picture', 'Choose a PNG, JPEG, GIF, WebP, AVIF or SVG picture.');
}

async function setPicture(visit: OwnerVisit): Promise<Response> {
  const { provider, owner } = visit;
  const exchange = uploading(visit);
  const response = await commit(visit, exchange);
  const terms = { modes: ['read' as const], apps: [] };
  await changeSharing(owner, {
    path: exchange.address.path,
    who: [acl.agentClass, foaf.Agent],
    terms,
    below: false,
  });
  await editProfile(owner, { picture: provider.site.url(exchange.address) });
  return response;
}

async function removePicture(visit: OwnerVisit): Promise<Response> {
  await editProfile(visit.owner, { picture: '' });
  return goTo(visit, 'profile', { done: 'picture-removed' });
}
