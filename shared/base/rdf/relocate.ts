import type { Quad, Term } from 'n3';
import { DataFactory } from 'n3';
import { unlessRefused } from '../http/problem.ts';
import type { Graph, RdfFormat } from './graph.ts';
import { JSON_LD, mapTerms } from './graph.ts';
import { isIri, relativeIri } from './iri.ts';
import { serializeRdf } from './serialize.ts';
import type { Place } from './write-turtle.ts';

export interface Relocation {
  /** The URL that the document had. */
  from: string;
  to: Place;
  /** What an IRI becomes. */
  moved(iri: string): string;
  /** What the triples become, where that takes more than `moved`. */
  edit?(quads: Quad[]): Quad[];
}

/**
 * The text of an RDF document as it must read at another URL. Parsing decides what its triples are to be, and as much
 * of the text is kept as gives those: all of it, or all but the IRIs. Failing both, it is written anew.
 */
export async function relocate(
  text: string,
  format: RdfFormat,
  relocation: Relocation,
  parse: (text: string, base: string) => Promise<Graph>,
): Promise<{ text: string; graph: Graph; isAnew?: true }> {
  const { from, to, moved, edit = (quads) => quads.map((quad) => withIris(quad, moved)) } = relocation;
  const there = await parse(text, from);
  const prefixes = Object.fromEntries(
    Object.entries(there.prefixes).map(([name, iri]) => [name, moved(iri)]),
  );
  const graph = { quads: edit(there.quads), prefixes };
  async function readsRight(candidate: string): Promise<boolean> {
    const here =
      candidate === text && from === to.base ? there : await parse(candidate, to.base).catch(unlessRefused);
    return here !== undefined && areSame(graph.quads, here.quads);
  }

  if (await readsRight(text)) return { text, graph };
  const respelled = respell(text, format, there, relocation);
  if (respelled !== text && (await readsRight(respelled))) return { text: respelled, graph };
  return { text: serializeRdf(graph, format, to).toString(), graph, isAnew: true };
}

export function withIris(quad: Quad, moved: (iri: string) => string): Quad {
  return mapTerms(quad, (term) => {
    const iri = term.termType === 'Literal' ? term.datatypeString : term.value;
    const next = term.termType === 'NamedNode' || term.termType === 'Literal' ? moved(iri) : iri;
    if (next === iri) return term;
    return term.termType === 'Literal'
      ? DataFactory.literal(term.value, DataFactory.namedNode(next))
      : DataFactory.namedNode(next);
  });
}

/** Changes whatever looks like an IRI and would read wrongly. That may hit a literal, so the result has to be checked. */
function respell(text: string, format: RdfFormat, { quads }: Graph, { from, to, moved }: Relocation): string {
  const named = new Set(quads.flatMap(({ subject, object }) => [subject.id, object.id]));
  return text.replace(format === JSON_LD ? /(?<=")[^"\\\s]*(?=")/g : /(?<=<)[^<>\s]*(?=>)/g, (reference) => {
    if (isIri(reference)) return moved(reference);
    const target = resolved(reference, from);
    // Most strings in JSON are no references.
    if (format === JSON_LD && !named.has(target) && !/^\.*\//.test(reference)) return reference;
    const wanted = moved(target);
    return resolved(reference, to.base) === wanted ? reference : relativeIri(wanted, to.base, to.root);
  });
}

/** As an RDF parser does it: unlike `new URL`, it encodes nothing. */
function resolved(reference: string, base: string): string {
  const marked = reference.replace(/[%\u0080-\uffff]/g, (each) => `%_${each.charCodeAt(0)}_`);
  if (!URL.canParse(marked, base)) return reference;
  return new URL(marked, base).href.replace(/%_(\d+)_/g, (_, code) => String.fromCharCode(Number(code)));
}

/** For two readings of one text, which have their triples in the same order but label blank nodes apart. */
function areSame(these: Quad[], those: Quad[]): boolean {
  const idOf = (term?: Term) => (term?.termType === 'BlankNode' ? '_' : term?.id);
  const positions = ['subject', 'predicate', 'object', 'graph'] as const;
  return (
    these.length === those.length &&
    these.every((quad, index) => positions.every((at) => idOf(quad[at]) === idOf(those[index]?.[at])))
  );
}
