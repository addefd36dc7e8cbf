import { Problem } from '../../base/http/problem.ts';
import { decodeText } from '../../base/http/text.ts';
import { serializeForStorage } from '../../base/rdf/for-storage.ts';
import type { RdfFormat } from '../../base/rdf/graph.ts';
import { checkLongIris, JSON_LD, TURTLE } from '../../base/rdf/graph.ts';
import type { PackedGraph } from '../../base/rdf/packed.ts';
import { unpack } from '../../base/rdf/packed.ts';
import type { RdfDocument, RdfTools } from '../../base/rdf/parse.ts';
import { parseDocument, parseRdf } from '../../base/rdf/parse.ts';
import { serializeRdf } from '../../base/rdf/serialize.ts';
import { saidBy } from '../../base/rdf/union.ts';
import type { Place } from '../../base/rdf/write-turtle.ts';
import type { Tools } from '../../base/work/program.ts';
import type { Rule } from '../../model/items/rule.ts';
import type { Address } from '../../model/names/address.ts';
import { Site } from '../../model/names/site.ts';
import type { Settings } from '../../model/settings.ts';
import { checkedRules, storedRules } from '../acl/compile.ts';
import type { MemberTools } from './container-triples.ts';
import { checkManaged, concernsMembers, membersFrom, splitTriples } from './container-triples.ts';

// Tasks that prepare RDF for being stored. See base/work/program.ts.

interface Located {
  address: Address;
  settings: Settings;
}

/** Throws unless it can be read. Gives it as plain UTF-8, which is what readers of stored RDF assume, if it was not. */
export async function check(
  { bytes, format, base, charset }: RdfDocument & { charset?: string },
  tools: RdfTools,
): Promise<Buffer | undefined> {
  tools.spend(bytes.length / 1024);
  const text = decodeText(bytes, charset);
  checkLongIris(await parseRdf(text, format, base, tools), text.length);
  const plain = Buffer.from(text);
  return plain.equals(bytes) ? undefined : plain;
}

export async function write(
  { graph, format, place }: { graph: PackedGraph; format: RdfFormat; place: Place },
  tools: Tools,
): Promise<Buffer> {
  for (const slice of graph.slices) tools.spend(slice.length / 200);
  return serializeForStorage(await unpack(graph), format, place, tools);
}

/** Rules that are compiled again later must not depend on a context, which its owner could change. So JSON-LD may come back `expanded`. */
export async function checkAcl(
  { document, address, settings }: Located & { document: RdfDocument },
  tools: RdfTools,
): Promise<{ rules: Rule[]; expanded?: Buffer }> {
  const graph = await parseDocument(document, tools);
  const rules = checkedRules(new Site(settings), address, graph);
  const mustExpand = document.format === JSON_LD && storedRules(rules).rulesAre === 'in-body';
  return { rules, expanded: mustExpand ? serializeRdf(graph, JSON_LD) : undefined };
}

/** What a PUT of a container holds beside the server's triples, in Turtle. */
export async function ownTriples(
  { document, address, settings }: Located & { document: RdfDocument },
  tools: RdfTools & MemberTools,
): Promise<Buffer> {
  const site = new Site(settings);
  const { quads, prefixes } = await parseDocument(document, tools);
  if (quads.some((quad) => quad.graph.termType !== 'DefaultGraph'))
    throw new Problem(422, 'named-graph', "A container's own triples cannot be in a named graph.");
  const { own, managed } = splitTriples(document.base, quads);
  const members = concernsMembers(document.base, managed) ? await membersFrom(tools) : [];
  checkManaged(site, address, managed, members, 'all containment');
  return serializeForStorage({ quads: own, prefixes }, TURTLE, site.placeOf(address), tools);
}

/** As much of one of a container's documents as the other also says, in Turtle. Undefined if that is all of it. */
export async function alsoSaid(
  { kept, written, place }: { kept: RdfDocument; written: RdfDocument; place: Place },
  tools: RdfTools,
): Promise<Buffer | undefined> {
  const [{ quads, prefixes }, whole] = await Promise.all([
    parseDocument(kept, tools),
    parseDocument(written, tools),
  ]);
  const isSaid = saidBy(whole.quads, quads);
  // A container does not show what its description says about the members.
  const unseen = new Set(written.base.endsWith('/') ? splitTriples(written.base, quads).managed : []);
  const rest = quads.filter((quad) => isSaid(quad) || unseen.has(quad));
  if (rest.length === quads.length) return undefined;
  return rest.length === 0 ? Buffer.alloc(0) : serializeRdf({ quads: rest, prefixes }, TURTLE, place);
}
