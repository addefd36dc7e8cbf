import type { Response } from '../../base/http/message.ts';
import { empty, withQuery } from '../../base/http/message.ts';
import { Problem, unlessRefused } from '../../base/http/problem.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { needsToRead } from '../../core/access/needs.ts';
import type { View } from '../../core/read/view.ts';
import { load } from '../../core/read/view.ts';
import type { Node } from '../../model/items/resource.ts';
import { isListing } from '../../model/names/address.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import type { Opened } from '../../protocol/methods/open.ts';
import { opening } from '../../protocol/methods/open.ts';
import { acceptHeaders } from '../../protocol/representation/advertise.ts';
import { representDocument } from '../../protocol/representation/representation.ts';
import { send } from '../../protocol/representation/send.ts';
import { areSitesOn, INDEX, mayRun, NOT_FOUND, siteOf, sitePolicy } from '../sites/sites.ts';

// What a published folder answers to those who ask for pages.

/** Whether the answer may run scripts. A client that does not say what it fetches for cannot be kept from a guest's. */
type Scripts = 'run' | 'inert';

/** A page, a folder's index, the way to a folder or the site's own 404. Undefined for whatever is none of these. */
export async function answerFromSite(exchange: Exchange, scripts: Scripts): Promise<Response | undefined> {
  const { provider, request, address, caller } = exchange;
  if (!areSitesOn(provider)) return undefined;
  const view = await load(provider, address, 'read', caller);
  if (view.target) {
    if (!siteOf(provider, view)) return undefined;
    if (!isListing(address)) return pageAt(exchange, address.path, scripts);
    return (await isShown(exchange, view)) ? pageAt(exchange, address.path + INDEX, scripts) : undefined;
  }

  // Links to a website's folders often lack their last slash.
  const folder = `${address.path}/`;
  if (view.obstacle?.path === folder) {
    const meant = { ...view, address: { ...address, path: folder }, target: view.obstacle };
    if (siteOf(provider, meant) && (await isShown(exchange, meant)))
      return empty(302, { location: withQuery(provider.site.url(meant.address), request.query) });
  }

  const site = siteOf(provider, view);
  if (!site || !(await isShown(exchange, view))) return undefined;
  // Conditions and ranges are about what is missing.
  const { accept, 'sec-fetch-dest': destination } = request.headers;
  const plain = { ...exchange, request: { ...request, headers: { accept, 'sec-fetch-dest': destination } } };
  const page = await pageAt(plain, site.path + NOT_FOUND, scripts);
  if (page?.status !== 200) return page;
  const { etag: _, 'last-modified': __, ...headers } = page.headers;
  return { ...page, status: 404, headers };
}

/** A site's policy admits every script in its folder, so those that others put there are held back here. */
export function answerScript(exchange: Exchange): Promise<Response | undefined> {
  return opening(exchange, async (view) => {
    const site = siteOf(exchange.provider, view);
    if (!site || isListing(exchange.address)) return undefined;
    if (mayRun(view.target.resource.content)) return sendFrom(exchange, view, site, 'run');
    throw new Problem(403, 'not-the-owners', "A website runs only the scripts that its pod's owner wrote.");
  });
}

function isShown({ provider, caller }: Exchange, view: View): Promise<boolean> {
  return isAuthorized(provider, view, caller, needsToRead(view.address));
}

/** Only one that the owner wrote. */
function pageAt(asked: Exchange, path: string, scripts: Scripts): Promise<Response | undefined> {
  const exchange = { ...asked, address: { ...asked.address, path } };
  const answering = opening(exchange, async (view) => {
    const site = siteOf(exchange.provider, view);
    return site && mayRun(view.target.resource.content) ? sendFrom(exchange, view, site, scripts) : undefined;
  });
  return path === asked.address.path ? answering : answering.catch(unlessRefused);
}

/** The very version whose author was looked at. */
function sendFrom(
  exchange: Exchange,
  { target, address }: Opened,
  site: Node,
  scripts: Scripts,
): Promise<Response> {
  const { content } = target.resource;
  return send(exchange, representDocument(exchange, content), {
    ...acceptHeaders(address, content),
    'content-security-policy':
      scripts === 'run' ? sitePolicy(exchange.provider, address.pod, site) : 'sandbox',
  });
}
