import type { RdfFormat } from '../../base/rdf/graph.ts';
import type { RdfDocument, RdfTools } from '../../base/rdf/parse.ts';
import { parseTogether } from '../../base/rdf/parse.ts';
import { serializeRdf } from '../../base/rdf/serialize.ts';
import { dcterms, ldp, stat, xsd } from '../../base/rdf/vocabulary.ts';
import type { Tools } from '../../base/work/program.ts';
import type { Member } from '../../core/read/members.ts';
import { containerQuads } from '../../core/write/container-triples.ts';
import type { Address } from '../../model/names/address.ts';
import { Site } from '../../model/names/site.ts';
import type { Settings } from '../../model/settings.ts';
import { listingPage } from './listing-page.ts';

// Tasks that write a container's listing. See base/work/program.ts.

export interface Listing {
  address: Address;
  settings: Settings;
  /** Those that hold the container's own triples. */
  documents: RdfDocument[];
  members: Member[];
}

const PREFIXES = { ldp: ldp.iri, dcterms: dcterms.iri, stat: stat.iri, xsd: xsd.iri };

/** With `inFull`, no IRI is relative. */
export async function asRdf(
  {
    address,
    settings,
    documents,
    members,
    format,
    inFull,
  }: Listing & { format: RdfFormat; inFull?: boolean },
  tools: RdfTools,
): Promise<Buffer> {
  tools.spend(3 * members.length);
  const place = new Site(settings).placeOf(address);
  const { quads, prefixes } = await parseTogether(documents, tools);
  const graph = {
    quads: containerQuads(place.base, address.path === '/', quads, members),
    prefixes: { ...PREFIXES, ...prefixes },
  };
  return serializeRdf(graph, format, inFull ? undefined : place);
}

export function asHtml({ address, settings, members }: Listing, { spend }: Tools): Buffer {
  spend(members.length);
  return Buffer.from(listingPage(new Site(settings), address, members).text);
}
