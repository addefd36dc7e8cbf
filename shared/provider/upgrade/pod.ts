import type { Graph } from '../../base/rdf/graph.ts';
import { JSON_LD, TURTLE } from '../../base/rdf/graph.ts';
import { bySubject, fragmentOf } from '../../core/acl/authorizations.ts';
import { whoGains } from '../../core/acl/compare.ts';
import { compileRules, storedRules } from '../../core/acl/compile.ts';
import { withoutOldGrants } from '../../core/acl/old-grants.ts';
import { ANY_ROOM } from '../../core/limits/room.ts';
import { formatOf } from '../../core/read/bodies.ts';
import { readGraph } from '../../core/read/graphs.ts';
import { rulesIn, sharingOf } from '../../core/read/rules.ts';
import type { View } from '../../core/read/view.ts';
import { walk } from '../../core/read/walk.ts';
import { draftWithGraph, withDocument } from '../../core/write/drafts.ts';
import { updatePod } from '../../core/write/pod.ts';
import { revise } from '../../core/write/revise.ts';
import { straysKey } from '../../model/items/app.ts';
import { podKey } from '../../model/items/pod.ts';
import { resourceKey } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import type { Job } from '../../model/queue.ts';
import { upgradeApps } from './apps.ts';

// Brings a pod of format 1 up to date. Nothing waits for it: until an ACL's turn has come, its rules are compiled anew
// from its body, and the grants in it count only for an app whose record has not been upgraded.

/** How it appears in the pod's history. */
const UPGRADE: Caller = { origins: [], grant: { client: 'upgrade', issued: 0, interactive: false } };

type Upgrade = Extract<Job, { type: 'upgrade' }>;

/** Gives what is left to do. Every step can be repeated. */
export async function upgradePod(
  provider: Provider,
  { pod, after }: Upgrade,
  deadline: number,
): Promise<Upgrade | undefined> {
  const { store, system } = provider;
  const record = (await store.get(podKey(pod)))?.data;
  if (record?.status !== 'active' || record.aclGrants === 'none') return undefined;
  if (after === undefined) await upgradeApps(provider, pod);

  // A folder comes before its members, whose copies are compared with what it then passes down.
  for await (const node of walk(provider, pod, after)) {
    const { acl } = node.resource;
    if (acl && (acl.rulesAre !== 'inline' || acl.rules.some(({ origins }) => origins)))
      await upgradeAcl(provider, pod, node.path);
    if (system.now() >= deadline) return { type: 'upgrade', pod, after: node.path };
  }
  await store.removeAll(await store.list({ within: straysKey(pod) }));
  await updatePod(provider, pod, (current) => ({ ...current, aclGrants: 'none' }));
  return undefined;
}

async function upgradeAcl(provider: Provider, pod: string, path: string): Promise<void> {
  const address: Address = { pod, path, part: 'acl' };
  const { view } = await revise(provider, address, UPGRADE, async (view) => {
    const document = view.target?.resource.acl;
    // Consent wrote only Turtle.
    if (!document || formatOf(document) !== TURTLE) return undefined;
    const { quads, prefixes } = await readGraph(provider, address, document);
    const graph = { quads: withoutOldGrants(quads, path), prefixes };
    const hadGrants = graph.quads.length < quads.length;
    const isConsents =
      (hadGrants || (!document.rulesAre && quads.length > 0)) &&
      bySubject(graph.quads).every((each) => fragmentOf(each).startsWith('inherited-'));
    if (isConsents && path !== '/' && (await saysWhatItInherits(provider, view, graph)))
      return { draft: withDocument(view, undefined) };
    return hadGrants
      ? { draft: await draftWithGraph(provider, view, ANY_ROOM, graph, TURTLE, TURTLE) }
      : undefined;
  });

  // The rules are the same as are compiled on demand, so this changes nobody's access and leaves no history.
  const { resource, version } = view.target ?? {};
  if (!resource?.acl || resource.acl.rulesAre) return;
  const kept = storedRules(await rulesIn(provider, pod, path, resource.acl));
  if (kept.rulesAre === 'in-body' && formatOf(resource.acl) === JSON_LD) return;
  await provider.store.commit({
    key: resourceKey(pod, path),
    expect: { version },
    set: { ...resource, acl: { ...resource.acl, ...kept } },
  });
}

async function saysWhatItInherits(provider: Provider, view: View, { quads }: Graph): Promise<boolean> {
  const own = compileRules(provider.site, view.address, quads);
  const inherited = await sharingOf(provider, { ...view, target: undefined });
  return whoGains(own, inherited, '').length === 0 && whoGains(inherited, own, '').length === 0;
}
