import { DataFactory, type Quad } from 'n3';
import { Problem } from '../../http/problem.ts';
import { limits } from '../../limits.ts';
import type { Spend } from '../../work/program.ts';
import { graphTooLarge, invalidRdf } from '../graph.ts';
import { parseWithN3 } from '../parse-n3.ts';
import { checkOperation, invalidPatch, type Operation, type Patch, termsOf } from './patch.ts';
import { blockSpeller, FILLER } from './sparql-block.ts';
import { type Clause, FORMS, type Form, groupClauses } from './sparql-clauses.ts';
import { type Token, tokenize } from './sparql-tokens.ts';

// The SPARQL that we accept is keywords around blocks of triples. Renaming each block as a TriG graph lets
// the N3 parser read every term, so a patch and the document that it changes agree on what a term is.
// A full SPARQL parser takes about 200 ms to load, which rdflib.js apps would pay on every cold start.

const KEYWORDS = new Set(['INSERT', 'DELETE', 'DATA', 'WHERE']);
const UNSUPPORTED = new Set(
  `LOAD CLEAR CREATE DROP COPY MOVE ADD WITH USING GRAPH SELECT CONSTRUCT ASK DESCRIBE
   FILTER OPTIONAL UNION MINUS BIND VALUES SERVICE`.split(/\s+/),
);

const BLOCK = 'urn:block:';

export function parseSparqlUpdate(text: string, base: string, spend?: Spend): Patch {
  const { trig, clauses } = toTriG(text);
  const groups = groupClauses(clauses);
  if (groups.length > limits.patchOperations) throw tooManyOperations();
  const idle = groups.find((group) => group.every(({ form }) => form === 'WHERE'))?.[0];
  if (idle) throw malformed(text, idle.at, 'expected DELETE or INSERT with this WHERE');

  const blocks = new Map<string, Quad[]>();
  for (const { subject, predicate, object, graph } of parseWithN3(trig, 'SPARQL Update', base, spend).quads) {
    const block = blocks.get(graph.id) ?? [];
    if (predicate.id !== FILLER) block.push(DataFactory.quad(subject, predicate, object));
    blocks.set(graph.id, block);
  }
  if (blocks.has('')) throw invalidRdf('SPARQL Update', 'triples must stand between braces');
  return { operations: groups.map((group) => toOperation(group, blocks)), matches: 'at least one' };
}

function toOperation(clauses: Clause[], blocks: Map<string, Quad[]>): Operation {
  const triples = (...forms: Form[]) =>
    clauses.filter(({ form }) => forms.includes(form)).flatMap(({ graph }) => blocks.get(graph) ?? []);
  const operation = {
    where: triples('WHERE', 'DELETE WHERE'),
    deletes: triples('DELETE', 'DELETE DATA', 'DELETE WHERE'),
    inserts: triples('INSERT', 'INSERT DATA'),
  };
  // After a WHERE, rdflib.js writes variables there too.
  const data = operation.where.length === 0 ? triples('INSERT DATA', 'DELETE DATA') : [];
  if (termsOf(data).some((term) => term.termType === 'Variable')) {
    throw invalidPatch('INSERT DATA and DELETE DATA cannot hold variables.');
  }
  checkOperation(operation);
  return operation;
}

/** Keeps every line where it was, so that the parser's positions hold for the request. */
function toTriG(text: string): { trig: string; clauses: Clause[] } {
  const clauses: Clause[] = [];
  let keywords: string[] = [];
  let afterSemicolon = true;
  let commas = 0;
  /** Set while a block is open. */
  let respell: ((token: Token) => string) | undefined;

  function betweenBlocks({ text: token, at }: Token): string {
    const word = token.toUpperCase();
    if (KEYWORDS.has(word)) {
      if (keywords.push(word) > 2) throw malformed(text, at, `unexpected ${word}`);
      return ' ';
    }
    if (token === '{') {
      const form = FORMS.find((each) => each === keywords.join(' '));
      if (!form) throw malformed(text, at, `unexpected "${keywords.join(' ')} {"`);
      const graph = BLOCK + clauses.length;
      if (clauses.push({ form, graph, at, afterSemicolon }) > 3 * limits.patchOperations)
        throw tooManyOperations();
      keywords = [];
      afterSemicolon = false;
      respell = blockSpeller();
      return ` <${graph}> {`;
    }
    if (keywords.length > 0) throw unfinished(at);
    if (token !== ';') return token;
    if (afterSemicolon) throw malformed(text, at, 'expected INSERT or DELETE before ";"');
    afterSemicolon = true;
    return ' ';
  }

  function withinBlock(token: Token, spell: (token: Token) => string): string {
    if (token.text === '{') throw unsupported('A nested group, subquery or UNION');
    // Each makes a triple, and the parser would count them only once all the text has been gone through.
    if (token.text === ',' && ++commas > limits.triples) throw graphTooLarge('triples', limits.triples);
    if (token.kind === 'path') throw unsupported('A property path');
    if (token.text === '}') respell = undefined;
    return spell(token);
  }

  const unfinished = (at: number) => malformed(text, at, `expected "{" after ${keywords.join(' ')}`);

  let trig = '';
  let copied = 0;
  for (const token of tokenize(text)) {
    const word = token.kind === 'word' ? token.text.toUpperCase() : '';
    if (UNSUPPORTED.has(word)) throw unsupported(word);
    const replacement = respell ? withinBlock(token, respell) : betweenBlocks(token);
    if (replacement === token.text) continue;
    trig += text.slice(copied, token.at) + replacement;
    copied = token.at + token.text.length;
  }
  if (respell) throw malformed(text, text.length, 'a "{" is never closed');
  if (keywords.length > 0) throw unfinished(text.length);
  return { trig: trig + text.slice(copied), clauses };
}

function malformed(text: string, at: number, cause: string): Problem {
  return invalidRdf('SPARQL Update', `${cause} on line ${text.slice(0, at).split('\n').length}`);
}

function tooManyOperations(): Problem {
  return invalidPatch(`A patch may have at most ${limits.patchOperations} operations.`);
}

function unsupported(feature: string): Problem {
  const allowed =
    'INSERT DATA, DELETE DATA, DELETE WHERE or DELETE … INSERT … WHERE over plain triple patterns';
  return new Problem(422, 'unsupported-sparql', `${feature} is not supported. Use ${allowed}.`);
}
