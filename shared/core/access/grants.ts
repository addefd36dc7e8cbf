import type { App, Claims, Grant } from '../../model/items/app.ts';
import { isKeptInAcls } from '../../model/items/app.ts';
import type { Pod } from '../../model/items/pod.ts';
import type { Node } from '../../model/items/resource.ts';
import type { Mode } from '../../model/items/rule.ts';
import { allows } from '../../model/items/rule.ts';
import { isContainer, isWithin, nameOf, parentOf } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import type { View } from '../read/view.ts';
import { lineageIn, outsideOrigins } from '../read/view.ts';
import type { Need } from './needs.ts';

// Where an app is admitted. A grant only ever lets through what an ACL gives to the app's user.

/** An app cannot list this home. A new pod lacks it, so an app may make it, for nobody. */
const PRIVATE = '/private/';
/** The containers in which an app may make things of its own. */
export const HOMES = ['/public/', PRIVATE, '/'];

/** The origins of the caller's app that need a grant, or a rule that names them. */
export function limitedOrigins(provider: Provider, pod: Pod, caller: Caller): string[] {
  const guestsAreFree = (pod.guestApps ?? provider.settings.guestApps) === 'any';
  if (!pod.appCheck || (guestsAreFree && caller.webId !== pod.owner)) return [];
  return outsideOrigins(provider, pod.name, caller).filter((origin) => !pod.trustedApps.includes(origin));
}

export function grantCovers(view: View, caller: Caller, origin: string, need: Need, mode: Mode): boolean {
  const { app, claims = {} } = view.apps.get(origin) ?? {};
  if (!app || isKeptInAcls(app)) return false;
  const isOwner = caller.webId === view.pod.data.owner;
  const grants = app.grants.filter(({ ownerOnly }) => isOwner || !ownerOnly);
  if (need.only === 'rules' && app.own) {
    // To share a thing, an app first copies the ACL that it inherits.
    const shareable = [
      ...Object.keys(claims),
      ...grants.flatMap(({ path, modes }) => (modes.includes('control') ? path : [])),
    ];
    if (shareable.some((path) => isWithin(parentOf(path) ?? '', need.path))) return true;
  }
  return (
    grants.some((grant) => folderCovers(grant, view, need, mode)) ||
    (app.own !== undefined && ownCovers(app.own, claims, view, need, mode))
  );
}

function folderCovers({ path, modes }: Grant, { address }: View, need: Need, mode: Mode): boolean {
  if (isWithin(need.path, path)) return allows(modes, mode);
  // A document that an app may edit can be made and deleted too, although its folder is closed.
  const isMembership = need.only === 'adding' || need.only === 'removing';
  return isMembership && !isContainer(path) && path === address.path && modes.includes('write');
}

function ownCovers(
  own: NonNullable<App['own']>,
  claims: Claims,
  view: View,
  { path, only }: Need,
  mode: Mode,
): boolean {
  if (only === 'past') return false;
  const isMade = (each: string) =>
    lineageIn(view).some((node) => isClaimed(claims, node) && isWithin(each, node.path));
  if (isMade(path)) return true;
  if (HOMES.includes(path)) {
    const home = lineageIn(view).find((node) => node.path === path);
    if (!home) return path === PRIVATE && !view.obstacle && mode !== 'control';
    if (mode === 'read' && path !== PRIVATE) return true;
    if (!isHome(home)) return false;
    if (only === 'rules') return mode === 'read';
    if (only === 'adding') return mode === 'append';
    return only === 'removing' && mode === 'write' && isMade(view.address.path);
  }
  if (own.preferences.includes(path) && mode === 'read') return true;
  if (own.typeIndexes.includes(path) && (mode === 'read' || mode === 'append' || only === 'entries'))
    return true;
  const name = newNameIn(view);
  return name !== undefined && isFreeName(name) && isWithin(path, name);
}

/** A name can be deleted and made anew by somebody else, and is then no longer the app's. */
export function isClaimed(claims: Claims, { path, counters }: Node): boolean {
  return Boolean(counters.claim) && claims[path] === counters.claim;
}

/** One that an app took as its own thing, when that was possible, would show it what other apps put there. */
function isHome({ path, counters }: Node): boolean {
  return HOMES.includes(path) && !counters.claim;
}

/** The member that a home would gain if the view's resource were made. */
export function newNameIn({ address, ancestors, missing, target, obstacle }: View): string | undefined {
  if (target || obstacle || !isHome(ancestors.at(-1) as Node)) return undefined;
  return [...missing, address.path].find((path) => path !== PRIVATE);
}

/** Others expect more of these than an app's own thing: a site's front page, `.well-known/`, and the homes' names. */
export function isFreeName(path: string): boolean {
  return !/^\.|^index\.html$/i.test(nameOf(path)) && ![path, `${path}/`].some((each) => HOMES.includes(each));
}
