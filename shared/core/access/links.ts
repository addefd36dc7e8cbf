import type { Link } from '../../model/items/link.ts';
import { isLinkTo } from '../../model/items/link.ts';
import { isWithin } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { View } from '../read/view.ts';
import { lineageIn } from '../read/view.ts';

/** The caller's links that reach a path, which is the view's own or an ancestor's. What has sharing of its own stays closed. */
export function linksReaching(view: View, caller: Caller, path: string): Link[] {
  const lineage = lineageIn(view).filter((node) => isWithin(path, node.path));
  const open = lineage.slice(lineage.findLastIndex(({ resource }) => resource.acl));
  return view.links.filter(
    (link) => caller.links?.includes(link.id) && open.some((node) => isLinkTo(link, node)),
  );
}
