import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { isRefusal, type Problem } from '../../../base/http/problem.ts';
import { isAuthorized } from '../../../core/access/authorize.ts';
import { needsToRead } from '../../../core/access/needs.ts';
import { load, type View } from '../../../core/read/view.ts';
import { resourceKey } from '../../../model/items/resource.ts';
import { documentPath, isListing, nameOf } from '../../../model/names/address.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import type { Exchange } from '../../../protocol/exchange.ts';
import type { Opened } from '../../../protocol/methods/open.ts';
import { opening } from '../../../protocol/methods/open.ts';
import { areReadsKept } from '../../../protocol/reads/note.ts';
import { checkSpeaksFor } from '../../accounts/outside-webids.ts';
import { pageOfMembers } from '../../files/member-pages.ts';
import type { GuestVisit } from '../guest.ts';
import { asking, isKnown, isOwn } from '../guest.ts';
import { uploadCard, uploading } from '../guest-uploads.ts';
import { linkToIri } from '../iri-links.ts';
import { render } from '../layout.ts';
import { copyable, form, link, subheading } from '../parts.ts';
import type { ListLinks } from '../showing/members.ts';
import { memberList, pictureUrl, zipButton, zipLink } from '../showing/members.ts';
import { fileCards } from '../showing/preview.ts';
import { bucketOrigin, commit, reserve } from '../uploads.ts';
import { field, goTo, type Page, signInFirst, type Visit, webIdIn } from '../visit.ts';
import { askForm } from './ask.ts';
import { linkEndedPage } from './link.ts';

/** Anything on this provider, for anybody who may read it. A shared link ends here. */
export const viewPage: Page<GuestVisit> = {
  show,
  actions: {
    reserve: async (visit) => reserve(visit, await uploading(visit)),
    commit: async (visit) => commit(visit, await uploading(visit)),
  },
};

async function show(visit: GuestVisit): Promise<Response> {
  const { provider, exchange } = visit;
  const { address } = exchange;
  const asFolder = await folderMeant(exchange);
  if (asFolder) return goTo(visit, 'view', { url: provider.site.url(asFolder.address) });
  if (isOwn(visit, address) && address.part === 'content')
    return goTo(visit, 'files', {
      path: address.path,
      done: field(visit, 'done') === 'uploaded' ? 'uploaded' : undefined,
    });

  const title = nameOf(documentPath(address)) || address.pod;
  const frame = { title, section: 'none', connects: await bucketOrigin(provider)() } as const;
  try {
    const content = await opening(exchange, async (view) => [
      subheading(await trailOf(visit, exchange, view), title),
      html`<p class="hint">In the pod of ${linkToIri(visit, view.pod.data.owner)}</p>`,
      await (isListing(address) ? folder(visit, exchange, view) : file(visit, exchange, view)),
      areReadsKept(provider) &&
        isKnown(exchange.caller) &&
        html`<p class="hint">Unless this is public, its owner can see that ${exchange.caller.webId ? 'you' : 'this link'} opened something in this folder, and on which day.</p>`,
    ]);
    return render(visit, frame, content);
  } catch (problem) {
    if (!isRefusal(problem)) throw problem;
    if (problem.status !== 401 && problem.code !== 'user-forbidden') throw problem;
    const view = await load(provider, address, 'read', exchange.caller);
    const box = await uploadCard(visit, exchange, view);
    if (!box && problem.status === 401) {
      const signingIn = link(visit, 'sign-in', { next: `view?${visit.request.query}` }, 'Sign in', 'button');
      if (await hasEndedLink(exchange, view)) return linkEndedPage(visit, html`<p>${signingIn}</p>`);
      if (view.links.length > 0) {
        const content = html`<h1>Your link does not open this</h1><p>It may be private, or have been moved. Open the link that you were sent again.</p><p>${signingIn}</p>`;
        return { ...render(visit, { title: 'Your link does not open this' }, content), status: 403 };
      }
      // Signing in again would not help.
      if (visit.login) await checkSpeaksFor(provider, visit.login.pod.data.owner);
      return signInFirst(visit);
    }
    if (box)
      return render(
        visit,
        frame,
        html`<h1>${title}</h1><p>You can add to this folder, but not see what is in it.</p>${box}
${exchange.caller.webId && html`<p>${link(visit, 'ask', { url: provider.site.url(address) }, 'Request more access')}</p>`}`,
      );
    const content = refusal(visit, exchange, problem);
    return { ...render(visit, frame, content), status: problem.status };
  }
}

