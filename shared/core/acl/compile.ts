import type { Quad } from 'n3';
import { groupBy } from '../../base/collections.ts';
import { originOf } from '../../base/http/origin.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { describeBytes, limits } from '../../base/limits.ts';
import type { Graph } from '../../base/rdf/graph.ts';
import { withoutFragment } from '../../base/rdf/iri.ts';
import { acl, foaf, rdf } from '../../base/rdf/vocabulary.ts';
import type { AclDocument } from '../../model/items/resource.ts';
import type { Condition, Rule } from '../../model/items/rule.ts';
import { isUnconditional, MODE_IRIS, MODES } from '../../model/items/rule.ts';
import type { Address } from '../../model/names/address.ts';
import type { Site } from '../../model/names/site.ts';
import type { Statements } from './authorizations.ts';
import { bySubject, governs, irisIn, isAuthorization } from './authorizations.ts';

// From an ACL's triples to the rules that deciding needs.

const CONDITIONS = [
  {
    on: 'client',
    type: acl.ClientCondition,
    one: acl.client,
    group: acl.clientGroup,
    class: acl.clientClass,
  },
  {
    on: 'issuer',
    type: acl.IssuerCondition,
    one: acl.issuer,
    group: acl.issuerGroup,
    class: acl.issuerClass,
  },
] as const;

/** https://solid.github.io/web-access-control-spec/#acl-resource-condition-discovery */
export const CONDITION_TYPES: string[] = CONDITIONS.map(({ type }) => type);

/** Authorizations that could grant nothing are left out. `more` adds to the rule of each. */
export function compileRules(
  site: Site,
  address: Address,
  quads: Quad[],
  more?: (statements: Statements) => Partial<Rule>,
): Rule[] {
  const subjects = groupBy(quads, ({ subject }) => subject.id);
  return [...subjects.values()]
    .filter(isAuthorization)
    .map((statements): Rule => {
      const iris = (predicate: string) => irisIn(statements, predicate);
      const conditions = statements
        .filter(({ predicate }) => predicate.value === acl.condition)
        .flatMap(({ object }) => compileCondition(subjects.get(object.id) ?? []));
      return {
        modes: MODES.filter((mode) => iris(acl.mode).includes(MODE_IRIS[mode])),
        self: governs(site, statements, address, acl.accessTo) || undefined,
        inherited: governs(site, statements, address, acl.default, acl.defaultForNew) || undefined,
        everyone: iris(acl.agentClass).includes(foaf.Agent) || undefined,
        authenticated: iris(acl.agentClass).includes(acl.AuthenticatedAgent) || undefined,
        agents: unlessEmpty(iris(acl.agent)),
        groups: unlessEmpty(iris(acl.agentGroup)),
        origins: unlessEmpty(iris(acl.origin).flatMap((iri) => originOf(iri) ?? [])),
        conditions: unlessEmpty(conditions),
        ...more?.(statements),
      };
    })
    .filter((rule) => rule.modes.length > 0 && (rule.self || rule.inherited) && hasSubject(rule));
}

/** One of a type that we do not know is ignored, as WAC asks. One that only lacks its type still binds. */
function compileCondition(statements: Statements): Condition[] {
  const iris = (predicate: string) => irisIn(statements, predicate);
  const has = (...predicates: string[]) =>
    statements.some(({ predicate }) => predicates.includes(predicate.value));
  return CONDITIONS.filter(
    (kind) => iris(rdf.type).includes(kind.type) || has(kind.one, kind.group, kind.class),
  ).map((kind) => ({
    on: kind.on,
    any: iris(kind.class).includes(foaf.Agent) || undefined,
    ids: unlessEmpty(iris(kind.one)),
    groups: unlessEmpty(iris(kind.group)),
  }));
}

/** Compiles an ACL that is to be stored, and throws if it must not be. */
export function checkedRules(site: Site, address: Address, { quads }: Graph): Rule[] {
  if (quads.length > limits.aclTriples)
    throw new Problem(
      413,
      'acl-too-large',
      `An ACL may hold at most ${limits.aclTriples.toLocaleString('en')} triples.`,
    );
  if (quads.some(({ graph }) => graph.termType !== 'DefaultGraph'))
    throw invalidAcl('An ACL cannot hold a named graph.');
  for (const [first] of bySubject(quads).filter(isAuthorization)) {
    if (first?.subject.termType !== 'NamedNode' || isNamedInAcl(site, first.subject.value)) continue;
    throw invalidAcl(
      `The authorization ${quote(first.subject.value)} is named in a document that is no ACL. Use a name like <#rule>.`,
    );
  }

  const rules = compileRules(site, address, quads);
  if (address.path === '/' && !rules.some((rule) => rule.self && rule.modes.includes('control'))) {
    throw invalidAcl("The root's ACL must grant acl:Control on the root to someone.");
  }
  const groups = rules
    .flatMap((rule) => [rule, ...(rule.conditions ?? [])])
    .flatMap((each) => each.groups ?? []);
  if (new Set(groups).size > limits.groupsPerAcl)
    throw invalidAcl(`An ACL may name at most ${limits.groupsPerAcl} groups.`);
  if (bytesOf(rules) > limits.aclRuleBytes) {
    const most = describeBytes(limits.aclRuleBytes);
    throw new Problem(
      413,
      'acl-too-large',
      `The agents of an ACL may take at most ${most}. Put them in a group.`,
    );
  }
  return rules;
}

/** What a resource's item keeps of its ACL's rules. */
export function storedRules(rules: Rule[]): Pick<AclDocument, 'rules' | 'rulesAre'> {
  const isInline = rules.every(isUnconditional) && bytesOf(rules) <= limits.inlineRuleBytes;
  return isInline ? { rules, rulesAre: 'inline' } : { rules: [], rulesAre: 'in-body' };
}

/** Any ACL will do, here or elsewhere, because libraries copy rules without renaming them. */
function isNamedInAcl(site: Site, iri: string): boolean {
  return withoutFragment(iri).endsWith('.acl') || site.tryAddressOf(iri)?.part === 'acl';
}

function bytesOf(rules: Rule[]): number {
  return Buffer.byteLength(JSON.stringify(rules));
}

function unlessEmpty<T>(values: T[]): T[] | undefined {
  return values.length > 0 ? [...new Set(values)] : undefined;
}

function hasSubject({ everyone, authenticated, agents, groups }: Rule): boolean {
  return Boolean(everyone || authenticated || agents || groups);
}

function invalidAcl(detail: string): Problem {
  return new Problem(422, 'invalid-acl', detail);
}
