import { mapConcurrently } from '../../base/collections.ts';
import { isRefusal, Problem } from '../../base/http/problem.ts';
import { describeBytes, limits } from '../../base/limits.ts';
import { JSON_LD, TURTLE } from '../../base/rdf/graph.ts';
import { sizeOf } from '../../base/rdf/query/dataset.ts';
import { type Source, tooMuchText, unreadable } from '../../base/rdf/query/engine.ts';
import type { Selection } from '../../base/rdf/query/orders.ts';
import { serializeRdf } from '../../base/rdf/serialize.ts';
import { hashSecret } from '../../base/secrets.ts';
import { TransientError } from '../../base/storage/table.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { groupsWereKnown } from '../../core/access/groups.ts';
import { needsToRead } from '../../core/access/needs.ts';
import { formatOf, readBytes } from '../../core/read/bodies.ts';
import { readOwnGraph } from '../../core/read/graphs.ts';
import { memberNodes, toMember } from '../../core/read/members.ts';
import { documentIn, isComposed, type View, viewOfMember } from '../../core/read/view.ts';
import type { Node } from '../../model/items/resource.ts';
import { isListing } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { Exchange } from '../exchange.ts';
import { listingGraph, listUnderOneAccess } from '../representation/listing.ts';
import { currentVersion } from '../representation/validators.ts';

const FOLDERS_AT_ONCE = 25;
/** About what a listing in Turtle spends on a member. */
const MEMBER_BYTES = 200;

/** A resource below the folder, and its members if it has any. */
interface Found {
  view: View;
  members: Node[];
}

/** Every RDF document at and below the exchange's folder that a GET would give its caller, but for ACLs. */
export async function sourcesFor(exchange: Exchange, selection?: Selection): Promise<Source[]> {
  const { provider, caller } = exchange;
  const picked = selection && new Set([...selection.merged, ...selection.named]);
  const readable = await listUnderOneAccess(exchange, async (folder) => {
    const sources: Source[] = [];
    for (const found of await findAll(provider, folder)) {
      const wanted = sourcesIn(provider, found).filter(({ url }) => picked?.has(url) ?? true);
      if (
        wanted.length > 0 &&
        (await isAuthorized(provider, found.view, caller, needsToRead(found.view.address)))
      )
        sources.push(...wanted);
    }
    // A group that is first read after a document could have gained the caller since.
    if (!(await groupsWereKnown(folder))) throw new TransientError('A group was new to this instance.');
    return sources;
  });
  if (sizeOf(readable) <= limits.queryBytes) return readable.sort((a, b) => (a.url < b.url ? -1 : 1));
  const [size, most] = [sizeOf(readable), limits.queryBytes].map(describeBytes);
  throw tooMuchText(`A query may read at most ${most} of RDF, and this one would read ${size}.`);
}

/** Closed folders are entered too, because what is in one may have an ACL of its own. */
async function findAll(provider: Provider, folder: View): Promise<Found[]> {
  const all: Found[] = [];
  let count = 0;
  function checkCount(more = 0): void {
    if (count + more <= limits.queryResources) return;
    const most = limits.queryResources.toLocaleString('en');
    throw new Problem(
      422,
      'dataset-too-large',
      `A query may look through at most ${most} resources. Query a folder further down.`,
    );
  }
  async function enter(view: View): Promise<View[]> {
    const { address, target } = view;
    checkCount(target?.counters.members);
    const members: Node[] = [];
    for await (const node of memberNodes(provider, address.pod, address.path)) {
      count++;
      checkCount();
      members.push(node);
    }
    all.push({ view, members });
    return members.map((node) => viewOfMember(view, node));
  }

  for (let level = [folder]; level.length > 0; ) {
    const below = (await mapConcurrently(level, FOLDERS_AT_ONCE, enter)).flat();
    level = below.filter(({ address }) => isListing(address));
    for (const view of below) if (!isListing(view.address)) all.push({ view, members: [] });
  }
  return all;
}

function sourcesIn(provider: Provider, { view, members }: Found): Source[] {
  const description: View = { ...view, address: { ...view.address, part: 'description' } };
  const content = isListing(view.address)
    ? listingSource(provider, view, members)
    : documentSource(provider, view);
  return [content, documentSource(provider, description)].filter((source) => source !== undefined);
}

function documentSource(provider: Provider, view: View): Source | undefined {
  const document = documentIn(view);
  if (!document || !formatOf(document)) return undefined;
  const { address, target } = view;
  // N-Triples is Turtle too. The decoder drops a byte-order mark, which an imported document may have.
  const read = async () =>
    formatOf(document) === JSON_LD || isComposed(view)
      ? serializeRdf(await readOwnGraph(provider, view), TURTLE)
      : readBytes(provider, address, document);
  const size = isComposed(view) ? ownSize(target as Node) : document.size;
  return sourceOf(provider, view, { version: currentVersion(view)?.id as string, size }, read);
}

function listingSource(provider: Provider, view: View, members: Node[]): Source {
  const { address, target } = view;
  // Not the container's counters, which may be ahead of the members that were found.
  const parts = [
    target?.resource.description,
    target?.resource.content,
    ...members.map(({ resource }) => resource.content),
  ];
  const version = hashSecret(parts.map((document) => document?.id).join());
  const read = async () => {
    const listed = members.map((node) => toMember(address.path, node));
    return serializeRdf(await listingGraph(provider, view, listed), TURTLE, provider.site.placeOf(address));
  };
  return sourceOf(
    provider,
    view,
    { version, size: ownSize(target as Node) + (members.length + 1) * MEMBER_BYTES },
    read,
  );
}

function ownSize({ resource: { content, description } }: Node): number {
  return content.size + (description?.size ?? 0);
}

function sourceOf(
  { site }: Provider,
  { address }: View,
  state: Pick<Source, 'version' | 'size'>,
  read: () => Promise<Buffer>,
): Source {
  const url = site.url(address);
  const turtle = () =>
    read().then(
      (bytes) => new TextDecoder().decode(bytes),
      (error: unknown) => Promise.reject(isRefusal(error) ? unreadable(url, error.message) : error),
    );
  return { url, ...state, turtle };
}
