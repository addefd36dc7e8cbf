import { readBody } from '../../base/http/body.ts';
import { parseMediaType } from '../../base/http/media-type.ts';
import type { Headers, Request } from '../../base/http/message.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { decodeText } from '../../base/http/text.ts';
import { limits } from '../../base/limits.ts';
import { JSON_LD, N_TRIPLES, TURTLE } from '../../base/rdf/graph.ts';
import { SPARQL_UPDATE } from '../../base/rdf/patch/patch.ts';
import type { Selection } from '../../base/sparql/dataset.ts';
import type { Format } from '../../base/sparql/formats.ts';
import type { Outline } from '../../base/sparql/outline.ts';
import { READ_ONLY } from '../../base/sparql/refusals.ts';
import { isWithin } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';
import { chooseFormat } from '../representation/representation.ts';

// https://www.w3.org/TR/sparql11-protocol/#query-operation

const [DIRECT, FORM] = ['application/sparql-query', 'application/x-www-form-urlencoded'];
/** What a form sends for an empty field, and Python's rdflib for the default graph. */
const NO_GRAPH = ['', 'urn:x-rdflib:default'];
const TABLE_FORMATS = [
  'application/sparql-results+json',
  'application/sparql-results+xml',
  'text/csv',
  'text/tab-separated-values',
  'application/json',
];
const GRAPH_FORMATS = [TURTLE, JSON_LD, N_TRIPLES, 'application/rdf+xml'];

/** The request's parameters, among which is one `query`. Undefined for a GET without any. */
export async function readQuery(request: Request): Promise<URLSearchParams | undefined> {
  const fields = await fieldsOf(request);
  if (fields.has('update')) throw readOnly();
  const [text, ...others] = fields.getAll('query');
  if (text === undefined && request.method !== 'POST') return undefined;
  if (text?.trim() && others.length === 0) return fields;
  throw new Problem(400, 'invalid-query', 'A request must hold exactly one query.');
}

/** What the request and its query ask for together. The exchange's address is the folder. */
export function termsOf(
  exchange: Exchange,
  fields: URLSearchParams,
  { givesGraph, from, fromNamed, graphs }: Outline,
) {
  const select = (merged: string[], named: string[]): Selection => ({
    merged: merged.map((iri) => graphName(exchange, iri)),
    named: named.map((iri) => graphName(exchange, iri)),
  });
  const given = (name: string) => fields.getAll(name).filter((iri) => !NO_GRAPH.includes(iri));
  const selections = [select(given('default-graph-uri'), given('named-graph-uri')), select(from, fromNamed)];
  return {
    selection: selections.find(({ merged, named }) => merged.length + named.length > 0),
    graphNames: new Map(graphs.map((iri) => [iri, graphName(exchange, iri)])),
    ...formatFor(exchange.request, fields, givesGraph),
  };
}

/** A table that is to be saved is CSV by default. What a browser gets that way may be opened in a spreadsheet. */
function formatFor(
  { headers }: Request,
  fields: URLSearchParams,
  givesGraph: boolean,
): { format: Format; headers: Headers } {
  const formats = givesGraph
    ? GRAPH_FORMATS
    : fields.has('download')
      ? ['text/csv', ...TABLE_FORMATS]
      : TABLE_FORMATS;
  const type = chooseFormat(headers.accept, { formats }) as string;
  if (type !== 'text/csv') return { format: { type }, headers: {} };
  const forSpreadsheets = fields.has('download') || headers['sec-fetch-dest'] === 'document';
  const saved = forSpreadsheets && { 'content-disposition': 'attachment; filename="query.csv"' };
  return { format: { type, forSpreadsheets }, headers: { vary: 'Accept, Sec-Fetch-Dest', ...saved } };
}

function readOnly(): Problem {
  return new Problem(422, 'unsupported-sparql', READ_ONLY);
}

async function fieldsOf(request: Request): Promise<URLSearchParams> {
  if (request.method !== 'POST') return request.query;
  const { essence, parameters } = parseMediaType(
    request.headers['content-type'] ?? 'application/octet-stream',
  );
  if (essence === SPARQL_UPDATE) throw readOnly();
  if (essence !== DIRECT && essence !== FORM) {
    const types = `${DIRECT}, ${FORM}`;
    throw new Problem(415, 'unsupported-media-type', `Send a query as ${DIRECT} or ${FORM}.`, {
      'accept-post': types,
    });
  }
  const body = decodeText(await readBody(request, limits.queryTextBytes, 'A query'), parameters.charset);
  return new URLSearchParams([
    ...request.query,
    ...new URLSearchParams(essence === FORM ? body : { query: body }),
  ]);
}

/** Nothing is ever fetched for a query, so a graph from outside could only seem empty. */
function graphName({ provider: { site }, address: folder }: Exchange, iri: string): string {
  const address = site.tryAddressOf(iri);
  if (address?.pod === folder.pod && isWithin(address.path, folder.path) && address.part !== 'acl')
    return site.url(address);
  const detail = `A query sees the documents in ${site.url(folder)}, without their ACLs, and so not ${quote(iri)}.`;
  throw new Problem(422, 'outside-graph', detail);
}
