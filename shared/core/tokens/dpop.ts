import { hash } from 'node:crypto';
import { type Problem, quote } from '../../base/http/problem.ts';
import { messageOf } from '../../base/log.ts';
import { MINUTE } from '../../base/system.ts';
import { proofKey } from '../../model/items/marks.ts';
import { decodePath, parseAddress, SERVICES } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Location } from '../../model/names/site.ts';
import { type Provider, perInstance } from '../../model/provider.ts';
import { unauthenticated } from './caller.ts';
import { CLOCK_ERROR_SECONDS } from './jwt.ts';
import { verifySignature } from './proof-signature.ts';
import { SeenProofs } from './seen-proofs.ts';
import type { Token } from './token.ts';

/** A proof's age and the clocks' difference together. */
const OLDEST_SECONDS = 240;

interface Expected {
  method: string;
  target: Required<Location>;
  token: Token;
  thumbprint: string;
}

export interface Proof {
  /** Stands for the key and the `jti` together. */
  id: string;
  expires: number;
}

const seen = perInstance(() => new SeenProofs());

/** https://www.rfc-editor.org/rfc/rfc9449#section-4.3 */
export async function checkProof(provider: Provider, proof: string, expected: Expected): Promise<Proof> {
  const { thumbprint, claims } = await verifySignature(proof).catch((error: unknown) => {
    throw invalidProof(messageOf(error));
  });
  const { htm, htu, iat, jti, ath } = claims;
  const now = provider.system.now();
  if (thumbprint !== expected.thumbprint)
    throw invalidProof('it was signed with another key than the token is bound to');
  if (htm !== expected.method) throw invalidProof(`it was not made for ${expected.method}`);
  if (typeof htu !== 'string') throw invalidProof('its "htu" is not a URL');
  if (!isTarget(provider, htu, expected.target)) {
    throw invalidProof(`it was made for ${quote(htu)}, not for this URL`);
  }
  if (typeof iat !== 'number' || iat < now / 1000 - OLDEST_SECONDS) throw invalidProof('it is too old');
  if (iat > now / 1000 + CLOCK_ERROR_SECONDS) throw invalidProof('it was made in the future');
  if (typeof jti !== 'string' || jti === '') throw invalidProof('it has no "jti"');
  if (ath !== undefined && ath !== expected.token.hash) throw invalidProof('it was made for another token');

  const digest = hash('sha256', `${thumbprint} ${jti}`, 'buffer');
  const expires = (iat + OLDEST_SECONDS) * 1000;
  if (!seen(provider).add(digest, expires, now)) throw replayed();
  return { id: digest.toString('base64url', 0, 18), expires };
}

/** Makes a proof work once across all instances, and across restarts. */
export function spendProof(
  { store }: Provider,
  { id, expires }: Proof,
): Pick<Caller, 'proofIsFresh' | 'proofSpent'> {
  const key = proofKey(id);
  const refuseUnless = (isNew: boolean) => (isNew ? undefined : Promise.reject(replayed()));
  // Alone with its table, an instance knows all proofs but those from before its start. So a write need not wait for a
  // flush of its proof, and both can share one.
  const known =
    store.table.isExclusive && store.table.read([key]).then(({ items }) => refuseUnless(items.length === 0));
  const proofSpent = store
    .commit({ key, expect: { version: null }, set: true, expires: expires + MINUTE })
    .then(refuseUnless);
  const proofIsFresh = known ?? proofSpent;
  for (const each of [proofSpent, proofIsFresh]) each.catch(() => {});
  return { proofIsFresh, proofSpent };
}

/**
 * Compares names, not spellings. Behind API Gateway, `htu` is also the only trace of an encoded "/" or "?",
 * so a name that cannot exist is refused here as it would be in the request.
 */
function isTarget({ site }: Provider, htu: string, target: Required<Location>): boolean {
  const named = site.locate(htu);
  // A client that was redirected from a pod's URL without its slash makes a new proof once it is told 401.
  if (named?.pod !== target.pod || named.path === '') return false;
  if (named.path === target.path) return true;
  if ([named, target].some(({ path }) => path.startsWith(`/${SERVICES}/`)))
    return decodePath(named.path) === decodePath(target.path);
  const [a, b] = [parseAddress(target.pod, named.path), parseAddress(target.pod, target.path)];
  return a.path === b.path && a.part === b.part;
}

function invalidProof(cause: string): Problem {
  return unauthenticated('invalid-proof', `The DPoP proof was refused: ${cause}.`);
}

function replayed(): Problem {
  return unauthenticated(
    'replayed-proof',
    'The DPoP proof has been used before. Make a new one for each request.',
  );
}
