import { mapConcurrently } from '../../base/collections.ts';
import { type Html, html } from '../../base/http/html.ts';
import type { Response } from '../../base/http/message.ts';
import { isRefusal } from '../../base/http/problem.ts';
import { loadAuthorized } from '../../core/access/decide.ts';
import { needsToRead } from '../../core/access/needs.ts';
import { readOwnGraph } from '../../core/read/graphs.ts';
import type { Node } from '../../model/items/resource.ts';
import { type Address, nameOf } from '../../model/names/address.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import type { Opened } from '../../protocol/methods/open.ts';
import { icon } from '../console/icons.ts';
import { render } from '../console/layout.ts';
import { count, link } from '../console/parts.ts';
import { bucketOrigin } from '../console/uploads.ts';
import { mediumOf } from '../files/media.ts';
import { PUBLIC_FOLDER, profileIn } from '../profile/profile.ts';

const MOST = { folders: 20, name: 200 };

export async function profilePage(exchange: Exchange, view: Opened): Promise<Response> {
  const { provider, address } = exchange;
  const { site } = provider;
  const webId = view.pod.data.owner;
  const profile = profileIn(await readOwnGraph(provider, view), webId);
  const name = profile.name.slice(0, MOST.name).trim() || address.pod;
  const [portrait, folders] = await Promise.all([
    portraitOf(exchange, profile.picture),
    folderRows(exchange, [site.url({ ...address, path: PUBLIC_FOLDER }), ...profile.folders]),
  ]);
  const links = profile.links.map((url) => {
    const text = url.replace(/^(https:\/\/|mailto:)|\/$/gi, '');
    return html`<li>${icon(/^mailto:/i.test(url) ? 'mail' : 'link')}<div><a href="${url}" rel="me nofollow ugc"><bdi>${text}</bdi></a></div></li>`;
  });
  const section = (title: string, rows: Html[]) =>
    rows.length > 0 &&
    html`<section class="stack"><h2>${title}</h2><ul class="list compact">${rows}</ul></section>`;
  return render(
    { provider },
    { title: name, wide: true, inPod: true, connects: await bucketOrigin(provider)() },
    html`<div class="person">${portrait ?? html`<span class="portrait">${icon('person')}</span>`}<h1><bdi>${name}</bdi></h1></div>
<div class="field"><span>WebID</span><span class="copyable"><code>${webId}</code></span>
<small>Use it to share with this person from any Solid pod.</small></div>
${section('Links', links)}${section('Public folders', folders)}
<p class="aside">${link({ provider }, 'view', { url: site.url(address) }, 'See the data')}</p>`,
  );
}

/** Only one that is on this provider, so that no other server learns who looks. */
async function portraitOf(exchange: Exchange, url: string): Promise<Html | undefined> {
  const found = await readable(exchange, url);
  if (!found || mediumOf(found.node.resource.content) !== 'image') return undefined;
  return html`<img class="portrait" src="${exchange.provider.site.url(found.address)}" alt="">`;
}

/** Only those that the visitor could open now. */
async function folderRows(exchange: Exchange, urls: string[]): Promise<Html[]> {
  const found = await mapConcurrently([...new Set(urls)].slice(0, MOST.folders), 8, (url) =>
    readable(exchange, url),
  );
  return found
    .flatMap((each) => each ?? [])
    .map(
      ({
        address,
        node,
      }) => html`<li>${icon('folder')}<div><a href="${exchange.provider.site.url(address)}"><bdi>${nameOf(address.path) || address.pod}</bdi></a></div>
<small class="size">${count(node.counters.members ?? 0, 'item')}</small></li>`,
    );
}

async function readable(
  { provider, caller }: Exchange,
  url: string,
): Promise<{ address: Address; node: Node } | undefined> {
  const address = provider.site.tryAddressOf(url);
  if (address?.part !== 'content') return undefined;
  try {
    const { target } = await loadAuthorized(provider, address, caller, () => needsToRead(address));
    return target && { address, node: target };
  } catch (error) {
    if (!isRefusal(error)) throw error;
    return undefined;
  }
}
