import type { Headers, Response } from '../../base/http/message.ts';
import { empty } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import { TURTLE } from '../../base/rdf/graph.ts';
import { AGAIN, retry } from '../../base/storage/retry.ts';
import { AppRefused, authorize, isAuthorized, wacAllow } from '../../core/access/authorize.ts';
import { decideOnView } from '../../core/access/decide.ts';
import { needsToPass, needsToRead } from '../../core/access/needs.ts';
import { watchContainer } from '../../core/read/landing.ts';
import type { View } from '../../core/read/view.ts';
import { documentIn, isComposed } from '../../core/read/view.ts';
import type { Document, Node } from '../../model/items/resource.ts';
import { isListing } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';
import { noteRead } from '../reads/note.ts';
import { acceptHeaders, creationHeaders } from '../representation/advertise.ts';
import { confirmTag, representListing, representOwnTriples } from '../representation/listing.ts';
import { pageAsked, representPage } from '../representation/paging.ts';
import { representDocument } from '../representation/representation.ts';
import { send } from '../representation/send.ts';

/** After this many tries at a listing that were overtaken by writes, a reader takes one without a tag. */
const PATIENCE = 4;

/** GET and HEAD. */
export function read(exchange: Exchange): Promise<Response> {
  const { provider, request, address, caller } = exchange;
  return retry(provider.system, async (earlier) => {
    const page = isListing(address) ? pageAsked(request) : undefined;
    const mayTag = isListing(address) && !page && earlier <= PATIENCE;
    const hasCaughtUp = mayTag ? watchContainer(provider, address) : undefined;
    const { view, headers } = await decideOnView(provider, address, caller, async (view) => {
      await authorize(provider, view, caller, needsToRead(address));
      const headers: Headers = { 'wac-allow': await wacAllow(provider, view, caller) };
      if (!documentIn(view)) throw notFound(view, headers);
      return { view, headers };
    });
    await noteRead(provider, view, caller);
    if (hasCaughtUp && !(await hasCaughtUp(view.target as Node))) return AGAIN;
    if (mayTag && request.method === 'HEAD') await confirmTag(provider, view);
    const document = documentIn(view) as Document;
    Object.assign(headers, acceptHeaders(address, document));
    if (isListing(address)) {
      const listing =
        (page && (await representPage(exchange, page))) ?? representListing(exchange, view, mayTag);
      return send(exchange, listing, { ...headers, vary: 'Prefer' });
    }
    const representation = isComposed(view)
      ? representOwnTriples(exchange, view)
      : representDocument(exchange, document);
    return await send(exchange, representation, headers);
  });
}

/** HEAD. A folder that an app may not list is still seen to be there, if it lies above what the app may share. */
export function readHead(exchange: Exchange): Promise<Response> {
  const { provider, address, caller } = exchange;
  return read(exchange).catch((error: unknown) => {
    if (!(error instanceof AppRefused && isListing(address))) throw error;
    return decideOnView(provider, address, caller, async (view) => {
      if (!view.target || !(await isAuthorized(provider, view, caller, needsToPass(address)))) throw error;
      return empty(200, { 'content-type': TURTLE, 'wac-allow': await wacAllow(provider, view, caller) });
    });
  });
}

/** It says how the resource could be made, which is how libraries learn that they may. */
export function notFound(view: View, headers: Headers = {}): Problem {
  const kind = { content: '', acl: 'ACL of its own', description: 'description' }[view.address.part];
  const detail = view.target ? `This resource has no ${kind}.` : 'Nothing is stored here.';
  return new Problem(404, 'not-found', detail, { ...creationHeaders(view), ...headers });
}
