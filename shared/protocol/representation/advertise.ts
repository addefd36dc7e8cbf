import { recentlyUsed } from '../../base/collections.ts';
import { LINK_FORMAT, link } from '../../base/http/link.ts';
import type { Headers } from '../../base/http/message.ts';
import { RDF_FORMATS } from '../../base/rdf/graph.ts';
import { N3_PATCH, SPARQL_UPDATE } from '../../base/rdf/patch/patch.ts';
import { acl, ldp, pim, sd, solid } from '../../base/rdf/vocabulary.ts';
import { CONDITION_TYPES } from '../../core/acl/compile.ts';
import { formatOf } from '../../core/read/bodies.ts';
import type { View } from '../../core/read/view.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Part } from '../../model/names/address.ts';
import { type Address, documentPath, isListing } from '../../model/names/address.ts';
import { type Provider, perInstance } from '../../model/provider.ts';

/** The relation of the link through which a client finds the upload extension. */
export const UPLOAD_RELATION = 'urn:stratopod:upload';

const RDF = RDF_FORMATS.join(', ');
export const ACCEPT_PATCH = `${N3_PATCH}, ${SPARQL_UPDATE}`;

const ANYTHING = `${RDF}, */*`;

export function allowedMethods(address: Address, document?: Document): string[] {
  const methods = ['GET', 'HEAD', 'OPTIONS'];
  if (isListing(address)) methods.push('POST');
  methods.push('PUT');
  if (!document || formatOf(document)) methods.push('PATCH');
  if (address.path !== '/' || address.part === 'description') methods.push('DELETE');
  return methods;
}

/** What can be done to a document. Without the document, what could be done at its address. */
export function acceptHeaders(address: Address, document?: Document): Headers {
  const methods = allowedMethods(address, document);
  const headers: Headers = {
    allow: methods.join(', '),
    'accept-put': address.part === 'content' && !isListing(address) ? ANYTHING : RDF,
  };
  if (methods.includes('POST')) headers['accept-post'] = ANYTHING;
  if (methods.includes('PATCH')) headers['accept-patch'] = ACCEPT_PATCH;
  return headers;
}

/** For a document that is missing. */
export function creationHeaders({ address, target, obstacle }: View): Headers {
  if (obstacle || (address.part !== 'content' && !target)) return { allow: 'GET, HEAD, OPTIONS' };
  const { 'accept-post': _, ...headers } = acceptHeaders(address);
  return { ...headers, allow: 'GET, HEAD, OPTIONS, PUT, PATCH' };
}

/** nginx answers 502 for more than 4 KiB of headers, and a name's letter can take nine bytes in each link. */
const LINK_BYTES = 1800;

const linkHeaders = perInstance(() => recentlyUsed<string>(500));

/** It follows from the address alone, so a refusal can carry it and give nothing away. */
export function linkHeaderOf(provider: Provider, address: Address): string {
  const name = address.pod + documentPath(address);
  const known = linkHeaders(provider).get(name);
  if (known) return known;
  let header = '';
  for (const brevity of ['none', 'queries', 'names', 'fewer'] as const) {
    header = linksOf(provider, address, brevity).join(', ');
    if (header.length <= LINK_BYTES) break;
  }
  linkHeaders(provider).set(name, header);
  return header;
}

/** Some clients do not resolve a relative link. So first those to queries become relative, then all, and last some are left out. */
function linksOf(
  { site, settings }: Provider,
  address: Address,
  brevity: 'none' | 'queries' | 'names' | 'fewer',
): string[] {
  const { pod, path, part } = address;
  const [isAbsolute, isAll] = [brevity === 'none' || brevity === 'queries', brevity !== 'fewer'];
  const to = (other: Part) => {
    const url = site.url({ pod, path, part: other });
    return isAbsolute ? url : `.${url.slice(url.lastIndexOf('/'))}`;
  };
  const withQuery = (query: string) => `${brevity === 'none' ? to(part) : ''}?${query}`;

  const types = [ldp.Resource];
  if (isListing(address))
    types.push(ldp.Container, ldp.BasicContainer, ...(path === '/' ? [pim.Storage] : []));
  const links = types.map((type) => link(type, 'type'));
  if (part === 'content') {
    links.push(link(to('acl'), 'acl'));
    if (isAll || isListing(address)) links.push(link(to('description'), 'describedby'));
    links.push(link(withQuery('upload'), UPLOAD_RELATION));
  }
  if (isAll && isListing(address)) links.push(link(site.queryUrl(address), sd.endpoint));
  if (part === 'acl') links.push(...CONDITION_TYPES.map((type) => link(type, acl.condition)));
  if (part === 'description') links.push(link(to('content'), 'describes'));
  links.push(link(site.serviceUrl(pod, 'description'), solid.storageDescription));
  if (settings.historyDays > 0 && isAll) {
    links.push(`${link(withQuery('timemap'), 'timemap')}; type="${LINK_FORMAT}"`);
    links.push(link(to(part), 'original timegate'));
  }
  return links;
}
