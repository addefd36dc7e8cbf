import { DataFactory } from 'n3';
import { valueKey } from '../../shared/base/rdf/literal-value.ts';

export const QUERY = { 'content-type': 'application/sparql-query' };
export const EVERYTHING = 'SELECT ?g ?s ?p ?o { GRAPH ?g { OPTIONAL { ?s ?p ?o } } }';

export const endpointOf = (pod, folder = '') => `${pod.url}.pod/sparql/${folder}`;

/** POSTs a query about a folder of `pod`. */
export function query(agent, pod, folder, text, headers) {
  return agent.post(endpointOf(pod, folder), text, { ...QUERY, ...headers });
}

/** The values in an answer's rows, each row as one line without the pod's URL. Sorted. */
export function rowsOf({ status, json, text }, pod) {
  if (status !== 200) throw new Error(text);
  const line = (row) => json.head.vars.map((name) => row[name]?.value.replace(pod.url, '/') ?? '-').join(' ');
  return json.results.bindings.map(line).sort();
}

export function termOf({ type, value, datatype, 'xml:lang': language }) {
  if (type.endsWith('literal'))
    return DataFactory.literal(value, language ?? (datatype && DataFactory.namedNode(datatype)));
  return type === 'uri' ? DataFactory.namedNode(value) : DataFactory.blankNode(value);
}

/** Rows of terms, in a form that is equal for the spellings of a value and for any labels of blank nodes. */
export function shapeOf(rows, { isOrdered, isSet } = {}) {
  if (typeof rows === 'boolean') return rows;
  const spell = ([name, term]) => `${name}=${term.termType === 'BlankNode' ? '_' : valueKey(term)}`;
  const lines = rows.map((row) => Object.entries(row).map(spell).sort().join(' '));
  const blanks = rows.flatMap(Object.values).filter(({ termType }) => termType === 'BlankNode');
  return {
    rows: isOrdered ? lines : (isSet ? [...new Set(lines)] : lines).sort(),
    blanks: new Set(blanks.map(({ value }) => value)).size,
  };
}
