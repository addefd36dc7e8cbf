import { DataFactory, type Quad } from 'n3';
import { Problem } from '../../base/http/problem.ts';
import { JSON_LD } from '../../base/rdf/graph.ts';
import type { RdfDocument, RdfTools } from '../../base/rdf/parse.ts';
import { parseRdf } from '../../base/rdf/parse.ts';
import { relocate, withIris } from '../../base/rdf/relocate.ts';
import { acl } from '../../base/rdf/vocabulary.ts';
import type { Place } from '../../base/rdf/write-turtle.ts';
import { TARGETS } from '../../core/acl/authorizations.ts';
import { withoutOldGrants } from '../../core/acl/old-grants.ts';
import type { Company } from '../../model/items/move.ts';
import type { Address } from '../../model/names/address.ts';
import { documentPath, isContainer, isWithin } from '../../model/names/address.ts';
import { Site } from '../../model/names/site.ts';
import type { Settings } from '../../model/settings.ts';

// The task that keeps the meaning of RDF that moves. See base/work/program.ts.

/** Neither a WebID nor a group ever moves. */
const STAYING: string[] = [acl.agent, acl.agentGroup, acl.client, acl.clientGroup, acl.issuerGroup];

/** Undefined if its bytes can stay as they are. */
export async function relocated(
  input: { document: RdfDocument; from: Address; to: Place; company: Company; settings: Settings },
  tools: RdfTools,
): Promise<Buffer | undefined> {
  const { document, from, to, company, settings } = input;
  const { bytes, format, base } = document;
  const site = new Site(settings);
  const moved = (iri: string) => followed(site, from.pod, company, iri);
  const edit = from.part === 'acl' ? (quads: Quad[]) => movedRules(site, from, quads, moved) : undefined;
  tools.spend(bytes.length / 1024);

  const stored = bytes.toString();
  const { text, isAnew } = await relocate(stored, format, { from: base, to, moved, edit }, (each, url) =>
    parseRdf(each, format, url, tools),
  );
  if (isAnew && format === JSON_LD && !edit)
    throw new Problem(
      409,
      'cannot-respell',
      'Its links would change their meaning there, and writing its JSON-LD anew would lose whatever is not RDF.',
    );
  return text === stored ? undefined : Buffer.from(text);
}

function movedRules(site: Site, from: Address, quads: Quad[], moved: (iri: string) => string): Quad[] {
  // A rule for another resource did nothing, and must not begin to because this one has taken that name.
  const isIdle = ({ predicate, object }: Quad) =>
    TARGETS.includes(predicate.value) && !site.names(object.value, { ...from, part: 'content' });
  return withoutOldGrants(quads, from.path)
    .filter((quad) => !isIdle(quad))
    .map((quad) => {
      const { subject, predicate, object } = withIris(quad, moved);
      return DataFactory.quad(subject, predicate, STAYING.includes(predicate.value) ? quad.object : object);
    });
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
