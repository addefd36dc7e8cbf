import { pipeline } from 'node:stream/promises';
import { parseArgs } from 'node:util';
import { collect } from '../../shared/base/http/body.ts';
import { linkTargets } from '../../shared/base/http/link.ts';
import { JSON_LD, N_TRIPLES, TURTLE } from '../../shared/base/rdf/graph.ts';
import { sd } from '../../shared/base/rdf/vocabulary.ts';
import { QUERIES, SERVICES } from '../../shared/model/names/address.ts';
import { argumentContent } from '../client/content.ts';
import { send, textOf } from '../client/http.ts';
import { openSession, SESSION_OPTIONS, SESSION_USAGE } from '../client/session.ts';
import { Failure } from '../failure.ts';
import { HELP, httpUrl } from '../options.ts';

const FORMATS: Record<string, string> = {
  tsv: 'text/tab-separated-values',
  csv: 'text/csv',
  json: `application/sparql-results+json, ${JSON_LD}`,
  xml: 'application/sparql-results+xml, application/rdf+xml',
  turtle: TURTLE,
  jsonld: JSON_LD,
  ntriples: N_TRIPLES,
};

const SYNOPSIS = 'stratopod query FOLDER QUERY [options]';
const USAGE = `${SYNOPSIS}

Runs a SPARQL query over the RDF documents in and below a folder. @FILE reads it from a file, and @- from standard input.

  -f, --format FORMAT    ${Object.keys(FORMATS).join(', ')}. Default tsv for a table, and turtle for triples.
                         In csv, text that a spreadsheet would run as a formula gets an apostrophe

${SESSION_USAGE}`;

export async function query(args: string[]): Promise<void> {
  const options = { ...HELP, ...SESSION_OPTIONS, format: { type: 'string', short: 'f' } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const [folder, text, ...rest] = positionals;
  const url = httpUrl(folder, SYNOPSIS);
  if (text === undefined || rest.length > 0)
    throw new Failure(`Give one query, in quotes. Usage: ${SYNOPSIS}`);
  if (values.format !== undefined && !Object.hasOwn(FORMATS, values.format))
    throw new Failure(`--format must be one of ${Object.keys(FORMATS).join(', ')}, not "${values.format}".`);

  const content = await argumentContent(text);
  const session = await openSession(url, values);
  const endpoint = new URL(await endpointOf(url));
  // So that no cell can be taken for a formula.
  if (values.format === 'csv') endpoint.searchParams.set('download', '');
  const headers = {
    'content-type': 'application/sparql-query',
    accept: FORMATS[values.format ?? ''] ?? `${FORMATS.tsv}, ${TURTLE}`,
  };
  const answer = await session.send(endpoint.href, {
    method: 'POST',
    headers,
    body: await collect(content.chunks()),
  });
  if (answer.status === 406 && values.format !== 'xml') {
    await collect(answer.body);
    throw new Failure(
      'A table comes as tsv, csv, json or xml, and triples as turtle, ntriples, jsonld or xml.',
    );
  }
  const { 'query-left-out': leftOut, 'query-left-out-count': count } = answer.headers;
  if (count) console.error(`Documents left out, because they cannot be read: ${count}. ${leftOut}`);
  // An answer that is too large for the gateway waits in S3.
  const result = await textOf(answer.status === 303 ? await send(answer.headers.location ?? '') : answer);
  await pipeline([result, result.endsWith('\n') ? '' : '\n'], process.stdout, { end: false });
}

/** Even a refusal links a folder's endpoint. */
async function endpointOf(url: string): Promise<string> {
  if (url.includes(`/${SERVICES}/${QUERIES}`)) return url;
  const { headers, body } = await send(url.replace(/\/?$/, '/'), { method: 'HEAD' });
  await collect(body);
  const [endpoint] = linkTargets(headers.link, sd.endpoint);
  if (!endpoint) throw new Failure(`${url} is not a folder of a pod that can be queried.`);
  return new URL(endpoint, url).href;
}
