import { isRefusal, Problem } from '../../base/http/problem.ts';
import type { Graph } from '../../base/rdf/graph.ts';
import { tripleKey } from '../../base/rdf/graph.ts';
import { solid } from '../../base/rdf/vocabulary.ts';
import type { Draft } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { readGraph } from '../read/graphs.ts';
import type { View } from '../read/view.ts';

export const PROFILE_PATH = '/profile/card';

/**
 * Whoever adds an issuer to a profile owns that identity, even after being revoked. So only the owner may change
 * them, just after signing in to the console, or with credentials that were made then. Every write passes here, restores and imports too.
 */
export async function guardIssuers(
  provider: Provider,
  view: View,
  caller: Caller,
  draft: Draft | undefined,
): Promise<void> {
  const { pod, path } = view.address;
  const { owner } = view.pod.data;
  const before = view.target?.resource.content;
  if (path !== PROFILE_PATH || owner !== provider.site.webId(pod) || draft?.content.id === before?.id) return;
  const { inPerson, checkFresh, grant } = caller;
  const isOwnersScript = caller.webId === owner && grant?.interactive === false;
  const stale = await checkFresh?.().then(
    () => undefined,
    (error: unknown) => (isRefusal(error) ? error : Promise.reject(error)),
  );
  if ((inPerson && !stale) || (isOwnersScript && !grant.unconfirmed)) return;

  const address: Address = { pod, path, part: 'content' };
  const issuersIn = ({ quads }: Graph) => [...new Set(quads.map(tripleKey))].sort().join('\n');
  const predicates = [solid.oidcIssuer];
  const [was, is] = await Promise.all([
    readGraph(provider, address, before, { predicates }),
    // The owner of a JSON-LD context could later turn any triple into an issuer.
    readGraph(provider, address, draft?.content, { predicates, isOffline: true }),
  ]);
  if (issuersIn(was) === issuersIn(is)) return;
  const detail = isOwnersScript
    ? "These credentials were created without a recent sign-in, so they cannot change the profile's solid:oidcIssuer. Sign in again, and create new ones."
    : "Only the owner may change this profile's solid:oidcIssuer, in the console or with client credentials.";
  throw stale ?? new Problem(403, 'issuer-protected', detail);
}
