import { sparql11ParserBuilder } from '@traqula/parser-sparql-1-1';
import {
  completeParseContext,
  gram,
  lex,
  type Query,
  type Sparql11Nodes,
  type TermIri,
  type TermLiteral,
} from '@traqula/rules-sparql-1-1';
import { quote } from '../http/problem.ts';
import { messageOf } from '../log.ts';
import { resolveIri } from '../rdf/iri.ts';
import { tokenize } from '../rdf/patch/sparql-tokens.ts';
import { invalidQuery, READ_ONLY, unsupported } from './refusals.ts';
import { type Term, text, typed } from './terms.ts';

export type Node = Sparql11Nodes;

// The library knows no decimal like ".5", wants one space after NOT, and cuts a prefixed name at its second colon.
const { decimal, decimalPositive, decimalNegative, pNameLn, pNameNs } = lex.terminals;
[decimal.PATTERN, decimalPositive.PATTERN, decimalNegative.PATTERN] = [/\d*\.\d+/, /\+\d*\.\d+/, /-\d*\.\d+/];

lex.builtIn.notexists.PATTERN = /not(?:\s|#.*\n)+exists/i;
lex.notIn.PATTERN = /not(?:\s|#.*\n)+in/i;

// At each word of `a.a.a…` it would look for a prefix's colon as far as the run goes, so it looks only near its start.
for (const token of [pNameLn, pNameNs])
  token.PATTERN = new RegExp(`(?<![\\w.\\u00b7-\\uffff-]{200})${(token.PATTERN as RegExp).source}`);

const prefixedName: typeof gram.prefixedName = {
  ...gram.prefixedName,
  impl:
    ({ ACTION, CONSUME, OR }) =>
    (context) => {
      const token = OR([{ ALT: () => CONSUME(pNameLn) }, { ALT: () => CONSUME(pNameNs) }]);
      return ACTION(() => {
        const [prefix = '', local = ''] = token.image.split(/:(.*)/s);
        return context.astFactory.termNamed(context.astFactory.sourceLocation(token), local, prefix);
      });
    },
};

const parser = sparql11ParserBuilder.patchRule(prefixedName).build({
  tokenVocabulary: lex.sparql11LexerBuilder.tokenVocabulary,
  lexerConfig: { positionTracking: 'full' },
  queryPreProcessor: withoutCodePoints,
  /** The library's own message lists every token that could have come. */
  errorHandler([mistake]): never {
    const { image, startLine, startColumn } = mistake?.token ?? {};
    throw new Error(
      image
        ? `${JSON.stringify(image.slice(0, 40))} is not expected at line ${startLine}, column ${startColumn}`
        : 'it ends too soon',
    );
  },
});

/** As in Turtle, an escape stands for its character and never for syntax. */
function withoutCodePoints(source: string): string {
  const plain = source.replace(
    /\\(?:\\|u([\da-fA-F]{4})|U([\da-fA-F]{8}))/g,
    (whole, short?: string, long?: string) => {
      const code = Number.parseInt(short ?? long ?? '', 16);
      if (!(code <= 0x10ffff)) return whole;
      return String.fromCodePoint(code)
        .replace(/["'\\]/, '\\$&')
        .replace('\n', '\\n')
        .replace('\r', '\\r');
    },
  );
  if (!plain.isWellFormed()) throw new Error('an escape stands for half a character');
  return plain;
}

/** A query's tree, and what its names stand for. */
export class ParsedQuery {
  readonly tree: Query;
  base: string;
  readonly #prefixes = new Map<string, string>();

  constructor(source: string, base: string) {
    this.tree = treeOf(source);
    this.base = base;
    for (const definition of this.tree.context) {
      if (definition.subType === 'base') this.base = this.termOf(definition.value);
      else this.#prefixes.set(definition.key, this.termOf(definition.value));
    }
  }

  termOf(node: TermIri | TermLiteral): Term {
    if (node.subType === 'literal') {
      const { value, langOrIri } = node;
      return typeof langOrIri === 'object' ? typed(value, this.termOf(langOrIri)) : text(value, langOrIri);
    }
    if (!('prefix' in node) || node.prefix === undefined) return resolveIri(node.value, this.base);
    const start = this.#prefixes.get(node.prefix);
    if (start === undefined) throw invalidQuery(`the prefix ${quote(node.prefix)} is not declared`);
    return start + node.value.replaceAll('\\', '');
  }
}

/** The parser ends a comment only at a line feed. Those in literals stay as they are. */
function withLineFeeds(source: string): string {
  if (!/\r(?!\n)/.test(source)) return source;
  let [text, end] = ['', 0];
  for (const token of [...tokenize(source), { text: '', at: source.length }]) {
    text += source.slice(end, token.at).replace(/\r\n?/g, '\n') + token.text;
    end = token.at + token.text.length;
  }
  return text;
}

function treeOf(sent: string): Query {
  const source = withLineFeeds(sent);
  let tree: ReturnType<typeof parser.queryOrUpdate>;
  try {
    // Its checks of scope refuse some valid queries, so those are made as the query is compiled.
    tree = parser.queryOrUpdate(source, completeParseContext({ skipValidation: true }));
  } catch (error) {
    if (error instanceof RangeError) throw error;
    // The lexer says only where it gave up.
    const offset = /^unexpected character.* offset: (\d+)/s.exec(messageOf(error))?.[1];
    throw invalidQuery(offset ? unexpectedAt(withoutCodePoints(source), Number(offset)) : messageOf(error));
  }
  if (tree.type === 'query') return tree;
  throw tree.updates.some(({ operation }) => operation)
    ? unsupported(READ_ONLY)
    : invalidQuery('it is empty');
}

function unexpectedAt(source: string, offset: number): string {
  const lines = source.slice(0, offset).split('\n');
  const [word] = /^(\w+|.\S*)/s.exec(source.slice(offset, offset + 40)) ?? [];
  return `${JSON.stringify(word)} is not expected at line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
}

/** All nodes at and below `value`, but for those below one that is not to be entered. */
export function nodesIn(value: unknown, enters: (node: Node) => boolean = () => true): Node[] {
  const nodes: Node[] = [];
  for (const pending = [value]; pending.length > 0; ) {
    const part = pending.pop();
    if (typeof part !== 'object' || part === null) continue;
    const isNode = 'type' in part && typeof part.type === 'string';
    if (isNode) nodes.push(part as Node);
    if (!isNode || enters(part as Node)) for (const child of Object.values(part)) pending.push(child);
  }
  return nodes;
}

export function is<Type extends Node['type'], SubType extends string>(
  node: Node,
  type: Type,
  subType: SubType,
): node is Extract<Node, { type: Type; subType: SubType }> {
  return node.type === type && node.subType === subType;
}
