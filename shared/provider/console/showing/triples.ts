import type { Quad, Term } from 'n3';
import { groupBy } from '../../../base/collections.ts';
import { type Content, type Html, html } from '../../../base/http/html.ts';
import type { Graph } from '../../../base/rdf/graph.ts';
import { activity, dcterms, foaf, rdf, vcard, xsd } from '../../../base/rdf/vocabulary.ts';
import { linkToIri } from '../iri-links.ts';
import { count } from '../parts.ts';
import type { Visit } from '../visit.ts';

const MOST = { rows: 1000, characters: 200_000, prefixes: 100 };
const LONGEST_TERM = 2000;
const COMMON = {
  as: activity.iri,
  dcterms: dcterms.iri,
  foaf: foaf.iri,
  rdf: rdf.iri,
  vcard: vcard.iri,
  xsd: xsd.iri,
};

/** A table of what the document at `base` says, a subject at a time. */
export function tripleTable(visit: Visit, { quads, prefixes }: Graph, base: string): Html {
  if (quads.length === 0) return html`<p class="empty">It holds no triples.</p>`;
  const blanks = new Map<string, number>();
  const known = Object.entries({ ...prefixes, ...COMMON })
    .filter(([name]) => name.length <= 30)
    .slice(-MOST.prefixes);
  let characters = 0;
  const shown = quads.slice(0, MOST.rows).filter(({ subject, predicate, object }) => {
    characters += [subject, predicate, object].reduce(
      (sum, { id }) => sum + Math.min(id.length, 2 * LONGEST_TERM),
      0,
    );
    return characters <= MOST.characters;
  });

  function shorten(iri: string): string {
    if (iri === base) return 'This document';
    if (iri.startsWith(`${base}#`)) return cut(iri.slice(base.length));
    const [name, start] =
      known.find(([, each]) => iri.startsWith(each) && /^[\w-]+$/.test(iri.slice(each.length))) ?? [];
    return start ? cut(`${name}:${iri.slice(start.length)}`) : cut(iri);
  }

  function show(term: Term): Content {
    if (term.termType === 'NamedNode')
      return term.value.length > LONGEST_TERM
        ? cut(term.value)
        : linkToIri(visit, term.value, shorten(term.value));
    if (term.termType !== 'Literal') {
      if (!blanks.has(term.id)) blanks.set(term.id, blanks.size + 1);
      return html`<i>Unnamed ${blanks.get(term.id)}</i>`;
    }
    const note = term.language
      ? cut(`@${term.language}`)
      : term.datatypeString !== xsd.string && shorten(term.datatypeString);
    return html`<bdi class="literal">${cut(term.value)}</bdi>${note && html`<small>${note}</small>`}`;
  }

  const group = (about: Quad[]) =>
    html`<tbody><tr><th colspan="2" scope="rowgroup">${about[0] && show(about[0].subject)}</th></tr>
${about.map(({ predicate, object }) => html`<tr><td>${show(predicate)}</td><td>${show(object)}</td></tr>`)}</tbody>`;
  const groups = [...groupBy(shown, ({ subject }) => subject.id).values()];
  return html`<table class="triples"><thead><tr><th scope="col">Property</th><th scope="col">Value</th></tr></thead>${groups.map(group)}</table>
${quads.length > shown.length && html`<p class="hint">These are the first ${count(shown.length, 'triple')} of ${quads.length.toLocaleString('en')}.</p>`}`;
}

function cut(text: string): string {
  return text.length > LONGEST_TERM ? `${text.slice(0, LONGEST_TERM)}…` : text;
}
