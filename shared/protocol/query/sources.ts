import { mapConcurrently } from '../../base/collections.ts';
import { describeBytes, limits } from '../../base/limits.ts';
import { JSON_LD, TURTLE } from '../../base/rdf/graph.ts';
import { hashSecret } from '../../base/secrets.ts';
import type { Selection } from '../../base/sparql/dataset.ts';
import { datasetTooLarge, tooSlow, unreadable } from '../../base/sparql/refusals.ts';
import { TransientError } from '../../base/storage/table.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { groupsWereKnown } from '../../core/access/groups.ts';
import { needsToRead } from '../../core/access/needs.ts';
import { formatOf, readBytes } from '../../core/read/bodies.ts';
import { toMember } from '../../core/read/members.ts';
import { documentIn } from '../../core/read/view.ts';
import type { Document, Node } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import { isListing, partsShownAt } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { Exchange } from '../exchange.ts';
import { Expansions } from '../representation/conversions.ts';
import { listUnderOneAccess } from '../representation/listing.ts';
import type { GraphText, GraphVersion } from './query-tasks.ts';
import type { Found } from './resources.ts';
import { findAll, findPicked } from './resources.ts';

/** On AWS each is a call to S3. */
const EXPANDED_AT_ONCE = 100;
/** About what a listing in Turtle spends on a member. */
const MEMBER_BYTES = 200;

/** A graph of the dataset. It is read only if the worker does not hold this version. */
export interface Source extends GraphVersion {
  /** About as many bytes as its text has. */
  size: number;
  read(): Promise<GraphText>;
}

/** What one URL of the dataset is made of. */
interface Graphable {
  url: string;
  documents: { address: Address; document: Document }[];
  members?: Node[];
}

/**
 * Every RDF document at and below the exchange's folder that a GET would give its caller, but for ACLs. Those that are
 * `leftOut` cannot be read for want of a context, or would cost too much.
 */
export async function sourcesFor(
  exchange: Exchange,
  selection?: Selection,
): Promise<{ found: Source[]; leftOut: string[] }> {
  const { provider, caller } = exchange;
  const picked = selection && new Set([...selection.merged, ...selection.named]);
  const readable = await listUnderOneAccess(exchange, async (folder) => {
    const graphs: Graphable[] = [];
    for (const found of await (picked ? findPicked(provider, folder, picked) : findAll(provider, folder))) {
      const wanted = graphsIn(provider, found).filter(({ url }) => picked?.has(url) ?? true);
      if (
        wanted.length > 0 &&
        (await isAuthorized(provider, found.view, caller, needsToRead(found.view.address)))
      )
        graphs.push(...wanted);
    }
    // A group that is first read after a document could have gained the caller since.
    if (!(await groupsWereKnown(folder))) throw new TransientError('A group was new to this instance.');
    return graphs.sort((a, b) => (a.url < b.url ? -1 : 1));
  });

  const bytes = readable.reduce((sum, graph) => sum + bytesIn(graph), 0);
  if (bytes > limits.queryBytes) {
    const [size, most] = [bytes, limits.queryBytes].map(describeBytes);
    throw datasetTooLarge(`A query may read at most ${most} of RDF, and this one would read ${size}.`);
  }
  const expansions = new Expansions(provider);
  const deadline = performance.now() + limits.queryLoadTime;
  const sources = await mapConcurrently(readable, EXPANDED_AT_ONCE, (graph) => {
    if (performance.now() > deadline) throw tooSlow('Reading the documents', limits.queryLoadTime);
    return sourceOf(provider, graph, expansions);
  });
  return {
    found: sources.filter((source) => source !== undefined),
    leftOut: readable.filter((_, index) => !sources[index]).map(({ url }) => url),
  };
}

export function sizeOf(sources: Source[]): number {
  return sources.reduce((sum, { size }) => sum + size, 0);
}

function graphsIn({ site }: Provider, { view, members }: Found): Graphable[] {
  return (['content', 'description'] as const).flatMap((part) => {
    const address = { ...view.address, part };
    const documents = partsShownAt(address).flatMap((each) => {
      const document = view.target?.resource[each];
      return document ? { address: { ...address, part: each }, document } : [];
    });
    const shown = documentIn({ ...view, address });
    return shown && formatOf(shown)
      ? { url: site.url(address), documents, members: isListing(address) ? members : undefined }
      : [];
  });
}

function bytesIn({ documents, members }: Graphable): number {
  return documents.reduce(
    (sum, { document }) => sum + document.size,
    members ? (members.length + 1) * MEMBER_BYTES : 0,
  );
}

/** Undefined for one that is left out. Anybody may have put it in an inbox, so it must not cost the owner every answer. */
async function sourceOf(
  provider: Provider,
  graph: Graphable,
  expansions: Expansions,
): Promise<Source | undefined> {
  const { url, members } = graph;
  const documents = graph.documents.filter(({ document }) => document.size > 0);
  const versions = [
    ...graph.documents.map(({ document }) => document.id),
    ...(members ?? []).map(({ resource }) => resource.content.id),
  ];
  for (const { address, document } of documents.filter(({ document }) => formatOf(document) === JSON_LD)) {
    const { state, contexts, fault } = await expansions.of(address, document, TURTLE);
    if (fault && (contexts.length > 0 || fault.status === 413)) return undefined;
    if (fault) throw unreadable(url, fault.message);
    versions.push(state);
  }

  // N-Triples is Turtle too.
  const asTurtle = async ({ address, document }: Graphable['documents'][number]) => ({
    ...({ id: document.id, format: TURTLE, base: provider.site.url(address) } as const),
    bytes: await (formatOf(document) === JSON_LD
      ? expansions.convert(address, document, TURTLE)
      : readBytes(provider, address, document)),
  });
  const path = graph.documents[0]?.address.path ?? '';
  const read = async () => ({
    documents: await Promise.all(documents.map(asTurtle)),
    listing: members && { isRoot: path === '/', members: members.map((node) => toMember(path, node)) },
  });
  // Not a container's counters, which may be ahead of the members that were found.
  return {
    url,
    version: versions.length > 1 ? hashSecret(versions.join()) : versions.join(),
    size: bytesIn(graph),
    read,
  };
}
