import jsonld from 'jsonld';
import { tooLarge } from '../http/body.ts';
import { Problem } from '../http/problem.ts';
import { limits } from '../limits.ts';
import { messageOf } from '../log.ts';
import type { ContextFetcher } from './context-fetcher.ts';
import { type Graph, invalidRdf } from './graph.ts';
import { contextLoader } from './json-ld-contexts.ts';
import { MeteredResolver } from './json-ld-meter.ts';
import { markScopedNests } from './json-ld-nests.ts';
import { type Expanded, quadsOf } from './json-ld-quads.ts';
import { parseBoundedJson } from './json-ld-size.ts';

class Resolver extends MeteredResolver {
  override async resolve(request: Parameters<MeteredResolver['resolve']>[0]) {
    const contexts = await super.resolve(request);
    markScopedNests(contexts, request.activeCtx);
    return contexts;
  }
}

export async function parseJsonLd(text: string, base: string, fetcher?: ContextFetcher): Promise<Graph> {
  if (text.length > limits.jsonLdBytes) throw tooLarge('A JSON-LD document', limits.jsonLdBytes);
  const { document, values } = parseBoundedJson(text);
  try {
    const options = {
      base,
      // Without one in force, the library drops the "../" of a relative base.
      ...(text.includes('"@base"') && { expandContext: { '@base': base } }),
      documentLoader: contextLoader(fetcher),
      contextResolver: new Resolver(values),
    };
    const expanded: unknown = await jsonld.expand(document, options as jsonld.Options.Expand);
    return { quads: quadsOf(expanded as Expanded[]), prefixes: {} };
  } catch (error) {
    const cause = (error as { details?: { cause?: unknown } }).details?.cause ?? error;
    throw cause instanceof Problem ? cause : invalidRdf('JSON-LD', messageOf(error));
  }
}
