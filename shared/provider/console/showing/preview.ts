import { lookup } from 'mime-types';
import { type Content, Html, html } from '../../../base/http/html.ts';
import { isRefusal, Problem } from '../../../base/http/problem.ts';
import { decodedOrGuessed } from '../../../base/http/text.ts';
import { describeBytes, limits } from '../../../base/limits.ts';
import { Program } from '../../../base/work/program.ts';
import { isAuthorized } from '../../../core/access/authorize.ts';
import { needsToWrite } from '../../../core/access/needs.ts';
import { formatOf } from '../../../core/read/bodies.ts';
import { readOwnGraph } from '../../../core/read/graphs.ts';
import { documentIn } from '../../../core/read/view.ts';
import type { Document, Node } from '../../../model/items/resource.ts';
import { INBOX, nameOf } from '../../../model/names/address.ts';
import type { Caller } from '../../../model/names/caller.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import type { Opened } from '../../../protocol/methods/open.ts';
import type { Medium } from '../../files/media.ts';
import { isEditable, mediumOf, TEXT_BYTES, textOf } from '../../files/media.ts';
import { neighboursOf } from '../../files/member-pages.ts';
import { isKnown } from '../guest.ts';
import { copyable, link, time } from '../parts.ts';
import type { Visit } from '../visit.ts';
import { tripleTable } from './triples.ts';

const markdownWork = new Program<typeof import('./markdown-tasks.ts')>(
  () => import('./markdown-tasks.ts?worker'),
);

const tableWork = new Program<typeof import('./table-tasks.ts')>(() => import('./table-tasks.ts?worker'));

/** A file as its reader sees it: what is in it, the facts, and what they can do. The editor's button follows the first of `buttons`. */
export async function fileCards(
  visit: Visit,
  view: Opened,
  caller: Caller,
  [first, ...others]: Content[],
): Promise<Html> {
  const { provider } = visit;
  const document = documentIn(view) as Document;
  const url = provider.site.url(view.address);
  const bytes = await textOf(provider, view.address, document);
  const mayEdit =
    isKnown(caller) &&
    view.address.part === 'content' &&
    bytes !== undefined &&
    isEditable(document, bytes) &&
    (await isAuthorized(provider, view, caller, needsToWrite(view, ['write'])));
  return html`<div class="row">${first}${mayEdit && link(visit, 'edit', { url }, 'Edit', 'button')}${others}${await neighbourLinks(visit, view, caller)}</div>
${await preview(visit, view, document, bytes)}
<section class="card"><dl>
<dt>URL</dt><dd>${copyable(url, 'address')}</dd>
<dt>Type</dt><dd>${document.type}</dd>
<dt>Size</dt><dd>${describeBytes(document.size)}</dd>
<dt>Changed</dt><dd>${time(document.modified)}</dd>
</dl></section>`;
}

async function preview(
  visit: Visit,
  view: Opened,
  document: Document,
  bytes: Buffer | undefined,
): Promise<Html> {
  const { provider } = visit;
  const url = provider.site.url(view.address);
  const [source, name] = [pageUrl(provider.site, 'content', { url }), nameOf(view.address.path)];
  const medium = mediumOf(document);
  if (document.size === 0) return nothing('This file is empty.');
  if (bytes && medium !== 'image') {
    const { text, isGuess } = decodedOrGuessed(bytes, document.type);
    const shownAs = medium ?? mediumOf({ type: lookup(name) || '' });
    return html`${isGuess && html`<p class="notice warn">This text is not in UTF-8. It is shown as Windows-1252, so some letters may be wrong. A download has it as it is.</p>`}
${await textPreview(visit, view, text, shownAs)}`;
  }
  if (medium === undefined) return nothing('There is no preview for this type of file.');
  if (medium === 'image') return html`<div class="card stage"><img src="${source}" alt="${name}"></div>`;
  if (medium === 'pdf') return html`<iframe class="card document" src="${source}" title="${name}"></iframe>`;
  if (medium === 'audio')
    return html`<div class="card stage"><audio src="${source}" controls preload="metadata" aria-label="${name}"></audio></div>`;
  if (medium === 'video')
    return html`<div class="card stage"><video src="${source}" controls preload="metadata" aria-label="${name}"></video></div>`;
  return nothing(`Text of more than ${describeBytes(TEXT_BYTES)} is not shown.`);
}

async function textPreview(
  visit: Visit,
  view: Opened,
  text: string,
  medium: Medium | undefined,
): Promise<Html> {
  const { provider } = visit;
  const url = provider.site.url(view.address);
  // A newline straight after the tag is dropped, and must not be the file's own.
  const plain = html`<pre class="card" tabindex="0" role="region" aria-label="Contents">\n${text}</pre>`;
  const terms = { pod: view.address.pod, time: limits.previewTime };
  if (medium === 'table') {
    const table = await tableWork
      .run('render', text, {}, terms)
      .catch((error: unknown) => (error instanceof Problem ? undefined : Promise.reject(error)));
    return table ? html`${new Html(table)}<details><summary>View source</summary>${plain}</details>` : plain;
  }
  if (medium === 'markdown') {
    const markup = await markdownWork
      .run('render', { text, base: url, settings: provider.settings }, {}, terms)
      .catch((error: unknown) => (error instanceof Problem ? undefined : Promise.reject(error)));
    return markup === undefined
      ? html`<p class="notice warn">It is shown as plain text, because formatting it would take too much work.</p>${plain}`
      : html`<article class="card prose">${new Html(markup)}</article>`;
  }
  if (!formatOf(documentIn(view) as Document)) return plain;
  try {
    // Fetching a message's context would tell its sender that it has been read.
    const graph = await readOwnGraph(provider, view, { isOffline: view.address.path.startsWith(INBOX) });
    return html`<section class="card">${tripleTable(visit, graph, url)}</section>
<details><summary>View source</summary>${plain}</details>`;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return html`<p class="notice warn">Its triples cannot be read: ${error.message}</p>${plain}`;
  }
}

async function neighbourLinks(
  { provider, page }: Visit,
  view: Opened,
  caller: Caller,
): Promise<Html | false> {
  const { previous, next } = await neighboursOf(provider, view, caller);
  const to = (node: Node | undefined, relation: string, label: string) => {
    const about =
      node &&
      (page === 'files'
        ? { path: node.path }
        : { url: provider.site.url({ ...view.address, path: node.path }) });
    return (
      about &&
      html`<a class="button" rel="${relation}" href="${pageUrl(provider.site, page, about)}">${label}</a>`
    );
  };
  return (
    Boolean(previous ?? next) &&
    html`<nav class="row neighbours" aria-label="Other files in this folder">${to(previous, 'prev', 'Previous')}${to(next, 'next', 'Next')}</nav>`
  );
}

function nothing(why: string): Html {
  return html`<div class="card"><p class="empty">${why}</p></div>`;
}
