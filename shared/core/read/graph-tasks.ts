import type { RdfFormat } from '../../base/rdf/graph.ts';
import { checkLongIris } from '../../base/rdf/graph.ts';
import type { PackedGraph } from '../../base/rdf/packed.ts';
import { pack } from '../../base/rdf/packed.ts';
import type { RdfDocument, RdfTools } from '../../base/rdf/parse.ts';
import { parseDocument, parseTogether } from '../../base/rdf/parse.ts';
import { serializeRdf } from '../../base/rdf/serialize.ts';
import type { Place } from '../../base/rdf/write-turtle.ts';
import type { Tools } from '../../base/work/program.ts';
import type { Rule } from '../../model/items/rule.ts';
import type { Address } from '../../model/names/address.ts';
import { Site } from '../../model/names/site.ts';
import type { Settings } from '../../model/settings.ts';
import { compileRules } from '../acl/compile.ts';
import { oldGrantIn } from '../acl/old-grants.ts';

// Tasks that read RDF. See base/work/program.ts.

/** What the documents say together, perhaps only with some predicates. */
export async function parse(
  { documents, predicates }: { documents: RdfDocument[]; predicates?: string[] },
  tools: RdfTools,
): Promise<PackedGraph> {
  const { quads, prefixes } = await parseTogether(documents, tools);
  const graph = {
    quads: quads.filter(({ predicate }) => predicates?.includes(predicate.value) ?? true),
    prefixes,
  };
  checkLongIris(
    graph,
    documents.reduce((sum, { bytes }) => sum + bytes.length, 0),
  );
  return pack(graph);
}

export async function convert(
  { documents, format, place }: { documents: RdfDocument[]; format: RdfFormat; place?: Place },
  tools: RdfTools,
): Promise<Buffer> {
  return serializeRdf(await parseTogether(documents, tools), format, place);
}

/** The rules of a stored ACL. With `mayHoldGrants`, it was stored by a release that kept apps' grants there. */
export async function compile(
  input: { document: RdfDocument; address: Address; settings: Settings; mayHoldGrants: boolean },
  tools: Tools,
): Promise<Rule[]> {
  const { document, address, settings, mayHoldGrants } = input;
  const { quads } = await parseDocument(document, tools);
  return compileRules(new Site(settings), address, quads, (statements) =>
    mayHoldGrants && oldGrantIn(statements, address.path) ? { byConsent: true } : {},
  );
}
