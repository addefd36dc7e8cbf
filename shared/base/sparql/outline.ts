import { unsupported } from './refusals.ts';
import { is, nodesIn, type ParsedQuery } from './syntax.ts';

/** What must be known of a query before its dataset is found. */
export interface Outline {
  /** Whether it gives triples, rather than a table or a boolean. */
  givesGraph: boolean;
  /** Whether it asks for the time or for chance, and so may answer otherwise for the same dataset. */
  isVolatile: boolean;
  from: string[];
  fromNamed: string[];
  /** The IRIs that follow GRAPH. */
  graphs: string[];
}

export function outlineOf(query: ParsedQuery): Outline {
  const { tree } = query;
  const nodes = nodesIn(tree);
  if (nodes.some((node) => is(node, 'pattern', 'service')))
    throw unsupported('SERVICE is not supported: a query sees only its own folder.');
  const from = (kind: string) =>
    tree.datasets.clauses.flatMap(({ clauseType, value }) =>
      clauseType === kind ? query.termOf(value) : [],
    );
  return {
    givesGraph: tree.subType === 'construct' || tree.subType === 'describe',
    isVolatile: isVolatile(tree),
    from: from('default'),
    fromNamed: from('named'),
    graphs: nodes.flatMap((node) =>
      is(node, 'pattern', 'graph') && node.name.subType === 'namedNode' ? query.termOf(node.name) : [],
    ),
  };
}

export function isVolatile(tree: object): boolean {
  return nodesIn(tree).some(
    (node) => is(node, 'expression', 'operation') && /^(now|rand|uuid|struuid)$/.test(node.operator),
  );
}
