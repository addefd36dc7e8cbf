import { inEveryCoding } from '../../base/http/coding.ts';
import type { Validators } from '../../base/http/preconditions.ts';
import { JSON_LD, N_TRIPLES, RDF_FORMATS, TURTLE } from '../../base/rdf/graph.ts';
import { formatOf } from '../../core/read/bodies.ts';
import type { View } from '../../core/read/view.ts';
import { documentIn, isComposed } from '../../core/read/view.ts';
import type { Document } from '../../model/items/resource.ts';
import { isListing } from '../../model/names/address.ts';

export const HTML = 'text/html';

const MARKS: Record<string, string> = {
  [TURTLE]: '-ttl',
  [JSON_LD]: '-jsonld',
  [N_TRIPLES]: '-nt',
  [HTML]: '-html',
};

/** One state of a document, in whichever format. */
export interface Version {
  id: string;
  modified: number;
  /** The formats that it is served in, the stored one first. Empty for opaque bytes. */
  formats: string[];
}

export function versionOf(document: Document): Version {
  const stored = formatOf(document);
  const formats = stored ? [stored, ...RDF_FORMATS.filter((format) => format !== stored)] : [];
  return { id: document.id, modified: document.modified, formats };
}

/** Undefined if the addressed document does not exist. */
export function currentVersion(view: View): Version | undefined {
  const { address, target } = view;
  const document = documentIn(view);
  if (!target || !document) return undefined;
  if (!isListing(address) && !isComposed(view)) return versionOf(document);

  const { content, description } = target.resource;
  const own = {
    id: description ? `${content.id}.${description.id}` : content.id,
    modified: Math.max(content.modified, description?.modified ?? 0),
  };
  if (!isListing(address)) return { ...own, formats: [...RDF_FORMATS] };
  const { changes = 0, touched = 0 } = target.counters;
  return {
    id: `${own.id}.${changes}`,
    modified: Math.max(own.modified, touched),
    formats: [...RDF_FORMATS, HTML],
  };
}

export function entityTag({ id }: Pick<Version, 'id'>, format: string | undefined): string {
  return `"${id}${MARKS[format ?? ''] ?? ''}"`;
}

/** A write accepts the current tag of any format, in any coding. */
export function validatorsForWrite(view: View): Validators | undefined {
  const version = currentVersion(view);
  const formats = version?.formats.length ? version.formats : [undefined];
  return (
    version && {
      tags: formats.flatMap((format) => inEveryCoding(entityTag(version, format))),
      modified: version.modified,
    }
  );
}
