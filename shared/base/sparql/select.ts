import type { PatternBind, Query, SolutionModifiers, TermVariable } from '@traqula/rules-sparql-1-1';
import { compareKeys, isTrue, type SortKey, sortKeyOf } from './compare.ts';
import { compileExpression } from './expressions.ts';
import { Grouping, type Rows } from './grouping.ts';
import { type Evaluate, keyOf, type Row, type Scope } from './plan.ts';
import { checkRows, invalidQuery } from './refusals.ts';
import { is, nodesIn } from './syntax.ts';
import { collected, type Produce } from './table.ts';
import { valuesPlan } from './values.ts';

// From a query's pattern to its table. https://www.w3.org/TR/sparql11-query/#convertGroupAggSelectExpressions

export interface Projection {
  names: string[];
  /** Each entry has a value for each name. */
  produce: Produce;
}

type Column = TermVariable | PatternBind;

/** A query that is no SELECT has the table of `SELECT *`. */
export function compileSelect(query: Query, scope: Scope): Projection {
  const { group, having, order, limitOffset } = query.solutionModifiers;
  const where = scope.context.compileGroup(query.where?.patterns ?? [], scope);
  const values = query.values && valuesPlan(query.values, scope);
  const visible = scope.namesOf(new Set([...where.ever, ...(values?.ever ?? [])]));
  const grouping = new Grouping(
    group,
    scope,
    visible.map((name) => scope.slotOf(name)),
  );
  const compile = (expression: PatternBind['expression']) =>
    compileExpression(expression, scope, grouping.slotFor);

  const columns =
    query.subType === 'select' && query.variables[0].type !== 'wildcard'
      ? (query.variables as Column[])
      : undefined;
  const binds = (columns ?? []).flatMap((column) =>
    column.type === 'term'
      ? []
      : { slot: scope.slotOf(column.variable.value), evaluate: compile(column.expression) },
  );
  const conditions = having?.having.map(compile) ?? [];
  const sorts =
    order?.orderDefs.map(({ expression, descending }) => ({
      evaluate: compile(expression),
      sign: descending ? -1 : 1,
    })) ?? [];
  const given = values ? scope.namesOf(values.ever) : [];
  if (query.subType === 'select') checkColumns(columns, grouping, visible, given);
  // VALUES is joined with the groups, which have no variables but their keys.
  const ungrouped = given
    .filter((name) => grouping.isNeeded && !grouping.keyNames.has(name))
    .map((name) => scope.slotOf(name));

  // Outside of groups, VALUES can narrow the search.
  const isEarly = !grouping.isNeeded && conditions.length === 0;
  let rows: Rows = (setting, emit) =>
    values && isEarly
      ? values.run(setting.outer, setting, (row) => where.run(row, setting, emit))
      : where.run(setting.outer, setting, emit);
  if (grouping.isNeeded) rows = grouping.applyTo(rows);
  const finished: Rows = (setting, emit) => {
    const bind = (row: Row) => {
      const next = binds.length > 0 ? row.slice() : row;
      for (const { slot, evaluate } of binds) next[slot] = evaluate(next, setting);
      return emit(next);
    };
    const joinValues = (row: Row) => {
      for (const slot of ungrouped) row[slot] = setting.outer[slot];
      return values && !isEarly ? values.run(row, setting, bind) : bind(row);
    };
    return rows(
      setting,
      (row) => conditions.every((condition) => isTrue(condition(row, setting))) && joinValues(row),
    );
  };

  const names = [
    ...new Set(columns?.map(nameOf) ?? (grouping.isNeeded ? [...grouping.keyNames, ...given] : visible)),
  ];
  const slots = names.map((name) => scope.slotOf(name));
  const sorted = sorts.length > 0 ? sortedBy(sorts, finished) : finished;
  const projected: Produce = (setting, emit) =>
    sorted(setting, (row) => emit(slots.map((slot) => row[slot])));
  const isDistinct = query.subType === 'select' && (query.distinct || query.reduced);
  return { names, produce: sliced(limitOffset, isDistinct ? distinct(projected) : projected) };
}

function nameOf(column: Column): string {
  return (column.type === 'term' ? column : column.variable).value;
}

/** https://www.w3.org/TR/sparql11-query/#aggregateRestrictions */
function checkColumns(
  columns: Column[] | undefined,
  { isNeeded, keyNames }: Grouping,
  visible: string[],
  given: string[],
): void {
  if (!columns && isNeeded) throw invalidQuery('SELECT * cannot go with GROUP BY or an aggregate');
  const known = new Set(isNeeded ? [...keyNames, ...given] : visible);
  for (const column of columns ?? []) {
    const used = nodesIn(
      column.type === 'term' ? column : column.expression,
      (node) => !is(node, 'expression', 'aggregate') && !is(node, 'expression', 'patternOperation'),
    );
    const [loose] = used.flatMap((node) =>
      isNeeded && is(node, 'term', 'variable') && !known.has(node.value) ? node.value : [],
    );
    if (loose) throw invalidQuery(`?${loose} is neither in GROUP BY nor in an aggregate`);
    if (column.type !== 'term' && known.has(nameOf(column)))
      throw invalidQuery(`AS cannot give ?${nameOf(column)} a value, since it has been used before`);
    known.add(nameOf(column));
  }
}

function sortedBy(sorts: { evaluate: Evaluate; sign: number }[], rows: Rows): Rows {
  function compare(a: SortKey[], b: SortKey[]): number {
    for (const [index, { sign }] of sorts.entries()) {
      const order = compareKeys(a[index] as SortKey, b[index] as SortKey);
      if (order) return sign * order;
    }
    return 0;
  }
  return (setting, emit) =>
    collected<Row>((keep) => rows(setting, keep))
      .map((row) => ({ row, keys: sorts.map(({ evaluate }) => sortKeyOf(evaluate(row, setting))) }))
      .sort((a, b) => compare(a.keys, b.keys))
      .some(({ row }) => emit(row));
}

function distinct(produce: Produce): Produce {
  return (setting, emit) => {
    const seen = new Set<string>();
    return produce(setting, (entry) => {
      const before = seen.size;
      checkRows(seen.add(keyOf(entry)).size);
      return seen.size > before && emit(entry);
    });
  };
}

function sliced(slice: SolutionModifiers['limitOffset'], produce: Produce): Produce {
  const { offset = 0, limit = Number.POSITIVE_INFINITY } = slice ?? {};
  return (setting, emit) => {
    let [count, isEnough] = [0, false];
    if (limit === 0) return false;
    // Reaching the limit ends this query, but not one around it.
    produce(setting, (entry) => {
      if (++count > offset) isEnough = emit(entry);
      return isEnough || count >= offset + limit;
    });
    return isEnough;
  };
}
