import { type Content, type Html, html } from '../../../base/http/html.ts';
import { describeBytes, KiB } from '../../../base/limits.ts';
import type { Node } from '../../../model/items/resource.ts';
import type { Address } from '../../../model/names/address.ts';
import { nameOf } from '../../../model/names/address.ts';
import type { Parameters } from '../../../model/names/console-urls.ts';
import { pageUrl } from '../../../model/names/console-urls.ts';
import type { Site } from '../../../model/names/site.ts';
import { hasThumbnail, mediumOf } from '../../files/media.ts';
import { changedAt, type MemberPage, MOST_SORTED, type Order } from '../../files/member-pages.ts';
import { icon } from '../icons.ts';
import { count, link, time } from '../parts.ts';
import type { Visit } from '../visit.ts';

/** A picture in a format that has no thumbnail is its own tile, up to this size. */
const LARGEST_TILE = 100 * KiB;
const LABELS: Record<Order, string> = { name: 'Name', changed: 'Changed', size: 'Size' };

/** Where a list's links lead. */
export interface ListLinks {
  member(node: Node): string;
  picture(node: Node): string;
  page(query: Parameters): string;
}

interface Extras {
  /** What follows a member's name. */
  tags?: Map<Node, Content>;
  /** Gives each member a box to choose it by. */
  choosing?: boolean;
}

/** One page of a folder. If most of its files are pictures, they are shown. */
export function memberList(page: MemberPage, links: ListLinks, { tags, choosing }: Extras = {}): Html {
  const { nodes, next, isFirst, isSortable } = page;
  if (nodes.length === 0 && isFirst) return html`<p class="empty">This folder is empty.</p>`;
  const isAlbum = 2 * nodes.filter(isPicture).length > nodes.length;
  const row = (node: Node) => {
    const name = nameOf(node.path);
    const sign =
      isAlbum && isPicture(node)
        ? html`<img src="${links.picture(node)}" alt="" loading="lazy">`
        : signOf(node);
    return html`<li>${choosing && html`<input type="checkbox" name="path" value="${node.path}" aria-label="Choose ${name}">`}${sign}
<div><a href="${links.member(node)}"><bdi>${name}</bdi></a> ${tags?.get(node)}</div>${factsOf(node)}</li>`;
  };
  return html`<div class="bar">${choosing && html`<label class="check" hidden><input type="checkbox" data-all><span>All</span></label>`}${orderLinks(page, links)}</div>
<ul class="list compact${isAlbum && ' album'}">${nodes.map(row)}</ul>
${!isSortable && html`<p class="hint">A folder of more than ${count(MOST_SORTED, 'item')} is sorted only by name, with capitals first.</p>`}
${
  (next || !isFirst) &&
  html`<div class="row">${!isFirst && html`<a class="button" href="${links.page({ sort: sortOf(page) })}">First page</a>`}
${next && html`<a href="${links.page(next)}" class="button">Next page</a>`}</div>`
}`;
}

/** In the console. */
export function pictureUrl(site: Site, pod: string, { path, resource }: Node): string {
  return pageUrl(site, hasThumbnail(resource.content) ? 'thumbnail' : 'content', {
    url: site.url({ pod, path }),
  });
}

export function zipLink(visit: Visit, folder: Address): Html {
  return link(visit, 'zip', { url: visit.provider.site.url(folder) }, 'Download all as ZIP', 'button');
}

/** For the form around a list. */
export function zipButton(site: Site, folder: Address): Html {
  return html`<button formaction="${pageUrl(site, 'zip', { url: site.url(folder) })}">Download as ZIP</button>`;
}

export function signOf({ resource }: Node): Html {
  return icon(resource.container ? 'folder' : 'file');
}

export function factsOf(node: Node): Html {
  const { resource, counters } = node;
  const size = resource.container
    ? !node.isClosed && count(counters.members ?? 0, 'item')
    : describeBytes(resource.content.size);
  return html`<small class="size">${size}</small><small class="when">${time(changedAt(node))}</small>`;
}

function isPicture({ resource: { content } }: Node): boolean {
  return hasThumbnail(content) || (mediumOf(content) === 'image' && content.size <= LARGEST_TILE);
}

function sortOf({ order, isReversed }: Pick<MemberPage, 'order' | 'isReversed'>): string {
  return `${isReversed ? '-' : ''}${order}`;
}

/** The newest and the largest come first, until their link is followed again. */
function orderLinks(page: MemberPage, links: ListLinks): Html {
  const orders = page.isSortable ? (Object.keys(LABELS) as Order[]) : (['name'] as const);
  const items = orders.map((order) => {
    const isCurrent = order === page.order;
    const sort = sortOf({ order, isReversed: isCurrent ? !page.isReversed : order !== 'name' });
    const direction =
      isCurrent &&
      html` <span role="img" aria-label="${page.isReversed ? 'descending' : 'ascending'}">${page.isReversed ? '↓' : '↑'}</span>`;
    return html`<a href="${links.page({ sort })}" ${isCurrent && html`aria-current="true"`}>${LABELS[order]}${direction}</a>`;
  });
  return html`<nav class="orders" aria-label="Sort by">${items}</nav>`;
}
