import { acl, foaf } from '../../base/rdf/vocabulary.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { aclPlaceOf, bySubject, carryOver } from '../acl/authorizations.ts';
import { withoutOldGrants } from '../acl/old-grants.ts';
import { readGraph } from './graphs.ts';
import { aclHolderOf } from './rules.ts';
import type { View } from './view.ts';

/** What an ACL of the view's resource says. Without one, it is a copy of what the resource inherits. */
export async function authorizationsOf(provider: Provider, view: View, own: Document | undefined) {
  const { pod, path } = view.address;
  const holder = own ? { path, acl: own } : aclHolderOf({ ...view, target: undefined }, path);
  const source: Address = { pod, path: holder?.path ?? path, part: 'acl' };
  const { quads, prefixes } = await readGraph(provider, source, holder?.acl);
  const stated = bySubject(withoutOldGrants(quads, source.path));
  return {
    list: own ? stated : carryOver(provider.site, source, stated, aclPlaceOf(provider.site, view.address)),
    prefixes: { acl: acl.iri, foaf: foaf.iri, ...(own && prefixes) },
  };
}
