import type { Expression, Pattern } from '@traqula/rules-sparql-1-1';
import { isTrue } from './compare.ts';
import { compileExpression, slotsNamedIn } from './expressions.ts';
import { isVolatile } from './outline.ts';
import { extended, type Position, type Row, type Scope, type Setting, valueAt } from './plan.ts';
import { isLiteral, isText } from './terms.ts';

export interface Filter {
  /** It can be applied as soon as all these are bound. One that rests on chance has to wait for the end. */
  needs: number[] | undefined;
  holds(row: Row, setting: Setting): boolean;
  /** For an equation: the row with one side given the other's value, if no other could make it hold. */
  narrow?(row: Row): Row | undefined;
}

/** Each side of an `&&` is a condition of its own, which can be applied sooner. */
export function conditionsIn(patterns: Pattern[]): Expression[] {
  const conditions: Expression[] = [];
  const pending = patterns.flatMap((pattern) => (pattern.subType === 'filter' ? pattern.expression : []));
  for (const each of pending) {
    if (each.subType === 'operation' && each.operator === '&&') pending.push(...each.args);
    else conditions.push(each);
  }
  return conditions;
}

/** `ever` has the slots that its group may bind, and `open` those that it is sure to bind and may be given beforehand. */
export function filterOf(
  condition: Expression,
  scope: Scope,
  ever: Set<number>,
  open = new Set<number>(),
): Filter {
  const evaluate = compileExpression(condition, scope);
  return {
    needs: isVolatile(condition)
      ? undefined
      : [...slotsNamedIn(condition, scope)].filter((slot) => ever.has(slot)),
    holds: (row, setting) => isTrue(evaluate(row, setting)) === true,
    narrow: narrowing(condition, scope, open),
  };
}

/** A join that is written as a filter then costs no more than one that is not. */
function narrowing(condition: Expression, scope: Scope, open: Set<number>): Filter['narrow'] {
  if (condition.subType !== 'operation' || !['=', 'sameterm'].includes(condition.operator)) return undefined;
  const sides = condition.args.flatMap((side): Position[] => {
    if (side.type !== 'term') return [];
    return [side.subType === 'variable' ? scope.slotOf(side.value) : scope.context.query.termOf(side)];
  });
  if (sides.length < 2 || sides.some((side) => typeof side === 'number' && !open.has(side))) return undefined;
  return (row) => {
    const [value] = sides.flatMap((side) => valueAt(side, row) ?? []);
    // Numbers and times are equal in many spellings.
    const isOnly = value && (condition.operator === 'sameterm' || !isLiteral(value) || isText(value));
    return isOnly ? extended(row, sides, [value, value]) : undefined;
  };
}
