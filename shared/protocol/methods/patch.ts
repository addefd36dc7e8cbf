import { DataFactory, type Quad } from 'n3';
import { capped, collect, tooLarge } from '../../base/http/body.ts';
import { parseMediaType, withoutProfile } from '../../base/http/media-type.ts';
import type { Response } from '../../base/http/message.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { decodeText } from '../../base/http/text.ts';
import { limits } from '../../base/limits.ts';
import { once } from '../../base/once.ts';
import type { Graph } from '../../base/rdf/graph.ts';
import { mapTerms, TURTLE } from '../../base/rdf/graph.ts';
import { withoutFragment } from '../../base/rdf/iri.ts';
import { applyPatch } from '../../base/rdf/patch/apply.ts';
import { parseN3Patch } from '../../base/rdf/patch/n3-patch.ts';
import { N3_PATCH, type Patch, SPARQL_UPDATE } from '../../base/rdf/patch/patch.ts';
import { parseSparqlUpdate } from '../../base/rdf/patch/sparql-update.ts';
import { authorize } from '../../core/access/authorize.ts';
import { needsToWrite } from '../../core/access/needs.ts';
import { saySame } from '../../core/acl/authorizations.ts';
import type { Room } from '../../core/limits/room.ts';
import { formatOf } from '../../core/read/bodies.ts';
import { readGraph, unionOf } from '../../core/read/graphs.ts';
import { listingQuads } from '../../core/read/members.ts';
import type { View } from '../../core/read/view.ts';
import { documentIn } from '../../core/read/view.ts';
import type { Plan } from '../../core/write/commit.ts';
import { checkManaged, concernsMembers, splitTriples } from '../../core/write/container-triples.ts';
import { draftWithGraph, membersAsSeenBy } from '../../core/write/drafts.ts';
import { missingType, sourceOf } from '../../core/write/payload.ts';
import { revise } from '../../core/write/revise.ts';
import type { Draft } from '../../model/items/resource.ts';
import type { Mode } from '../../model/items/rule.ts';
import { holdsContainerTriples, isListing } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { Exchange } from '../exchange.ts';
import { ACCEPT_PATCH } from '../representation/advertise.ts';
import { divided, otherSideOf } from './container-documents.ts';
import { admission, conditionedListing, vetWrite, written } from './write.ts';

export async function patch(exchange: Exchange): Promise<Response> {
  const { provider, request, address, caller } = exchange;
  const { type, size = 0, chunks } = sourceOf(request);
  const refusal = () => tooLarge('A patch', limits.rdfBytes);
  if (size > limits.rdfBytes) throw refusal();
  // The body arrives before this request takes its turn, so that a slow client holds up nobody.
  const body = collect(capped(chunks, limits.rdfBytes, refusal));
  await body.catch(() => {});
  const parsed = once(async () => parsePatch(exchange, type, await body));
  const admit = admission(exchange);

  const plan = async (view: View): Promise<Plan> => {
    // Every patch needs this much, so a stranger's is refused before it is parsed.
    await authorize(provider, view, caller, needsToWrite(view, ['append']));
    const change = await parsed();
    await vetWrite(exchange, view, needsToWrite(view, modesFor(change)));
    const planner = holdsContainerTriples(address) ? planContainer : planDocument;
    return planner(exchange, view, change, await admit(view));
  };
  return written(exchange, await revise(provider, address, caller, plan, { costly: true }));
}

function parsePatch(exchange: Exchange, header: string | undefined, bytes: Buffer): Patch {
  const type = header ? parseMediaType(header) : undefined;
  const parse = { [N3_PATCH]: parseN3Patch, [SPARQL_UPDATE]: parseSparqlUpdate }[type?.essence ?? ''];
  if (bytes.length === 0) throw new Problem(400, 'empty-patch', 'A PATCH needs a patch as its body.');
  if (!type) throw missingType();
  if (!parse) {
    const detail = `A patch must be ${N3_PATCH} or ${SPARQL_UPDATE}, not ${quote(type.essence)}.`;
    throw new Problem(415, 'unsupported-media-type', detail, { 'accept-patch': ACCEPT_PATCH });
  }
  const { operations, matches } = parse(
    decodeText(bytes, type.parameters.charset),
    exchange.provider.site.url(exchange.address),
  );
  const respell = (quads: Quad[]) => withOneSpelling(exchange, quads);
  return {
    matches,
    operations: operations.map((op) => ({
      where: respell(op.where),
      deletes: respell(op.deletes),
      inserts: respell(op.inserts),
    })),
  };
}

