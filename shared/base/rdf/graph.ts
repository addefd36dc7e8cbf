import { createHash } from 'node:crypto';
import { DataFactory, type Quad, type Term, termFromId } from 'n3';
import { Problem } from '../http/problem.ts';
import { limits } from '../limits.ts';
import type { Spend } from '../work/program.ts';

export const TURTLE = 'text/turtle';
export const JSON_LD = 'application/ld+json';
export const N_TRIPLES = 'application/n-triples';
export const RDF_FORMATS = [TURTLE, JSON_LD, N_TRIPLES] as const;
export type RdfFormat = (typeof RDF_FORMATS)[number];

export function isRdfFormat(essence: string): essence is RdfFormat {
  return (RDF_FORMATS as readonly string[]).includes(essence);
}

export interface Graph {
  /** Only JSON-LD can put any in a named graph. */
  quads: Quad[];
  prefixes: Record<string, string>;
}

export function emptyGraph(): Graph {
  return { quads: [], prefixes: {} };
}

/** A triple whose strings are IRIs. */
export function triple(subject: string, predicate: string, object: string | Quad['object']): Quad {
  const { namedNode, quad } = DataFactory;
  return quad(
    namedNode(subject),
    namedNode(predicate),
    typeof object === 'string' ? namedNode(object) : object,
  );
}

export function objectsOf({ quads }: Graph, subject: string, predicate: string): Term[] {
  return quads
    .filter((q) => q.predicate.value === predicate && q.subject.id === subject)
    .map((q) => q.object);
}

export function irisOf(graph: Graph, subject: string, predicate: string): string[] {
  return objectsOf(graph, subject, predicate).flatMap((term) =>
    term.termType === 'NamedNode' ? term.value : [],
  );
}

export function mapTerms({ subject, predicate, object, graph }: Quad, map: (term: Term) => Term): Quad {
  const [s, p, o, g] = [map(subject), map(predicate), map(object), map(graph)];
  return DataFactory.quad(
    s as Quad['subject'],
    p as Quad['predicate'],
    o as Quad['object'],
    g as Quad['graph'],
  );
}

/** V8 hashes a longer string by its length alone, which makes a Map of many take quadratic time. */
const LONGEST_KEY = 16_000;

/** Equal for equal triples. No IRI or label holds a space, so the parts cannot run together. */
export function tripleKey({ subject, predicate, object }: Quad): string {
  const key = `${subject.id} ${predicate.id} ${object.id}`;
  return key.length > LONGEST_KEY ? createHash('sha256').update(key).digest('base64') : key;
}

/** `line` is counted from 1, where the parser knows it. */
export type SyntaxProblem = Problem & { line?: number };

export function invalidRdf(syntax: string, cause: string, line?: number): SyntaxProblem {
  const brief = cause.length > 300 ? `${cause.slice(0, 200)}… ${cause.slice(-60)}` : cause;
  const detail = `The body is not valid ${syntax}: ${brief.replace(/\.?$/, '.')}`;
  return Object.assign(new Problem(400, 'invalid-rdf', detail), { line });
}

export function graphTooLarge(what: string, limit: number): Problem {
  return new Problem(
    413,
    'graph-too-large',
    `A document may hold at most ${limit.toLocaleString('en')} ${what}.`,
  );
}

/** Returns a function that adds to `quads` and throws once they are past the limits of a graph. */
export function boundedAdder(quads: Quad[], spend?: Spend): (quad: Quad) => void {
  let characters = 0;
  return (quad) => {
    const length = quad.subject.id.length + quad.predicate.id.length + quad.object.id.length;
    spend?.(0.5 + length / 400);
    characters += length;
    if (quads.push(quad) > limits.triples) throw graphTooLarge('triples', limits.triples);
    if (characters > limits.expandedCharacters) {
      throw graphTooLarge('characters once its IRIs are written in full', limits.expandedCharacters);
    }
  };
}

/** A prefix can make many long IRIs of a short text, and they are far slower to compare than their size suggests. */
export function checkLongIris({ quads }: Graph, textLength: number): void {
  const { characters, excess } = limits.longIri;
  let [sum, previous] = [0, ''];
  for (const { subject, predicate, object } of quads) {
    for (const { id, termType } of subject.id === previous
      ? [predicate, object]
      : [subject, predicate, object])
      if (termType === 'NamedNode' && id.length > characters) sum += id.length;
    previous = subject.id;
    if (sum > textLength + excess)
      throw graphTooLarge('characters that prefixes add to very long IRIs', excess);
  }
}

/** From the ids of its terms. The graph's can be left out. */
export function quadOf(ids: string[]): Quad {
  const [subject, predicate, object, graph] = ids.map((id) => termFromId(id, DataFactory));
  return DataFactory.quad(
    subject as Quad['subject'],
    predicate as Quad['predicate'],
    object as Quad['object'],
    graph as Quad['graph'],
  );
}
