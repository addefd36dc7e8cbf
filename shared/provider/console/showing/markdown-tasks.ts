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

  rules.link_open = (tokens, index) =>
    html`<a href="${hrefOfIri(visit, resolve(tokens[index]?.attrGet('href')))}" rel="nofollow ugc">`.text;
  rules.image = (tokens, index) => {
    const [url, label = ''] = [resolve(tokens[index]?.attrGet('src')), tokens[index]?.content];
    if (!site.tryAddressOf(url)) return linkToIri(visit, url, label || url).text;
    return html`<img src="${pageUrl(site, 'content', { url })}" alt="${label}" loading="lazy">`.text;
  };

  const tokens = markdown.parse(text, {});
  const urls = tokens
    .flatMap(({ children }) => children ?? [])
    .map((token) => token.attrGet('href') ?? token.attrGet('src'));
  if (
    urls.reduce<number>((sum, url) => sum + (url === null ? 0 : base.length + String(url).length), 0) >
    MOST.linkCharacters
  )
    return undefined;
  tokens.forEach(fitToPage);
  const markup = markdown.renderer.render(tokens, markdown.options, {});
  return markup.length > MOST.characters ? undefined : markup;
}

/** The page has its own first heading, and its policy allows no inline style. */
function fitToPage(token: Token): void {
  if (/^h\d$/.test(token.tag)) token.tag = `h${Math.min(6, Number(token.tag[1]) + 1)}`;
  const [, alignment] = /^text-align:(\w+)$/.exec(String(token.attrGet('style'))) ?? [];
  if (alignment) token.attrs = [['class', alignment]];
}
