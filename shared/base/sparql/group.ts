import type { Pattern } from '@traqula/rules-sparql-1-1';
import { compileExpression, slotsNamedIn } from './expressions.ts';
import type { Filter } from './filters.ts';
import { conditionsIn, filterOf } from './filters.ts';
import { joinedPlan } from './patterns.ts';
import { type Emit, emitWith, extended, type Plan, type Row, type Scope, type Setting } from './plan.ts';
import { invalidQuery } from './refusals.ts';
import { independent, tables } from './table.ts';
import { triplePlans } from './triples.ts';

// What stands between braces. https://www.w3.org/TR/sparql11-query/#convertGraphPattern

/** Patterns that can be joined in any order, and what follows them: an OPTIONAL, a MINUS or a BIND. */
interface Stage {
  joined: Plan[];
  closing?: Plan['run'];
}

export function compileGroup(patterns: Pattern[], scope: Scope): Plan {
  const stages: Stage[] = [{ joined: [] }];
  const [always, ever] = [new Set<number>(), new Set<number>()];
  /** What it tests, or binds only perhaps, before it is sure to have bound it. A value from outside would change the outcome. */
  const hidden = new Set<number>();
  const hide = (nodes: unknown) => {
    for (const slot of slotsNamedIn(nodes, scope)) if (!always.has(slot)) hidden.add(slot);
  };

  let basicPattern = {};
  for (const pattern of patterns) {
    const stage = stages.at(-1) as Stage;
    if (pattern.subType === 'filter') continue;
    if (pattern.subType !== 'bgp') basicPattern = {};
    if (pattern.subType === 'optional' || pattern.subType === 'minus' || pattern.subType === 'bind') {
      hide(pattern);
      stage.closing = closingOf(pattern, scope, ever);
      stages.push({ joined: [] });
      continue;
    }
    for (const plan of pattern.subType === 'bgp'
      ? triplePlans(pattern.triples, scope, basicPattern)
      : [joinedPlan(pattern, scope)]) {
      stage.joined.push(plan);
      for (const slot of plan.always) always.add(slot);
      for (const slot of plan.ever) ever.add(slot);
    }
  }
  hide(conditionsIn(patterns));
  const givable = new Set([...always].filter((slot) => !hidden.has(slot)));
  const filters = conditionsIn(patterns).map((condition) => filterOf(condition, scope, ever, givable));

  const solve = (row: Row, setting: Setting, emit: Emit) =>
    solveFrom({ stages, setting, emit }, 0, stages[0]?.joined ?? [], filters, row);
  const slots = [...ever];
  const alone = independent(slots, (setting, emit) =>
    solve(setting.outer, setting, (row) => emit(slots.map((slot) => row[slot]))),
  );
  const [secret, open] = [[...hidden], slots.filter((slot) => !hidden.has(slot))];

  return {
    always,
    ever,
    required: stages.flatMap(({ joined }) => joined.flatMap(({ required = [] }) => required)),
    estimate: (row, setting) => cheapest(stages[0]?.joined ?? [], row, setting)?.estimate ?? 1,
    run(row, setting, emit) {
      const isOwn = (slot: number) => row[slot] === setting.outer[slot];
      if (secret.every(isOwn)) return solve(row, setting, emit);
      if (open.every(isOwn)) return alone(row, setting, emit);
      const inner = row.slice();
      for (const slot of secret) inner[slot] = setting.outer[slot];
      const values = secret.map((slot) => row[slot]);
      return solve(inner, setting, (found) => emitWith(found, secret, values, emit));
    },
  };
}

/** Adds to `ever` what it may bind. */
function closingOf(
  pattern: Extract<Pattern, { subType: 'optional' | 'minus' | 'bind' }>,
  scope: Scope,
  ever: Set<number>,
): Plan['run'] {
  if (pattern.subType === 'minus') return minus(compileGroup(pattern.patterns, scope));
  if (pattern.subType === 'bind') {
    const [slot, evaluate] = [
      scope.slotOf(pattern.variable.value),
      compileExpression(pattern.expression, scope),
    ];
    if (ever.has(slot))
      throw invalidQuery(
        `BIND cannot give ?${pattern.variable.value} a value, since it has been used before`,
      );
    ever.add(slot);
    const { blanks } = scope.context;
    return (row, setting, emit) => {
      const next = row.slice();
      if (blanks.has(row)) blanks.set(next, blanks.get(row) as Map<string, string>);
      const value = evaluate(next, setting);
      next[slot] ??= value;
      return (value === undefined || next[slot] === value) && emit(next);
    };
  }
  // The filters of an OPTIONAL also see what was bound before it.
  const right = compileGroup(
    pattern.patterns.filter(({ subType }) => subType !== 'filter'),
    scope,
  );
  const filters = conditionsIn(pattern.patterns).map((condition) => filterOf(condition, scope, ever));
  for (const slot of right.ever) ever.add(slot);
  return (row, setting, emit) => {
    let isMatched = false;
    const isEnough = right.run(row, setting, (found) => {
      if (!filters.every(({ holds }) => holds(found, setting))) return false;
      isMatched = true;
      return emit(found);
    });
    return isMatched ? isEnough : emit(row);
  };
}

function minus(right: Plan): Plan['run'] {
  const slots = [...right.ever];
  const tableIn = tables(slots, (setting, emit) =>
    right.run(setting.outer, setting, (row) => emit(slots.map((slot) => row[slot]))),
  );
  return (row, setting, emit) => {
    const shared = [...slots.entries()].filter(
      ([, slot]) => row[slot] !== undefined && setting.outer[slot] === undefined,
    );
    const removes = (entry: Row) =>
      shared.some(([column]) => entry[column] !== undefined) && extended(row, slots, entry) !== undefined;
    return !(shared.length > 0 && tableIn(setting).candidates(row).some(removes)) && emit(row);
  };
}

interface Solving {
  stages: Stage[];
  setting: Setting;
  emit: Emit;
}

/** For each row, it goes on with the pattern that has the fewest matches, whatever order the query wrote. */
function solveFrom(
  solving: Solving,
  stage: number,
  remaining: Plan[],
  filters: Filter[],
  given: Row,
): boolean {
  const { stages, setting, emit } = solving;
  const { closing } = stages[stage] as Stage;
  const isLast = remaining.length === 0 && !closing;
  const row = filters.reduce((known, { narrow }) => narrow?.(known) ?? known, given);
  let later = filters;
  for (const filter of filters) {
    if (!isLast && !filter.needs?.every((slot) => row[slot] !== undefined)) continue;
    if (!filter.holds(row, setting)) return false;
    later = later.filter((other) => other !== filter);
  }
  const plan = remaining.length === 1 ? remaining[0] : cheapest(remaining, row, setting)?.plan;
  if (plan) {
    const rest = remaining.filter((other) => other !== plan);
    return plan.run(row, setting, (next) => solveFrom(solving, stage, rest, later, next));
  }
  return closing
    ? closing(row, setting, (next) =>
        solveFrom(solving, stage + 1, stages[stage + 1]?.joined ?? [], later, next),
      )
    : emit(row);
}

function cheapest(plans: Plan[], row: Row, setting: Setting): { plan: Plan; estimate: number } | undefined {
  let best: { plan: Plan; estimate: number } | undefined;
  for (const plan of plans) {
    const estimate = plan.estimate(row, setting);
    if (!best || estimate < best.estimate) best = { plan, estimate };
    if (estimate <= 1) break;
  }
  return best;
}
