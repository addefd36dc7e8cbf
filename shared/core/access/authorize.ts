import { isRefusal, Problem, quote } from '../../base/http/problem.ts';
import { isKeptInAcls } from '../../model/items/app.ts';
import { LINK_MODES } from '../../model/items/link.ts';
import type { Mode, Rule } from '../../model/items/rule.ts';
import { allows, isUnconditional, MODES } from '../../model/items/rule.ts';
import { isListing } from '../../model/names/address.ts';
import { isAssistant } from '../../model/names/assistants.ts';
import type { Caller } from '../../model/names/caller.ts';
import { sameIssuer } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { effectiveRules } from '../read/rules.ts';
import type { View } from '../read/view.ts';
import { unauthenticated } from '../tokens/caller.ts';
import { limitAssistant } from './assistants.ts';
import { checkOpen } from './closed.ts';
import { grantCovers, limitedOrigins } from './grants.ts';
import { isInAnyGroup } from './groups.ts';
import { linksReaching } from './links.ts';
import type { Need } from './needs.ts';
import { needsForPast, needsToRead } from './needs.ts';
import { grantPermit } from './permit.ts';
import { checkNotRevoked } from './revoked.ts';

export interface Allowed {
  /** What the caller may do through the app in use. */
  user: Set<Mode>;
  everyone: Set<Mode>;
  /** What the agent may do through an app that has the whole pod. */
  agent: Set<Mode>;
}

/** The agent was allowed, and only the app was not. The owner can change that. */
export class AppRefused extends Problem {
  readonly view: View;
  /** With only the modes that the app lacks. */
  readonly need: Need;
  /** Whether it only has too many things of its own. */
  readonly isAtLimit: boolean;

  constructor(view: View, need: Need, detail: string, isAtLimit = false) {
    super(403, 'app-forbidden', detail);
    this.view = view;
    this.need = need;
    this.isAtLimit = isAtLimit;
  }
}

/** Throws 401 or 403 unless the caller has all that is needed. */
export async function authorize(
  provider: Provider,
  view: View,
  caller: Caller,
  needs: Need[],
): Promise<void> {
  checkOpen(provider.site, view.pod.data, caller, needs);
  if (caller.webId === view.pod.data.owner) await checkNotRevoked(provider, view, caller);
  let ofApp: AppRefused | undefined;
  for (const need of needs) {
    const { user, agent } = await allowedOn(provider, view, caller, need);
    const modes = need.modes.filter((mode) => !user.has(mode));
    if (modes.length === 0) continue;
    if (caller.webId === undefined) throw unauthenticated('unauthenticated', 'Sign in to do this.');
    const ofUser = modes.find((mode) => !agent.has(mode));
    // Not the path that lacks it, which would show a stranger which ancestors exist.
    const what = `${ofUser ?? modes[0]} access to ${need.path === view.address.path ? 'this resource' : 'a container above this resource'}`;
    if (ofUser)
      throw new Problem(403, 'user-forbidden', `The user ${quote(caller.webId)} does not have ${what}.`);
    const detail = `The user has ${what}, but the app ${quote(caller.origins.join(' and '))} does not.`;
    // The owner is offered what would end the refusal, and only a grant on its parent lets a folder be deleted.
    if (!ofApp || (need.only === 'removing' && isListing(view.address)))
      ofApp = new AppRefused(view, { ...need, modes }, detail);
  }
  if (ofApp) throw ofApp;
  grantPermit(caller, needs);
}

/** Like `authorize`, for when a refusal is no error. */
export function isAuthorized(
  provider: Provider,
  view: View,
  caller: Caller,
  needs: Need[],
): Promise<boolean> {
  return authorize(provider, view, caller, needs).then(
    () => true,
    (error: unknown) => {
      if (isRefusal(error)) return false;
      throw error;
    },
  );
}

/** Only an agent who may read learns that a resource is missing. */
export function authorizeAbsence(provider: Provider, view: View, caller: Caller): Promise<void> {
  return authorize(provider, view, caller, needsToRead(view.address));
}

