import * as v from 'valibot';
import { mayBeText } from '../../base/http/media-type.ts';
import { Problem } from '../../base/http/problem.ts';
import { decodedOrGuessed } from '../../base/http/text.ts';
import { describeBytes, limits, MiB } from '../../base/limits.ts';
import { TURTLE } from '../../base/rdf/graph.ts';
import { readBytes } from '../../core/read/bodies.ts';
import type { Grant } from '../../model/items/app.ts';
import { documentPath, isListing, isWithin } from '../../model/names/address.ts';
import { queryOf } from '../../model/names/console-urls.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { opening } from '../../protocol/methods/open.ts';
import { badCursor, cursorAt, pathAt } from '../../protocol/search/cursors.ts';
import { search } from '../../protocol/search/search.ts';
import { isText } from '../files/media.ts';
import { pageOfMembers } from '../files/member-pages.ts';
import type { Tool } from './tool.ts';
import { about, asFolder, named, tool } from './tool.ts';
import { writeTool } from './write-tool.ts';

/** What one answer holds, so that it fits in an assistant's context. */
const MOST = { hits: 20, characters: 100_000, fileBytes: 4 * MiB };

const text = (description: string) => v.pipe(v.string(), v.description(description));
const CURSOR = v.optional(text('The cursor of the answer before, to get the rest'));
const FOLDER = text("A folder's path, such as /notes/");

export function toolsFor(exchange: Exchange, folders: Grant[]): Tool[] {
  const reading = [
    searchTool(exchange, folders),
    fetchTool(exchange),
    listTool(exchange, folders),
    queryTool(exchange),
  ];
  return folders.some(({ modes }) => modes.includes('write')) ? [...reading, writeTool(exchange)] : reading;
}

function searchTool(exchange: Exchange, grants: Grant[]): Tool {
  const {
    provider,
    address: { pod },
  } = exchange;
  const paths = grants.map(({ path }) => path);
  const outermost = paths.filter((path) => !paths.some((other) => other !== path && isWithin(path, other)));
  return tool({
    name: 'search',
    description:
      'Finds files that have all the words in their name or text, whatever the case and the accents. Put a phrase in double quotes.',
    input: v.object({ query: text('A few words'), folder: v.optional(FOLDER), cursor: CURSOR }),
    async run({ query, folder, cursor }) {
      const after = cursor ? await pathAt(provider, pod, cursor) : undefined;
      const all = folder ? [about(exchange, asFolder(folder)).address.path] : outermost;
      const first = after === undefined ? 0 : all.findIndex((path) => isWithin(after, path));
      if (first < 0) throw badCursor();
      const deadline = provider.system.now() + limits.search.time;
      const results: object[] = [];
      for (const [index, path] of all.slice(first).entries()) {
        if (index > 0 && provider.system.now() > deadline)
          return { results, cursor: await cursorAt(provider, pod, path) };
        const searching = search(about(exchange, path), {
          query,
          deadline,
          most: MOST.hits - results.length,
          after: index === 0 ? after : undefined,
        });
        // One of its folders may have been deleted or blocked.
        const { hits = [], next } = await searching.catch((error: unknown) =>
          !folder && error instanceof Problem && [403, 404, 451].includes(error.status)
            ? { hits: [], next: undefined }
            : Promise.reject(error),
        );
        for (const { node, excerpt } of hits)
          results.push({ ...named(exchange, node.path), text: excerpt?.text, line: excerpt?.line });
        if (next) return { results, cursor: await cursorAt(provider, pod, next) };
      }
      return { results };
    },
  });
}

function fetchTool(exchange: Exchange): Tool {
  const offset = v.optional(
    v.pipe(v.number(), v.integer(), v.minValue(0), v.description('Where to go on in a long text')),
    0,
  );
  return tool({
    name: 'fetch',
    description:
      'Reads a file of text. Its metadata has the version that write needs, or the next offset of a long text.',
    input: v.object({ id: text("A file's id, path or URL"), offset }),
    run({ id, offset }) {
      const asked = about(exchange, id);
      return opening(asked, async (view) => {
        const document = view.target.resource[view.address.part];
        const { type = '', size = 0 } = document ?? {};
        const bytes =
          document &&
          !isListing(view.address) &&
          size <= MOST.fileBytes &&
          mayBeText(type, size) &&
          (await readBytes(asked.provider, view.address, document));
        if (!bytes || !isText(type, bytes))
          throw new Problem(
            415,
            'not-text',
            `Only a file of text, of up to ${describeBytes(MOST.fileBytes)}, can be read. For a folder, use list.`,
          );
        const { text, isGuess } = decodedOrGuessed(bytes, type);
        const end = offset + MOST.characters;
        // Whoever has not read it all, and rightly, must not write it back.
        const version = offset === 0 && end >= text.length && !isGuess ? document.id : undefined;
        const metadata = {
          type,
          size,
          modified: new Date(document.modified).toISOString(),
          version,
          nextOffset: end < text.length ? end : undefined,
        };
        return {
          ...named(exchange, documentPath(view.address)),
          text: text.slice(offset, end).toWellFormed(),
          metadata,
        };
      });
    },
  });
}

function listTool(exchange: Exchange, grants: Grant[]): Tool {
  const { provider, caller } = exchange;
  return tool({
    name: 'list',
    description: 'Lists what is in a folder. Without a folder, lists those that you may use.',
    input: v.object({ folder: v.optional(FOLDER), cursor: CURSOR }),
    async run({ folder, cursor }) {
      if (!folder)
        return {
          items: grants.map(({ path, modes }) => ({
            ...named(exchange, path),
            type: 'folder',
            mayWrite: modes.includes('write'),
          })),
        };
      const { nodes, next } = await opening(about(exchange, asFolder(folder)), (view) =>
        pageOfMembers(provider, view, caller, new URLSearchParams(cursor)),
      );
      const items = nodes.map(({ path, resource: { container, content } }) => ({
        ...named(exchange, path),
        ...(container
          ? { type: 'folder' }
          : { type: content.type, size: content.size, modified: new Date(content.modified).toISOString() }),
      }));
      return { items, cursor: next && queryOf(next) };
    },
  });
}

function queryTool(exchange: Exchange): Tool {
  return tool({
    name: 'query',
    description:
      'Runs a SPARQL 1.1 query over the RDF documents in and below a folder. Each is a named graph, and the default graph is their union.',
    input: v.object({ folder: FOLDER, query: text('SELECT, ASK, CONSTRUCT or DESCRIBE') }),
    async run({ folder, query }) {
      const headers = {
        'content-type': 'application/sparql-query',
        accept: `text/tab-separated-values, ${TURTLE}`,
      };
      const { answerQuery } = await import('../../protocol/query/endpoint.ts');
      const answer = await answerQuery(
        about(exchange, asFolder(folder), { method: 'POST', headers, body: [Buffer.from(query)] }),
      );
      if ((answer.body as Buffer).length > MOST.characters)
        throw new Problem(
          422,
          'answer-too-large',
          `The answer is over ${MOST.characters} bytes. Ask for less, or use LIMIT.`,
        );
      return {
        type: answer.headers['content-type'],
        text: String(answer.body),
        leftOut: answer.headers['query-left-out'],
      };
    },
  });
}
