import type { Quad } from 'n3';
import { Problem } from '../http/problem.ts';
import { describeBytes, limits } from '../limits.ts';
import { JSON_LD, N_TRIPLES, quadOf } from '../rdf/graph.ts';
import { Output, serializeRdf } from '../rdf/serialize.ts';
import { isBare } from '../rdf/write-turtle.ts';
import type { Triple } from './dataset.ts';
import { numberOf } from './numbers.ts';
import type { Result } from './query.ts';
import {
  datatypeOf,
  isBlank,
  isLiteral,
  isPlainText,
  languageOf,
  lexicalOf,
  type Term,
  type Value,
} from './terms.ts';

// A query's result as text. https://www.w3.org/TR/sparql11-overview/#sparql11-results

export interface Format {
  type: string;
  /** For CSV that a person will open: no cell can be taken for a formula. */
  forSpreadsheets?: boolean;
}

type Write = (text: string) => void;

/** A table is its `head`, its rows with `between` between them, and its `foot`. */
interface TableFormat {
  head(names: string[]): string;
  row(values: Value[], names: string[]): string;
  between?: string;
  foot?: string;
  boolean(isSo: boolean): string;
}

export function formatResult(result: Result, format: Format): Buffer {
  const output = new Output();
  let size = 0;
  function count(text: string): void {
    size += Buffer.byteLength(text);
    if (size > limits.queryAnswerBytes)
      throw new Problem(
        422,
        'answer-too-large',
        `An answer may be at most ${describeBytes(limits.queryAnswerBytes)}. Ask for less, or use LIMIT.`,
      );
  }
  const write: Write = (text) => {
    count(text);
    output.write(text);
  };
  // The dataset's own labels name the bodies that they came from.
  const labels = new Map<Term, Term>();
  function relabel<T extends Value>(term: T): T {
    if (!term || !isBlank(term)) return term;
    if (!labels.has(term)) labels.set(term, `_:b${labels.size}`);
    return labels.get(term) as T;
  }

  if ('eachTriple' in result) {
    const eachTriple = (take: (triple: Triple) => void) =>
      result.eachTriple((triple) => take(triple.map(relabel) as Triple));
    if (format.type === JSON_LD) return asJsonLd(eachTriple, count);
    (format.type.endsWith('xml') ? writeRdfXml : writeTriples)(eachTriple, write, format.type);
    return output.bytes();
  }
  const table = tableFormatOf(format);
  if ('boolean' in result) return Buffer.from(table.boolean(result.boolean));
  let between = '';
  write(table.head(result.names));
  result.eachRow((row) => {
    write(between + table.row(row.map(relabel), result.names));
    between = table.between ?? '';
  });
  write(table.foot ?? '');
  return output.bytes();
}

function tableFormatOf({ type, forSpreadsheets }: Format): TableFormat {
  if (type.endsWith('json')) return JSON_TABLE;
  if (type.endsWith('xml')) return XML_TABLE;
  return type === 'text/csv' ? csvTable(forSpreadsheets) : TSV_TABLE;
}

const JSON_TABLE: TableFormat = {
  head: (vars) => `{"head":${JSON.stringify({ vars })},"results":{"bindings":[`,
  row: (values, names) =>
    `{${values.flatMap((term, column) => (term ? `"${names[column]}":${JSON.stringify(jsonOf(term))}` : [])).join()}}`,
  between: ',',
  foot: ']}}',
  boolean: (isSo) => `{"head":{},"boolean":${isSo}}`,
};

function jsonOf(term: Term): object {
  if (!isLiteral(term))
    return isBlank(term) ? { type: 'bnode', value: term.slice(2) } : { type: 'uri', value: term };
  const language = languageOf(term);
  return {
    type: 'literal',
    value: lexicalOf(term),
    'xml:lang': language || undefined,
    datatype: language || isPlainText(term) ? undefined : datatypeOf(term),
  };
}

const XML_START = '<?xml version="1.0"?><sparql xmlns="http://www.w3.org/2005/sparql-results#">';

const XML_TABLE: TableFormat = {
  head: (names) =>
    `${XML_START}<head>${names.map((name) => `<variable name="${name}"/>`).join('')}</head><results>`,
  row: (values, names) =>
    `<result>${values.map((term, column) => (term ? `<binding name="${names[column]}">${xmlOf(term)}</binding>` : '')).join('')}</result>`,
  foot: '</results></sparql>',
  boolean: (isSo) => `${XML_START}<head></head><boolean>${isSo}</boolean></sparql>`,
};

