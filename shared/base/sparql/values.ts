import type { PatternValues } from '@traqula/rules-sparql-1-1';
import type { Plan, Scope } from './plan.ts';
import { invalidQuery } from './refusals.ts';
import { Table } from './table.ts';

export function valuesPlan({ variables, values }: PatternValues, scope: Scope): Plan {
  if (values.some((row) => Object.keys(row).length !== variables.length))
    throw invalidQuery('each row of VALUES needs one value for each variable');
  const slots = variables.map(({ value }) => scope.slotOf(value));
  const entries = values.map((row) =>
    variables.map(({ value }) => row[value] && scope.context.query.termOf(row[value])),
  );
  const table = new Table(slots, entries);
  return {
    always: new Set(slots.filter((_, column) => entries.every((entry) => entry[column] !== undefined))),
    ever: new Set(slots),
    estimate: (row) => table.candidates(row).length,
    run: (row, _, emit) => table.join(row, emit),
  };
}
