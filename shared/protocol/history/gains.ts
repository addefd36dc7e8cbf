import { tripleKey } from '../../base/rdf/graph.ts';
import { vcard } from '../../base/rdf/vocabulary.ts';
import { asInherited, whoGains } from '../../core/acl/compare.ts';
import { compileRules } from '../../core/acl/compile.ts';
import { withoutOldGrants } from '../../core/acl/old-grants.ts';
import { readGraph, statementsIn } from '../../core/read/graphs.ts';
import { sharingOf } from '../../core/read/rules.ts';
import type { View } from '../../core/read/view.ts';
import type { Snapshot } from '../../model/items/change.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Rule } from '../../model/items/rule.ts';
import type { Address, Part } from '../../model/names/address.ts';
import { lineageOf } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { Restoration } from './restoration.ts';
import { covers, folderStateOf } from './restoration.ts';

/** Who would gain access if these documents of a resource went back to `state`. Undefined if nobody would. */
export async function gainsBy(
  restoration: Restoration,
  view: View,
  state: Snapshot,
  parts: readonly Part[],
): Promise<string[] | undefined> {
  const { provider } = restoration.exchange;
  const { owner } = view.pod.data;
  // Nobody can read what is deleted, so all who could then are named.
  const now = view.target ? await sharingOf(provider, view) : [];
  const after = parts.includes('acl') ? await sharingThen(restoration, view, state, 'as restored') : now;
  // Whoever was let in since would see what had been cut from it.
  const isShown = view.target && parts.some((part) => part !== 'acl');
  const readers = after
    .filter(({ modes }) => modes.includes('read'))
    .map((rule): Rule => ({ ...rule, modes: ['read'] }));
  const byText = isShown
    ? whoGains(await sharingThen(restoration, view, state, 'as it was'), readers, owner)
    : [];
  const byAcl = [...whoGains(now, after, owner), ...byText];
  const byGroup = await returningMembers(provider, view, state, parts);
  const gains = [...new Set([...byAcl, ...byGroup])].filter((who) => who !== owner);
  return gains.length > 0 ? gains : undefined;
}

/** By its own ACL of that time, or by the nearest one above: as that was, or as the restore will leave it. */
async function sharingThen(
  restoration: Restoration,
  view: View,
  state: Snapshot,
  above: 'as it was' | 'as restored',
): Promise<Rule[]> {
  const { provider } = restoration.exchange;
  const { pod, path } = view.address;
  const compile = async (holder: string, document: Document) => {
    const address: Address = { pod, path: holder, part: 'acl' };
    return compileRules(
      provider.site,
      address,
      withoutOldGrants((await readGraph(provider, address, document)).quads, holder),
    );
  };
  if (state.acl) return compile(path, state.acl);

  for (const folder of lineageOf(path).slice(0, -1).reverse()) {
    const now = view.ancestors.find((node) => node.path === folder)?.resource;
    const then =
      now && above === 'as restored' && !covers(restoration, folder)
        ? undefined
        : await folderStateOf(restoration, folder);
    const document = typeof then === 'object' ? then.acl : now?.acl;
    if (document) return asInherited(await compile(folder, document), path);
  }
  return [];
}

/** An ACL anywhere may name a group in these documents, so whoever is a member again may gain by that. */
async function returningMembers(
  provider: Provider,
  { address, target }: View,
  state: Snapshot,
  parts: readonly Part[],
): Promise<string[]> {
  const memberships = async (documents: Partial<Record<Part, Document>> = {}) =>
    (
      await Promise.all(
        parts.map((part) => statementsIn(provider, { ...address, part }, documents[part], [vcard.hasMember])),
      )
    ).flat();
  const then = await memberships(state);
  const now = new Set(then.length > 0 ? (await memberships(target?.resource)).map(tripleKey) : []);
  return then.filter((quad) => !now.has(tripleKey(quad))).map(({ object }) => object.value);
}
