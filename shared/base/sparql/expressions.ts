import type { Expression, ExpressionAggregate } from '@traqula/rules-sparql-1-1';
import { isIri, resolveIri } from '../rdf/iri.ts';
import { castTo } from './casts.ts';
import { areEqual, isTrue } from './compare.ts';
import { FUNCTIONS, not, type Strict } from './functions.ts';
import type { Context, Evaluate, Scope } from './plan.ts';
import { invalidQuery } from './refusals.ts';
import { is, nodesIn } from './syntax.ts';
import { isNamed, isPlainText, lexicalOf, type Term, truth } from './terms.ts';

/** Gives the slot that will hold an aggregate's value. */
export type Aggregating = (aggregate: ExpressionAggregate) => number;

export function compileExpression(node: Expression, scope: Scope, aggregating?: Aggregating): Evaluate {
  const { query, compileGroup } = scope.context;
  const compile = (each: Expression) => compileExpression(each, scope, aggregating);
  switch (node.subType) {
    case 'variable':
      return reading(scope.slotOf(node.value));
    case 'aggregate':
      if (!aggregating)
        throw invalidQuery(
          `${node.aggregation.toUpperCase()} can stand only in SELECT, HAVING or ORDER BY, and not in another aggregate`,
        );
      return reading(aggregating(node));
    case 'patternOperation': {
      const plan = compileGroup(node.args.patterns, scope);
      return (row, setting) =>
        truth(plan.run(row, { ...setting, outer: row }, () => true) === (node.operator === 'exists'));
    }
    case 'functionCall': {
      const iri = query.termOf(node.function);
      const cast = node.args.length === 1 && !node.distinct && castTo(iri);
      if (!cast) throw invalidQuery(`there is no function <${iri}> with ${node.args.length} arguments`);
      return strictly(cast, node.args.map(compile));
    }
    case 'operation':
      return operation(node.operator.replace(/^not.*in$/s, 'notin'), node.args.map(compile), scope.context);
    default: {
      const term = query.termOf(node);
      return () => term;
    }
  }
}

/** The slots of all variables that are named anywhere in these nodes. */
export function slotsNamedIn(nodes: unknown, scope: Scope): Set<number> {
  return new Set(
    nodesIn(nodes).flatMap((node) => (is(node, 'term', 'variable') ? scope.slotOf(node.value) : [])),
  );
}

function reading(slot: number): Evaluate {
  return (row) => row[slot];
}

function strictly(call: Strict, args: Evaluate[]): Evaluate {
  return (row, setting) => {
    const terms = args.map((each) => each(row, setting));
    return terms.includes(undefined) ? undefined : call(...(terms as Term[]));
  };
}

/** https://www.w3.org/TR/sparql11-query/#func-forms */
function operation(name: string, args: Evaluate[], context: Context): Evaluate {
  const [first, ...others] = args as [Evaluate, ...Evaluate[]];
  switch (name) {
    case '||':
    case '&&':
      return (row, setting) => truth(decided(name === '||', args, (each) => isTrue(each(row, setting))));
    case 'in':
    case 'notin':
      return (row, setting) => {
        const wanted = first(row, setting);
        const isIn = decided(true, others, (each) => {
          const term = each(row, setting);
          return wanted === undefined || term === undefined ? undefined : areEqual(wanted, term);
        });
        return name === 'in' ? truth(isIn) : not(isIn);
      };
    case 'bound':
      return (row, setting) => truth(first(row, setting) !== undefined);
    case 'if':
      return (row, setting) => {
        const isSo = isTrue(first(row, setting));
        return isSo === undefined ? undefined : others[isSo ? 0 : 1]?.(row, setting);
      };
    case 'coalesce':
      return (row, setting) =>
        args.reduce<Term | undefined>((found, each) => found ?? each(row, setting), undefined);
    case 'now':
      return () => context.now;
    case 'iri':
    case 'uri':
      return strictly((term) => {
        const iri =
          isPlainText(term) && !/[\0- <>"{}|^`\\]/.test(lexicalOf(term))
            ? resolveIri(lexicalOf(term), context.query.base)
            : '';
        return isNamed(term) ? term : isIri(iri) ? iri : undefined;
      }, args);
    case 'bnode':
      return args.length === 0 ? context.newBlank : labelledBlank(first, context);
    default:
      return strictly(FUNCTIONS[name] as Strict, args);
  }
}

/** One `decisive` outcome settles it, even beside errors. */
function decided(
  decisive: boolean,
  args: Evaluate[],
  test: (each: Evaluate) => boolean | undefined,
): boolean | undefined {
  let outcome: boolean | undefined = !decisive;
  for (const each of args) {
    const isSo = test(each);
    if (isSo === decisive) return decisive;
    if (isSo === undefined) outcome = undefined;
  }
  return outcome;
}

/** The same string gives the same blank node within one solution, and in no other. */
function labelledBlank(label: Evaluate, { blanks, newBlank }: Context): Evaluate {
  return (row, setting) => {
    const term = label(row, setting);
    if (term === undefined || !isPlainText(term)) return undefined;
    const made = blanks.get(row) ?? new Map<string, Term>();
    blanks.set(row, made.set(term, made.get(term) ?? newBlank()));
    return made.get(term);
  };
}