function xmlOf(term: Term): string {
  if (isLiteral(term))
    return `<literal${literalAttribute(term, 'datatype')}>${escapeXml(lexicalOf(term))}</literal>`;
  return isBlank(term) ? `<bnode>${term.slice(2)}</bnode>` : `<uri>${escapeXml(term)}</uri>`;
}

function literalAttribute(term: Term, datatypeName: string): string {
  if (isPlainText(term)) return '';
  return languageOf(term)
    ? ` xml:lang="${languageOf(term)}"`
    : ` ${datatypeName}="${escapeXml(datatypeOf(term) ?? '')}"`;
}

/** A reader would take a bare carriage return for a line feed. */
function escapeXml(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is looked for
  if (/[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/.test(text)) throw notXml();
  return text.replace(/[&<>"\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function notXml(): Problem {
  return new Problem(
    406,
    'not-acceptable',
    'This answer has a character or a predicate that XML cannot hold. Ask for JSON or Turtle.',
  );
}

function csvTable(forSpreadsheets = false): TableFormat {
  function cell(term: Value = ''): string {
    const text = lexicalOf(term);
    // https://owasp.org/www-community/attacks/CSV_Injection. Where the comma is a decimal sign, a semicolon ends a cell.
    const safe =
      forSpreadsheets && !numberOf(term)
        ? text.replace(/(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g, "$1'")
        : text;
    return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  }
  return {
    head: (names) => `${names.join()}\r\n`,
    row: (values) => `${values.map(cell).join()}\r\n`,
    boolean: String,
  };
}

const TSV_TABLE: TableFormat = {
  head: (names) => `${names.map((name) => `?${name}`).join('\t')}\n`,
  row: (values) => `${values.map((term) => (term ? spell(term, true) : '')).join('\t')}\n`,
  boolean: String,
};

/** As in N-Triples. With `isBrief`, numbers and booleans are bare as in Turtle. */
function spell(term: Term, isBrief: boolean): string {
  if (!isLiteral(term)) return isBlank(term) ? term : `<${term}>`;
  const [lexical, datatype = ''] = [lexicalOf(term), datatypeOf(term)];
  if (isBrief && isBare(lexical, datatype)) return lexical;
  const tail = isPlainText(term) ? '' : languageOf(term) ? `@${languageOf(term)}` : `^^<${datatype}>`;
  return JSON.stringify(lexical.toWellFormed()) + tail;
}

type EachTriple = (take: (triple: Triple) => void) => void;

function writeTriples(eachTriple: EachTriple, write: Write, type: string): void {
  const isTurtle = type !== N_TRIPLES;
  let last: Triple | undefined;
  eachTriple((triple) => {
    const [subject, predicate, object] = triple.map((term) => spell(term, isTurtle));
    if (!isTurtle || triple[0] !== last?.[0]) write(`${last ? ' .\n' : ''}${subject} ${predicate} ${object}`);
    else write(triple[1] === last[1] ? ` , ${object}` : ` ;\n\t${predicate} ${object}`);
    last = triple;
  });
  if (last) write(' .\n');
}

function writeRdfXml(eachTriple: EachTriple, write: Write): void {
  const reference = (term: Term, name: string) =>
    isBlank(term) ? ` rdf:nodeID="${term.slice(2)}"` : ` rdf:${name}="${escapeXml(term)}"`;
  write(
    '<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n',
  );
  eachTriple(([subject, predicate, object]) => {
    const [name] = /[\p{L}_][\p{L}\p{N}_.-]*$/u.exec(predicate.slice(-200)) ?? [];
    if (!name || /-ns#(li|Description|RDF|ID|about|parseType|resource|nodeID|datatype)$/.test(predicate))
      throw notXml();
    const rest = isLiteral(object)
      ? `${literalAttribute(object, 'rdf:datatype')}>${escapeXml(lexicalOf(object))}</${name}>`
      : `${reference(object, 'resource')}/>`;
    write(
      `<rdf:Description${reference(subject, 'about')}><${name} xmlns="${escapeXml(predicate.slice(0, -name.length))}"${rest}</rdf:Description>\n`,
    );
  });
  write('</rdf:RDF>\n');
}

function asJsonLd(eachTriple: EachTriple, count: Write): Buffer {
  const quads: Quad[] = [];
  eachTriple((triple) => {
    count(`${triple[1]}${triple[2]}{"@value":""}`);
    quads.push(quadOf(triple));
  });
  return serializeRdf({ quads, prefixes: {} }, JSON_LD);
}
