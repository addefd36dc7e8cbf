import { readdirSync, readFileSync } from 'node:fs';
import { analyse } from 'scslre';
import { parseAst } from 'vite';
import { expect, test } from 'vitest';

// A pattern that backtracks lets one header hold up every pod: `/[\s/]+$/` takes the square of the length of a run of spaces.

/** Those that the analysis names, each with the reason why no input makes it slow. */
const SAFE = {
  'base/sparql/formats.ts': [/[\p{L}_][\p{L}\p{N}_.-]*$/u, 'It is given 200 characters'],
  'base/sparql/syntax.ts': [/\d*\.\d+/, 'The lexer tries it at one place only'],
};

function patternsIn(node) {
  const children = Object.values(node).flat();
  return node.regex ? [node] : children.flatMap((child) => (child?.type ? patternsIn(child) : []));
}

test('no regular expression of the server takes more than linear time', () => {
  const files = readdirSync('shared', { recursive: true }).filter((file) =>
    /(?<!\.d|browser\/.*)\.ts$/.test(file),
  );
  const slow = files.flatMap((file) =>
    patternsIn(parseAst(readFileSync(`shared/${file}`, 'utf8'), { lang: 'ts' }))
      .filter(({ regex: { pattern, flags } }) => analyse({ source: pattern, flags }).reports.length > 0)
      .map(({ raw }) => `${file}: ${raw}`),
  );
  expect(slow.sort()).toEqual(Object.entries(SAFE).map(([file, [pattern]]) => `${file}: ${pattern}`));
});
