import { lookup } from 'mime-types';
import * as v from 'valibot';
import { essenceOf } from '../../base/http/media-type.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { TURTLE } from '../../base/rdf/graph.ts';
import { solid, vcard } from '../../base/rdf/vocabulary.ts';
import { AppRefused } from '../../core/access/authorize.ts';
import { loadAuthorized } from '../../core/access/decide.ts';
import { needsToWrite } from '../../core/access/needs.ts';
import { asDocument, formatOf } from '../../core/read/bodies.ts';
import { parseGraph } from '../../core/read/graphs.ts';
import type { Address } from '../../model/names/address.ts';
import { isListing } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { put } from '../../protocol/methods/put.ts';
import { entityTag } from '../../protocol/representation/validators.ts';
import { withUtf8 } from '../files/media.ts';
import type { Tool } from './tool.ts';
import { about, named, tool } from './tool.ts';

/** Nothing that makes the server or a browser fetch a URL, as a JSON-LD context or a page's picture would. */
const WRITABLE =
  /^(text\/(plain|markdown|csv|tab-separated-values|turtle|calendar|(x-)?vcard)|application\/json)$/;

export function writeTool(exchange: Exchange): Tool {
  return tool({
    name: 'write',
    description:
      'Creates a file of plain text, Markdown, CSV, JSON or Turtle, by its extension, or replaces one that you have read. It is refused wherever anybody but the owner can read. The owner can undo it.',
    input: v.object({
      id: v.pipe(
        v.string(),
        v.description("The file's path, such as /notes/plan.md. Missing folders are created"),
      ),
      text: v.pipe(v.string(), v.description('All of its new text')),
      version: v.optional(
        v.pipe(v.string(), v.regex(/^\w+$/), v.description('To replace a file: the version that fetch gave')),
      ),
    }),
    writes: true,
    async run({ id, text, version }) {
      const { provider, address } = about(exchange, id);
      if (address.part !== 'content' || isListing(address))
        throw new Problem(400, 'invalid-name', 'Only a file can be written.');
      const view = await loadAuthorized(provider, address, exchange.caller, (loaded) =>
        needsToWrite(loaded, ['write']),
      ).catch(explained);
      const type = essenceOf(view.target?.resource.content.type ?? (lookup(address.path) || 'text/plain'));
      if (!WRITABLE.test(type))
        throw new Problem(415, 'unsupported-media-type', `An assistant cannot write ${quote(type)}.`);
      const bytes = Buffer.from(text);
      if (type === TURTLE) await checkSharesNothing(provider, address, bytes);

      const headers = version
        ? { 'if-match': entityTag({ id: version }, formatOf({ type })) }
        : { 'if-none-match': '*' };
      const source = { type: withUtf8(type), size: bytes.length, chunks: [bytes] };
      const answer = await put(about(exchange, id, { method: 'PUT', headers }), source).catch(explained);
      return {
        ...named(exchange, address.path),
        version: /\w+/.exec(String(answer.headers.etag ?? ''))?.[0],
      };
    },
  });
}

/** Whoever is added to a group gets what is shared with it. */
async function checkSharesNothing(provider: Provider, address: Address, bytes: Buffer): Promise<void> {
  const predicates = [vcard.hasMember, solid.oidcIssuer];
  const { quads } = await parseGraph(provider, [asDocument(provider, address, { type: TURTLE, bytes })], {
    predicates,
  });
  if (quads.length > 0)
    throw new Problem(
      403,
      'app-forbidden',
      'An assistant cannot write a group or a WebID, since sharing may rest on those.',
    );
}

function explained(error: unknown): never {
  if (error instanceof AppRefused)
    throw new Problem(
      403,
      error.code,
      'You may write only in the folders that the owner chose for that, and only where nobody else can read.',
    );
  if (error instanceof Problem && error.status === 412)
    throw new Problem(
      412,
      error.code,
      'The file is not as you last read it. Fetch it, and give the version that you get.',
    );
  throw error;
}
