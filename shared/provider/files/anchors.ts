import { Problem, quote } from '../../base/http/problem.ts';
import { rdf, solid, vcard } from '../../base/rdf/vocabulary.ts';
import { statementsIn } from '../../core/read/graphs.ts';
import type { Node } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import { PARTS } from '../../model/names/address.ts';
import type { Owner } from '../owner.ts';

/**
 * Any ACL may name a group or a WebID by its URL, in whichever of a resource's documents it is. If that URL were given
 * up, people would lose access, and whoever took the name would gain it.
 */
export async function anchorIn(
  { provider, pod }: Owner,
  { path, resource }: Node,
): Promise<'group' | 'WebID' | undefined> {
  const marks = [vcard.hasMember, solid.oidcIssuer];
  for (const part of PARTS) {
    const address: Address = { pod, path, part };
    const found = await statementsIn(
      provider,
      address,
      resource[part],
      [...marks, rdf.type],
      [...marks, vcard.Group],
    );
    if (
      found.some(({ predicate, object }) => predicate.value === vcard.hasMember || object.id === vcard.Group)
    )
      return 'group';
    const agents = found.filter(({ predicate }) => predicate.value === solid.oidcIssuer);
    if (agents.some(({ subject }) => provider.site.tryAddressOf(subject.id)?.path === path)) return 'WebID';
  }
  return undefined;
}

export async function checkMayLeave(owner: Owner, node: Node): Promise<void> {
  const anchor = await anchorIn(owner, node);
  if (anchor)
    throw new Problem(
      409,
      'holds-group',
      `${quote(node.path)} holds a ${anchor}, which sharing settings refer to by this URL. Copy it instead.`,
    );
}
