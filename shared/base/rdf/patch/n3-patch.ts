import { unescape as decode } from 'node:querystring';
import { DataFactory, type Quad } from 'n3';
import { quote } from '../../http/problem.ts';
import type { Spend } from '../../work/program.ts';
import { parseWithN3 } from '../parse-n3.ts';
import { rdf, solid } from '../vocabulary.ts';
import { checkOperation, invalidPatch, type Patch, termsOf } from './patch.ts';

const PATCHES = `${solid.iri}patches`;

/** https://solidproject.org/TR/protocol#n3-patch */
export function parseN3Patch(text: string, base: string, spend?: Spend): Patch {
  const { quads } = parseWithN3(text, 'N3', base, spend);
  const stated = quads.filter(({ graph }) => graph.termType === 'DefaultGraph');
  const formulas = new Set(quads.map(({ graph }) => graph.id));

  const isTyping = (q: Quad) => q.predicate.value === rdf.type && q.object.id === solid.InsertDeletePatch;
  const isPart = (q: Quad) => [solid.where, solid.deletes, solid.inserts].includes(q.predicate.value);
  const marks = stated.some(isTyping) ? stated.filter(isTyping) : targetsOf(stated, base);
  if (new Set([...marks, ...stated.filter(isPart)].map((q) => q.subject.id)).size > 1) {
    throw invalidPatch('The document must describe exactly one patch.');
  }

  const formula = (name: 'where' | 'deletes' | 'inserts'): Quad[] => {
    const [only, another] = stated.filter(({ predicate }) => predicate.value === solid[name]);
    if (!only) return [];
    if (another) throw invalidPatch(`A patch may have only one solid:${name}.`);
    if (only.object.termType !== 'BlankNode' || stated.some(({ subject }) => subject.equals(only.object))) {
      throw invalidPatch(`solid:${name} must be a formula in braces.`);
    }
    const triples = quads.filter(({ graph }) => graph.equals(only.object));
    if (termsOf(triples).some((term) => formulas.has(term.id))) {
      throw invalidPatch(`solid:${name} cannot hold a nested formula.`);
    }
    return triples.map(({ subject, predicate, object }) => DataFactory.quad(subject, predicate, object));
  };

  const operation = { where: formula('where'), deletes: formula('deletes'), inserts: formula('inserts') };
  checkOperation(operation);
  return { operations: [operation], matches: 'exactly one' };
}

/** In 2019 a patch had no type, and was known by the document that it said it patches. */
function targetsOf(stated: Quad[], base: string): Quad[] {
  const targets = stated.filter(({ predicate }) => predicate.value === PATCHES);
  if (targets.length === 0) throw invalidPatch('The patch must have the type solid:InsertDeletePatch.');
  const other = targets.find(({ object }) => decode(object.id) !== decode(base));
  if (other) throw invalidPatch(`solid:patches must name this document, not ${quote(other.object.value)}.`);
  return targets;
}
