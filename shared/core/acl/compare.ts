import { groupBy } from '../../base/collections.ts';
import { acl, foaf } from '../../base/rdf/vocabulary.ts';
import type { Who } from '../../model/items/resharing.ts';
import type { Mode, Rule } from '../../model/items/rule.ts';
import { allows, isUnconditional, MODES } from '../../model/items/rule.ts';
import { isContainer } from '../../model/names/address.ts';

/** Something that one party may do by one rule. */
interface Right {
  /** A WebID, a group or a class. */
  who: string;
  mode: Mode;
  rule: Rule;
}

/** Those who could do something by `after` that they could not by `before`. The owner is left out. */
export function whoGains(before: Rule[], after: Rule[], owner: string): string[] {
  const had = groupBy(before.flatMap(rightsBy), ({ who, mode }) => `${mode} ${who}`);
  // Thousands of parties may share a pair of rules.
  const known = new Map(after.map((rule) => [rule, new Map<Rule, boolean>()]));
  function covers(wide: Rule, narrow: Rule): boolean {
    const answer = known.get(narrow)?.get(wide) ?? reachesAsFar(wide, narrow);
    known.get(narrow)?.set(wide, answer);
    return answer;
  }
  const isHad = ({ who, mode, rule }: Right) =>
    [who, foaf.Agent].some((holder) =>
      had.get(`${mode} ${holder}`)?.some((right) => covers(right.rule, rule)),
    );
  const gained = after.flatMap(rightsBy).filter((right) => right.who !== owner && !isHad(right));
  return [...new Set(gained.map(({ who }) => who))];
}

function rightsBy(rule: Rule): Right[] {
  const modes = MODES.filter((mode) => allows(rule.modes, mode));
  return whoIn(rule).flatMap(([, who]) => modes.map((mode) => ({ who, mode, rule })));
}

export function whoIn({ everyone, authenticated, agents = [], groups = [] }: Rule): Who[] {
  const classes = [...(authenticated ? [acl.AuthenticatedAgent] : []), ...(everyone ? [foaf.Agent] : [])];
  return [
    ...agents.map((iri): Who => [acl.agent, iri]),
    ...groups.map((iri): Who => [acl.agentGroup, iri]),
    ...classes.map((iri): Who => [acl.agentClass, iri]),
  ];
}

/** Whether `wide` holds wherever, and through whichever app, `narrow` does. In doubt it does not. */
function reachesAsFar(wide: Rule, narrow: Rule): boolean {
  if ((narrow.self && !wide.self) || (narrow.inherited && !wide.inherited)) return false;
  if (isUnconditional(wide) && (wide.everyone || admitsAnyApp(wide))) return true;
  const sameConditions = JSON.stringify(wide.conditions) === JSON.stringify(narrow.conditions);
  const origins = new Set(wide.origins);
  return sameConditions && (narrow.origins ?? []).every((origin) => origins.has(origin));
}

export function admitsAnyApp({ conditions }: Rule): boolean {
  const onClient = conditions?.filter(({ on }) => on === 'client') ?? [];
  return onClient.length > 0 && onClient.every(({ any }) => any);
}

/** The rules that a folder passes down, as they would stand in an ACL at `path`. */
export function asInherited(rules: Rule[], path: string): Rule[] {
  const inherited = isContainer(path) || undefined;
  return rules.filter((rule) => rule.inherited).map((rule) => ({ ...rule, self: true, inherited }));
}

export function partiesIn(rules: Rule[]): { who: Who; theirs: Rule[] }[] {
  const entries = rules.flatMap((rule) => whoIn(rule).map((who) => ({ who, rule })));
  return [...groupBy(entries, ({ who }) => who.join(' ')).values()].flatMap((each) =>
    each[0] ? { who: each[0].who, theirs: each.map(({ rule }) => rule) } : [],
  );
}
