import { tooLarge } from '../../base/http/body.ts';
import { Problem } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { type Graph, JSON_LD, type RdfFormat, TURTLE } from '../../base/rdf/graph.ts';
import { parseRdf } from '../../base/rdf/parse.ts';
import { serializeRdf } from '../../base/rdf/serialize.ts';
import { TransientError } from '../../base/storage/table.ts';
import type { Document, Draft } from '../../model/items/resource.ts';
import { type Address, isListing } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { isAuthorized } from '../access/authorize.ts';
import { needsToRead } from '../access/needs.ts';
import { checkFits, type Room } from '../limits/room.ts';
import { storeBytes } from '../read/bodies.ts';
import { watchContainer } from '../read/landing.ts';
import { listMembers, type Member } from '../read/members.ts';
import type { View } from '../read/view.ts';
import type { Plan } from './commit.ts';
import { checkManaged, concernsMembers, splitTriples } from './container-triples.ts';
import type { Payload, RdfText } from './payload.ts';
import { isExactListing } from './recount.ts';
import { storeAcl } from './store-acl.ts';

// How a body, or a patched graph, becomes the next state of a resource. PUT, POST and PATCH share this.

export function kindOf(address: Address): { what: string; limit: number } {
  if (address.part === 'acl') return { what: 'An ACL', limit: limits.aclBytes };
  const what =
    address.part === 'description' ? 'A description' : isListing(address) ? 'A container' : 'An RDF document';
  return { what, limit: limits.rdfBytes };
}

/** Throws 409 if nothing can be written at the view's address. */
export function checkWritable({ site }: Provider, { address, target, obstacle }: View): void {
  if (obstacle) {
    const url = site.url({ pod: address.pod, path: obstacle.path });
    const kind = obstacle.resource.container ? 'container' : 'document';
    throw new Problem(
      409,
      'name-in-use',
      `The ${kind} ${url} is in the way: a name is a document or a container, never both.`,
    );
  }
  if (address.part !== 'content' && !target) {
    const url = site.url({ ...address, part: 'content' });
    throw new Problem(
      409,
      'no-such-resource',
      `${url} does not exist. Create it before its ACL or description.`,
    );
  }
}

export async function planReplacement(
  provider: Provider,
  view: View,
  caller: Caller,
  payload: Payload,
  room: Room,
): Promise<Plan> {
  const { address } = view;
  if (address.part === 'content' && !isListing(address)) {
    const author = caller.webId === view.pod.data.owner ? 'owner' : caller.webId;
    return { draft: withDocument(view, { ...(await payload.document(address, room)), author }) };
  }
  if (address.part !== 'acl') checkFits(room, payload.size ?? 0);
  const { what, limit } = kindOf(address);
  const { graph, type, bytes } = await payload.rdf(address, limit, what);
  if (!isListing(address)) return { draft: await draftWithRdf(provider, view, room, { graph, type, bytes }) };

  if (graph.quads.some((quad) => quad.graph.termType !== 'DefaultGraph')) {
    throw new Problem(422, 'named-graph', "A container's own triples cannot be in a named graph.");
  }
  const url = provider.site.url(address);
  const { own, managed } = splitTriples(url, graph.quads);
  const listed = view.target !== undefined && concernsMembers(url, managed);
  const members = listed ? await membersAsSeenBy(provider, view, caller) : [];
  checkManaged(provider.site, address, managed, members, 'all containment');
  const draft = await draftWithGraph(provider, view, room, { ...graph, quads: own }, TURTLE, TURTLE);
  return { draft, listingOf: listed ? view.target : undefined };
}

/** Comparing a write with the listing shows what is in it. To one who may not read, every guess is wrong. */
export async function membersAsSeenBy(provider: Provider, view: View, caller: Caller): Promise<Member[]> {
  const mayRead = await isAuthorized(provider, view, caller, needsToRead(view.address));
  if (!mayRead || !view.target) return [];
  const hasCaughtUp = watchContainer(provider, view.address);
  const members = await listMembers(provider, view.address);
  if (
    (await hasCaughtUp(view.target)) &&
    (await isExactListing(provider, view.address.pod, view.target, members))
  )
    return members;
  throw new TransientError('The container changed while it was listed.');
}

export async function draftWithGraph(
  provider: Provider,
  view: View,
  room: Room,
  graph: Graph,
  format: RdfFormat,
  type: string,
): Promise<Draft> {
  const place = provider.site.placeOf(view.address);
  const isBare = isListing(view.address) && graph.quads.length === 0;
  const bytes = isBare ? Buffer.alloc(0) : serializeRdf(graph, format, place);
  if (format === JSON_LD) await checkReadsBack(place.base, graph, bytes);
  return draftWithRdf(provider, view, room, { graph, type, bytes });
}

/** Expanded JSON-LD can outgrow the limits that its compact form kept, and cannot hold every IRI. */
async function checkReadsBack(url: string, graph: Graph, bytes: Buffer): Promise<void> {
  const { quads } = await parseRdf(bytes.toString(), JSON_LD, url);
  if (quads.length !== graph.quads.length) {
    throw new Problem(
      422,
      'invalid-patch',
      'JSON-LD cannot hold one of these triples. Look for a space in an IRI.',
    );
  }
}

async function draftWithRdf(provider: Provider, view: View, room: Room, text: RdfText): Promise<Draft> {
  const { address } = view;
  const { what, limit } = kindOf(address);
  if (text.bytes.length > limit) throw tooLarge(what, limit);
  if (address.part === 'acl') return withDocument(view, await storeAcl(provider, view, room, text));
  checkFits(room, text.bytes.length);
  return withDocument(view, await storeBytes(provider, address, text.type, text.bytes));
}

/** The resource with the addressed document replaced, or removed. */
export function withDocument({ address, target }: View, document: Document | undefined): Draft {
  return Object.assign({}, target?.resource, { [address.part]: document }) as Draft;
}
