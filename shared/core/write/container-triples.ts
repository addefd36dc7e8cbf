import { DataFactory, type Quad } from 'n3';
import { Problem } from '../../base/http/problem.ts';
import { mapTerms } from '../../base/rdf/graph.ts';
import { valueKey } from '../../base/rdf/literal-value.ts';
import { dcterms, ldp, MEDIA_TYPES, pim, rdf, stat, xsd } from '../../base/rdf/vocabulary.ts';
import type { Tools } from '../../base/work/program.ts';
import type { Address } from '../../model/names/address.ts';
import type { Site } from '../../model/names/site.ts';
import { listingQuads, type Member } from '../read/members.ts';

const METADATA = [dcterms.modified, stat.mtime, stat.size];
const CLASSES = [ldp.Resource, ldp.Container, ldp.BasicContainer, pim.Storage];

/** Tells the triples that a container's writers own from those that the server writes. */
export function splitTriples(url: string, quads: Quad[]): { own: Quad[]; managed: Quad[] } {
  const isManaged = ({ subject, predicate, object }: Quad): boolean => {
    const isClass = predicate.value === rdf.type && CLASSES.includes(object.id);
    if (subject.id === url) return predicate.value === ldp.contains || isClass;
    if (!subject.id.startsWith(url) || !/^[^/?#]+\/?$/.test(subject.id.slice(url.length))) return false;
    const isMediaType = predicate.value === rdf.type && object.id.startsWith(MEDIA_TYPES);
    return isClass || isMediaType || METADATA.includes(predicate.value);
  };
  return { own: quads.filter((quad) => !isManaged(quad)), managed: quads.filter(isManaged) };
}

/** Whether any of these managed triples can be checked only against the members. */
export function concernsMembers(url: string, managed: Quad[]): boolean {
  return managed.some(({ subject, predicate }) => subject.id !== url || predicate.value === ldp.contains);
}

/**
 * Throws 409 unless the managed triples are the server's own, sent back.
 * - `some` may leave any out.
 * - `all containment` may leave out all of the containment, but not a part of it.
 * - `all` may leave out nothing.
 */
export function checkManaged(
  site: Site,
  address: Address,
  managed: Quad[],
  members: Member[],
  extent: 'some' | 'all containment' | 'all',
): void {
  const actual = new Set([...listingQuads(site.url(address), address.path === '/', members)].map(comparable));
  const sent = new Set(managed.map((quad) => comparable(withCanonicalNames(site, quad))));
  const listed = [...sent].filter((key) => key.includes(` ${ldp.contains} `)).length;
  const complete =
    extent === 'some' ||
    (extent === 'all' ? sent.size === actual.size : listed === 0 || listed === members.length);
  if (complete && [...sent].every((key) => actual.has(key))) return;
  throw new Problem(
    409,
    'managed-triples',
    "A container's members, and their types, sizes and times, are written by the server and cannot be changed.",
  );
}

function comparable({ subject, predicate, object }: Quad): string {
  const isTime = object.termType === 'Literal' && object.datatypeString === xsd.dateTime;
  return `${subject.id} ${predicate.id} ${isTime ? Date.parse(object.value) : valueKey(object)}`;
}

function withCanonicalNames(site: Site, quad: Quad): Quad {
  return mapTerms(quad, (term) => {
    if (term.termType !== 'NamedNode' || /[?#]/.test(term.value)) return term;
    const address = site.tryAddressOf(term.value);
    return address ? DataFactory.namedNode(site.url(address)) : term;
  });
}

/** For a task that may have to compare a write with the listing. */
export interface MemberTools extends Tools {
  members(): Promise<Member[]>;
}

export async function membersFrom({ members, spend }: MemberTools): Promise<Member[]> {
  const all = await members();
  spend(8 * all.length);
  return all;
}

/** All that a container says. Its description may say anything, but not add to the members. */
export function* containerQuads(
  url: string,
  isRoot: boolean,
  stated: Quad[],
  members: Member[],
): Generator<Quad> {
  yield* splitTriples(url, stated).own;
  yield* listingQuads(url, isRoot, members);
}
