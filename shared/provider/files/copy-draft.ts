import { DataFactory, type Quad } from 'n3';
import { tooLarge } from '../../base/http/body.ts';
import { Problem, unlessRefused } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { emptyGraph, type Graph, TURTLE } from '../../base/rdf/graph.ts';
import { parseRdf } from '../../base/rdf/parse.ts';
import type { Relocation } from '../../base/rdf/relocate.ts';
import { relocate, withIris } from '../../base/rdf/relocate.ts';
import { acl } from '../../base/rdf/vocabulary.ts';
import { TARGETS } from '../../core/acl/authorizations.ts';
import { withoutOldGrants } from '../../core/acl/old-grants.ts';
import { checkFits, quotaOf, type Room, roomFor } from '../../core/limits/room.ts';
import { formatOf, newDocument, readBytes, storeBytes, storeCopy } from '../../core/read/bodies.ts';
import { parseAt } from '../../core/read/graphs.ts';
import type { View } from '../../core/read/view.ts';
import { storeAcl } from '../../core/write/store-acl.ts';
import { bodyKey } from '../../model/items/body.ts';
import type { Company, Move } from '../../model/items/move.ts';
import type { Document, Draft, Node } from '../../model/items/resource.ts';
import {
  type Address,
  documentPath,
  INBOX,
  isContainer,
  isWithin,
  PARTS,
  type Part,
} from '../../model/names/address.ts';
import type { Site } from '../../model/names/site.ts';
import type { Provider } from '../../model/provider.ts';
import type { Owner } from '../owner.ts';

/** Stores a resource's documents anew, for the address of `view`. Each keeps its meaning, and its bytes where it can. */
export async function copyDraft(
  owner: Owner,
  move: Move,
  company: Company,
  source: Node,
  view: View,
): Promise<Draft> {
  const draft: Partial<Record<Part, Document>> = {};
  for (const part of PARTS) {
    const old = source.resource[part];
    if (!old) continue;
    const from = { ...owner.address(source.path), part };
    const to = { ...view, address: { ...view.address, part } };
    const room = roomAt(owner, move, source, to);
    const copy = await (part === 'acl' ? copyAcl : copyDocument)(owner.provider, company, {
      from,
      old,
      to,
      room,
    });
    draft[part] = { ...copy, copyOf: old.id, author: old.author };
  }
  return draft as Draft;
}

interface Copy {
  from: Address;
  old: Document;
  to: View;
  room: Room;
}

/** A move frees what it takes, so it works in a full pod. The bound is for moves that never got to free it. */
function roomAt({ provider, caller }: Owner, move: Move, source: Node, view: View): Room {
  const isFree =
    !move.isCopy && (view.pod.counters.bytes ?? 0) <= 2 * (quotaOf(provider, view.pod.data) ?? Infinity);
  const room = roomFor(provider, view, caller);
  return isFree
    ? { ...room, bytes: Math.max(room.bytes, 2 * (source.resource[view.address.part]?.size ?? 0) + SPELLING) }
    : room;
}

/** What writing a document anew may add to it. */
const SPELLING = 4096;

async function copyDocument(provider: Provider, company: Company, copy: Copy): Promise<Document> {
  const { from, old, to, room } = copy;
  // What is not RDF, or cannot be read as that, has no links that we know of.
  const { bytes } = (formatOf(old) && (await relocated(provider, company, copy).catch(unlessRefused))) || {};
  checkFits(room, bytes?.length ?? old.size);
  if (bytes) {
    if (bytes.length > limits.rdfBytes)
      throw tooLarge('With its links rewritten, an RDF document', limits.rdfBytes);
    return storeBytes(provider, to.address, old.type, bytes);
  }
  if (old.size === 0) return newDocument(provider, old.type, 0);
  const stored = await storeCopy(provider, to.address, old.type, bodyKey(from, old.id));
  if (stored?.size !== old.size)
    throw new Problem(409, 'body-lost', 'The store has lost all or a part of it.');
  return stored;
}

/** Neither a WebID nor a group ever moves. */
const STAYING: string[] = [acl.agent, acl.agentGroup, acl.client, acl.clientGroup, acl.issuerGroup];

async function copyAcl(provider: Provider, company: Company, copy: Copy): Promise<Document> {
  const { from, old, to, room } = copy;
  // A rule for another resource did nothing, and must not begin to because this one has taken that name.
  const isIdle = ({ predicate, object }: Quad) =>
    TARGETS.includes(predicate.value) && !provider.site.names(object.value, { ...from, part: 'content' });
  const { graph, bytes } = await relocated(provider, company, copy, (quads, moved) =>
    withoutOldGrants(quads, from.path)
      .filter((quad) => !isIdle(quad))
      .map((quad) => {
        const { subject, predicate, object } = withIris(quad, moved);
        return DataFactory.quad(subject, predicate, STAYING.includes(predicate.value) ? quad.object : object);
      }),
  );
  return storeAcl(provider, to, room, { graph, type: old.type, bytes });
}

async function relocated(
  provider: Provider,
  company: Company,
  { from, old, to }: Copy,
  edit?: (quads: Quad[], moved: (iri: string) => string) => Quad[],
): Promise<{ graph: Graph; bytes: Buffer }> {
  const { site } = provider;
  const format = formatOf(old) ?? TURTLE;
  const moved = (iri: string) => followed(site, from.pod, company, iri);
  const relocation: Relocation = {
    from: site.url(from),
    to: site.placeOf(to.address),
    moved,
    edit: edit && ((quads) => edit(quads, moved)),
  };
  const stored = (await readBytes(provider, from, old)).toString();
  // Fetching a message's context would tell its sender that it has been dealt with.
  const parse = (text: string, base: string) =>
    text === ''
      ? Promise.resolve(emptyGraph())
      : from.path.startsWith(INBOX)
        ? parseRdf(text, format, base)
        : parseAt(provider, text, format, base);
  const { text, graph } = await relocate(stored, format, relocation, parse);
  return { graph, bytes: Buffer.from(text) };
}

/** A link to something that moves follows it, and keeps the spelling of the rest of its path. Any other stays as it is. */
function followed(site: Site, pod: string, { moves, staying }: Company, iri: string): string {
  const address = site.tryAddressOf(iri);
  // Earlier versions stay under the old name.
  if (address?.pod !== pod || /^[^#]*[?&](version=\d|timemap)/.test(iri)) return iri;
  const move = moves.find(({ from }) => isWithin(address.path, from));
  if (!move || staying.some((path) => isWithin(address.path, path))) return iri;
  const [url = ''] = iri.split(/[?#]/, 1);
  if (!isContainer(move.from)) return site.url({ ...address, path: move.to }) + iri.slice(url.length);
  const inside = url.split('/').slice(-documentPath(address).slice(move.from.length).split('/').length);
  return site.url({ pod, path: move.to }) + inside.join('/') + iri.slice(url.length);
}
