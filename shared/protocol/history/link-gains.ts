import { reaching } from '../../core/access/links.ts';
import type { View } from '../../core/read/view.ts';
import { lineageIn } from '../../core/read/view.ts';
import type { Snapshot } from '../../model/items/change.ts';
import { linkKey } from '../../model/items/link.ts';
import type { Node, Resource } from '../../model/items/resource.ts';
import type { Part } from '../../model/names/address.ts';
import { lineageOf, PARTS } from '../../model/names/address.ts';
import type { Restoration } from './restoration.ts';
import { covers, folderStateOf, isAnotherThing } from './restoration.ts';

/** The paths of the share links that would show more if these documents went back to `state`. Undefined if none would. */
export async function linkGainsBy(
  restoration: Restoration,
  view: View,
  state: Snapshot,
  parts: readonly Part[],
): Promise<string[] | undefined> {
  const { provider, caller } = restoration.exchange;
  const { pod, path } = view.address;
  // Nobody else may know which links there are.
  if (caller.webId !== view.pod.data.owner) return undefined;
  restoration.links ??= provider.store.list({ within: linkKey(pod) });
  const links = (await restoration.links).map(({ data }) => data).filter(({ level }) => level !== 'add');
  if (links.length === 0) return undefined;

  const now = view.target ? reaching(links, view, path) : [];
  const after = reaching(links, await asRestored(restoration, view, state, parts), path);
  // A link that was made since would show what had been cut from it.
  const isShown = parts.some((part) => part !== 'acl');
  const gains = after.filter((link) => !now.includes(link) || (isShown && link.made > restoration.time));
  return gains.length > 0 ? [...new Set(gains.map((link) => link.path))] : undefined;
}

/** The view as far as a link goes by it: which things are the same as now, and which have an ACL of their own. */
async function asRestored(
  restoration: Restoration,
  view: View,
  state: Snapshot,
  parts: readonly Part[],
): Promise<View> {
  async function nodeAt(path: string): Promise<Node> {
    const node = lineageIn(view).find((each) => each.path === path);
    const now = node?.resource;
    const isTarget = path === view.address.path;
    const then = isTarget
      ? state
      : (!now || covers(restoration, path)) && (await folderStateOf(restoration, path));
    if (typeof then !== 'object') return { path, resource: now ?? {} } as Node;
    const isSame = !isAnotherThing(node, then, isTarget ? parts : PARTS);
    const { acl } = isTarget && !parts.includes('acl') ? (now as Resource) : then;
    return { path, resource: { acl, created: isSame ? now?.created : undefined } } as Node;
  }
  const ancestors = await Promise.all(lineageOf(view.address.path).map(nodeAt));
  return { ...view, ancestors, target: undefined };
}
