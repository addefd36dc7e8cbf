import { isAscii } from 'node:buffer';
import { type Html, html } from '../../../base/http/html.ts';
import type { Response } from '../../../base/http/message.ts';
import { isRefusal, Problem } from '../../../base/http/problem.ts';
import { describeBytes } from '../../../base/limits.ts';
import { irisOf, type SyntaxProblem } from '../../../base/rdf/graph.ts';
import { solid } from '../../../base/rdf/vocabulary.ts';
import { authorize } from '../../../core/access/authorize.ts';
import { needsToWrite } from '../../../core/access/needs.ts';
import { formatOf } from '../../../core/read/bodies.ts';
import { parseGraph } from '../../../core/read/graphs.ts';
import { isListing, nameOf } from '../../../model/names/address.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import type { Exchange } from '../../../protocol/exchange.ts';
import { opening } from '../../../protocol/methods/open.ts';
import { put } from '../../../protocol/methods/put.ts';
import { entityTag, versionOf } from '../../../protocol/representation/validators.ts';
import { spelledLike, withoutMark } from '../../files/line-ends.ts';
import { isEditable, TEXT_BYTES, textOf, withUtf8 } from '../../files/media.ts';
import type { GuestVisit } from '../guest.ts';
import { asking, isOwn } from '../guest.ts';
import { render } from '../layout.ts';
import { form, hidden, link, subheading } from '../parts.ts';
import {
  exactField,
  field,
  goTo,
  hasFormToken,
  type Page,
  signInFirst,
  type Visit,
  webIdIn,
} from '../visit.ts';

/** A form spells a newline with six bytes. */
export const editPage: Page<GuestVisit> = { show, actions: { save }, formBytes: 7 * TEXT_BYTES };

/** A text in the editor. */
interface Sheet {
  text: string;
  type: string;
  /** The ETag of the version that saving replaces. Empty for none. */
  tag: string;
}

async function show(visit: GuestVisit): Promise<Response> {
  const { provider, problem } = visit;
  if (!problem && webIdIn(visit) === undefined && !visit.exchange.caller.links) return signInFirst(visit);
  const { exchange } = visit;
  if (!problem) return editor(visit, exchange, await openSheet(exchange));

  // Whatever went wrong, what was typed is still there.
  const mine = sentSheet(visit);
  if (problem.status === 401 || problem.code === 'sign-in-again') {
    const href = pageUrl(provider.site, 'sign-in');
    return editor(
      visit,
      exchange,
      mine,
      html`<p><a href="${href}" target="_blank">Sign in in a new tab</a>, and then save again here.</p>`,
    );
  }
  if (problem.status !== 412) return editor(visit, exchange, mine);
  const theirs = await presentSheet(exchange);
  const rival = theirs
    ? html`<h2>Current version</h2><pre class="card" tabindex="0" role="region" aria-label="Current version">\n${theirs.text}</pre>`
    : html`<p class="notice warn">It was moved, deleted, or replaced by something that cannot be shown here. If it is gone, saving creates a new file
that inherits the sharing of its folder, so anyone who can read the folder can read it.</p>`;
  return editor(visit, exchange, { ...mine, tag: theirs?.tag ?? '' }, rival);
}

function openSheet(exchange: Exchange): Promise<Sheet> {
  const { provider, address, caller } = exchange;
  return opening(exchange, async (view) => {
    await authorize(provider, view, caller, needsToWrite(view, ['write']));
    const { content } = view.target.resource;
    const bytes =
      address.part === 'content' && !isListing(address) && (await textOf(provider, address, content));
    if (!bytes || !isEditable(content, bytes)) {
      const detail = `Only text in UTF-8, of up to ${describeBytes(TEXT_BYTES)}, can be edited here. Download it instead.`;
      throw new Problem(415, 'not-editable', detail);
    }
    return {
      text: bytes.toString(),
      type: content.type,
      tag: entityTag(versionOf(content), formatOf(content)),
    };
  });
}

