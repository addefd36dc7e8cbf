import { readBody } from '../../base/http/body.ts';
import { type Html, html } from '../../base/http/html.ts';
import type { Response } from '../../base/http/message.ts';
import { describeBytes, limits } from '../../base/limits.ts';
import { Program } from '../../base/work/program.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { decideOnView } from '../../core/access/decide.ts';
import { needsToPost } from '../../core/access/needs.ts';
import type { View } from '../../core/read/view.ts';
import { load } from '../../core/read/view.ts';
import { isListing } from '../../model/names/address.ts';
import { pageUrl } from '../../model/names/console-urls.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { post, vetPost } from '../../protocol/methods/post.ts';
import type { GuestVisit } from './guest.ts';
import { hidden } from './parts.ts';
import { deliveryTo, typeOf, uploadForm, writeIn } from './uploads.ts';
import type { Visit } from './visit.ts';
import { checkFormToken, goTo, webIdIn } from './visit.ts';

// How a guest puts files in a folder.

const formWork = new Program<typeof import('./form-tasks.ts')>(() => import('./form-tasks.ts?worker'));

export async function uploadCard(visit: Visit, exchange: Exchange, view: View): Promise<Html | undefined> {
  const way = await wayIn(exchange, view);
  return (
    way &&
    html`<section class="card">${uploadForm(visit, { folders: way === 'write' })}${plainForm(visit, exchange)}</section>`
  );
}

/** How the caller can put a file in the view's folder. Writing takes a right that its members inherit. */
async function wayIn(
  { provider, caller, address }: Exchange,
  view: View,
): Promise<'write' | 'add' | undefined> {
  if (!isListing(address) || !view.target) return undefined;
  if (!(await isAuthorized(provider, view, caller, needsToPost(address)))) return undefined;
  return (await isAuthorized(provider, view, caller, [{ path: `${address.path}?`, modes: ['write'] }]))
    ? 'write'
    : 'add';
}

export async function uploading(visit: GuestVisit): Promise<Exchange> {
  if (webIdIn(visit) !== undefined) checkFormToken(visit);
  const { exchange } = visit;
  const way = await wayIn(exchange, await load(visit.provider, exchange.address, 'read', exchange.caller));
  return (way === 'write' ? writeIn : deliveryTo)(visit, exchange);
}

/** For a browser without JavaScript. Nothing is ever replaced this way. */
export function plainForm(visit: Visit, { provider: { site }, address }: Exchange): Html {
  const fields = html`${hidden({ token: (visit.login ?? visit.outsideLogin)?.formToken })}
<label class="field"><span>Files of up to ${describeBytes(limits.gatewayBodyBytes)} together</span><input type="file" name="file" multiple required></label>
<small>Larger files, and folders, need JavaScript.</small>
<div class="row"><button class="primary">Upload</button></div>`;
  return html`<noscript><form method="post" enctype="multipart/form-data" class="stack" action="${pageUrl(site, 'upload', { url: site.url(address) })}">${fields}</form></noscript>`;
}

/** Takes that form. */
export async function receiveForm(visit: GuestVisit): Promise<Response> {
  const { provider, request, exchange } = visit;
  const { address, caller } = exchange;
  await decideOnView(provider, address, caller, (view) => vetPost(exchange, view));
  const bytes = await readBody(request, limits.gatewayBodyBytes, 'An upload without JavaScript');
  const { token, files } = await formWork.run(
    'parse',
    { bytes, type: request.headers['content-type'] ?? '' },
    {},
    { pod: address.pod },
  );
  if (webIdIn(visit) !== undefined) checkFormToken({ ...visit, fields: new URLSearchParams({ token }) });
  for (const { name, type, bytes } of files) {
    const described = { ...visit, fields: new URLSearchParams({ name, type }) };
    await post(deliveryTo(described, exchange), {
      type: typeOf(described),
      size: bytes.length,
      chunks: [bytes],
    });
  }
  return goTo(visit, 'view', { url: provider.site.url(address), done: 'uploaded' });
}