/** Deleting or matching tells the client what the document holds, so both need Read. */
function modesFor({ operations }: Patch): Mode[] {
  if (operations.some(({ deletes }) => deletes.length > 0)) return ['read', 'write'];
  return operations.some(({ where }) => where.length > 0) ? ['read', 'append'] : ['append'];
}

async function planDocument(exchange: Exchange, view: View, change: Patch, room: Room): Promise<Plan> {
  const { provider } = exchange;
  const document = documentIn(view);
  if (document && !formatOf(document))
    throw new Problem(415, 'not-rdf', 'Only RDF can be patched, and this resource is not RDF.');
  return {
    draft: await draftInItsFormat(provider, view, room, applyPatch(await graphAt(exchange, view), change)),
  };
}

/** A patch of a container or of its description edits the triples of both. */
async function planContainer(exchange: Exchange, view: View, change: Patch, room: Room): Promise<Plan> {
  const { provider } = exchange;
  const otherView = otherSideOf(view);
  const [own, other] = await Promise.all([graphAt(exchange, view), graphAt(exchange, otherView)]);
  const whole = unionOf(own, other);
  const { quads, listingOf } = isListing(view.address)
    ? await patchBesideListing(exchange, view, whole, change)
    : { ...applyPatch(whole, change), listingOf: undefined };
  const after = divided(
    { own, other },
    quads,
    change.operations.flatMap(({ inserts }) => inserts),
  );
  const draft = await draftInItsFormat(provider, view, room, { quads: after.own, prefixes: whole.prefixes });
  if (saySame([other.quads], [after.other])) return { draft, listingOf };
  const { part } = otherView.address;
  const rest = await draftInItsFormat(provider, otherView, room, { ...other, quads: after.other });
  return { draft: { ...draft, [part]: rest[part] }, listingOf };
}

/** A patch sees the listing as a reader does, and must leave it as it is. */
async function patchBesideListing(exchange: Exchange, view: View, graph: Graph, change: Patch) {
  const { provider, address } = exchange;
  const url = provider.site.url(address);
  const reads = modesFor(change).includes('read');
  const inserted = splitTriples(
    url,
    change.operations.flatMap(({ inserts }) => inserts),
  ).managed;
  const listed = view.target !== undefined && (reads || concernsMembers(url, inserted));
  const members = listed ? await membersAsSeenBy(provider, view, exchange.caller) : [];
  // A description may say what the listing does not show.
  const { own: shown, managed: hidden } = splitTriples(url, graph.quads);
  const listing = reads ? [...listingQuads(url, address.path === '/', members)] : [];
  const { own, managed } = splitTriples(
    url,
    applyPatch({ ...graph, quads: [...shown, ...listing] }, change).quads,
  );
  checkManaged(provider.site, address, managed, members, reads ? 'all' : 'some');
  return { quads: [...own, ...hidden], listingOf: listed ? view.target : conditionedListing(exchange, view) };
}

/** The one stored document that the view addresses. */
async function graphAt(exchange: Exchange, { address, target }: View): Promise<Graph> {
  const { quads, prefixes } = await readGraph(exchange.provider, address, target?.resource[address.part]);
  return { quads: withOneSpelling(exchange, quads), prefixes };
}

function draftInItsFormat(provider: Provider, view: View, room: Room, graph: Graph): Promise<Draft> {
  const { type = TURTLE } = view.target?.resource[view.address.part] ?? {};
  return draftWithGraph(provider, view, room, graph, formatOf({ type }) ?? TURTLE, withoutProfile(type));
}

/** A client that knows this document as `a@b` writes `<…/a@b#it>` for what we read as `<…/a%40b#it>`. */
function withOneSpelling({ provider: { site }, address }: Exchange, quads: Quad[]): Quad[] {
  const url = site.url(address);
  if (!url.includes('%')) return quads;
  const pod = site.podUrl(address.pod);
  return quads.map((quad) =>
    mapTerms(quad, (term) => {
      const isOurs =
        term.termType === 'NamedNode' && term.value.startsWith(pod) && site.names(term.value, address);
      return isOurs
        ? DataFactory.namedNode(url + term.value.slice(withoutFragment(term.value).length))
        : term;
    }),
  );
}
