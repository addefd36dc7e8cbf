import { retry } from '../../base/storage/retry.ts';
import { loadAuthorized } from '../../core/access/decide.ts';
import { needsToRead } from '../../core/access/needs.ts';
import { documentIn, type View } from '../../core/read/view.ts';
import type { Node } from '../../model/items/resource.ts';
import { isListing } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';
import { noteRead } from '../reads/note.ts';
import { listUnderOneAccess } from '../representation/listing.ts';
import { notFound } from './get.ts';

/** The view of something that exists, and that its caller may read. */
export interface Opened extends View {
  target: Node;
}

/** Gives what `show` makes of a resource, or throws what a GET would be refused with. It may run more than once. */
export function opening<T>(exchange: Exchange, show: (view: Opened) => Promise<T>): Promise<T> {
  const { provider, address, caller } = exchange;
  return retry(provider.system, async () => {
    const view = await loadAuthorized(provider, address, caller, () => needsToRead(address));
    if (!documentIn(view)) throw notFound(view);
    await noteRead(provider, view, caller);
    return isListing(address)
      ? listUnderOneAccess(exchange, (later) => show(later as Opened))
      : show(view as Opened);
  });
}