/** For what no ACL can grant: the owner, in person or through an app that has the whole pod. */
export async function authorizeOwner(provider: Provider, view: View, caller: Caller): Promise<void> {
  await authorize(provider, view, caller, needsForPast(view));
  const pod = view.pod.data;
  if (caller.webId === pod.owner) {
    if (limitedOrigins(provider, pod, caller).length === 0) return;
    throw new Problem(403, 'app-forbidden', 'Only an app that has the whole pod may do this.');
  }
  throw caller.webId === undefined
    ? unauthenticated('unauthenticated', 'Sign in to do this.')
    : new Problem(403, 'owner-only', "Only the pod's owner may do this.");
}

/** The need's path is the view's own or an ancestor's. Groups are looked up only if they could add one of its modes. */
export async function allowedOn(
  provider: Provider,
  view: View,
  caller: Caller,
  need: Need,
): Promise<Allowed> {
  const { webId } = caller;
  const pod = view.pod.data;
  const limited = limitedOrigins(provider, pod, caller);
  const allowed: Allowed = { user: new Set(), everyone: new Set(), agent: new Set() };

  /** For a rule that names the agent, and whose conditions hold. */
  function apply(rule: Rule): void {
    const admitsAll = rule.everyone || rule.conditions?.some(({ on }) => on === 'client');
    const isNamed = (origin: string) =>
      rule.origins?.includes(origin) && (!rule.byConsent || isKeptInAcls(view.apps.get(origin)?.app));
    for (const mode of MODES) {
      if (!allows(rule.modes, mode)) continue;
      allowed.agent.add(mode);
      if (
        admitsAll ||
        limited.every((origin) => isNamed(origin) || grantCovers(view, caller, origin, need, mode))
      )
        allowed.user.add(mode);
      if (rule.everyone && isUnconditional(rule)) allowed.everyone.add(mode);
    }
  }

  // The owner can always repair an ACL, but only through an app that is admitted to do so.
  if (webId === pod.owner) apply({ modes: ['control'] });
  for (const { level } of linksReaching(view, caller, need.path)) apply({ modes: LINK_MODES[level] });
  const rules = need.rules ?? (await effectiveRules(provider, view, need.path));
  const namesAgent = (rule: Rule) =>
    rule.everyone || (webId !== undefined && (rule.authenticated || rule.agents?.includes(webId)));
  const isPlain = (rule: Rule) => namesAgent(rule) && isUnconditional(rule);
  for (const rule of rules) if (isPlain(rule)) apply(rule);
  if (webId === undefined) return allowed;

  const couldHelp = (rule: Rule) =>
    !isPlain(rule) &&
    (rule.groups || namesAgent(rule)) &&
    need.modes.some((mode) => allows(rule.modes, mode) && !allowed.user.has(mode));
  const lookups = rules.filter(couldHelp).map(async (rule) => {
    const isAgents = namesAgent(rule) || (await isInAnyGroup(provider, view, webId, rule.groups ?? []));
    if (isAgents && (await conditionsHold(provider, view, caller, rule))) apply(rule);
  });
  if (lookups.length > 0) await Promise.all(lookups);
  const [app = ''] = caller.origins;
  if (isAssistant(app)) await limitAssistant(provider, view, app, need, allowed.user);
  return allowed;
}

/** https://solid.github.io/web-access-control-spec/#condition-evaluation */
async function conditionsHold(
  provider: Provider,
  view: View,
  caller: Caller,
  { conditions = [] }: Rule,
): Promise<boolean> {
  for (const { on, any, ids = [], groups = [] } of conditions) {
    if (any) continue;
    const id = caller[on] ?? '';
    const isListed = on === 'issuer' ? ids.some((each) => sameIssuer(each, id)) : ids.includes(id);
    if (!isListed && !(await isInAnyGroup(provider, view, id, groups))) return false;
  }
  return true;
}

/** https://solidproject.org/TR/wac#wac-allow */
export async function wacAllow(provider: Provider, view: View, caller: Caller): Promise<string> {
  const { path, part } = view.address;
  const only = isListing(view.address) ? 'adding' : undefined;
  const { user, everyone } = await allowedOn(provider, view, caller, { path, modes: [...MODES], only });
  const list = (modes: Set<Mode>) =>
    MODES.filter((mode) => modes.has(part === 'acl' ? 'control' : mode)).join(' ');
  const mayOnlyRead =
    part === 'acl' &&
    !user.has('control') &&
    (await isAuthorized(provider, view, caller, needsToRead(view.address)));
  return `user="${mayOnlyRead ? 'read' : list(user)}",public="${list(everyone)}"`;
}
