import type { Content } from '../../base/http/html.ts';
import { type Html, html } from '../../base/http/html.ts';
import { isLinkable } from '../../base/rdf/iri.ts';
import { pageUrl } from '../../model/names/console-urls.ts';
import type { Site } from '../../model/names/site.ts';

interface OnSite {
  provider: { site: Site };
}

/** For a URL that a user wrote. One in a pod here opens in the viewer, and one that is not safe to follow stays text. */
export function linkToIri(visit: OnSite, iri: string, text: Content = iri): Html {
  const href = hrefOfIri(visit, iri);
  return href ? html`<a href="${href}" rel="nofollow ugc">${text}</a>` : html`${text}`;
}

export function hrefOfIri({ provider: { site } }: OnSite, iri: string): string | undefined {
  if (!isLinkable(iri)) return undefined;
  const address = site.tryAddressOf(iri);
  // A WebID has a page of its own.
  return address && iri !== site.webId(address.pod) ? pageUrl(site, 'view', { url: site.url(address) }) : iri;
}
