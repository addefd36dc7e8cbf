import { lookup } from 'mime-types';
import * as v from 'valibot';
import { essenceOf } from '../../base/http/media-type.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { AppRefused } from '../../core/access/authorize.ts';
import { loadAuthorized } from '../../core/access/decide.ts';
import { needsToWrite } from '../../core/access/needs.ts';
import { formatOf, readBytes, SMALL_BODY } from '../../core/read/bodies.ts';
import type { View } from '../../core/read/view.ts';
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
      'Creates a file of plain text, Markdown, CSV, JSON or Turtle, by its extension, or replaces one that you have read. It is refused wherever anybody but the owner has access.',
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
      const bytes = Buffer.from((await markOf(provider, view)) + text);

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

/** A spreadsheet needs a byte-order mark that an assistant never sees. */
async function markOf(provider: Provider, { address, target }: View): Promise<string> {
  const content = target?.resource.content;
  const before =
    content && content.size <= SMALL_BODY ? await readBytes(provider, address, content) : undefined;
  return before?.toString('utf8', 0, 3) === '\ufeff' ? '\ufeff' : '';
}

function explained(error: unknown): never {
  if (error instanceof AppRefused)
    throw new Problem(
      403,
      error.code,
      'You may write only in the folders that list gives with mayWrite, and only where nobody but the owner has access.',
    );
  if (error instanceof Problem && error.status === 412)
    throw new Problem(
      412,
      error.code,
      'The file is not as you last read it. Fetch it, and give the version that you get. One for which fetch gives none cannot be replaced.',
    );
  throw error;
}