async function hasEndedLink(
  { provider, caller: { links = [] }, address }: Exchange,
  view: View,
): Promise<boolean> {
  const things = await provider.store.getAll(view.links.map(({ path }) => resourceKey(address.pod, path)));
  return (
    links.length > view.links.filter((link, index) => things[index]?.data.created === link.created).length
  );
}

/** Chat programs and people drop the last slash of a link. */
async function folderMeant(exchange: Exchange): Promise<Exchange | undefined> {
  const { provider, address, caller } = exchange;
  if (address.part !== 'content' || isListing(address)) return undefined;
  const { obstacle } = await load(provider, address, 'read');
  if (obstacle?.path !== `${address.path}/`) return undefined;
  const meant = asking(exchange, { method: 'GET' }, obstacle.path);
  const mayRead = await isAuthorized(
    provider,
    await load(provider, meant.address, 'read', caller),
    caller,
    needsToRead(meant.address),
  );
  return mayRead ? meant : undefined;
}

/** Only the folders that the reader could open. */
async function trailOf(visit: Visit, { provider, caller, address }: Exchange, view: View): Promise<Html[]> {
  const links = view.ancestors.map(async ({ path }) => {
    const mayRead = await isAuthorized(provider, view, caller, [{ path, modes: ['read'] }]);
    return mayRead
      ? [
          link(
            visit,
            'view',
            { url: provider.site.url({ pod: address.pod, path }) },
            nameOf(path) || address.pod,
          ),
        ]
      : [];
  });
  return (await Promise.all(links)).flat();
}

async function folder(visit: Visit, exchange: Exchange, view: Opened): Promise<Html> {
  const { site } = visit.provider;
  const urlOf = ({ path }: { path: string }) => site.url({ pod: view.address.pod, path });
  const page = await pageOfMembers(visit.provider, view, exchange.caller, visit.request.query);
  const links: ListLinks = {
    member: (node) => pageUrl(site, 'view', { url: urlOf(node) }),
    picture: (node) => pictureUrl(site, view.address.pod, node),
    page: (query) => pageUrl(site, 'view', { url: urlOf(view.address), ...query }),
  };
  const list = memberList(page, links, { choosing: true });
  const chosen = html`<div class="row chosen">${zipButton(site, view.address)}</div>`;
  return html`${page.nodes.length > 0 && html`<div class="row">${zipLink(visit, view.address)}</div>`}
<section class="card">${page.nodes.length > 0 ? form(visit, 'ask', [list, chosen]) : list}</section>${await uploadCard(visit, exchange, view)}`;
}

function file(visit: Visit, { provider, address, caller }: Exchange, view: Opened): Promise<Html> {
  const download = link(
    visit,
    'content',
    { url: provider.site.url(address), download: 'yes' },
    'Download',
    'button primary',
  );
  return fileCards(visit, view, caller, [download]);
}

function refusal(visit: GuestVisit, { provider, address }: Exchange, { code }: Problem): Html {
  return html`<h1>This is not shared with you</h1>
<section class="card"><p role="alert">You may not open <bdi>${provider.site.url(address)}</bdi>, or nothing is there.</p>
${askForm(visit)}
<p>Or give its owner your WebID yourself:</p>${copyable(webIdIn(visit) ?? '', 'WebID')}
<p>${link(visit, 'sign-in', { next: `view?${visit.request.query}` }, 'Sign in as someone else', 'button')}</p>
<p class="hint">Error 403, <code>${code}</code></p></section>`;
}
