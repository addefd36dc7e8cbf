import type { Answer, Guard } from '../../base/http/routes.ts';
import { ifPermitted, withPermit } from '../../core/access/permit.ts';
import type { Permitted } from '../../model/names/caller.ts';
import { ownerIn } from './fresh.ts';
import type { GuestVisit } from './guest.ts';
import { exchangeFor } from './guest.ts';
import type { OwnerVisit, Visit } from './visit.ts';
import { checkFormToken, signInFirst, webIdIn } from './visit.ts';

// Who may open a page of the console, or send its forms.

/** Others get `otherwise`, which is to sign in first and then come back. */
export function ownerOr(otherwise: Answer<Visit>): Guard<Visit, OwnerVisit> {
  return {
    who: 'the owner',
    admit(visit, answer) {
      const { request, login } = visit;
      if (!login) return (request.method === 'POST' ? signInFirst : otherwise)(visit);
      if (request.method === 'POST') checkFormToken(visit);
      return answer({ ...visit, login, owner: ownerIn({ ...visit, login }) });
    },
  };
}

export const owner = ownerOr(signInFirst);

/** For what rests on an account with our issuer, which an owner who signs in elsewhere does not have. */
export const accountHolder: Guard<Visit, OwnerVisit> = {
  who: 'the owner, with an account here',
  admit: (visit, answer) => (visit.outsideLogin ? signInFirst(visit) : owner.admit(visit, answer)),
};

/** For a step of an export or an import. Its body is the archive's bytes, so the form's token comes in a header. */
export const ownersScript: Guard<Visit, OwnerVisit> = {
  who: owner.who,
  async admit(visit, answer) {
    const fields = new URLSearchParams({ token: visit.request.headers['form-token'] ?? '' });
    const { headers, ...response } = await owner.admit({ ...visit, fields }, answer);
    return {
      ...response,
      headers: { ...headers, 'content-security-policy': 'sandbox', 'cache-control': 'no-store' },
    };
  },
};

/** For the pages that take a `url` in anybody's pod. The console is then an app like any other, and the ACLs decide. */
export function guestWhoMay({ open, send }: Record<'open' | 'send', Permitted[]>): Guard<Visit, GuestVisit> {
  return {
    who: `whoever may ${[...new Set([...open, ...send])].join(' or ')}`,
    async admit(visit, answer) {
      const exchange = await exchangeFor(visit);
      const caller = withPermit(exchange.caller, visit.request.method === 'POST' ? send : open);
      return ifPermitted(caller, await answer({ ...visit, exchange: { ...exchange, caller } }));
    },
  };
}

/** For a page about a `url` that shows nothing of what is there. */
export const signedInGuest: Guard<Visit, GuestVisit> = {
  who: 'anyone who is signed in',
  async admit(visit, answer) {
    if (webIdIn(visit) === undefined) return signInFirst(visit);
    if (visit.request.method === 'POST') checkFormToken(visit);
    return answer({ ...visit, exchange: await exchangeFor(visit) });
  },
};
