import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import MarkdownIt from 'markdown-it';
import { expect, test } from 'vitest';

const markdown = new MarkdownIt({ html: true });
const read = (path) => readFileSync(path, 'utf8');
const below = (folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));

const PAGES = ['README.md', 'CONTRIBUTING.md', 'test/README.md', ...below('docs')].filter((path) =>
  path.endsWith('.md'),
);
const SOURCES = [
  ...['Dockerfile', 'biome.json', 'compose.yaml', '.ci/run', ...below('deploy')],
  ...['bench', 'cli', 'emulator', 'functions', 'infra', 'scripts', 'shared', 'test', 'testing']
    .flatMap(below)
    .filter((path) => /\.(ts|css)$/.test(path)),
];

function linksIn(page) {
  return [...markdown.render(read(page)).matchAll(/<(?:a|img) [^>]*?(?:href|src)="([^"]*)"/g)]
    .map(([, link]) => decodeURI(link))
    .filter((link) => !URL.canParse(link));
}

/** As GitHub makes them from the headings. */
function anchorsIn(page) {
  const tokens = markdown.parse(read(page), {});
  const names = tokens
    .filter((_, index) => tokens[index - 1]?.type === 'heading_open')
    .map(({ children }) => children.map(({ content }) => content).join(''))
    .map((text) => text.toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, ''))
    .map((text) => text.replaceAll(' ', '-'));
  return names.map((name, index) => {
    const earlier = names.slice(0, index).filter((other) => other === name).length;
    return earlier === 0 ? name : `${name}-${earlier}`;
  });
}

function leadsSomewhere(from, link) {
  const [path, anchor] = link.split('#');
  const target = path === '' ? from : join(dirname(from), path);
  return existsSync(target) && (anchor === undefined || anchorsIn(target).includes(anchor));
}

test('every relative link in the manual leads to a file, and to a heading that it has', () => {
  const links = PAGES.flatMap((page) => linksIn(page).map((link) => [page, link]));
  expect(links).toContainEqual(['README.md', 'docs/glossary.md']);
  expect(links.filter(([page, link]) => !leadsSomewhere(page, link))).toEqual([]);
});

test('every page that the source names is there', () => {
  const named = SOURCES.flatMap((file) =>
    [...read(file).matchAll(/\bdocs\/[\w-]+\.md(#[\w-]+)?/g)].map(([link]) => [file, link]),
  );
  expect(named).toContainEqual(['Dockerfile', 'docs/one-machine.md']);
  expect(named.filter(([, link]) => !leadsSomewhere('README.md', link))).toEqual([]);
});
