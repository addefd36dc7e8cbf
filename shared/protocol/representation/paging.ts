import { codedTag } from '../../base/http/coding.ts';
import { link } from '../../base/http/link.ts';
import type { Request } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { RDF_FORMATS, type RdfFormat } from '../../base/rdf/graph.ts';
import { ldp } from '../../base/rdf/vocabulary.ts';
import { toMember } from '../../core/read/members.ts';
import { membersKey, toNode } from '../../model/items/resource.ts';
import type { Exchange } from '../exchange.ts';
import { codingFor } from './compression.ts';
import { listUnderOneAccess, renderListing } from './listing.ts';
import { chooseFormat, type Representation, representBytes } from './representation.ts';
import { currentVersion, entityTag, HTML, type Version } from './validators.ts';

// https://www.w3.org/TR/ldp-paging/, but that the first page is the answer itself. A browser would follow the
// specification's 303 with the DPoP proof that it has just used.

/** The name of the preference, and of the parameter in a page's URL. */
const COUNT = 'max-member-count';
const PREFERENCE =
  /(?:^|,)\s*return\s*=\s*"?representation"?\s*(?:;[^,]*?)?;\s*max-member-count\s*=\s*("?)0*([1-9]\d*)\1\s*(?:[;,]|$)/i;

export interface Page {
  size: number;
  /** The name, without a slash, of the last member of the page before. */
  after?: string;
  isPreferred?: true;
}

/** Undefined for a client that wants the whole listing. A preference that makes no sense is ignored. */
export function pageAsked({ query, headers }: Request): Page | undefined {
  const sizeOf = (count: string) => Math.min(Number(count), limits.pageMembers);
  const count = query.get(COUNT);
  if (count === null) {
    const preferred = PREFERENCE.exec(headers.prefer ?? '')?.[2];
    return preferred === undefined ? undefined : { size: sizeOf(preferred), isPreferred: true };
  }
  const after = query.get('after') || undefined;
  if (/^[1-9]\d*$/.test(count) && Buffer.byteLength(after ?? '') <= limits.pathBytes)
    return { size: sizeOf(count), after };
  throw new Problem(400, 'invalid-page', `A page needs a ${COUNT} of 1 or more, and "after" must be a name.`);
}

/**
 * A page goes on from a name, so it costs the same anywhere, and writes make no lasting member come twice or never.
 * Undefined for HTML, whose reader would not see the link to the next.
 */
export async function representPage(
  exchange: Exchange,
  { size, after, isPreferred }: Page,
): Promise<Representation | undefined> {
  const { provider, request, address } = exchange;
  const format = chooseFormat(request.headers.accept, { formats: [...RDF_FORMATS, HTML] }) as
    | RdfFormat
    | typeof HTML;
  if (format === HTML) return undefined;
  const whole = provider.site.url(address);
  // Four of a long one would not fit in a reverse proxy's 4 KiB for headers.
  const url = whole.length > 150 ? './' : whole;
  const pageUrl = (from?: string) =>
    `${url}?${COUNT}=${size}${from ? `&after=${encodeURIComponent(from)}` : ''}`;

  return listUnderOneAccess(exchange, async (view) => {
    const items = await provider.store.list({
      within: membersKey(address.pod, address.path),
      after,
      limit: size + 1,
    });
    const members = items.slice(0, size).map((item) => toMember(address.path, toNode(item)));
    const bytes = await renderListing(provider, view, members, format, { isFirst: after === undefined });
    const tag = codedTag(entityTag(currentVersion(view) as Version, format), codingFor(request, format));
    const links = [
      link(ldp.Page, 'type'),
      `${link(url, 'canonical')}; etag=${tag}`,
      link(pageUrl(), 'first'),
    ];
    if (items.length > size) links.push(link(pageUrl(items[size - 1]?.sk), 'next'));
    return {
      ...representBytes(format, bytes),
      headers: {
        link: links.join(', '),
        ...(isPreferred && { 'content-location': pageUrl(), 'preference-applied': 'return=representation' }),
      },
    };
  });
}
