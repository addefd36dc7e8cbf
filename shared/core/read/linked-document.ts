import { parseMediaType } from '../../base/http/media-type.ts';
import { OutgoingError } from '../../base/http/outgoing.ts';
import { isRefusal, quote } from '../../base/http/problem.ts';
import { decodeText } from '../../base/http/text.ts';
import { emptyGraph, type Graph, isRdfFormat, JSON_LD, TURTLE } from '../../base/rdf/graph.ts';
import { withoutFragment } from '../../base/rdf/iri.ts';
import { retry } from '../../base/storage/retry.ts';
import { isArriving, podKey } from '../../model/items/pod.ts';
import { resourceKey, toNode } from '../../model/items/resource.ts';
import type { Provider } from '../../model/provider.ts';
import type { Reading } from './graphs.ts';
import { parseGraph, readOwnGraph } from './graphs.ts';

export interface LinkedDocument {
  graph: Graph;
  /** The IRI that was asked for, spelled as relative IRIs in the document resolve. */
  subject: string;
}

/** The document cannot be had, for the reason in the message. */
export class UnreadableDocument extends Error {}

/** Its pod is being moved here, and may not have it yet. */
export class DocumentOnItsWay extends UnreadableDocument {}

/**
 * The document that describes an IRI, such as a profile or a group. One on this provider comes from the
 * store, whatever its ACL, and is always current.
 */
export async function linkedDocument(
  provider: Provider,
  iri: string,
  predicates?: string[],
): Promise<LinkedDocument> {
  const url = withoutFragment(iri);
  const read = provider.site.locate(url) ? readHere : fetchElsewhere;
  try {
    const { graph, base } = await read(provider, url, { predicates });
    return { graph, subject: base + iri.slice(url.length) };
  } catch (error) {
    const isTheirs = error instanceof OutgoingError || isRefusal(error);
    throw isTheirs ? new UnreadableDocument(error.message) : error;
  }
}

/** What is missing reads as empty, so that a refusal does not show which private documents exist. */
async function readHere(
  provider: Provider,
  url: string,
  reading: Reading,
): Promise<{ graph: Graph; base: string }> {
  const address = provider.site.tryAddressOf(url);
  if (!address) return { graph: emptyGraph(), base: url };
  const graph = await retry(provider.system, async () => {
    const [pod, item] = await provider.store.getAll([
      podKey(address.pod),
      resourceKey(address.pod, address.path),
    ]);
    if (pod && isArriving(pod.data)) throw new DocumentOnItsWay('its pod is being moved here');
    const isThere = pod?.data.status === 'active' && item && toNode(item).path === address.path;
    return readOwnGraph(provider, { address, target: isThere ? toNode(item) : undefined }, reading);
  });
  return { graph, base: provider.site.url(address) };
}

async function fetchElsewhere(
  provider: Provider,
  url: string,
  reading: Reading,
): Promise<{ graph: Graph; base: string }> {
  const answer = await provider.outgoing(url, { headers: { accept: `${TURTLE}, ${JSON_LD};q=0.8` } });
  if (answer.status !== 200) throw new UnreadableDocument(`${url} answered ${answer.status}`);
  const { essence, parameters } = parseMediaType(answer.headers['content-type'] ?? TURTLE);
  if (!isRdfFormat(essence))
    throw new UnreadableDocument(`${url} is not Turtle or JSON-LD: its Content-Type is ${quote(essence)}`);
  const bytes = Buffer.from(decodeText(answer.body, parameters.charset));
  const graph = await parseGraph(provider, [{ bytes, format: essence, base: answer.url }], reading);
  return { graph, base: answer.url };
}
