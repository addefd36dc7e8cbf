import type { Pattern, PatternGraph, QuerySelect } from '@traqula/rules-sparql-1-1';
import {
  emitWith,
  extended,
  type Plan,
  patternAt,
  type Row,
  Scope,
  type Setting,
  slotsIn,
  union,
  valueAt,
} from './plan.ts';
import { invalidQuery } from './refusals.ts';
import { compileSelect } from './select.ts';
import { independent } from './table.ts';
import type { Term } from './terms.ts';
import { positionOfVerb } from './triples.ts';
import { valuesPlan } from './values.ts';

/** For the patterns that are simply joined with those beside them. */
export function joinedPlan(pattern: Pattern, scope: Scope): Plan {
  const { compileGroup } = scope.context;
  switch (pattern.subType) {
    case 'group':
      return compileGroup(pattern.patterns, scope);
    case 'union':
      return unionPlan(pattern.patterns.map(({ patterns }) => compileGroup(patterns, scope)));
    case 'graph':
      return graphPlan(pattern, scope);
    case 'values':
      return valuesPlan(pattern, scope);
    case 'select':
      return subqueryPlan(pattern, scope);
    default:
      throw invalidQuery(`${pattern.subType} is not expected here`);
  }
}

function unionPlan(plans: Plan[]): Plan {
  const ever = union(plans.map((plan) => plan.ever));
  return {
    always: new Set([...ever].filter((slot) => plans.every(({ always }) => always.has(slot)))),
    ever,
    estimate: (row, setting) => plans.reduce((sum, plan) => sum + plan.estimate(row, setting), 0),
    run: (row, setting, emit) => plans.some((plan) => plan.run(row, setting, emit)),
  };
}

/** The graph's variable is bound after the block, not in it. */
function graphPlan({ name, patterns }: PatternGraph, scope: Scope): Plan {
  const { compileGroup, graphNames } = scope.context;
  const inner = compileGroup(patterns, scope);
  const named = positionOfVerb(name, scope);
  const position = typeof named === 'number' ? named : (graphNames.get(named) ?? named);

  // The same for each graph, because tables are kept by their setting.
  const settings = new WeakMap<Setting, Map<Term, Setting>>();
  function settingIn(graph: Term, setting: Setting): Setting {
    const known = settings.get(setting) ?? new Map<Term, Setting>();
    if (!known.has(graph)) settings.set(setting, known.set(graph, { ...setting, graph }));
    return known.get(graph) as Setting;
  }

  function rarest(row: Row, { dataset }: Setting) {
    const patterns = (inner.required ?? []).map((positions) => patternAt(positions, row));
    return patterns
      .map((pattern) => ({ pattern, count: dataset.estimate(pattern) }))
      .sort((a, b) => a.count - b.count)[0];
  }

  return {
    always: union([inner.always, slotsIn([position])]),
    ever: union([inner.ever, slotsIn([position])]),
    estimate(row, setting) {
      const graph = valueAt(position, row);
      return graph === undefined
        ? (rarest(row, setting)?.count ?? setting.dataset.named.size)
        : inner.estimate(row, settingIn(graph, setting));
    },
    run(row, setting, emit) {
      const { dataset } = setting;
      const graph = valueAt(position, row);
      if (graph !== undefined)
        return dataset.named.has(graph) && inner.run(row, settingIn(graph, setting), emit);
      const narrowing = rarest(row, setting);
      return (narrowing ? dataset.graphsWith(narrowing.pattern) : [...dataset.named]).some((each) =>
        inner.run(row, settingIn(each, setting), (found) => emitWith(found, [position], [each], emit)),
      );
    },
  };
}

function subqueryPlan(select: QuerySelect, scope: Scope): Plan {
  const own = new Scope(scope.context);
  const { names, produce } = compileSelect(select, own);
  const slots = names.map((name) => scope.slotOf(name));
  const ownSlots = names.map((name) => own.slotOf(name));
  return {
    always: new Set(),
    ever: new Set(slots),
    // It is worked out only once, so it may as well come early.
    estimate: (row) => (slots.some((slot) => row[slot] !== undefined) ? 1 : 2),
    run: independent(slots, (setting, emit) => {
      const outer = extended(
        own.newRow(),
        ownSlots,
        slots.map((slot) => setting.outer[slot]),
      ) as Row;
      return produce({ ...setting, outer }, emit);
    }),
  };
}
