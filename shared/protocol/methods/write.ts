import { linkTargets } from '../../base/http/link.ts';
import { empty, type Request, type Response } from '../../base/http/message.ts';
import { checkPreconditions, hasPreconditions } from '../../base/http/preconditions.ts';
import { ldp } from '../../base/rdf/vocabulary.ts';
import { authorize } from '../../core/access/authorize.ts';
import type { Need } from '../../core/access/needs.ts';
import { countDelivery, type Room, roomFor } from '../../core/limits/room.ts';
import { awaitMembers } from '../../core/read/landing.ts';
import type { View } from '../../core/read/view.ts';
import { documentIn } from '../../core/read/view.ts';
import { checkWritable } from '../../core/write/drafts.ts';
import type { Revision } from '../../core/write/revise.ts';
import type { Node } from '../../model/items/resource.ts';
import { isListing } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';
import { validatorsForWrite } from '../representation/validators.ts';

// The steps that PUT, POST and PATCH share.

export const LONG_URL = 900;

/** The refusals in their order: access, then a name that cannot be written, then the client's conditions. */
export async function vetWrite(exchange: Exchange, view: View, needs: Need[]): Promise<void> {
  const { provider, caller } = exchange;
  await authorize(provider, view, caller, needs);
  checkWritable(provider, view);
  await checkConditions(exchange, view);
}

/** Throws 412 unless the client's conditions hold. */
export async function checkConditions(
  { provider, request: { method, headers } }: Exchange,
  view: View,
): Promise<void> {
  try {
    checkPreconditions(headers, validatorsForWrite(view));
  } catch (error) {
    // A DELETE gets this far only because the container seemed empty.
    const restsOnMembers = method === 'DELETE' || headers['if-none-match']?.trim() !== '*';
    if (restsOnMembers && view.target && isListing(view.address))
      await awaitMembers(provider, view.address, view.target);
    throw error;
  }
}

/** Gives the room for a write, and counts the write once however often it is planned. */
export function admission({ provider, caller }: Exchange): (view: View) => Promise<Room> {
  let counted: Promise<void> | undefined;
  return async (view) => {
    counted ??= countDelivery(provider, view, caller);
    await counted;
    return roomFor(provider, view, caller);
  };
}

/** A container's tag covers its listing, so a condition on the tag must still hold at the commit. */
export function conditionedListing({ request, address }: Exchange, view: View): Node | undefined {
  return isListing(address) && hasPreconditions(request.headers) ? view.target : undefined;
}

export function asksForContainer({ headers }: Request): boolean {
  return linkTargets(headers.link, 'type').some(
    (type) => type === ldp.BasicContainer || type === ldp.Container,
  );
}

export function written({ provider, address }: Exchange, { view }: Revision): Response {
  if (documentIn(view)) return empty(provider.settings.writeStatus);
  const location = provider.site.url(address);
  // Without it, the answer means the request's own URL, and fits a reverse proxy's 4 KiB for headers.
  return empty(201, location.length > LONG_URL ? {} : { location });
}
