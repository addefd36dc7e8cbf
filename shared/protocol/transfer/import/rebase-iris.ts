import type { Quad } from 'n3';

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
