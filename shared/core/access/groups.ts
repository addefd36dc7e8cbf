import { LRUCache } from 'lru-cache';
import { recentlyUsed } from '../../base/collections.ts';
import { isRefusal } from '../../base/http/problem.ts';
import { withoutPaths } from '../../base/log.ts';
import { irisOf } from '../../base/rdf/graph.ts';
import { LONGEST_LINK, withoutFragment } from '../../base/rdf/iri.ts';
import { vcard } from '../../base/rdf/vocabulary.ts';
import { SECOND } from '../../base/system.ts';
import type { Address } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { perInstance } from '../../model/provider.ts';
import { readOwnGraph } from '../read/graphs.ts';
import type { LinkedDocument } from '../read/linked-document.ts';
import { linkedDocument, UnreadableDocument } from '../read/linked-document.ts';
import type { Group, View } from '../read/view.ts';
import { load, nextTick } from '../read/view.ts';

/** How long a group on another server is remembered. One on this provider is read for every request. */
const REMOTE_LIFETIME = 30 * SECOND;

const remote = perInstance(
  () =>
    new LRUCache<string, { members: Set<string>; until: number }>({
      maxSize: 100_000,
      sizeCalculation: ({ members }) => members.size + 10,
    }),
);

/** The state in which this instance last saw each group on this provider. */
const sightings = perInstance(() => recentlyUsed<{ state: string; since: number }>(2000));

/** One view may be asked about many modes, paths or subscribers. Each group is read once for them all. */
export async function isInAnyGroup(
  provider: Provider,
  view: View,
  id: string,
  iris: string[],
): Promise<boolean> {
  for (const iri of iris) if (!view.groups.has(iri)) view.groups.set(iri, readGroup(provider, iri));
  const groups = await Promise.all(iris.map((iri) => view.groups.get(iri)));
  const group = groups.find((each) => each?.members.has(id));
  if (group) group.admitted = true;
  return group !== undefined;
}

/** A group is read after the view. If it was the same before the view too, the two held together. */
export async function groupsWereKnown(view: View): Promise<boolean> {
  const groups = await Promise.all(view.groups.values());
  return groups.every(({ here }) => !here || here.since < view.tick);
}

export async function groupsAreUnchanged(provider: Provider, view: View): Promise<boolean> {
  for (const { here } of await Promise.all(view.groups.values())) {
    if (here && (await look(provider, here.address)).state !== here.state) return false;
  }
  return true;
}

/** None for a group on another server, which is not asked. */
export async function membersHere(provider: Provider, iri: string): Promise<string[]> {
  return [...(await readHere(provider, iri)).members];
}

async function readGroup(provider: Provider, iri: string): Promise<Group> {
  const { site, system } = provider;
  if (site.locate(iri)) return readHere(provider, iri);
  const remembered = remote(provider).get(iri);
  if (remembered && remembered.until > system.now()) return { members: remembered.members };
  const members = await membersIn(provider, iri, linkedDocument(provider, iri, [vcard.hasMember]));
  remote(provider).set(iri, { members, until: system.now() + REMOTE_LIFETIME });
  return { members };
}

async function readHere(provider: Provider, iri: string): Promise<Group> {
  const address = provider.site.tryAddressOf(iri);
  if (!address) return { members: new Set() };
  const { view, state } = await look(provider, address);
  const url = provider.site.url(address);
  const earlier = sightings(provider).get(url);
  const sighting = earlier?.state === state ? earlier : { state, since: nextTick() };
  sightings(provider).set(url, sighting);

  const subject = url + iri.slice(withoutFragment(iri).length);
  const document = readOwnGraph(provider, view ?? { address }, { predicates: [vcard.hasMember] }).then(
    (graph) => ({
      graph,
      subject,
    }),
  );
  return { members: await membersIn(provider, iri, document), here: { address, view, ...sighting } };
}

/** A group in a pod that is closed has no members. */
async function look(provider: Provider, address: Address): Promise<{ view?: View; state: string }> {
  try {
    const view = await load(provider, address, 'write');
    const nearest = view.ancestors.at(-1);
    const document = view.target?.version ?? `${nearest?.version} ${nearest?.counters.removed}`;
    return { view, state: `${view.pod.version} ${document}` };
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return { state: 'closed' };
  }
}

/** A group that cannot be read has no members. */
async function membersIn(
  provider: Provider,
  iri: string,
  document: Promise<LinkedDocument>,
): Promise<Set<string>> {
  try {
    const { graph, subject } = await document;
    const members = [...new Set([iri, subject])].flatMap((group) => irisOf(graph, group, vcard.hasMember));
    return new Set(members.filter(({ length }) => length <= LONGEST_LINK));
  } catch (error) {
    if (!(error instanceof UnreadableDocument || isRefusal(error))) throw error;
    provider.log('warn', 'group-unreadable', {
      group: withoutPaths(iri),
      cause: withoutPaths(error.message),
    });
    return new Set();
  }
}
