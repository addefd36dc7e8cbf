import querystring from 'node:querystring';
import MarkdownIt, { type StateBlock, type Token } from 'markdown-it';
import { html } from '../../../base/http/html.ts';
import { Problem } from '../../../base/http/problem.ts';
import { MiB } from '../../../base/limits.ts';
import { isLinkable } from '../../../base/rdf/iri.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import { Site } from '../../../model/names/site.ts';
import type { Settings } from '../../../model/settings.ts';
import { hrefOfIri, linkToIri } from '../iri-links.ts';

// The task that renders Markdown. See base/work/program.ts.

/** A reference can be used any number of times, and a table's short rows are filled up. Both make a huge page of a small text. */
const MOST = { linkCharacters: 200_000, characters: MiB, blockTokens: 200_000 };

/** Starts the ids of headings, so that none can be one of the page's own. */
const ANCHOR = 'user-content-';
const FRONT_MATTER =
  /^---[ \t]*\r?\n((?:(?:#.*|[ \t]*)\r?\n){0,50}[^\s:#][^:\n]{0,100}:(?=\s)[^\0]{0,10000}?)\r?\n(?:---|\.\.\.)[ \t]*(?:\r?\n|$)/;

/** Undefined if it comes to too much. Its HTML stays text, and a picture that is on another server becomes a link. */
export function render({
  text,
  base,
  settings,
}: {
  text: string;
  base: string;
  settings: Settings;
}): string | undefined {
  const site = new Site(settings);
  const visit = { provider: { site } };
  const resolve = (url: unknown) => (URL.canParse(String(url), base) ? new URL(String(url), base).href : '');
  const markdown = new MarkdownIt({ html: false, linkify: true });
  markdown.validateLink = (url) => isLinkable(resolve(url));
  markdown.block.State = class extends markdown.block.State {
    override push(...token: Parameters<StateBlock['push']>): Token {
      if (this.tokens.length > MOST.blockTokens)
        throw new Problem(413, 'too-costly', 'It has too many blocks or cells.');
      return super.push(...token);
    }
  };
  const { rules } = markdown.renderer;

  rules.link_open = (tokens, index) => {
    const url = resolve(tokens[index]?.attrGet('href'));
    const [document, fragment] = url.split(/#(.*)/s);
    const href = hrefOfIri(visit, url);
    const heading = fragment && href !== url ? anchorOf(fragment) : '';
    return html`<a href="${heading && document === base ? '' : href}${heading}" rel="nofollow ugc">`.text;
  };
  rules.heading_open = (tokens, index) =>
    `${html`<span id="${String(tokens[index]?.meta?.id)}"></span>`.text}<${tokens[index]?.tag}>`;
  rules.image = (tokens, index) => {
    const [url, label = ''] = [resolve(tokens[index]?.attrGet('src')), tokens[index]?.content];
    if (!site.tryAddressOf(url)) return linkToIri(visit, url, label || url).text;
    return html`<img src="${pageUrl(site, 'content', { url })}" alt="${label}" loading="lazy">`.text;
  };

  const [head = '', matter] = FRONT_MATTER.exec(text) ?? [];
  const tokens = markdown.parse(text.slice(head.length), {});
  const urls = tokens
    .flatMap(({ children }) => children ?? [])
    .map((token) => token.attrGet('href') ?? token.attrGet('src'));
  if (
    urls.reduce<number>((sum, url) => sum + (url === null ? 0 : base.length + String(url).length), 0) >
    MOST.linkCharacters
  )
    return undefined;
  tokens.forEach(fitToPage);
  nameHeadings(tokens);
  const markup = (matter ? frontMatter(matter) : '') + markdown.renderer.render(tokens, markdown.options, {});
  return markup.length > MOST.characters ? undefined : markup;
}

/** The page has its own first heading, and its policy allows no inline style. */
function fitToPage(token: Token): void {
  if (/^h\d$/.test(token.tag)) token.tag = `h${Math.min(6, Number(token.tag[1]) + 1)}`;
  const [, alignment] = /^text-align:(\w+)$/.exec(String(token.attrGet('style'))) ?? [];
  if (alignment) token.attrs = [['class', alignment]];
}

function anchorOf(fragment: string): string {
  const name = querystring.unescape(fragment).toLowerCase();
  return name === 'top' ? '#top' : `#${ANCHOR}${encodeURIComponent(name.toWellFormed())}`;
}

/** As GitHub does, so that the links in a file that came from there work. */
function nameHeadings(tokens: Token[]): void {
  const seen = new Map<string, number>();
  tokens.forEach((token, index) => {
    if (token.type !== 'heading_open') return;
    const words =
      tokens[index + 1]?.children?.filter(({ type }) => type === 'text' || type === 'code_inline') ?? [];
    const title = words.map(({ content }) => content).join('');
    const name = title
      .toLowerCase()
      .replace(/[^\p{L}\p{M}\p{N}\p{Pc} -]/gu, '')
      .replaceAll(' ', '-');
    const earlier = seen.get(name) ?? 0;
    seen.set(name, earlier + 1);
    token.meta = { id: ANCHOR + name + (earlier ? `-${earlier}` : '') };
  });
}

/** A table of its top keys. What is nested under one stays as it was written. */
function frontMatter(yaml: string): string {
  const rows = yaml.split(/\r?\n(?=[^\s#-])/).flatMap((entry) => {
    const [, key, value = ''] = /^([^\s#][^:\n]*):(.*)$/s.exec(entry) ?? [];
    const shown = value.trim().replace(/^(["'])(.*)\1$/, '$2');
    return key
      ? html`<tr><th scope="row">${key}</th><td>${value.trimEnd().includes('\n') ? html`<pre>${value}</pre>` : shown}</td></tr>`
      : [];
  });
  return html`<table>${rows}</table>`.text;
}
