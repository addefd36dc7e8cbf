import type { Content } from '../../base/http/html.ts';
import { type Html, html } from '../../base/http/html.ts';
import { acl } from '../../base/rdf/vocabulary.ts';
import { HOUR } from '../../base/system.ts';
import { admitsAnyApp, partiesIn } from '../../core/acl/compare.ts';
import { spend } from '../../core/limits/budget.ts';
import type { Who } from '../../model/items/resharing.ts';
import { resharingsKey } from '../../model/items/resharing.ts';
import type { Rule } from '../../model/items/rule.ts';
import { icon } from './icons.ts';
import { describeModes, nameOfParty } from './parts.ts';
import type { OwnerVisit } from './visit.ts';

// How the console shows who has access.

/** A rule is described beside each party that it names, and may name thousands of parties and of apps. */
const MOST = { names: 5, characters: 400 };
const described = new WeakMap<Rule, string>();

/** A row for each party that the rules name. `action` makes what stands beside any but the owner. */
export function accessRows(
  { owner }: OwnerVisit,
  rules: Rule[],
  action: (who: Who, name: string) => Content,
): Html[] {
  return partiesIn(rules).map(({ who, theirs }) => {
    const isOwner = who[0] === acl.agent && who[1] === owner.webId;
    const name = isOwner ? 'You' : nameOfWho(who);
    const lines = theirs.map((rule) => html`<small>${describeRule(rule)}</small>`);
    return html`<li>${icon('person')}<div><b>${name}</b>${lines}</div>${!isOwner && html`<div class="row">${action(who, name)}</div>`}</li>`;
  });
}

export function nameOfWho([predicate, iri]: Who): string {
  return predicate === acl.agentGroup ? `The group ${iri}` : nameOfParty(iri);
}

export function describeRule(rule: Rule): string {
  const text = described.get(rule) ?? describeAnew(rule);
  described.set(rule, text);
  return text;
}

function describeAnew(rule: Rule): string {
  const limited = (rule.conditions ?? [])
    .filter(({ any }) => !any)
    .map(
      ({ on, ids = [], groups = [] }) =>
        ` only ${on === 'client' ? 'with' : 'if signed in at'} ${someOf([...ids, ...groups]) || 'none'}`,
    );
  const apps = admitsAnyApp(rule) ? ' with any app' : rule.origins ? ` through ${someOf(rule.origins)}` : '';
  const text = `Can ${describeModes(rule.modes)}${apps}${limited.join(' and')}`;
  return text.length > MOST.characters ? `${text.slice(0, MOST.characters).toWellFormed()}…` : text;
}

function someOf(names: string[]): string {
  const more = names.length - MOST.names;
  return names.slice(0, MOST.names).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Says which changes to sharing are still on their way, and what the last ones could not reach. */
export async function pendingNotice({ provider, owner }: OwnerVisit): Promise<Html> {
  const {
    pending = [],
    after,
    failures = [],
  } = (await provider.store.get(resharingsKey(owner.pod)))?.data ?? {};
  // Its job may have failed for good, and a second one does no harm.
  if (pending.length > 0 && (await spend(provider, { name: `reshare#${owner.pod}`, most: 1, per: HOUR }))) {
    await provider.queue.send({ type: 'reshare', pod: owner.pod });
  }
  const lines = pending
    .filter(({ below }) => below)
    .map(
      ({ path, who, terms }) =>
        html`<li>${terms ? 'Adding' : 'Removing'} access for ${nameOfWho(who)} inside ${path}</li>`,
    );
  return html`${lines.length > 0 && html`<div class="notice warn" role="status"><b>Pending</b><ul>${lines}</ul>${after && html`<small>Progress: up to ${after}.</small>`}</div>`}
${failures.length > 0 && html`<div class="notice bad"><b>The last sharing change was not applied to these items:</b><ul>${failures.map(({ path, cause }) => html`<li>${path}: ${cause}</li>`)}</ul></div>`}`;
}
