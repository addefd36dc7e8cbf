import type { ExpressionAggregate, SolutionModifierGroup } from '@traqula/rules-sparql-1-1';
import { type Accumulator, newAccumulator } from './aggregates.ts';
import { compileExpression } from './expressions.ts';
import { type Emit, type Evaluate, keyOf, type Row, type Scope, type Setting } from './plan.ts';
import { checkRows } from './refusals.ts';
import { TRUE } from './terms.ts';

/** Gives a query's rows in a setting. */
export type Rows = (setting: Setting, emit: Emit) => boolean;

/** GROUP BY, and the aggregates that are met as the rest of its query is compiled. */
export class Grouping {
  /** The variables that have one value in a group. */
  readonly keyNames = new Set<string>();
  readonly #scope: Scope;
  readonly #visible: number[];
  readonly #keys: { evaluate: Evaluate; slot?: number }[];
  readonly #aggregates: { node: ExpressionAggregate; evaluate: Evaluate; slot: number }[] = [];

  /** `visible` has the slots that `*` stands for. */
  constructor(group: SolutionModifierGroup | undefined, scope: Scope, visible: number[]) {
    this.#scope = scope;
    this.#visible = visible;
    this.#keys = (group?.groupings ?? []).map((key) => {
      const [expression, variable] =
        'variable' in key ? [key.value, key.variable] : [key, key.subType === 'variable' ? key : undefined];
      if (variable) this.keyNames.add(variable.value);
      return {
        evaluate: compileExpression(expression, scope),
        slot: variable && scope.slotOf(variable.value),
      };
    });
  }

  get isNeeded(): boolean {
    return this.#keys.length + this.#aggregates.length > 0;
  }

  readonly slotFor = (node: ExpressionAggregate): number => {
    const [argument] = node.expression;
    const whole: Evaluate = node.distinct
      ? (row) => keyOf(this.#visible.map((slot) => row[slot]))
      : () => TRUE;
    const slot = this.#scope.newSlot();
    this.#aggregates.push({
      node,
      slot,
      evaluate: argument.type === 'wildcard' ? whole : compileExpression(argument, this.#scope),
    });
    return slot;
  };

  /** A group's row is its first, with the keys and the aggregates. */
  applyTo(rows: Rows): Rows {
    const newGroup = (row: Row) => ({
      row: row.slice(),
      accumulators: this.#aggregates.map(({ node }) => newAccumulator(node)),
    });
    return (setting, emit) => {
      const groups = new Map<string, { row: Row; accumulators: Accumulator[] }>();
      rows(setting, (row) => {
        const values = this.#keys.map(({ evaluate }) => evaluate(row, setting));
        const key = keyOf(values);
        const group = groups.get(key) ?? newGroup(row);
        checkRows(groups.set(key, group).size);
        const keyed = this.#keys.length > 0 ? row.slice() : row;
        for (const [index, { slot }] of this.#keys.entries())
          if (slot !== undefined) keyed[slot] = group.row[slot] = values[index];
        for (const [index, { evaluate }] of this.#aggregates.entries())
          group.accumulators[index]?.add(evaluate(keyed, setting));
        return false;
      });
      // Without GROUP BY, even no rows make a group.
      const all = groups.size + this.#keys.length === 0 ? [newGroup(setting.outer)] : [...groups.values()];
      return all.some(({ row, accumulators }) => {
        for (const [index, { slot }] of this.#aggregates.entries()) row[slot] = accumulators[index]?.result();
        return emit(row);
      });
    };
  }
}
