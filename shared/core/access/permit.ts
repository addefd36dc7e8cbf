import { withMore } from '../../base/collections.ts';
import type { Response } from '../../base/http/message.ts';
import { allows } from '../../model/items/rule.ts';
import type { Caller, Permitted } from '../../model/names/caller.ts';
import type { Need } from './needs.ts';

// A handler authorises on the very view that it acts on, so its route's guard cannot do that beforehand. The guard
// says what is needed instead, and a handler that forgets to ask fails closed.

export function withPermit(caller: Caller, needs: Permitted[]): Caller {
  return withMore(caller, { permit: { needs, isGranted: false } });
}

/** For needs that the caller has been found to have. Control stands in for any mode, as it does on an ACL. */
export function grantPermit({ permit }: Caller, granted: Need[]): void {
  if (!permit) return;
  permit.isGranted ||= permit.needs.some((need) =>
    granted.some(({ modes, only }) =>
      need === 'past' ? only === 'past' : modes.includes('control') || allows(modes, need),
    ),
  );
}

export function checkPermit({ permit }: Caller): void {
  if (permit?.isGranted === false)
    throw new Error(`A route went on without asking for "${permit.needs}" access.`);
}

/** Refusals and redirects to other pages show nothing. */
export function ifPermitted(caller: Caller, response: Response): Response {
  if (response.status < 300 || response.status === 304 || response.status === 307) checkPermit(caller);
  return response;
}
