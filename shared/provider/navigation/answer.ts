import type { Response } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { needsToPost } from '../../core/access/needs.ts';
import { formatOf } from '../../core/read/bodies.ts';
import { load } from '../../core/read/view.ts';
import { PROFILE_PATH } from '../../core/write/issuer-guard.ts';
import { isListing } from '../../model/names/address.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { opening } from '../../protocol/methods/open.ts';
import { dropBoxPage } from './error-page.ts';
import { folderPage } from './folder-page.ts';
import { profilePage } from './profile-page.ts';
import { answerFromSite } from './website.ts';

/** What a person who opens a pod's URL sees. Undefined means the answer that a program would get. */
export async function answerNavigation(exchange: Exchange): Promise<Response | undefined> {
  const { provider, address } = exchange;
  const page = address.path === PROFILE_PATH ? undefined : await answerFromSite(exchange, 'run');
  if (page) return page;
  return opening(exchange, async (view) => {
    if (address.path === PROFILE_PATH && formatOf(view.target.resource.content))
      return profilePage(exchange, view);
    return isListing(address) ? folderPage(exchange, view) : undefined;
  }).catch(async (error: unknown) => {
    if (!(error instanceof Problem) || error.status !== 401 || !isListing(address)) throw error;
    const view = await load(provider, address, 'read');
    if (view.target && (await isAuthorized(provider, view, exchange.caller, needsToPost(address))))
      return dropBoxPage(provider, error, address);
    throw error;
  });
}

export function answerFrame(exchange: Exchange): Promise<Response | undefined> {
  return answerFromSite(exchange, 'run');
}

/** It gets a file as every program does, and a website's pages in place of listings and problems. */
export async function answerCrawler(exchange: Exchange): Promise<Response | undefined> {
  const { provider, address } = exchange;
  const isFile = !isListing(address) && (await load(provider, address, 'read')).target;
  return isFile ? undefined : answerFromSite(exchange, 'inert');
}

export { answerScript } from './website.ts';
