import { withMore } from '../../base/collections.ts';
import { isSafe } from '../../base/http/message.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Location } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import { invalidToken, unauthenticated } from './caller.ts';
import { checkProof, spendProof } from './dpop.ts';
import { type Token, verifiedToken } from './token.ts';

/** What a client showed, and for what. */
export interface Presentation {
  authorization: string | undefined;
  proof: string | undefined;
  origin: string | undefined;
  method: string;
  target: Required<Location>;
  /** The audience that the token must have, if not "solid". */
  resource?: string;
  /** Is called before anything is fetched for the token, and may throw. */
  beforeFetching(claimedWebId: unknown): Promise<void>;
}

/** Throws 401 for credentials that are bad. None at all make the caller the public. */
export async function authenticate(provider: Provider, presented: Presentation): Promise<Caller> {
  const { authorization, proof, origin, method, target } = presented;
  if (authorization === undefined) return { origins: origin === undefined ? [] : [origin] };

  const [, scheme, text] = /^(Bearer|DPoP) +(\S+)$/i.exec(authorization.trim()) ?? [];
  if (!scheme || !text) throw invalidToken('Authorization must be "DPoP TOKEN" or "Bearer TOKEN"');
  const token = await verifiedToken(provider, text, presented.beforeFetching, presented.resource);
  const audience = provider.site.podOrigin(target.pod);
  if (token.audience !== undefined && token.audience !== audience) {
    throw invalidToken(`it was made for ${token.audience}, not for ${audience}`);
  }

  const caller = callerOf(token, origin);
  const asDpop = scheme.toLowerCase() === 'dpop';
  if (token.thumbprint === undefined) {
    if (asDpop) throw invalidToken('it is not bound to a key, so it must be sent as "Bearer"');
    return caller;
  }
  if (!asDpop || proof === undefined) {
    throw unauthenticated('proof-required', 'The token is bound to a key. Send it as "DPoP", with a proof.');
  }
  const checked = await checkProof(provider, proof, { method, target, token, thumbprint: token.thumbprint });
  // Runs beside the first read, so that it adds no wait.
  return isSafe(method) ? caller : withMore(caller, spendProof(provider, checked));
}

export function callerOf(token: Token, origin: string | undefined): Caller {
  // Outside a browser, Origin is whatever the sender likes. So an origin that we vouched for always counts.
  const ours = token.grant && token.origin;
  const origins = [...new Set([ours, origin ?? token.origin].filter((each) => each !== undefined))];
  const { webId, client, issuer, grant } = token;
  return { webId, origins, client, issuer, grant, vouched: token.vouched };
}
