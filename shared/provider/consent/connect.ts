import { Problem } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import type { Write } from '../../base/storage/table.ts';
import { HOMES } from '../../core/access/grants.ts';
import { forgetRefusals } from '../../core/access/refusals.ts';
import { load } from '../../core/read/view.ts';
import { changeAccess } from '../../core/write/pod.ts';
import type { App, Grant, Refusal } from '../../model/items/app.ts';
import { appKey, claimsKey } from '../../model/items/app.ts';
import type { Pod } from '../../model/items/pod.ts';
import { resourceKey } from '../../model/items/resource.ts';
import { allows, MODES } from '../../model/items/rule.ts';
import { isContainer, isWithin } from '../../model/names/address.ts';
import { put } from '../../protocol/methods/put.ts';
import { tieTo, withRevoked } from '../accounts/revocation.ts';
import { Owner } from '../owner.ts';
import { siblingsOf } from '../pods/owned.ts';
import { upgradeApps } from '../upgrade/apps.ts';
import { addSignposts, signpostsOf } from './signposts.ts';
import type { Registration } from './type-index.ts';
import { register } from './type-index.ts';

/** An app that registers anew for each browser has this many signed in at once. */
const CLIENTS_KEPT = 20;
/** Every request to the pod reads this list. */
const MOST_TRUSTED = 100;
export const MOST_GRANTS = 25;

export type Scope = 'own' | 'folders' | 'pod';

/** What the owner chose for an app. It replaces what the app had. */
export interface Access {
  scope: Scope;
  grants: Grant[];
  registration?: Registration;
}

interface Applicant {
  origin: string;
  name?: string;
  /** Absent when the owner changes the access of an app that is not signing in. */
  clientId?: string;
}

export function scopeOf(pod: Pod, app: App): Scope {
  return pod.trustedApps.includes(app.origin) ? 'pod' : app.own ? 'own' : 'folders';
}

export async function connectApp(
  owner: Owner,
  { origin, name, clientId }: Applicant,
  { scope, grants, registration }: Access,
): Promise<void> {
  for (const { path } of grants) await ensureFolder(owner, path);
  if (scope === 'own') await addSignposts(owner);
  if (registration) await register(owner, registration);
  const own = scope === 'own' ? await signpostsOf(owner) : undefined;
  await changeApp(owner, origin, (pod, app) => {
    const clients = [...new Set([clientId ?? [], app.clients].flat())].slice(0, CLIENTS_KEPT);
    return {
      pod: withTrust(pod, origin, scope === 'pod'),
      app: { ...app, name: name ?? app.name, clients, grants, own },
    };
  });
  await forgetRefusals(
    owner.provider,
    owner.pod,
    (refusal) => refusal.origin === origin && isAllowedBy({ scope, grants }, refusal),
  );
}

/** Adds one grant to what an app has, or without one its own things. */
export async function widenApp(owner: Owner, origin: string, grant: Grant | undefined): Promise<void> {
  await (grant ? ensureFolder(owner, grant.path) : addSignposts(owner));
  const own = grant ? undefined : await signpostsOf(owner);
  await changeApp(owner, origin, (pod, app) => ({
    pod,
    app: grant ? { ...app, grants: withGrant(app.grants, grant) } : { ...app, own },
  }));
  const added: Access = grant ? { scope: 'folders', grants: [grant] } : { scope: 'own', grants: [] };
  await forgetRefusals(
    owner.provider,
    owner.pod,
    (refusal) => refusal.origin === origin && isAllowedBy(added, refusal),
  );
}

/** For an app that has as many things of its own as it may. */
export async function allowMoreNames(owner: Owner, origin: string): Promise<void> {
  await changeApp(owner, origin, (pod, app) => {
    const mostNames = Math.min(
      (app.mostNames ?? limits.namesPerApp) + limits.namesPerApp,
      limits.namesPerAppAtMost,
    );
    return { pod, app: { ...app, mostNames } };
  });
  await forgetRefusals(
    owner.provider,
    owner.pod,
    (refusal) => refusal.origin === origin && !!refusal.isAtLimit,
  );
}

