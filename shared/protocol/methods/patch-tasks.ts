import type { Quad } from 'n3';
import { DataFactory } from 'n3';
import { decodeText } from '../../base/http/text.ts';
import { serializeForStorage } from '../../base/rdf/for-storage.ts';
import type { Graph, RdfFormat } from '../../base/rdf/graph.ts';
import { mapTerms, tripleKey } from '../../base/rdf/graph.ts';
import { withoutFragment } from '../../base/rdf/iri.ts';
import type { RdfDocument, RdfTools } from '../../base/rdf/parse.ts';
import { parseDocument } from '../../base/rdf/parse.ts';
import { applyPatch } from '../../base/rdf/patch/apply.ts';
import { parseN3Patch } from '../../base/rdf/patch/n3-patch.ts';
import type { Patch } from '../../base/rdf/patch/patch.ts';
import { N3_PATCH } from '../../base/rdf/patch/patch.ts';
import { parseSparqlUpdate } from '../../base/rdf/patch/sparql-update.ts';
import { blanksOf, clustersOf, unionOf } from '../../base/rdf/union.ts';
import type { Spend } from '../../base/work/program.ts';
import { saySame } from '../../core/acl/authorizations.ts';
import { listingQuads } from '../../core/read/members.ts';
import type { MemberTools } from '../../core/write/container-triples.ts';
import {
  checkManaged,
  concernsMembers,
  membersFrom,
  splitTriples,
} from '../../core/write/container-triples.ts';
import type { Mode } from '../../model/items/rule.ts';
import type { Address } from '../../model/names/address.ts';
import { isListing, otherSideOf } from '../../model/names/address.ts';
import { Site } from '../../model/names/site.ts';
import type { Settings } from '../../model/settings.ts';
import { placesUnlisted } from './type-index-entries.ts';

// The task that patches a document. See base/work/program.ts.

export interface Patching {
  patch: { bytes: Buffer; type: string; charset?: string };
  address: Address;
  settings: Settings;
}

/** One stored document, if it has triples, and the format in which it is to stay. */
export interface Patchable {
  document?: RdfDocument;
  format: RdfFormat;
}

interface PatchTools extends RdfTools, MemberTools {
  /** Refuses a caller who lacks these modes. A container and its description each have the `other`. */
  stored(modes: Mode[]): Promise<{ own: Patchable; other?: Patchable; onlyEntries: boolean }>;
}

/** Gives the new text of the addressed document, and of a container's other one if that changes. With `onlyEntries`, also the places that it has `unlisted`. */
export async function apply(
  { patch, address, settings }: Patching,
  tools: PatchTools,
): Promise<{ own: Buffer; other?: Buffer; unlisted?: string[] }> {
  const site = new Site(settings);
  const respell = (quads: Quad[]) => withOneSpelling(site, address, quads);
  const change = parsePatch(patch, site.url(address), respell, tools.spend);
  const stored = await tools.stored(modesFor(change));
  async function read({ document }: Patchable): Promise<Graph> {
    const { quads, prefixes } = await parseDocument(document, tools);
    return { quads: respell(quads), prefixes };
  }
  const write = (graph: Graph, { format }: Patchable, at: Address) =>
    serializeForStorage(graph, format, site.placeOf(at), tools);

  const own = await read(stored.own);
  if (!stored.other) {
    const patched = applyPatch(own, change, tools.spend);
    const unlisted = stored.onlyEntries ? placesUnlisted(site.url(address), own, patched) : undefined;
    return { own: await write(patched, stored.own, address), unlisted };
  }

  // A patch of a container or of its description edits the triples of both.
  const other = await read(stored.other);
  const whole = unionOf(own, other);
  const { quads } = isListing(address)
    ? await patchBesideListing(site, address, whole, change, tools)
    : applyPatch(whole, change, tools.spend);
  const after = divided({ own, other }, quads, insertsOf(change));
  const isOtherSame = saySame([other.quads], [after.other]);
  return {
    own: await write({ quads: after.own, prefixes: whole.prefixes }, stored.own, address),
    other: isOtherSame
      ? undefined
      : await write({ ...other, quads: after.other }, stored.other, otherSideOf(address)),
  };
}

function parsePatch(
  { bytes, type, charset }: Patching['patch'],
  base: string,
  respell: (quads: Quad[]) => Quad[],
  spend: Spend,
): Patch {
  spend(bytes.length / 16);
  const parse = type === N3_PATCH ? parseN3Patch : parseSparqlUpdate;
  const { operations, matches } = parse(decodeText(bytes, charset), base, spend);
  return {
    matches,
    operations: operations.map(({ where, deletes, inserts }) => ({
      where: respell(where),
      deletes: respell(deletes),
      inserts: respell(inserts),
    })),
  };
}

/** Deleting or matching tells the client what the document holds, so both need Read. */
function modesFor({ operations }: Patch): Mode[] {
  if (operations.some(({ deletes }) => deletes.length > 0)) return ['read', 'write'];
  return operations.some(({ where }) => where.length > 0) ? ['read', 'append'] : ['append'];
}

function insertsOf({ operations }: Patch): Quad[] {
  return operations.flatMap(({ inserts }) => inserts);
}

/** A patch sees the listing as a reader does, and must leave it as it is. */
async function patchBesideListing(
  site: Site,
  address: Address,
  graph: Graph,
  change: Patch,
  tools: PatchTools,
): Promise<Pick<Graph, 'quads'>> {
  const url = site.url(address);
  const reads = modesFor(change).includes('read');
  const isListed = reads || concernsMembers(url, splitTriples(url, insertsOf(change)).managed);
  const members = isListed ? await membersFrom(tools) : [];
  // A description may say what the listing does not show.
  const { own: shown, managed: hidden } = splitTriples(url, graph.quads);
  const listing = reads ? [...listingQuads(url, address.path === '/', members)] : [];
  const { own, managed } = splitTriples(
    url,
    applyPatch({ ...graph, quads: [...shown, ...listing] }, change, tools.spend).quads,
  );
  checkManaged(site, address, managed, members, reads ? 'all' : 'some');
  return { quads: [...own, ...hidden] };
}

/** After a patch of a container's whole set, each triple is where it was, and what is `inserted` is in the addressed document. */
function divided(
  { own, other }: Record<'own' | 'other', Graph>,
  patched: Quad[],
  inserted: Quad[],
): { own: Quad[]; other: Quad[] } {
  const ours = new Set([...own.quads, ...inserted].map(tripleKey));
  const theirs = new Set(other.quads.map(tripleKey));
  // A blank node cannot be in two documents, so whatever hangs together with one of the other's goes there.
  const blanks = new Set(other.quads.flatMap(blanksOf));
  const tied = new Set(
    clustersOf(patched).flatMap((cluster) =>
      cluster.flatMap(blanksOf).some((blank) => blanks.has(blank)) ? cluster : [],
    ),
  );
  return {
    own: patched.filter(
      (quad) => !tied.has(quad) && (ours.has(tripleKey(quad)) || !theirs.has(tripleKey(quad))),
    ),
    other: patched.filter((quad) => tied.has(quad) || theirs.has(tripleKey(quad))),
  };
}

/** A client that knows this document as `a@b` writes `<…/a@b#it>` for what we read as `<…/a%40b#it>`. */
function withOneSpelling(site: Site, address: Address, quads: Quad[]): Quad[] {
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
