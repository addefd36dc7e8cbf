import { LRUCache } from 'lru-cache';
import { isRefusal, Problem } from '../../base/http/problem.ts';
import { MiB } from '../../base/limits.ts';
import type { ContextFetcher } from '../../base/rdf/context-fetcher.ts';
import type { RdfFormat } from '../../base/rdf/graph.ts';
import type { RdfDocument } from '../../base/rdf/parse.ts';
import { hashSecret } from '../../base/secrets.ts';
import { cached } from '../../core/read/bodies.ts';
import { graphWork } from '../../core/read/graph-work.ts';
import { contextsOf, storedRdf } from '../../core/read/graphs.ts';
import { bodyKey } from '../../model/items/body.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { perInstance } from '../../model/provider.ts';

export function convertRdf(
  provider: Provider,
  address: Address,
  documents: RdfDocument[],
  format: RdfFormat,
  contexts = contextsOf(provider),
): Promise<Buffer> {
  return graphWork.run('convert', { documents, format, place: provider.site.placeOf(address) }, contexts, {
    pod: address.pod,
  });
}

/** How stored JSON-LD last read. */
export interface Expansion {
  /** Those that are not built in. */
  contexts: string[];
  /** Stands for what they said. The same body with the same state has the same triples. */
  state: string;
  fault?: Problem;
}

const known = perInstance(
  () =>
    new LRUCache<string, Expansion>({
      maxSize: 8 * MiB,
      sizeCalculation: ({ contexts, fault }, key) =>
        200 + key.length + contexts.join().length + (fault ? 2000 : 0),
    }),
);

/** Reads stored JSON-LD for one request, with its contexts as they are now. */
export class Expansions {
  readonly #provider: Provider;
  readonly #fetch: ContextFetcher;
  readonly #digests = new Map<string, Promise<string>>();

  constructor(provider: Provider) {
    this.#provider = provider;
    this.#fetch = contextsOf(provider).context;
  }

  /** The document is read only if this instance has not seen it with these contexts. It is then made ready as `format`. */
  async of(address: Address, document: Document, format: RdfFormat): Promise<Expansion & { bytes?: Buffer }> {
    const key = bodyKey(address, document.id);
    const last = known(this.#provider).get(key);
    if (last && last.state === (await this.#stateOf(last.contexts))) return last;

    const contexts: string[] = [];
    const context: ContextFetcher = (url) => {
      contexts.push(url);
      return this.#fetch(url);
    };
    const made = await this.#convert(address, document, format, context).catch((error: unknown) =>
      isRefusal(error) ? error : Promise.reject(error),
    );
    const expansion = {
      contexts,
      state: await this.#stateOf(contexts),
      fault: made instanceof Problem ? made : undefined,
    };
    // A limit on time may not be met the next time.
    if (expansion.fault?.code !== 'too-costly') known(this.#provider).set(key, expansion);
    if (made instanceof Problem) return expansion;
    return {
      ...expansion,
      bytes: await cached(this.#provider, key + format + expansion.state, async () => made),
    };
  }

  async convert(address: Address, document: Document, format: RdfFormat): Promise<Buffer> {
    const { state, fault, bytes } = await this.of(address, document, format);
    if (fault) throw fault;
    const key = bodyKey(address, document.id) + format + state;
    return bytes ?? cached(this.#provider, key, () => this.#convert(address, document, format, this.#fetch));
  }

  async #convert(
    address: Address,
    document: Document,
    format: RdfFormat,
    context: ContextFetcher,
  ): Promise<Buffer> {
    const stored = await storedRdf(this.#provider, address, document);
    return convertRdf(this.#provider, address, stored ? [stored] : [], format, { context });
  }

  async #stateOf(contexts: string[]): Promise<string> {
    const digestOf = async (url: string) => hashSecret(JSON.stringify(await this.#fetch(url)));
    for (const url of contexts) if (!this.#digests.has(url)) this.#digests.set(url, digestOf(url));
    return (await Promise.all(contexts.map((url) => this.#digests.get(url)))).join();
  }
}
