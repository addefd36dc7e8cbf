import type { Quad } from 'n3';
import type { Graph } from './graph.ts';
import { isIri, relativeIri, resolveIri } from './iri.ts';
import type { Place } from './write-turtle.ts';

// Texts in which only the links of a document that moves are changed. What looks like a link may be none, so each has
// to be parsed and checked.

export interface Relocation {
  /** The URL that the document had. */
  from: string;
  to: Place;
  /** What an IRI becomes. */
  moved(iri: string): string;
  /** What the triples become, where that takes more than `moved`. */
  edit?(quads: Quad[]): Quad[];
}

type Parse = (text: string) => Promise<Graph | undefined>;

/** A reference, and where it stands in the text. `inContext` is for those that a JSON-LD context or a key holds. */
interface Mention {
  start: number;
  end: number;
  reference: string;
  inContext?: boolean;
}

export function turtleRespellings(
  text: string,
  relocation: Relocation,
  parse: Parse,
): AsyncGenerator<string> {
  const mentions = [...text.matchAll(/(?<=<)[^<>\s]*(?=>)/g)].map(
    ({ 0: reference, index }): Mention => ({
      ...{ start: index, end: index + reference.length, reference },
      inContext: /(base|prefix\s+\S*:)\s*<$/i.test(text.slice(Math.max(0, index - 80), index)),
    }),
  );
  return respellings(text, mentions, relocation, parse, (reference) => reference);
}

export function jsonLdRespellings(
  text: string,
  relocation: Relocation,
  parse: Parse,
  { quads }: Graph,
): AsyncGenerator<string> {
  const named = new Set(quads.flatMap(({ subject, object }) => [subject.id, object.id]));
  // Most strings in JSON are no references.
  const mentions = stringsIn(text).filter(
    ({ reference }) =>
      !/\s/.test(reference) &&
      (isIri(reference) || /^\.*\//.test(reference) || named.has(resolveIri(reference, relocation.from))),
  );
  return respellings(text, mentions, relocation, parse, (reference) =>
    JSON.stringify(reference).slice(1, -1),
  );
}

/** First with the links and the declarations changed, and then, for links that rest on a declared base, only with the latter. */
async function* respellings(
  text: string,
  mentions: Mention[],
  relocation: Relocation,
  parse: Parse,
  spell: (reference: string) => string,
): AsyncGenerator<string> {
  const wrong = mentions.filter(({ reference }) => respelled(reference, relocation) !== reference);
  const withEach = (some: Mention[], change: (mention: Mention) => string) =>
    some
      .map((each, index) => text.slice(some[index - 1]?.end ?? 0, each.start) + spell(change(each)))
      .join('') + text.slice(some.at(-1)?.end ?? 0);

  // Each gets a mark, and is a link if that turns up in an IRI.
  const markOf = ({ reference, start }: Mention) =>
    `${reference}${reference.includes('#') ? '' : '#'}~link${start}~`;
  const probe = await parse(
    withEach(
      wrong.filter(({ inContext }) => !inContext),
      markOf,
    ),
  );
  const iris = (probe?.quads ?? []).flatMap(({ subject, predicate, object, graph }) =>
    [subject, predicate, object.termType === 'Literal' ? object.datatype : object, graph].map(({ id }) => id),
  );
  const links = new Set(iris.map((iri) => Number(/~link(\d+)~$/.exec(iri)?.[1])));
  for (const isChanged of [({ start }: Mention) => !probe || links.has(start), () => false])
    yield withEach(
      wrong.filter((each) => each.inContext || isChanged(each)),
      ({ reference }) => respelled(reference, relocation),
    );
}

function respelled(reference: string, { from, to, moved }: Relocation): string {
  if (isIri(reference)) return moved(reference);
  const wanted = moved(resolveIri(reference, from));
  return resolveIri(reference, to.base) === wanted ? reference : relativeIri(wanted, to.base, to.root);
}

/** Of JSON that is known to be valid. */
function stringsIn(text: string): Mention[] {
  const strings: Mention[] = [];
  let depth = 0;
  /** That of the object whose `@context` is being read. */
  let contextAt: number | undefined;
  for (const { 0: token, 1: string, 2: colon, index } of text.matchAll(
    /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}[\],]/g,
  )) {
    if (string) {
      const reference: string = JSON.parse(string);
      if (colon && reference === '@context') contextAt ??= depth;
      if (!colon || isIri(reference))
        strings.push({
          start: index + 1,
          end: index + string.length - 1,
          reference,
          inContext: Boolean(colon) || contextAt !== undefined,
        });
    } else if ('{['.includes(token)) depth++;
    else {
      if (depth === contextAt) contextAt = undefined;
      if (token !== ',') depth--;
    }
  }
  return strings;
}
