import { createRequire } from 'node:module';

// Parsing expressions is most of dynalite's work, and the same few come again and again with other values.

type Value = Record<string, unknown>;

interface Context {
  attrNames?: Record<string, string>;
  attrVals?: Record<string, Value>;
  unusedAttrNames: Record<string, true>;
  unusedAttrVals: Record<string, true>;
  isKeyCondition?: boolean;
}

/** It gives a tree that holds the very objects of `attrVals`, or the text of an error. */
interface Parser {
  parse(text: string, options: { context: Context }): unknown;
}

type Rebuild = (values: Context['attrVals']) => unknown;

const require = createRequire(import.meta.url);

/** Has dynalite parse an expression once for each set of names and of types of values. */
export function rememberExpressions(): void {
  for (const name of ['conditionParser', 'updateParser']) remember(require(`dynalite/db/${name}`));
}

function remember(parser: Parser): void {
  const { parse } = parser;
  const trees = new Map<string, Rebuild>();
  parser.parse = (text, { context }) => {
    const { attrNames, attrVals = {}, isKeyCondition } = context;
    const values = Object.entries(attrVals);
    const types = values.map(([name, value]) => name + Object.keys(value));
    const shape = JSON.stringify([text, attrNames, types, isKeyCondition]);
    const known = trees.get(shape);
    if (known) {
      for (const name of text.match(/[#:]\w+/g) ?? [])
        delete (name.startsWith('#') ? context.unusedAttrNames : context.unusedAttrVals)[name];
      return known(attrVals);
    }
    const tree = parse(text, { context });
    // These two are checked against the values themselves.
    if (typeof tree !== 'string' && !/between|attribute_type/i.test(text))
      trees.set(shape, rebuilding(tree, new Map(values.map(([name, value]) => [value, name]))));
    return tree;
  };
}

function rebuilding(tree: unknown, names: Map<unknown, string>): Rebuild {
  const name = names.get(tree);
  if (name !== undefined) return (values) => values?.[name];
  if (typeof tree !== 'object' || tree === null) return () => tree;
  const parts = Object.entries(tree).map(([key, part]) => [key, rebuilding(part, names)] as const);
  if (Array.isArray(tree)) return (values) => parts.map(([, part]) => part(values));
  return (values) => Object.fromEntries(parts.map(([key, part]) => [key, part(values)]));
}
