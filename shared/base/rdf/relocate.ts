import type { Quad, Term } from 'n3';
import { DataFactory } from 'n3';
import { unlessRefused } from '../http/problem.ts';
import type { Graph, RdfFormat } from './graph.ts';
import { JSON_LD, mapTerms } from './graph.ts';
import type { Relocation } from './respell.ts';
import { jsonLdRespellings, turtleRespellings } from './respell.ts';
import { serializeRdf } from './serialize.ts';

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
  const respellings = format === JSON_LD ? jsonLdRespellings : turtleRespellings;
  for await (const respelled of respellings(
    text,
    relocation,
    (probe) => parse(probe, from).catch(unlessRefused),
    there,
  ))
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

/** For two readings of one text, which have their triples in the same order but label blank nodes apart. */
function areSame(these: Quad[], those: Quad[]): boolean {
  const idOf = (term?: Term) => (term?.termType === 'BlankNode' ? '_' : term?.id);
  const positions = ['subject', 'predicate', 'object', 'graph'] as const;
  return (
    these.length === those.length &&
    these.every((quad, index) => positions.every((at) => idOf(quad[at]) === idOf(those[index]?.[at])))
  );
}
