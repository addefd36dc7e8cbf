import type { Quad } from 'n3';
import { groupBy } from '../../base/collections.ts';
import { triple, tripleKey } from '../../base/rdf/graph.ts';
import { acl, foaf, rdf } from '../../base/rdf/vocabulary.ts';
import type { SharingChange, Terms, Who } from '../../model/items/resharing.ts';
import { MODE_IRIS } from '../../model/items/rule.ts';
import type { Address } from '../../model/names/address.ts';
import type { Site } from '../../model/names/site.ts';

// An ACL as a list that can be edited. Nothing here touches the store.

const WHO: string[] = [acl.agent, acl.agentClass, acl.agentGroup];
export const TARGETS: string[] = [acl.accessTo, acl.default, acl.defaultForNew];

/** All that an ACL says about one subject. */
export type Statements = Quad[];

/** The ACL document, and the resource that it governs. */
export interface AclPlace {
  aclUrl: string;
  url: string;
}

export function aclPlaceOf(site: Site, { pod, path }: Address): AclPlace {
  return { aclUrl: site.url({ pod, path, part: 'acl' }), url: site.url({ pod, path }) };
}

export function bySubject(quads: Quad[]): Statements[] {
  return [...groupBy(quads, ({ subject }) => subject.id).values()];
}

export function irisIn(statements: Statements, predicate: string): string[] {
  return statements
    .filter((quad) => quad.predicate.value === predicate && quad.object.termType === 'NamedNode')
    .map(({ object }) => object.value);
}

export function isAuthorization(statements: Statements): boolean {
  return irisIn(statements, rdf.type).includes(acl.Authorization);
}

/** Empty for a blank node. */
export function fragmentOf([first]: Statements): string {
  const iri = first?.subject.termType === 'NamedNode' ? first.subject.value : '';
  return iri.includes('#') ? iri.slice(iri.indexOf('#') + 1) : '';
}

/** Whether one of these predicates names the resource, in any spelling. */
export function governs(
  site: Site,
  statements: Statements,
  address: Address,
  ...predicates: string[]
): boolean {
  return predicates
    .flatMap((predicate) => irisIn(statements, predicate))
    .some((iri) => !iri.includes('#') && site.names(iri, { ...address, part: 'content' }));
}

/** The list with one more authorization, for the resource and all that is in it. */
export function withAuthorization(
  list: Statements[],
  place: AclPlace,
  who: Who,
  { modes, apps }: Terms,
): Statements[] {
  const subject = freeName(list, place, 'rule');
  const statements = [
    triple(subject, rdf.type, acl.Authorization),
    triple(subject, ...who),
    ...modes.map((mode) => triple(subject, acl.mode, MODE_IRIS[mode])),
    ...targets(place, subject),
  ];
  if (apps !== 'any')
    return [...list, [...statements, ...apps.map((origin) => triple(subject, acl.origin, origin))]];
  // Not a blank node, which some editors lose when they write the ACL back.
  const condition = freeName(list, place, 'any-app');
  return [
    ...list,
    [...statements, triple(subject, acl.condition, condition)],
    [triple(condition, rdf.type, acl.ClientCondition), triple(condition, acl.clientClass, foaf.Agent)],
  ];
}

/** What `list`, the ACL of `folder`, passes down, written for an ACL at `place`. Nobody's access changes by it. */
export function carryOver(site: Site, folder: Address, list: Statements[], place: AclPlace): Statements[] {
  const passed = list.filter(
    (each) => isAuthorization(each) && governs(site, each, folder, acl.default, acl.defaultForNew),
  );
  const wanted = conditionsIn(passed);
  const copied = list.filter((each) => passed.includes(each) || wanted.has(subjectOf(each)));
  const names = new Map(
    copied.map((each, index) => [
      subjectOf(each),
      `${place.aclUrl}#${passed.includes(each) ? 'rule' : 'condition'}-${index + 1}`,
    ]),
  );
  return copied.map((statements) => {
    const subject = names.get(subjectOf(statements)) ?? '';
    const kept = statements
      .filter(({ predicate }) => !TARGETS.includes(predicate.value))
      .map(({ predicate, object }) =>
        triple(
          subject,
          predicate.value,
          (predicate.value === acl.condition && names.get(object.id)) || object,
        ),
      );
    return passed.includes(statements) ? [...kept, ...targets(place, subject)] : kept;
  });
}

/** Others that the same authorization names keep it. One that then names nobody goes, with its conditions. */
export function withoutWho(list: Statements[], [predicate, iri]: Who): Statements[] {
  const kept = list.flatMap((statements) => {
    const rest = statements.filter((quad) => quad.predicate.value !== predicate || quad.object.value !== iri);
    const isNeeded =
      rest.length === statements.length || rest.some((quad) => WHO.includes(quad.predicate.value));
    return isNeeded ? [rest] : [];
  });
  const [before, after] = [conditionsIn(list), conditionsIn(kept)];
  return kept.filter((each) => after.has(subjectOf(each)) || !before.has(subjectOf(each)));
}

/** Gives someone exactly these terms, in place of any that named them before. Without terms, nothing. */
export function withTerms(
  list: Statements[],
  place: AclPlace,
  { who, terms }: Pick<SharingChange, 'who' | 'terms'>,
): Statements[] {
  const others = withoutWho(list, who);
  return terms ? withAuthorization(others, place, who, terms) : others;
}

/** Whether two lists say the same, whatever their order. */
export function saySame(a: Statements[], b: Statements[]): boolean {
  const text = (list: Statements[]) => list.flat().map(tripleKey).sort().join('\n');
  return text(a) === text(b);
}

function subjectOf([first]: Statements): string {
  return first?.subject.id ?? '';
}

function conditionsIn(list: Statements[]): Set<string> {
  return new Set(
    list.flat().flatMap(({ predicate, object }) => (predicate.value === acl.condition ? object.id : [])),
  );
}

/** Two authorizations with one name would be one, and grant what neither did. */
function freeName(list: Statements[], { aclUrl }: AclPlace, stem: string): string {
  const taken = new Set([
    ...list.map(fragmentOf),
    ...[...conditionsIn(list)].map((id) => id.replace(/^[^#]*#/, '')),
  ]);
  let number = 1;
  while (taken.has(`${stem}-${number}`)) number++;
  return `${aclUrl}#${stem}-${number}`;
}

function targets({ url }: AclPlace, subject: string): Quad[] {
  const predicates = url.endsWith('/') ? [acl.accessTo, acl.default] : [acl.accessTo];
  return predicates.map((predicate) => triple(subject, predicate, url));
}