export function withGrant(grants: Grant[], grant: Grant): Grant[] {
  const earlier = grants.find(({ path }) => path === grant.path);
  const modes = MODES.filter((mode) => grant.modes.includes(mode) || earlier?.modes.includes(mode));
  const merged = modes.filter((mode) => mode !== 'append' || !modes.includes('write'));
  return [...grants.filter((each) => each !== earlier), { path: grant.path, modes: merged }];
}

/** In every pod of the owner's. What the app made stays its own, should the owner let it in again. */
export async function revokeApp(owner: Owner, origin: string): Promise<void> {
  const { provider } = owner;
  const siblings = await siblingsOf(provider, owner.record);
  // This one last, so that its page offers Revoke until all are done.
  for (const each of [...siblings.map((pod) => new Owner(provider, pod)), owner]) {
    await changeApp(each, origin, (pod, app) => ({
      pod: withRevoked(provider, withTrust(pod, origin, false), [origin, tieTo(app.connection)]),
    }));
    await forgetRefusals(provider, each.pod, (refusal) => refusal.origin === origin);
  }
}

/** The thing stays, and is then the owner's like any other. A home becomes one for all apps again. */
export function takeBack({ provider, pod }: Owner, origin: string, path: string): Promise<void> {
  const [key, thing] = [claimsKey(pod, origin), resourceKey(pod, path)];
  return changeAccess(provider, pod, [key, thing], (_, [claims, item]) => {
    const { [path]: taken, ...set } = claims?.data ?? {};
    if (taken === undefined) return undefined;
    const writes: Write[] = [{ key, set }];
    if (HOMES.includes(path) && item?.counters.claim === taken)
      writes.push({ key: thing, expect: { version: item.version }, assign: { claim: 0 } });
    return { writes };
  });
}

/** One commit, whatever the size of the pod. An outcome without an app removes its record. */
async function changeApp(
  { provider, pod: name }: Owner,
  origin: string,
  change: (pod: Pod, app: App) => { pod: Pod; app?: App },
): Promise<void> {
  const { system } = provider;
  const key = appKey(name, origin);
  const blank: App = {
    origin,
    connected: system.now(),
    connection: system.randomHex(8),
    clients: [],
    grants: [],
  };
  await upgradeApps(provider, name);
  let isOutdated = false;
  await changeAccess(provider, name, [key], (record, [item]) => {
    const { pod, app } = change(record, { ...(item?.data ?? blank), settled: undefined });
    if (app && app.grants.length > MOST_GRANTS) {
      throw new Problem(400, 'too-many-folders', `An app can be given at most ${MOST_GRANTS} folders.`);
    }
    isOutdated = pod.aclGrants !== 'none';
    const write: Write = {
      key,
      expect: { version: item?.version ?? null },
      ...(app ? { set: { ...app, changed: system.now() } } : { remove: true }),
    };
    return { pod: isOutdated ? { ...pod, aclGrants: 'outdated' } : pod, writes: [write] };
  });
  if (isOutdated) await provider.queue.send({ type: 'upgrade', pod: name });
}

function withTrust(pod: Pod, origin: string, trusted: boolean): Pod {
  const others = pod.trustedApps.filter((each) => each !== origin);
  if (trusted && others.length >= MOST_TRUSTED) {
    throw new Problem(
      409,
      'too-many-apps',
      `At most ${MOST_TRUSTED} apps can have the whole pod. Revoke one first.`,
    );
  }
  return { ...pod, trustedApps: trusted ? [...others, origin] : others };
}

function isAllowedBy({ scope, grants }: Access, { path, mode }: Refusal): boolean {
  if (scope === 'pod' || (scope === 'own' && path === '/' && (mode === 'read' || mode === 'append')))
    return true;
  return grants.some((grant) => isWithin(path, grant.path) && allows(grant.modes, mode));
}

async function ensureFolder(owner: Owner, path: string): Promise<void> {
  if (!isContainer(path) || (await load(owner.provider, owner.address(path), 'read')).target) return;
  await put(owner.exchange('PUT', path, { headers: { 'if-none-match': '*' } })).catch((error: unknown) => {
    if (!(error instanceof Problem && error.status === 412)) throw error;
  });
}