/** Undefined if there is none to edit. */
function presentSheet(exchange: Exchange): Promise<Sheet | undefined> {
  return openSheet(exchange).catch((error: unknown) =>
    isRefusal(error) ? undefined : Promise.reject(error),
  );
}

function sentSheet(visit: Visit): Sheet {
  return { text: exactField(visit, 'text'), type: field(visit, 'type'), tag: field(visit, 'tag') };
}

function editor(visit: Visit, { address }: Exchange, { text, ...kept }: Sheet, more?: Html): Response {
  const url = visit.provider.site.url(address);
  const name = nameOf(address.path);
  const label = visit.problem?.status === 412 ? 'Overwrite with my version' : 'Save';
  const line = faultyLine(visit.problem, text);
  const fields = html`${hidden(kept)}
${line && html`<pre class="faulty" id="fault"><span>Line ${line.number}</span> ${line.text}</pre>`}
<textarea name="text" rows="22" spellcheck="false" autocapitalize="none" aria-label="The text of ${name}" ${
    line && html`data-line="${line.number}" aria-invalid="true" aria-describedby="fault"`
  } ${visit.problem && 'data-unsaved'}>\n${withoutMark(text)}</textarea>
<div class="row"><button class="primary">${label}</button>${link(visit, 'view', { url }, 'Cancel', 'button')}</div>`;
  const frame = { title: `Edit ${name}`, section: isOwn(visit, address) ? 'files' : 'none' } as const;
  return render(visit, frame, [
    subheading(link(visit, 'view', { url }, name), 'Edit'),
    form(visit, 'save', fields, 'stack editor'),
    more,
  ]);
}

function faultyLine(
  problem: Problem | undefined,
  text: string,
): { number: number; text: string } | undefined {
  const number = (problem as SyntaxProblem | undefined)?.line;
  return number ? { number, text: text.split(/\r\n|\r|\n/)[number - 1]?.slice(0, 300) ?? '' } : undefined;
}

async function save(visit: GuestVisit): Promise<Response> {
  // Not the refusal that other forms get, which would drop the text.
  const isOut = webIdIn(visit) === undefined;
  if (!hasFormToken(visit) && !(isOut && visit.exchange.caller.links)) {
    throw new Problem(
      isOut ? 401 : 403,
      'not-saved',
      `It was not saved, because you ${isOut ? 'are signed out' : 'signed in again since opening it. Save it again'}.`,
    );
  }
  const { exchange } = visit;
  const { address } = exchange;
  const { text, type: sent, tag } = sentSheet(visit);
  const bytes = Buffer.from(spelledLike((await presentSheet(exchange))?.text ?? '', text));
  const type = isAscii(bytes) ? sent : withUtf8(sent);
  await checkStillSignsIn(exchange, type, text);
  const headers = tag ? { 'if-match': tag } : { 'if-none-match': '*' };
  await put(asking(exchange, { method: 'PUT', headers }), {
    type,
    size: bytes.length,
    chunks: [bytes],
  }).catch((error: unknown) => {
    if (!(error instanceof Problem) || error.status !== 412) throw error;
    throw new Problem(
      412,
      'edited-meanwhile',
      'It was not saved, because somebody changed the file while you were editing. Your text is below, and then theirs.',
    );
  });
  const done = 'saved';
  return isOwn(visit, address)
    ? goTo(visit, 'files', { path: address.path, done })
    : goTo(visit, 'view', { url: visit.provider.site.url(address), done });
}

/** One slip would otherwise shut the owner out of every app. */
async function checkStillSignsIn(
  { provider, address, caller }: Exchange,
  type: string,
  text: string,
): Promise<void> {
  const url = provider.site.url(address);
  const format = formatOf({ type });
  if (!caller.inPerson || caller.webId !== `${url}#me`) return;
  const graph = await parseGraph(provider, format ? [{ bytes: Buffer.from(text), format, base: url }] : []);
  if (irisOf(graph, caller.webId, solid.oidcIssuer).length > 0) return;
  throw new Problem(
    422,
    'no-issuer',
    'It was not saved: without a solid:oidcIssuer for <#me>, you could sign in to no app.',
  );
}
