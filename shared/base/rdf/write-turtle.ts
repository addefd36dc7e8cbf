import type { Literal, Quad, Term } from 'n3';
import { relativeIri } from './iri.ts';
import { acl, rdf, xsd } from './vocabulary.ts';

// The writer of `n3` drops a triple that it fails on, and prints invalid text for a prefix that names the document's
// own folder. So this one is ours, and a property test reads back all that it writes.

export interface Place {
  /** The document's own URL. */
  base: string;
  /** In Turtle, IRIs below this URL are written relative to the document, so that a pod can move. */
  root: string;
}

/** The lexical forms that Turtle can write without quotes and read back the same. */
const BARE: Record<string, RegExp> = {
  [xsd.boolean]: /^(true|false)$/,
  [xsd.integer]: /^[+-]?\d+$/,
  [xsd.decimal]: /^[+-]?\d*\.\d+$/,
  [xsd.double]: /^[+-]?(\d+\.\d*|\.?\d+)e[+-]?\d+$/i,
};

export function isBare(lexical: string, datatype: string): boolean {
  return BARE[datatype]?.test(lexical) ?? false;
}

/** A part of what the grammar allows after a prefix. Any other IRI goes between brackets. */
const LOCAL_NAME = /^\w[\w-]*$/;

/** https://www.w3.org/TR/turtle/ */
export function writeTurtle(
  quads: Iterable<Quad>,
  prefixes: Record<string, string>,
  place: Place | undefined,
  write: (text: string) => void,
): void {
  const bracketed = (iri: string) => inBrackets(place ? relativeIri(iri, place.base, place.root) : iri);
  const prefixOf = new Map<string, string>();
  for (const [name, iri] of Object.entries(prefixes)) {
    prefixOf.set(iri, name);
    write(`@prefix ${name}: ${bracketed(iri)}.\n`);
  }
  if (prefixOf.size > 0) write('\n');

  function spellIri(iri: string): string {
    const split = iri.lastIndexOf('#') + 1 || iri.lastIndexOf('/') + 1 || iri.lastIndexOf(':') + 1;
    const [prefix, local] = [prefixOf.get(iri.slice(0, split)), iri.slice(split)];
    return prefix !== undefined && LOCAL_NAME.test(local) ? `${prefix}:${local}` : bracketed(iri);
  }

  function spellLiteral({ id, value, datatypeString: type }: Literal): string {
    // JSON's escapes are a part of Turtle's, but for that of half a surrogate pair.
    const quoted = JSON.stringify(value.toWellFormed());
    if (id.endsWith('"') || type === xsd.string) return quoted;
    if (id[value.length + 2] === '@') return quoted + id.slice(value.length + 2);
    return isBare(value, type) ? value : `${quoted}^^${spellIri(type)}`;
  }

  const spell = (term: Term) =>
    term.termType === 'NamedNode'
      ? spellIri(term.id)
      : term.termType === 'Literal'
        ? spellLiteral(term)
        : term.id;

  let previous: Quad | undefined;
  for (const quad of quads) {
    const { subject, predicate, object } = quad;
    const verb = () => (predicate.id === rdf.type ? 'a' : spell(predicate));
    if (subject.id !== previous?.subject.id) write(`${previous ? '.\n' : ''}${spell(subject)} ${verb()} `);
    else write(predicate.id === previous.predicate.id ? ', ' : `;\n    ${verb()} `);
    // An agent is who it is wherever the ACL moves to, so it is written in full.
    write(
      predicate.id === acl.agent && object.termType === 'NamedNode' ? inBrackets(object.id) : spell(object),
    );
    previous = quad;
  }
  if (previous) write('.\n');
}

/** What was parsed never holds these characters, but a WebID from a token could. */
function inBrackets(iri: string): string {
  return `<${iri.replace(/[\0- <>"{}|^`\\]/g, encodeURIComponent)}>`;
}
