import type { Guard } from '../../base/http/routes.ts';
import { anyone } from '../../base/http/routes.ts';
import { loadAsOwner } from '../../core/access/decide.ts';
import { ifPermitted, withPermit } from '../../core/access/permit.ts';
import type { View } from '../../core/read/view.ts';
import type { Permitted } from '../../model/names/caller.ts';
import type { Exchange } from '../../protocol/exchange.ts';

// Who may call a route of a pod.

/** Whoever the ACL gives this on the resource, through an app that is admitted. */
export function whoMay(needs: Permitted): Guard<Exchange> {
  return {
    who: `whoever may ${needs === 'past' ? 'see the past' : needs}`,
    async admit(exchange, answer) {
      const caller = withPermit(exchange.caller, [needs]);
      return ifPermitted(caller, await answer({ ...exchange, caller }));
    },
  };
}

/** In person, or through an app that has the whole pod. */
export const podOwner: Guard<Exchange, Exchange & { view: View }> = {
  who: 'the owner',
  admit: async (exchange, answer) => answer({ ...exchange, view: await loadAsOwner(exchange) }),
};

/** Its id is a secret, and `closeChannel` compares the caller with its subscriber. */
export const channelHolder: Guard<Exchange> = { ...anyone(), who: "a channel's subscriber, or the owner" };
