import type { Quad } from 'n3';
import { asUtf8, parseMediaType } from '../../../base/http/media-type.ts';
import { Problem, quote } from '../../../base/http/problem.ts';
import { decodeText } from '../../../base/http/text.ts';
import { isRdfFormat, JSON_LD } from '../../../base/rdf/graph.ts';
import type { Relocation } from '../../../base/rdf/relocate.ts';
import { relocate, withIris } from '../../../base/rdf/relocate.ts';
import { parseAt } from '../../../core/read/graphs.ts';
import type { Address } from '../../../model/names/address.ts';
import type { Provider } from '../../../model/provider.ts';

/** Where a pod is, and whose it is. */
export interface Origin {
  url: string;
  webId: string;
}

export interface Move {
  from: Origin;
  to: Origin;
  others?: [from: string, to: string][];
}

export interface Text {
  type: string;
  bytes: Buffer;
}

/** A further change to a document's triples, made once they have their new IRIs. */
export type Edit = (quads: Quad[]) => Quad[];

export function isStill({ from, to, others = [] }: Move): boolean {
  return others.length === 0 && from.url === to.url && from.webId === to.webId;
}

export function movedIri({ from, to, others = [] }: Move, iri: string): string {
  if (iri === from.webId) return to.webId;
  const [was, is] = iri.startsWith(from.url)
    ? [from.url, to.url]
    : (others.find(([url]) => iri.startsWith(url)) ?? ['', '']);
  return is + iri.slice(was.length);
}

/** An RDF document as it must read in its new pod. */
export async function rebase(
  provider: Provider,
  move: Move,
  address: Address,
  { type, bytes }: Text,
  edit: Edit = (quads) => quads,
): Promise<Text & { isExpanded?: boolean }> {
  const declared = parseMediaType(type);
  const format = declared.essence;
  if (!isRdfFormat(format))
    throw new Problem(415, 'unsupported-media-type', `It must be RDF, not ${quote(format)}.`);
  const text = decodeText(bytes, declared.parameters.charset);
  const base = provider.site.url(address);
  const moved = (iri: string) => movedIri(move, iri);
  const relocation: Relocation = {
    from: move.from.url + base.slice(move.to.url.length),
    to: { base, root: move.to.url },
    moved,
    edit: (quads) => edit(quads.map((quad) => withIris(quad, moved))),
  };
  const result = await relocate(text, format, relocation, (each, url) =>
    parseAt(provider, each, format, url),
  );
  return {
    type: asUtf8(declared),
    bytes: Buffer.from(result.text),
    isExpanded: result.isAnew && format === JSON_LD,
  };
}
