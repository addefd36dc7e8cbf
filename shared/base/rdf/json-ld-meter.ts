import ContextResolver, { type ActiveContext } from 'jsonld/lib/ContextResolver.js';
import { Problem } from '../http/problem.ts';
import { limits } from '../limits.ts';

const LONGEST_CHAIN = 16;

/**
 * Contexts can make a small document take minutes or gigabytes to expand: each one that is applied copies
 * every term in force, and each use of a term copies its IRI. The library asks its resolver before it applies
 * one, which is where we count.
 */
export class MeteredResolver extends ContextResolver {
  readonly #values: number;
  #work = 0;

  /** `values` is how many JSON values the document has. */
  constructor(values: number) {
    // No cache is shared, because one tenant's contexts must not fill the memory that all use.
    super({ sharedCache: new Map() });
    this.#values = values;
  }

  override async resolve(request: Parameters<ContextResolver['resolve']>[0]) {
    const resolved = await super.resolve(request);
    const definitions: [string, unknown][] = [];
    for (const { document } of resolved) {
      const added = Object.entries(document ?? {});
      // Defining a term takes about as long as copying ten.
      this.#work += 50 + request.activeCtx.mappings.size + definitions.length + 10 * added.length;
      if (this.#work > limits.jsonLdContextWork)
        throw tooCostly('take too much work to apply. Use one, at the top');
      for (const definition of added) definitions.push(definition);
    }
    const longest = longestIri(definitions, request.activeCtx);
    const { characters, excess } = limits.longIri;
    if (longest * this.#values > (longest > characters ? excess : 2 * limits.expandedCharacters)) {
      throw tooCostly('define IRIs that are too long for a document of this size');
    }
    return resolved;
  }
}

/** At least the length of any IRI that the definitions give, through whatever prefixes and vocabulary. */
function longestIri(definitions: [string, unknown][], active: ActiveContext): number {
  const irisOf = ([term, value]: [string, unknown]) =>
    [term, ...(value instanceof Object ? Object.values(value) : [value])].filter(
      (part) => typeof part === 'string',
    );
  const roots = definitions.filter(([term]) => term === '@vocab' || term === '@base').flatMap(irisOf);
  const rootLength = [active['@vocab'], active['@base'], ...roots].reduce(
    (sum, iri) => sum + (iri?.length ?? 0),
    0,
  );

  const byTerm = new Map<string, string[]>();
  for (const definition of definitions) {
    const iris = byTerm.get(definition[0]) ?? [];
    byTerm.set(definition[0], iris);
    iris.push(...irisOf(definition).slice(0, 16));
  }
  const lengths = new Map<string, number>();
  function lengthOf(term: string, depth: number): number {
    if (depth > LONGEST_CHAIN) throw tooCostly(`build an IRI from more than ${LONGEST_CHAIN} prefixes`);
    if (!lengths.has(term)) {
      lengths.set(term, active.mappings.get(term)?.['@id']?.length ?? 0);
      const own = (byTerm.get(term) ?? []).map(
        (iri) => iri.length + lengthOf(iri.split(':', 1)[0] ?? '', depth + 1),
      );
      lengths.set(
        term,
        own.reduce((a, b) => Math.max(a, b), lengths.get(term) ?? 0),
      );
    }
    return lengths.get(term) ?? 0;
  }
  return rootLength + [...byTerm.keys()].reduce((longest, term) => Math.max(longest, lengthOf(term, 0)), 0);
}

function tooCostly(cause: string): Problem {
  return new Problem(413, 'graph-too-large', `The JSON-LD contexts ${cause}.`);
}
