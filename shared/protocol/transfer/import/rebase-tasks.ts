import { asUtf8, parseMediaType } from '../../../base/http/media-type.ts';
import { Problem, quote } from '../../../base/http/problem.ts';
import { decodeText } from '../../../base/http/text.ts';
import { isRdfFormat, JSON_LD } from '../../../base/rdf/graph.ts';
import type { RdfTools } from '../../../base/rdf/parse.ts';
import { parseRdf } from '../../../base/rdf/parse.ts';
import { relocate, withIris } from '../../../base/rdf/relocate.ts';
import type { Relocation } from '../../../base/rdf/respell.ts';
import { Site } from '../../../model/names/site.ts';
import type { Adaptation } from './adapt-documents.ts';
import { editsFor } from './adapt-documents.ts';
import type { Text } from './rebase-iris.ts';
import { movedIri } from './rebase-iris.ts';

// The task that makes an archive's RDF fit its new pod. See base/work/program.ts.

export interface Rebased extends Text {
  notes: string[];
  /** It held nothing but the other server's own records. */
  isEmptied: boolean;
  /** For another server's description, the media type that it gives its resource. */
  describedType?: string;
}

export async function rebase(
  { text, adaptation }: { text: Text; adaptation: Adaptation },
  tools: RdfTools,
): Promise<Rebased> {
  const { move, address, settings } = adaptation;
  const declared = parseMediaType(text.type);
  const format = declared.essence;
  if (!isRdfFormat(format))
    throw new Problem(415, 'unsupported-media-type', `It must be RDF, not ${quote(format)}.`);
  tools.spend(text.bytes.length / 1024);

  const learned: Omit<Rebased, keyof Text> = { notes: [], isEmptied: false };
  const base = new Site(settings).url(address);
  const moved = (iri: string) => movedIri(move, iri);
  const relocation: Relocation = {
    from: move.from.url + base.slice(move.to.url.length),
    to: { base, root: move.to.url },
    moved,
    edit(quads) {
      const edited = editsFor(adaptation, learned).reduce(
        (result, edit) => edit(result),
        quads.map((quad) => withIris(quad, moved)),
      );
      learned.isEmptied = edited.length === 0 && quads.length > 0;
      return edited;
    },
  };
  const source = decodeText(text.bytes, declared.parameters.charset);
  const result = await relocate(source, format, relocation, (each, url) =>
    parseRdf(each, format, url, tools),
  );
  if (result.isAnew && format === JSON_LD)
    learned.notes.push('It was written anew as expanded JSON-LD, which keeps only its triples.');
  return { ...learned, type: asUtf8(declared), bytes: Buffer.from(result.text) };
}
