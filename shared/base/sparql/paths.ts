import type { Path } from '@traqula/rules-sparql-1-1';
import { emitWith, type Plan, type Position, type Scope, type Setting, slotsIn, valueAt } from './plan.ts';
import { is, type Node, nodesIn } from './syntax.ts';
import type { Term } from './terms.ts';

// https://www.w3.org/TR/sparql11-query/#PropertyPathPatterns

/** Visits each term that a path leads to, as often as it does, until a visit gives true. */
type Walk = (from: Term, setting: Setting, visit: (to: Term) => boolean) => boolean;

export function pathPlan(subject: Position, path: Path, object: Position, scope: Scope): Plan {
  const [forwards, backwards] = [walkOf(path, false, scope), walkOf(path, true, scope)];
  const ends = [subject, object];
  const slots = slotsIn(ends);
  return {
    always: slots,
    ever: slots,
    estimate: (row, { dataset }) =>
      [2 * dataset.size + 1, 10, 1][ends.filter((end) => valueAt(end, row) !== undefined).length] ?? 0,
    run(row, setting, emit) {
      const [start, end] = [valueAt(subject, row), valueAt(object, row)];
      const isConstant = ends.some((each) => valueAt(each, setting.outer) !== undefined);
      // Between two variables, even a path of no steps has to be at a node of the graph.
      const known = start ?? end;
      if (known !== undefined && !isConstant && !isNode(known, setting)) return false;
      if (start === undefined && end !== undefined)
        return backwards(end, setting, (from) => emitWith(row, ends, [from, end], emit));
      return (start === undefined ? nodesOf(setting) : [start]).some((from) =>
        forwards(
          from,
          setting,
          (to) => (end === undefined || end === to) && emitWith(row, ends, [from, to], emit),
        ),
      );
    },
  };
}

function isNode(term: Term, { dataset, graph }: Setting): boolean {
  return (
    dataset.some([term, undefined, undefined], graph, () => true) ||
    dataset.some([undefined, undefined, term], graph, () => true)
  );
}

function nodesOf({ dataset, graph }: Setting): Term[] {
  const nodes = new Set<Term>();
  dataset.some(
    [undefined, undefined, undefined],
    graph,
    ([subject, , object]) => !nodes.add(subject).add(object),
  );
  return [...nodes];
}

function walkOf(path: Path, isBackwards: boolean, scope: Scope): Walk {
  if (path.type === 'term') return stepBy(scope.context.query.termOf(path), isBackwards);
  if (path.subType === '!') return negated(path, isBackwards, scope);
  const walks = path.items.map((item) => walkOf(item, isBackwards !== (path.subType === '^'), scope));
  const [only] = walks as [Walk];
  switch (path.subType) {
    case '^':
      return only;
    case '|':
      return (from, setting, visit) => walks.some((walk) => walk(from, setting, visit));
    case '/':
      return (isBackwards ? walks.toReversed() : walks).reduce(
        (first, second) => (from, setting, visit) =>
          first(from, setting, (middle) => second(middle, setting, visit)),
      );
    default:
      return repeated(only, path.subType);
  }
}

/** By one predicate, or by any that is not `excluded`. */
function stepBy(predicate: Term | undefined, isBackwards: boolean, excluded: Term[] = []): Walk {
  return (from, { dataset, graph }, visit) =>
    dataset.some(
      isBackwards ? [undefined, predicate, from] : [from, predicate, undefined],
      graph,
      ([subject, by, object]) => !excluded.includes(by) && visit(isBackwards ? subject : object),
    );
}

function negated(path: Path, isBackwards: boolean, { context: { query } }: Scope): Walk {
  const irisIn = (nodes: Node[]) =>
    nodes.flatMap((node) => (is(node, 'term', 'namedNode') ? query.termOf(node) : []));
  const outside = nodesIn(path, (node) => !is(node, 'path', '^'));
  const inverses = nodesIn(outside.filter((node) => is(node, 'path', '^')));
  const walks = [irisIn(outside), irisIn(inverses)].flatMap((excluded, index) =>
    excluded.length > 0 ? stepBy(undefined, isBackwards !== (index === 1), excluded) : [],
  );
  return (from, setting, visit) => walks.some((walk) => walk(from, setting, visit));
}

/** These lead to each term once. */
function repeated(step: Walk, times: '?' | '*' | '+'): Walk {
  return (from, setting, visit) => {
    const [reached, pending] = [new Set<Term>(), new Set([from])];
    function reach(term: Term): boolean {
      if (reached.has(term)) return false;
      reached.add(term);
      if (times !== '?') pending.add(term);
      return visit(term);
    }
    if (times !== '+' && reach(from)) return true;
    for (const term of pending) if (step(term, setting, reach)) return true;
    return false;
  };
}
