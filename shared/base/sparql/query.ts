import type { QueryConstruct, QueryDescribe, TermIri } from '@traqula/rules-sparql-1-1';
import { xsd } from '../rdf/vocabulary.ts';
import type { Dataset, Triple } from './dataset.ts';
import { compileGroup } from './group.ts';
import { type Context, type Positions, patternAt, Scope } from './plan.ts';
import { checkRows } from './refusals.ts';
import { compileSelect } from './select.ts';
import type { ParsedQuery } from './syntax.ts';
import { isBlank, isLiteral, isNamed, type Term, typed, type Value } from './terms.ts';
import { positionOfVerb, statementsOf } from './triples.ts';

// Traqula parses a query, and we compile its tree into closures over sorted arrays. Comunica is far too large for a
// function's start. Oxigraph's build for JavaScript takes no functions of ours, holds decimals to 18 places, and strays
// from the standard in GRAPH, paths, BNODE and REPLACE. Both check this engine in the tests.

/** Rows and triples are handed over as they are found. */
export type Result =
  | { boolean: boolean }
  | { names: string[]; eachRow(take: (row: Value[]) => void): void }
  | { eachTriple(take: (triple: Triple) => void): void };

type EachRow = (take: (row: Value[]) => void) => void;

/** Throws for a query that is not valid. Gives a function that answers it. */
export function compileQuery(
  query: ParsedQuery,
  graphNames = new Map<string, string>(),
): (dataset: Dataset) => Result {
  let blanks = 0;
  const context: Context = {
    ...{ query, graphNames, compileGroup, blanks: new WeakMap(), labels: new Map() },
    now: typed(new Date().toISOString(), xsd.dateTime),
    newBlank: () => `_:new${blanks++}`,
  };
  const { tree } = query;
  const scope = new Scope(context);
  const { names, produce } = compileSelect(tree, scope);
  const build =
    tree.subType === 'construct'
      ? constructing(tree, names, context)
      : tree.subType === 'describe'
        ? describing(tree, names, context)
        : undefined;

  return (dataset) => {
    const setting = { dataset, outer: scope.newRow() };
    if (tree.subType === 'ask') return { boolean: produce(setting, () => true) };
    const eachRow: EachRow = (take) =>
      produce(setting, (row) => {
        take(row);
        return false;
      });
    return build ? { eachTriple: (take) => build(eachRow, dataset, take) } : { names, eachRow };
  };
}

type Build = (eachRow: EachRow, dataset: Dataset, take: (triple: Triple) => void) => void;

/** https://www.w3.org/TR/sparql11-query/#construct */
function constructing({ template }: QueryConstruct, names: string[], context: Context): Build {
  // Its first slots are the columns of the query's table.
  const scope = new Scope(context);
  for (const name of names) scope.slotOf(name);
  const blanks = new Set<number>();
  function blank(label: string): number {
    blanks.add(scope.slotOf(`_:${label}`));
    return scope.slotOf(`_:${label}`);
  }
  const statements = statementsOf(template.triples, scope, blank).map(
    ([subject, verb, object]): Positions => [subject, positionOfVerb(verb as TermIri, scope), object],
  );

  return (eachRow, _, take) => {
    const seen = new Set<string>();
    eachRow((columns) => {
      const row = columns.slice();
      for (const slot of blanks) row[slot] = context.newBlank();
      for (const positions of statements) {
        const [subject, predicate, object] = patternAt(positions, row);
        if (!subject || !predicate || !object || isLiteral(subject) || !isNamed(predicate)) continue;
        const before = seen.size;
        checkRows(seen.add(`${subject} ${predicate} ${object}`).size);
        if (seen.size > before) take([subject, predicate, object]);
      }
    });
  };
}

/** All that the default graph says of each resource, and of the blank nodes that it leads to. */
function describing({ variables }: QueryDescribe, names: string[], { query }: Context): Build {
  const isWanted = (name: string) =>
    variables.some(
      (each) => each.type === 'wildcard' || (each.subType === 'variable' && each.value === name),
    );
  const columns = [...names.keys()].filter((column) => isWanted(names[column] as string));
  const iris = variables.flatMap((each) =>
    each.type === 'term' && each.subType === 'namedNode' ? query.termOf(each) : [],
  );

  return (eachRow, dataset, take) => {
    const subjects = new Set<Term>(iris);
    if (columns.length > 0) {
      eachRow((row) => {
        for (const term of columns.map((column) => row[column])) if (term) subjects.add(term);
      });
    }
    for (const subject of subjects) {
      dataset.some([subject, undefined, undefined], undefined, (triple) => {
        if (isBlank(triple[2])) subjects.add(triple[2]);
        take(triple);
        return false;
      });
    }
  };
}
