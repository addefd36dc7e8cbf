import { tooLarge } from '../../base/http/body.ts';
import { Problem } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { type Graph, type RdfFormat, TURTLE } from '../../base/rdf/graph.ts';
import { pack } from '../../base/rdf/packed.ts';
import { TransientError } from '../../base/storage/table.ts';
import type { Document, Draft, Node } from '../../model/items/resource.ts';
import { type Address, isListing } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { isAuthorized } from '../access/authorize.ts';
import { needsToRead } from '../access/needs.ts';
import { checkFits, type Room } from '../limits/room.ts';
import { asDocument, storeBytes } from '../read/bodies.ts';
import { contextsOf } from '../read/graphs.ts';
import { watchContainer } from '../read/landing.ts';
import { listMembers, type Member } from '../read/members.ts';
import type { View } from '../read/view.ts';
import type { Plan } from './commit.ts';
import type { Payload, RdfText } from './payload.ts';
import { rdfWork } from './rdf-work.ts';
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
  const text = await payload.rdf(address, limit, what);
  if (!isListing(address)) return { draft: await draftWithRdf(provider, view, room, text) };

  let listingOf: Node | undefined;
  function members(): Promise<Member[]> {
    listingOf = view.target;
    return membersAsSeenBy(provider, view, caller);
  }
  const input = { document: asDocument(provider, address, text), address, settings: provider.settings };
  const bytes = await rdfWork.run(
    'ownTriples',
    input,
    { ...contextsOf(provider), members },
    { pod: address.pod },
  );
  return { draft: await draftWithRdf(provider, view, room, { type: TURTLE, bytes }), listingOf };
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
  const input = { graph: await pack(graph), format, place: provider.site.placeOf(view.address) };
  return draftWithRdf(provider, view, room, {
    type,
    bytes: await rdfWork.run('write', input, {}, { pod: view.address.pod }),
  });
}

export async function draftWithRdf(
  provider: Provider,
  view: View,
  room: Room,
  text: RdfText,
): Promise<Draft> {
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
