import type { Link } from '../../model/items/link.ts';
import { isLinkTo } from '../../model/items/link.ts';
import { isWithin } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { View } from '../read/view.ts';
import { lineageIn } from '../read/view.ts';

/** Those that reach a path, which is the view's own or an ancestor's. What has sharing of its own stays closed. */
export function reaching(links: Link[], view: View, path: string): Link[] {
  const lineage = lineageIn(view).filter((node) => isWithin(path, node.path));
  const open = lineage.slice(lineage.findLastIndex(({ resource }) => resource.acl));
  return links.filter((link) => open.some((node) => isLinkTo(link, node)));
}

/** The same, of those that the caller holds. */
export function linksReaching(view: View, { links }: Caller, path: string): Link[] {
  return links ? reaching(view.links, view, path).filter(({ id }) => links.includes(id)) : [];
}
