import { aclPlaceOf, withTerms } from '../../core/acl/authorizations.ts';
import { partiesIn, whoGains } from '../../core/acl/compare.ts';
import { authorizationsOf } from '../../core/read/authorizations.ts';
import { rulesIn, sharingOf } from '../../core/read/rules.ts';
import type { View } from '../../core/read/view.ts';
import { sharingChangesSince, storeNarrowedAcl } from '../../core/write/later-sharing.ts';
import type { Move } from '../../model/items/move.ts';
import { reaches } from '../../model/items/resharing.ts';
import type { Document, Node } from '../../model/items/resource.ts';
import type { Owner } from '../owner.ts';

/**
 * A change to sharing gives a thing a copy of what it inherited. If that happened during its move, the copy must not
 * take the old place's readers along. So `copy`, which is for `to`, loses whoever would have more than the new place
 * gives them, unless the owner has named them since.
 */
export async function withoutOldPlace(
  { provider, pod, webId }: Owner,
  { since = 0 }: Move,
  source: Node,
  to: View,
  copy: Document,
): Promise<Document> {
  if ((source.resource.acl?.copiedIn ?? 0) <= since) return copy;
  const [rules, there, later] = await Promise.all([
    rulesIn(provider, pod, to.address.path, copy),
    sharingOf(provider, to),
    sharingChangesSince(provider, pod, since),
  ]);
  const gaining = new Set(whoGains(there, rules, webId));
  for (const change of later) if (change.terms && reaches(change, source.path)) gaining.delete(change.who[1]);
  if (gaining.size === 0) return copy;

  const { list, prefixes } = await authorizationsOf(provider, to, copy);
  const left = partiesIn(rules)
    .filter(({ who }) => gaining.has(who[1]))
    .reduce((each, { who }) => withTerms(each, aclPlaceOf(provider.site, to.address), { who }), list);
  return storeNarrowedAcl(provider, to, { quads: left.flat(), prefixes });
}
