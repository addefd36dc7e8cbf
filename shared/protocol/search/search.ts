import { mapConcurrently } from '../../base/collections.ts';
import { mayBeText } from '../../base/http/media-type.ts';
import { Problem } from '../../base/http/problem.ts';
import { limits, MiB } from '../../base/limits.ts';
import { retry } from '../../base/storage/retry.ts';
import { Program } from '../../base/work/program.ts';
import { loadAuthorized } from '../../core/access/decide.ts';
import { needsToRead } from '../../core/access/needs.ts';
import { readBytes } from '../../core/read/bodies.ts';
import type { Document, Node } from '../../model/items/resource.ts';
import type { Part } from '../../model/names/address.ts';
import { isWithin, nameOf } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { Exchange } from '../exchange.ts';
import { resourcesBelow } from '../methods/below.ts';
import type { Opened } from '../methods/open.ts';
import { asQuery } from '../query/allowance.ts';
import { noteReadOf } from '../reads/note.ts';
import { badCursor } from './cursors.ts';
import type { Finding, Searched } from './search-tasks.ts';
import { wordsIn } from './words.ts';

// There is no index, so nothing can lag behind a revocation. Each request reads on for a while, and says where it stopped.

/** What goes to a worker at once. */
const BATCH = { resources: 500, bytes: 2 * MiB };
/** On AWS each is a call to S3. */
const READ_AT_ONCE = 100;

const searchWork = new Program<typeof import('./search-tasks.ts')>(() => import('./search-tasks.ts?worker'));

export interface Hit extends Pick<Finding, 'excerpt'> {
  node: Node;
}

export interface SearchTerms {
  query: string;
  /** The path at which an earlier request stopped. It may be one that the caller must not learn. */
  after?: string;
  most?: number;
  deadline?: number;
}

/** What has all the words, of all that the caller may read below the exchange's folder. */
export async function search(
  exchange: Exchange,
  {
    query,
    after,
    most = limits.search.hits,
    deadline = exchange.provider.system.now() + limits.search.time,
  }: SearchTerms,
): Promise<{ hits: Hit[]; next?: string }> {
  const { provider, address, caller } = exchange;
  const view = await loadAuthorized(provider, address, caller, () => needsToRead(address));
  if (!view.target) throw new Problem(404, 'not-found', 'There is no such folder to search.');
  const words = checkedWords(query);
  if (!isWithin(after ?? address.path, address.path)) throw badCursor();
  await noteReadOf(provider, address, caller);

  return asQuery(exchange, view, async (requester) => {
    const hits: Hit[] = [];
    for await (const { views, last } of batchesOf(exchange, after)) {
      const { resources, bytes } = await readAll(provider, views);
      const input = { words, resources, bytes, most: most - hits.length };
      for (const { index, excerpt } of views.length > 0
        ? await searchWork.run('find', input, {}, requester)
        : [])
        hits.push({ node: (views[index] as Opened).target, excerpt });
      if (hits.length === most) return { hits, next: hits.at(-1)?.node.path };
      if (last !== undefined && provider.system.now() > deadline) return { hits, next: last };
    }
    return { hits };
  });
}

function checkedWords(query: string): string[] {
  const { characters, words: most } = limits.search;
  const words = query.length <= characters ? wordsIn(query) : [];
  if (words.length > 0 && words.length <= most) return words;
  throw new Problem(
    400,
    'invalid-search',
    `Search for 1 to ${most} words, in at most ${characters} characters.`,
  );
}

/** The final one has no `last`. Closed folders are entered too, because what is in one may have an ACL of its own. */
async function* batchesOf(
  exchange: Exchange,
  after: string | undefined,
): AsyncGenerator<{ views: Opened[]; last?: string }> {
  let [views, passed, bytes]: [Opened[], number, number] = [[], 0, 0];
  for await (const { view, isReadable } of resourcesBelow(exchange, { after, entersClosed: true })) {
    if (isReadable) views.push(view);
    for (const [, { size }] of isReadable ? searchable(view) : []) bytes += size;
    if (++passed < BATCH.resources && bytes < BATCH.bytes) continue;
    yield { views, last: view.address.path };
    [views, passed, bytes] = [[], 0, 0];
  }
  yield { views };
}

function searchable({ target: { resource } }: Opened): [Part, Document][] {
  return (['content', 'description'] as const).flatMap((part): [Part, Document][] => {
    const document = resource[part];
    const isSearched =
      document?.size && document.size <= limits.search.bytes && mayBeText(document.type, document.size);
    return isSearched ? [[part, document]] : [];
  });
}

/** A body that the store has lost is searched as if it were empty. */
async function readAll(
  provider: Provider,
  views: Opened[],
): Promise<{ resources: Searched[]; bytes: Buffer }> {
  const orEmpty = (error: unknown) =>
    error instanceof Problem && error.code === 'body-lost' ? Buffer.alloc(0) : Promise.reject(error);
  const bodies = await mapConcurrently(views, READ_AT_ONCE, (view) =>
    Promise.all(
      searchable(view).map(async ([part, document]) => ({
        type: document.type,
        bytes: await retry(provider.system, () =>
          readBytes(provider, { ...view.address, part }, document),
        ).catch(orEmpty),
      })),
    ),
  );
  const resources = views.map(({ address }, index) => ({
    name: nameOf(address.path),
    documents: (bodies[index] ?? []).map(({ type, bytes }) => ({ type, size: bytes.length })),
  }));
  return { resources, bytes: Buffer.concat(bodies.flat().map(({ bytes }) => bytes)) };
}
