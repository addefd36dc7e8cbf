import { mapConcurrently } from '../../base/collections.ts';
import type { Headers, Response } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import { describeBytes, limits, MiB } from '../../base/limits.ts';
import { once } from '../../base/once.ts';
import { TURTLE, triple } from '../../base/rdf/graph.ts';
import { rdf, sd } from '../../base/rdf/vocabulary.ts';
import { hashSecret } from '../../base/secrets.ts';
import { datasetTooLarge, queryTooLarge, tooSlow } from '../../base/sparql/refusals.ts';
import { retry } from '../../base/storage/retry.ts';
import { SECOND } from '../../base/system.ts';
import { workMemory } from '../../base/work/memory.ts';
import type { Requester } from '../../base/work/pool.ts';
import type { Terms } from '../../base/work/program.ts';
import { Program } from '../../base/work/program.ts';
import { authorize } from '../../core/access/authorize.ts';
import { decideOnView } from '../../core/access/decide.ts';
import { needsToRead } from '../../core/access/needs.ts';
import type { View } from '../../core/read/view.ts';
import type { Exchange } from '../exchange.ts';
import { noteReadOf } from '../reads/note.ts';
import { answerWithRdf } from '../representation/rdf-answer.ts';
import { send } from '../representation/send.ts';
import { asQuery } from './allowance.ts';
import type { GraphText } from './query-tasks.ts';
import { readQuery, termsOf } from './request.ts';
import { type Source, sizeOf, sourcesFor } from './sources.ts';

/** So many URLs fit in a header. */
const MOST_NAMED = { urls: 20, characters: 4000 };
/** On AWS each is a call to S3. */
const READ_AT_ONCE = 100;

const queryWork = new Program<typeof import('./query-tasks.ts')>(() => import('./query-tasks.ts?worker'));

/** GET and POST of a folder's SPARQL endpoint. The exchange's address is the folder. */
export async function answerQuery(exchange: Exchange): Promise<Response> {
  const { provider, request, address, caller } = exchange;
  const view = await openFolder(exchange);
  const fields = await readQuery(request);
  if (!fields) return describeEndpoint(exchange);
  await noteReadOf(provider, address, caller);

  const topic = provider.site.url(address);
  return asQuery(exchange, view, (requester) => answerWith({ ...requester, topic }, exchange, fields));
}

function openFolder({ provider, address, caller }: Exchange): Promise<View> {
  return decideOnView(provider, address, caller, async (view) => {
    await authorize(provider, view, caller, needsToRead(address));
    if (!view.target) throw new Problem(404, 'not-found', 'There is no such folder to query.');
    return view;
  });
}

/** The dataset is found for every request. Only a tag that is new to both the client and this instance costs more. */
async function answerWith(
  requester: Requester,
  exchange: Exchange,
  fields: URLSearchParams,
): Promise<Response> {
  const { provider, address } = exchange;
  const query = { text: fields.get('query') as string, base: provider.site.url(address) };
  const outline = await queryWork.run('outline', query, {}, within(limits.queryTime, requester));
  const { selection, graphNames, format, headers } = termsOf(exchange, fields, outline);
  const type = format.type.startsWith('text/') ? `${format.type}; charset=utf-8` : format.type;

  return retry(provider.system, async (earlier) => {
    if (earlier > 0) await openFolder(exchange);
    const { found, leftOut } = await sourcesFor(exchange, selection);
    const sources = found.map(({ url, version }) => ({ url, version }));
    // Weak, because the order of rows and the labels of blank nodes differ between instances.
    const tag = outline.isVolatile
      ? undefined
      : `W/"${hashSecret(JSON.stringify([query.text, format, selection, sources]))}"`;
    // Parsing what is new to the worker counts too.
    const terms = within(limits.queryTime + (sizeOf(found) / MiB) * SECOND, requester);
    const bytes = once(() =>
      queryWork.run(
        'answer',
        { ...query, sources, selection, graphNames, format },
        { texts: textsOf(found) },
        terms,
      ),
    );
    return send(exchange, { type, tag, bytes }, { ...headers, ...leftOutHeaders(leftOut) });
  });
}

function within(time: number, requester: Requester): Terms {
  return {
    ...requester,
    time,
    refusal: (limit) =>
      limit === 'time'
        ? tooSlow('The query', time)
        : queryTooLarge(`needs over ${describeBytes(workMemory())} of memory, or is nested too deeply`),
  };
}

function textsOf(sources: Source[]): (urls: string[]) => Promise<GraphText[]> {
  const byUrl = new Map(sources.map((source) => [source.url, once(source.read)]));
  return (urls) => {
    const deadline = performance.now() + limits.queryLoadTime;
    let bytes = 0;
    return mapConcurrently(urls, READ_AT_ONCE, async (url) => {
      if (performance.now() > deadline) throw tooSlow('Reading the documents', limits.queryLoadTime);
      // A context can make the triples of JSON-LD far longer than its text.
      if (bytes > 8 * limits.queryBytes)
        throw datasetTooLarge(
          `The documents come to over ${describeBytes(8 * limits.queryBytes)} as Turtle.`,
        );
      const text = (await byUrl.get(url)?.()) as GraphText;
      for (const document of text.documents) bytes += document.bytes.length;
      return text;
    });
  };
}

function leftOutHeaders(urls: string[]): Headers {
  if (urls.length === 0) return {};
  const named = urls.slice(0, MOST_NAMED.urls).map((url) => `<${url}>`);
  while (named.join(', ').length > MOST_NAMED.characters) named.pop();
  return { 'query-left-out': named.join(', '), 'query-left-out-count': String(urls.length) };
}

/** https://www.w3.org/TR/sparql11-service-description/ */
function describeEndpoint({ provider, request, address }: Exchange): Response {
  const id = provider.site.queryUrl(address);
  const facts = {
    [rdf.type]: sd.Service,
    [sd.endpoint]: id,
    [sd.supportedLanguage]: sd.SPARQL11Query,
    [sd.feature]: sd.UnionDefaultGraph,
  };
  const quads = Object.entries(facts).map(([predicate, object]) => triple(id, predicate, object));
  return answerWithRdf(request, { quads, preferred: TURTLE });
}
