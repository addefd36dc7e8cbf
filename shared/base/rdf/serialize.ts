import { DataFactory, type Quad, type Term, Writer } from 'n3';
import { JSON_LD, mapTerms, N_TRIPLES, type RdfFormat } from './graph.ts';
import { rdf, xsd } from './vocabulary.ts';
import { type Place, writeTurtle } from './write-turtle.ts';

const { blankNode } = DataFactory;

interface Source {
  quads: Iterable<Quad>;
  prefixes: Record<string, string>;
}

/** The same graph always gives the same bytes, which a strong ETag promises. */
export function serializeRdf({ quads, prefixes }: Source, format: RdfFormat, place?: Place): Buffer {
  const output = new Output();
  const labelled = relabelled(quads);
  if (format === JSON_LD) writeJsonLd(labelled, output);
  else if (format === N_TRIPLES) writeNTriples(labelled, output);
  else writeTurtle(labelled, prefixes, place, (text) => output.write(text));
  return output.bytes();
}

/** Gathers text outside the JavaScript heap. */
export class Output {
  readonly #chunks: Buffer[] = [];
  #text = '';

  write(text: string): void {
    this.#text += text;
    if (this.#text.length < 65_536) return;
    this.#chunks.push(Buffer.from(this.#text));
    this.#text = '';
  }

  bytes(): Buffer {
    return Buffer.concat([...this.#chunks, Buffer.from(this.#text)]);
  }
}

/** Parsers number blank nodes from a counter that all documents share. */
function* relabelled(quads: Iterable<Quad>): Generator<Quad> {
  const labels = new Map<string, Term>();
  const relabel = (term: Term): Term => {
    if (term.termType !== 'BlankNode') return term;
    const label = labels.get(term.id) ?? blankNode(`b${labels.size}`);
    labels.set(term.id, label);
    return label;
  };
  for (const each of quads) {
    const blank = isBlank(each.subject) || isBlank(each.object) || isBlank(each.graph);
    yield blank ? mapTerms(each, relabel) : each;
  }
}

function isBlank(term: Term): boolean {
  return term.termType === 'BlankNode';
}

/** N-Triples and Turtle have no named graphs, so they show the triples of all graphs together. */
function writeNTriples(quads: Iterable<Quad>, output: Output): void {
  const writer = new Writer({ format: N_TRIPLES });
  for (const { subject, predicate, object } of quads)
    output.write(writer.quadToString(subject, predicate, object));
}

type Properties = Map<string, unknown[]>;

/** Flattened and expanded, which every consumer reads without fetching a context. */
function writeJsonLd(quads: Iterable<Quad>, output: Output): void {
  const graphs = new Map<string, Map<string, Properties>>();
  for (const { subject, predicate, object, graph } of quads) {
    const properties = entry(
      entry(graphs, graph.id, () => new Map()),
      subject.id,
      () => new Map(),
    );
    const isType = predicate.value === rdf.type && object.termType !== 'Literal';
    entry(properties, isType ? '@type' : predicate.value, (): unknown[] => []).push(
      isType ? object.id : jsonValue(object),
    );
  }

  let separator = '\n';
  const writeNode = (node: object) => {
    output.write(separator + JSON.stringify(node));
    separator = ',\n';
  };
  output.write('[');
  for (const [name, subjects] of graphs) {
    const nodes = [...subjects].map(([id, properties]) => ({ '@id': id, ...Object.fromEntries(properties) }));
    if (name === '') nodes.forEach(writeNode);
    else writeNode({ '@id': name, '@graph': nodes });
  }
  output.write('\n]\n');
}

function jsonValue(term: Term): object {
  if (term.termType !== 'Literal') return { '@id': term.id };
  if (term.language) return { '@value': term.value, '@language': term.language };
  const type = term.datatypeString;
  return type === xsd.string ? { '@value': term.value } : { '@value': term.value, '@type': type };
}

function entry<V>(map: Map<string, V>, key: string, create: () => V): V {
  let value = map.get(key);
  if (value === undefined) {
    value = create();
    map.set(key, value);
  }
  return value;
}
