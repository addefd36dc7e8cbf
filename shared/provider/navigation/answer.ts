import { empty, type Response } from '../../base/http/message.ts';
import { Problem, unlessRefused } from '../../base/http/problem.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { needsToPost } from '../../core/access/needs.ts';
import { formatOf } from '../../core/read/bodies.ts';
import { load } from '../../core/read/view.ts';
import { PROFILE_PATH } from '../../core/write/issuer-guard.ts';
import type { Node } from '../../model/items/resource.ts';
import { isListing } from '../../model/names/address.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import type { Opened } from '../../protocol/methods/open.ts';
import { opening } from '../../protocol/methods/open.ts';
import { acceptHeaders } from '../../protocol/representation/advertise.ts';
import { representDocument } from '../../protocol/representation/representation.ts';
import { send } from '../../protocol/representation/send.ts';
import { areSitesOn, INDEX, mayRun, siteOf, sitePolicy } from '../sites/sites.ts';
import { dropBoxPage } from './error-page.ts';
import { folderPage } from './folder-page.ts';
import { profilePage } from './profile-page.ts';

/** What a person who opens a pod's URL sees. Undefined means the answer that a program would get. */
export async function answerNavigation(exchange: Exchange): Promise<Response | undefined> {
  const { provider, address } = exchange;
  const folder = await siteFolderMeant(exchange);
  if (folder) return empty(302, { location: provider.site.url({ ...address, path: folder }) });
  return opening(exchange, async (view) => {
    if (address.path === PROFILE_PATH && formatOf(view.target.resource.content))
      return profilePage(exchange, view);
    if (!isListing(address)) return sitePage(exchange, view);
    return (siteOf(provider, view) && (await indexPage(exchange))) ?? folderPage(exchange, view);
  }).catch(async (error: unknown) => {
    if (!(error instanceof Problem) || error.status !== 401 || !isListing(address)) throw error;
    const view = await load(provider, address, 'read');
    if (view.target && (await isAuthorized(provider, view, exchange.caller, needsToPost(address))))
      return dropBoxPage(provider, error, address);
    throw error;
  });
}

/** For a page in a frame. */
export function answerFrame(exchange: Exchange): Promise<Response | undefined> {
  return opening(exchange, async (view) =>
    isListing(exchange.address) ? undefined : sitePage(exchange, view),
  );
}

/** A site's policy admits every script in its folder, so those that others put there are held back here. */
export function answerScript(exchange: Exchange): Promise<Response | undefined> {
  return opening(exchange, async (view) => {
    const site = siteOf(exchange.provider, view);
    if (!site || isListing(exchange.address)) return undefined;
    if (mayRun(view.target.resource.content)) return sendFrom(exchange, view, site);
    throw new Problem(403, 'not-the-owners', "A website runs only the scripts that its pod's owner wrote.");
  });
}

async function sitePage(exchange: Exchange, view: Opened): Promise<Response | undefined> {
  const site = siteOf(exchange.provider, view);
  return site && mayRun(view.target.resource.content) ? sendFrom(exchange, view, site) : undefined;
}

/** The very version whose author was looked at. */
function sendFrom(exchange: Exchange, { target, address }: Opened, site: Node): Promise<Response> {
  const { content } = target.resource;
  const policy = sitePolicy(exchange.provider, address.pod, site);
  return send(exchange, representDocument(exchange, content), {
    ...acceptHeaders(address, content),
    'content-security-policy': policy,
  });
}

function indexPage(folder: Exchange): Promise<Response | undefined> {
  const exchange = { ...folder, address: { ...folder.address, path: folder.address.path + INDEX } };
  return opening(exchange, (view) => sitePage(exchange, view)).catch(unlessRefused);
}

/** Links to a website's folders often lack their last slash. */
async function siteFolderMeant(exchange: Exchange): Promise<string | undefined> {
  const { provider, address } = exchange;
  if (!areSitesOn(provider) || isListing(address)) return undefined;
  const path = `${address.path}/`;
  if ((await load(provider, address, 'read')).obstacle?.path !== path) return undefined;
  const meant = { ...exchange, address: { ...address, path } };
  return opening(meant, async (view) => siteOf(provider, view) && path).catch(unlessRefused);
}
