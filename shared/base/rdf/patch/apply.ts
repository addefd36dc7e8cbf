import { DataFactory, type Quad, type Term, Writer } from 'n3';
import { groupBy } from '../../collections.ts';
import { Problem } from '../../http/problem.ts';
import { limits } from '../../limits.ts';
import type { Spend } from '../../work/program.ts';
import { boundedAdder, type Graph, graphTooLarge, mapTerms, N_TRIPLES, tripleKey } from '../graph.ts';
import { valueKey } from '../literal-value.ts';
import { type Binding, matchAll, stepCounter } from './match.ts';
import { invalidPatch, type Patch } from './patch.ts';

/** Patches the default graph, and leaves the given graph as it was. Throws 409 if the patch does not fit. */
export function applyPatch(graph: Graph, { operations, matches }: Patch, spend?: Spend): Graph {
  const inDefault = (quad: Quad) => quad.graph.termType === 'DefaultGraph';
  const triples = new Map(graph.quads.filter(inDefault).map((triple) => [tripleKey(triple), triple]));
  const count = stepCounter(spend);
  let round = 0;

  for (const { where, deletes, inserts } of operations) {
    const bindings = where.length === 0 ? [new Map()] : matchAll([...triples.values()], where, count);
    if (bindings.length === 0) throw conflict('The conditions of the patch match nothing in the document.');
    if (bindings.length > 1 && matches === 'exactly one') {
      throw conflict(
        `The conditions of the patch match ${bindings.length} times. N3 Patch needs exactly one match.`,
      );
    }
    count(bindings.length * (deletes.length + inserts.length));

    const doomed = bindings.flatMap((binding) => deletes.map((pattern) => instantiate(pattern, binding, '')));
    for (const key of storedKeys(triples, doomed, count)) triples.delete(key);
    for (const binding of bindings) {
      // Each match makes blank nodes of its own. Plain data keeps its labels across operations.
      const suffix = where.length === 0 ? '' : `-${++round}`;
      for (const pattern of inserts) {
        const triple = checked(instantiate(pattern, binding, suffix));
        triples.set(tripleKey(triple), triple);
      }
      if (triples.size > limits.triples) throw graphTooLarge('triples', limits.triples);
    }
  }

  const quads: Quad[] = [];
  const add = boundedAdder(quads, spend);
  for (const group of groupBy(triples.values(), ({ subject }) => subject.id).values()) group.forEach(add);
  graph.quads.filter((quad) => !inDefault(quad)).forEach(add);
  return { quads, prefixes: graph.prefixes };
}

function instantiate(pattern: Quad, binding: Binding, suffix: string): Quad {
  return mapTerms(pattern, (term: Term) => {
    if (term.termType === 'Variable') return binding.get(term.id) ?? term;
    return term.termType === 'BlankNode' ? DataFactory.blankNode(`new-${term.value}${suffix}`) : term;
  });
}

/** A deletion that finds nothing fails the patch: that is how apps notice a rival's edit. */
function storedKeys(triples: Map<string, Quad>, doomed: Quad[], count: (steps: number) => void): string[] {
  const byValueKey = ({ subject, predicate, object }: Quad) =>
    `${subject.id} ${predicate.id} ${valueKey(object)}`;
  let byValue: Map<string, Quad[]> | undefined;
  return doomed.map((triple) => {
    if (triples.has(tripleKey(triple))) return tripleKey(triple);
    // rdflib.js rewrites what it read: it sends "1" for true and "1.5" for 1.50.
    if (!byValue) count(triples.size);
    byValue ??= groupBy(triples.values(), byValueKey);
    const [equal] = byValue.get(byValueKey(triple)) ?? [];
    if (!equal) throw conflict(`The document does not hold a triple that the patch deletes: ${show(triple)}`);
    return tripleKey(equal);
  });
}

function checked(triple: Quad): Quad {
  const subject: string = triple.subject.termType;
  if (subject !== 'Literal' && triple.predicate.termType === 'NamedNode') return triple;
  throw invalidPatch(`The patch would insert something that is not an RDF triple: ${show(triple)}`);
}

function show({ subject, predicate, object }: Quad): string {
  return new Writer({ format: N_TRIPLES }).quadToString(subject, predicate, object).trim().slice(0, 500);
}

function conflict(detail: string): Problem {
  return new Problem(409, 'patch-conflict', detail);
}
