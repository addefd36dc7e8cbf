import { EventEmitter } from 'node:events';
import { Parser, type Quad } from 'n3';
import { Problem } from '../http/problem.ts';
import { KiB } from '../limits.ts';
import { messageOf } from '../log.ts';
import type { Spend } from '../work/program.ts';
import { BoundedLexer } from './bounded-lexer.ts';
import { boundedAdder, emptyGraph, type Graph, invalidRdf } from './graph.ts';

const SLICE = 256 * KiB;

/** With `n3`, the lexer reads variables. */
const SYNTAXES = {
  Turtle: { format: 'text/turtle', n3: false },
  'N-Triples': { format: 'application/n-triples', n3: false, lineMode: true },
  N3: { format: 'text/n3', n3: true },
  'SPARQL Update': { format: 'application/trig', n3: true },
};

/** The text is fed in slices, so that parsing stops at a limit instead of holding every token first. */
export function parseWithN3(
  text: string,
  syntax: keyof typeof SYNTAXES,
  baseIRI: string,
  spend?: Spend,
): Graph {
  const { format, ...lexing } = SYNTAXES[syntax];
  const options = { format, baseIRI, lexer: new BoundedLexer(lexing) };
  const graph = emptyGraph();
  const add = boundedAdder(graph.quads, spend);
  const input = new EventEmitter();
  new Parser(options).parse(
    input as unknown as string,
    (error: Error | null, quad: Quad | null) => {
      if (error) throw error;
      if (!quad) return;
      if ([quad.subject.termType, quad.object.termType].some((type: string) => type === 'Quad')) {
        throw new Error('RDF 1.2 triple terms are not supported');
      }
      if (/"@[\w-]+--\w+$/.test(quad.object.id.slice(-64)))
        throw new Error('RDF 1.2 text directions are not supported');
      add(quad);
    },
    (prefix, iri) => {
      graph.prefixes[prefix] = iri.value;
    },
  );
  try {
    for (let start = 0; start < text.length; start += SLICE)
      input.emit('data', text.slice(start, start + SLICE));
    input.emit('end');
  } catch (error) {
    const { context } = error as { context?: { line?: number } };
    throw error instanceof Problem ? error : invalidRdf(syntax, messageOf(error), context?.line);
  }
  return graph;
}
