import type { BasicGraphPattern, GraphNode, Path, TermIri, TermVariable } from '@traqula/rules-sparql-1-1';
import { pathPlan } from './paths.ts';
import {
  emitWith,
  type Plan,
  type Position,
  type Positions,
  patternAt,
  type Scope,
  slotsIn,
} from './plan.ts';
import { invalidQuery } from './refusals.ts';

type Statement = [subject: Position, verb: Path | TermVariable, object: Position];

/** With lists and `[ … ]` written out. `blank` gives the position of a blank node. */
export function statementsOf(
  triples: BasicGraphPattern,
  scope: Scope,
  blank: (label: string) => Position,
): Statement[] {
  const statements: Statement[] = [];
  const seen = new Set<GraphNode>();
  function positionOf(node: GraphNode): Position {
    if (node.type === 'tripleCollection') {
      if (!seen.has(node)) add(node.triples);
      seen.add(node);
      return positionOf(node.identifier);
    }
    if (node.subType === 'blankNode') return blank(node.label);
    return node.subType === 'variable' ? scope.slotOf(node.value) : scope.context.query.termOf(node);
  }
  function add(some: BasicGraphPattern): void {
    for (const each of some) {
      if (each.type === 'triple')
        statements.push([positionOf(each.subject), each.predicate, positionOf(each.object)]);
      else positionOf(each);
    }
  }
  add(triples);
  return statements;
}

/** A plan for each triple pattern. `owner` stands for their basic graph pattern, outside of which no label may be used again. */
export function triplePlans(triples: BasicGraphPattern, scope: Scope, owner: object): Plan[] {
  const { labels } = scope.context;
  function blank(label: string): Position {
    if ((labels.get(label) ?? owner) !== owner)
      throw invalidQuery(`the blank node _:${label.slice(2)} is in two patterns. Use a variable`);
    labels.set(label, owner);
    return scope.slotOf(`_:${label}`);
  }
  return statementsOf(triples, scope, blank).flatMap((statement) => plansOf(statement, scope));
}

/** https://www.w3.org/TR/sparql11-query/#sparqlTranslatePathPatterns */
function plansOf([subject, verb, object]: Statement, scope: Scope): Plan[] {
  if (verb.type === 'term') return [triplePlan([subject, positionOfVerb(verb, scope), object])];
  if (verb.subType === '^') return plansOf([object, verb.items[0], subject], scope);
  if (verb.subType !== '/') return [pathPlan(subject, verb, object, scope)];
  const stops = [subject, ...verb.items.slice(1).map(() => scope.newSlot()), object];
  return verb.items.flatMap((item, index) =>
    plansOf([stops[index] as Position, item, stops[index + 1] as Position], scope),
  );
}

export function positionOfVerb(verb: TermIri | TermVariable, scope: Scope): Position {
  return verb.subType === 'variable' ? scope.slotOf(verb.value) : scope.context.query.termOf(verb);
}

function triplePlan(positions: Positions): Plan {
  const slots = slotsIn(positions);
  return {
    always: slots,
    ever: slots,
    required: [positions],
    estimate: (row, { dataset, graph }) => dataset.estimate(patternAt(positions, row), graph),
    run: (row, { dataset, graph }, emit) =>
      dataset.some(patternAt(positions, row), graph, (triple) => emitWith(row, positions, triple, emit)),
  };
}
