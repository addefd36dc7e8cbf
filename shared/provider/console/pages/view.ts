import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { isRefusal, type Problem } from '../../../base/http/problem.ts';
import { isAuthorized } from '../../../core/access/authorize.ts';
import { needsToPost, needsToRead } from '../../../core/access/needs.ts';
import { load, type View } from '../../../core/read/view.ts';
import { documentPath, isListing, nameOf } from '../../../model/names/address.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import type { Exchange } from '../../../protocol/exchange.ts';
import type { Opened } from '../../../protocol/methods/open.ts';
import { opening } from '../../../protocol/methods/open.ts';
import { checkSpeaksFor } from '../../accounts/outside-webids.ts';
import { pageOfMembers } from '../../files/member-pages.ts';
import type { GuestVisit } from '../guest.ts';
import { asking, isOwn } from '../guest.ts';
import { linkToIri } from '../iri-links.ts';
import { render } from '../layout.ts';
import { copyable, link, subheading } from '../parts.ts';
import { memberList } from '../showing/members.ts';
import { fileCards } from '../showing/preview.ts';
import { bucketOrigin, commit, deliveryTo, reserve, uploadForm, writeIn } from '../uploads.ts';
import { checkFormToken, goTo, type Page, signInFirst, type Visit, webIdIn } from '../visit.ts';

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
    return goTo(visit, 'files', { path: address.path });

  const title = nameOf(documentPath(address)) || address.pod;
  const frame = { title, section: 'none', connects: await bucketOrigin(provider)() } as const;
  try {
    const content = await opening(exchange, async (view) => [
      subheading(await trailOf(visit, exchange, view), title),
      html`<p class="hint">In the pod of ${linkToIri(visit, view.pod.data.owner)}</p>`,
      await (isListing(address) ? folder(visit, exchange, view) : file(visit, exchange, view)),
    ]);
    return render(visit, frame, content);
  } catch (problem) {
    if (!isRefusal(problem)) throw problem;
    if (problem.status !== 401 && problem.code !== 'user-forbidden') throw problem;
    const box = await uploadCard(visit, exchange, await load(provider, address, 'read'));
    if (!box && problem.status === 401) {
      // Signing in again would not help.
      if (visit.login) await checkSpeaksFor(provider, visit.login.pod.data.owner);
      return signInFirst(visit);
    }
    if (box)
      return render(
        visit,
        frame,
        html`<h1>${title}</h1><p>You can add to this folder, but not see what is in it.</p>${box}`,
      );
    const content = refusal(visit, exchange, problem);
    return { ...render(visit, frame, content), status: problem.status };
  }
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
    await load(provider, meant.address, 'read'),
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
  const list = memberList(await pageOfMembers(visit.provider, view, exchange.caller, visit.request.query), {
    member: (node) => pageUrl(site, 'view', { url: urlOf(node) }),
    picture: (node) => pageUrl(site, 'content', { url: urlOf(node) }),
    page: (query) => pageUrl(site, 'view', { url: urlOf(view.address), ...query }),
  });
  return html`<section class="card">${list}</section>${await uploadCard(visit, exchange, view)}`;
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

function refusal(visit: Visit, { provider, address }: Exchange, { code }: Problem): Html {
  return html`<h1>This is not shared with you</h1>
<section class="card"><p role="alert">You may not open <bdi>${provider.site.url(address)}</bdi>, or nothing is there.</p>
<p>If its owner meant to share it with you, give them your WebID:</p>${copyable(webIdIn(visit) ?? '', 'WebID')}
<p>${link(visit, 'sign-in', { next: `view?${visit.request.query}` }, 'Sign in as someone else', 'button')}</p>
<p class="hint">Error 403, <code>${code}</code></p></section>`;
}

async function uploadCard(visit: Visit, exchange: Exchange, view: View): Promise<Html | undefined> {
  const way = await wayIn(exchange, view);
  return way && html`<section class="card">${uploadForm(visit, { folders: way === 'write' })}</section>`;
}

/** How the caller can put a file in the view's folder. Writing takes a right that its members inherit. */
async function wayIn(
  { provider, caller, address }: Exchange,
  view: View,
): Promise<'write' | 'add' | undefined> {
  if (!isListing(address) || !view.target) return undefined;
  if (!(await isAuthorized(provider, view, caller, needsToPost(address)))) return undefined;
  return (await isAuthorized(provider, view, caller, [{ path: `${address.path}?`, modes: ['write'] }]))
    ? 'write'
    : 'add';
}

async function uploading(visit: GuestVisit): Promise<Exchange> {
  if (webIdIn(visit) !== undefined) checkFormToken(visit);
  const { exchange } = visit;
  const way = await wayIn(exchange, await load(visit.provider, exchange.address, 'read'));
  return (way === 'write' ? writeIn : deliveryTo)(visit, exchange);
}
