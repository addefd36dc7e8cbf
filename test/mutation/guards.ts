import { readdirSync, readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { parseAst } from 'vite';

// Finds the guards in the source, and puts each behind a switch. A mutant is one guard that never fires.

const FOLDERS = ['shared/core/access', 'shared/core/read', 'shared/core/write', 'shared/provider/files'];
const CHECKS = /^(await )?(authorize|check|guard|admit)\w*\(/;

const isGuarded = (file) => FOLDERS.some((folder) => file.startsWith(`${folder}/`));

export function allGuards() {
  const files = FOLDERS.flatMap((folder) => readdirSync(folder).map((name) => `${folder}/${name}`));
  return files.flatMap((file) => guardsIn(file, readFileSync(file, 'utf8')));
}

/** Each has an `id` that outlives edits elsewhere, its place, and the `value` that it has as a mutant. */
function guardsIn(file, source) {
  const guards = [];
  const textOf = ({ start, end }) => source.slice(start, end).replace(/\s+/g, ' ');
  function add(node, value) {
    const stem = `${file.slice('shared/'.length)}: ${textOf(node).slice(0, 90)}`;
    const twins = guards.filter((guard) => guard.stem === stem).length;
    guards.push({
      id: twins ? `${stem} (${twins + 1})` : stem,
      stem,
      start: node.start,
      end: node.end,
      value,
    });
  }
  /** Each alternative that makes a condition `value` is a guard of its own. */
  function addEach(node, value) {
    if (node.type === 'ParenthesizedExpression') return addEach(node.expression, value);
    if (node.operator !== (value ? '&&' : '||')) return add(node, value);
    for (const side of [node.left, node.right]) addEach(side, value);
  }
  /** An `if` that refuses, tries again or does nothing; a check that is called; and the choice of AGAIN. */
  function visit(node) {
    if (
      node.type === 'IfStatement' &&
      /^(\{[^}]*?)?(throw\b|continue;|return( AGAIN| false| undefined)?;)/.test(textOf(node.consequent))
    )
      addEach(node.test, false);
    if (node.type === 'ExpressionStatement' && CHECKS.test(textOf(node))) add(node, undefined);
    if (node.type === 'ConditionalExpression' && textOf(node.alternate) === 'AGAIN') addEach(node.test, true);
    // A function that answers yes or no by several conditions.
    if (/^(Promise<)?boolean>?$/.test(node.returnType ? textOf(node.returnType).slice(2) : '')) {
      const { argument } = node.body.body?.at(-1) ?? {};
      if (argument?.type === 'LogicalExpression' && argument.operator !== '??')
        addEach(argument, argument.operator === '&&');
    }
    for (const child of Object.values(node).flat()) if (child?.type) visit(child);
  }
  visit(parseAst(source, { lang: 'ts' }));
  return guards;
}

/** Undefined for a file that has none. */
export function instrumented(path) {
  const file = relative(process.cwd(), path);
  if (!isGuarded(file)) return undefined;
  const source = readFileSync(path, 'utf8');
  const insertions = guardsIn(file, source).flatMap(({ id, start, end, value }) => {
    const name = JSON.stringify(id);
    const [before, after] =
      value === undefined
        ? ['try { ', ` } catch (fault) { if (globalThis.guard(${name}, true, false)) throw fault; }`]
        : [`globalThis.guard(${name}, `, `, ${value})`];
    return [
      { at: start, length: end - start, text: before },
      { at: end, length: 0, text: after },
    ];
  });
  return insertions
    .sort((a, b) => b.at - a.at || a.length - b.length)
    .reduce(
      (text, insertion) => text.slice(0, insertion.at) + insertion.text + text.slice(insertion.at),
      source,
    );
}
