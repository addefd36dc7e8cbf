import { feed } from '../../cli/transfer/feed.ts';
import { aclFor, TURTLE } from '../support/agent.ts';
import { hiddenFieldsOf } from '../support/visitor.ts';
import { appCaller } from './callers.ts';
import {
  GROUP,
  isFolder,
  isWithin,
  knownPaths,
  LEVELS,
  livePaths,
  markersOf,
  nameIn,
  PRIVATE,
  parentOf,
  TOPS,
} from './model.ts';
import { assist, assistantWrites, link } from './outsider-steps.ts';

// What owners, guests, apps and the operator do. Each step gives what to `send`, whether it `isAllowed`, what each
// resource that it commits `becomes`, and what holds `afterwards` if it was not refused. Undefined passes the turn.

const FOLDERS = ['/a/', '/a/s/', '/b/', '/b/s/', '/c/', PRIVATE, '/private/s/'];
const FILES = { x: 'text/plain', 'y.ttl': 'text/turtle', 'index.html': 'text/html', 'z.md': 'text/markdown' };
const CLASS = 'http://www.w3.org/ns/auth/acl#agentClass';
const NAMED = { everyone: [CLASS, 'http://xmlns.com/foaf/0.1/Agent'] };

const anyFile = ({ random }) => random.pick(FOLDERS) + random.pick(Object.keys(FILES));
const turtleWith = (marker) => `<#it> <urn:marker> "${marker}".`;

/** Mostly one who may, or most steps would be refused. */
function someone({ random, callers, pod }, mode, path) {
  const all = ['owner', 'bob', 'carol', 'app', 'revoked', 'anonymous'].flatMap((name) => callers[name] ?? []);
  return random.pick(random.chance(0.85) ? all.filter(({ who }) => pod.may(who, mode, path)) : all);
}

/** An app that makes a name in the root or in private/ has taken it. */
function claiming({ pod }, caller, path) {
  const top = nameIn(path);
  if (
    !top ||
    top.endsWith('/index.html') ||
    caller.who !== 'app' ||
    pod.app.scope !== 'own' ||
    pod.things.has(top)
  )
    return undefined;
  return () => {
    pod.app.claims[top] = pod.things.get(top).life;
    pod.update(top, { claim: pod.app.claims[top] });
  };
}

export function write(
  run,
  path = run.random.chance(0.15) ? run.random.pick(FOLDERS) : anyFile(run),
  caller = someone(run, 'write', path),
) {
  const marker = run.newMarker();
  const type = FILES[path.split('/').at(-1)] ?? 'text/turtle';
  return {
    name: `${caller.name} writes ${marker} to ${path}`,
    isAllowed: run.pod.may(caller.who, 'write', path) && !run.pod.isBlocked(path),
    send: () =>
      caller.ask(run.urlOf(path), {
        method: 'PUT',
        headers: { 'content-type': type },
        body: turtleWith(marker),
      }),
    becomes: (change) => (change.path === path ? { content: { marker } } : {}),
    afterwards: claiming(run, caller, path),
  };
}

function describe(run, path = run.random.pick(livePaths(run))) {
  if (!path) return undefined;
  const [caller, marker] = [someone(run, 'write', path), run.newMarker()];
  return {
    name: `${caller.name} describes ${path} with ${marker}`,
    isAllowed: run.pod.may(caller.who, 'write', path) && !run.pod.isBlocked(path),
    send: () =>
      caller.ask(run.urlOf(`${path}.meta`), { method: 'PUT', headers: TURTLE, body: turtleWith(marker) }),
    becomes: () => ({ description: { marker } }),
  };
}

function remove(run, path = run.random.pick(livePaths(run))) {
  if (!path) return undefined;
  const caller = someone(run, 'write', path);
  return {
    name: `${caller.name} deletes ${path}`,
    isAllowed: run.pod.may(caller.who, 'write', path),
    send: () => caller.ask(run.urlOf(path), { method: 'DELETE' }),
  };
}

export function setTeam(run, hasCarol = run.random.chance(0.5)) {
  const body = hasCarol ? `<#all> <http://www.w3.org/2006/vcard/ns#hasMember> <${run.webIds.carol}>.` : '';
  return {
    name: `Carol is ${hasCarol ? 'in' : 'out of'} the team`,
    send: () => run.callers.owner.ask(run.urlOf(GROUP), { method: 'PUT', headers: TURTLE, body }),
    becomes: () => ({ content: { hasCarol } }),
  };
}

/** An ACL as an app writes it. Half of them are for the owner alone. */
export function writeAcl(
  run,
  path = run.random.pick(livePaths(run)),
  caller = path && someone(run, 'control', path),
) {
  if (!path) return undefined;
  const { random, webIds, pod } = run;
  const parties = {
    bob: { agent: webIds.bob },
    team: { group: `${run.urlOf(GROUP)}#all` },
    everyone: { agentClass: 'foaf:Agent' },
  };
  const isPrivate = !TOPS.includes(path) && random.chance(0.45);
  const chosen = Object.keys(parties).filter(
    (party) => !isPrivate && random.chance({ bob: 0.8, team: 0.4, everyone: 0.15 }[party]),
  );
  const acl = Object.fromEntries(
    chosen.map((party) => [
      party,
      LEVELS[party === 'everyone' ? 'view' : random.pick(['view', 'edit', 'control', 'control'])],
    ]),
  );
  const rules = chosen.map((party) => ({
    ...parties[party],
    modes: acl[party].join(' ').replace(/\b\w/g, (first) => first.toUpperCase()),
  }));
  const body = aclFor(run.urlOf(path), { agent: run.alice.webId, modes: 'Read Write Control' }, ...rules);
  return {
    name: `${caller.name} gives ${path} the ACL ${JSON.stringify(acl)}`,
    isAllowed: pod.may(caller.who, 'control', path),
    send: () => caller.ask(run.urlOf(`${path}.acl`), { method: 'PUT', headers: TURTLE, body }),
    becomes: () => ({ acl }),
  };
}

/** A change holds at both ends of a move, and a removal in both halves of a folder that a move has split. */
function confirm({ pod, job }, change) {
  const { from, to, isCopy, copies } = job?.move ?? {};
  const aclAt = (path) => pod.things.get(path)?.acl;
  const there = from && !isCopy && isWithin(change.path, from) && to + change.path.slice(from.length);
  const halves = change.modes ? [] : pod.otherHalvesOf(change.path);
  const paths = new Set([change.path, there, ...halves].filter(Boolean));
  const copied = [...pod.things.keys()].filter((path) =>
    aclAt(path) ? copies?.has(aclAt(path)) : paths.has(path),
  );
  for (const path of paths) pod.share({ ...change, path });
  for (const path of copied) if (aclAt(path)) copies?.add(aclAt(path));
}

/** Mostly where a job is at work, if one is. */
function sharedPath(run) {
  const near = livePaths(run).filter((path) =>
    run.job?.places.some((place) => isWithin(place, path) || isWithin(path, place)),
  );
  return run.random.pick(near.length > 0 && run.random.chance(0.8) ? near : livePaths(run));
}

function inConsole(run, name, page, fields, more) {
  return { name, send: (port) => run.callers.console.submit(run.pageOf(page), fields, port), ...more };
}

/** The model makes its own change to the ACLs, whichever the server has written. */
function changingSharing(run, name, path, fields, afterwards) {
  const becomes = (change) => run.pod.things.get(change.path);
  return inConsole(run, name, 'sharing', { path, ...fields }, { afterwards, becomes, keepsContent: true });
}

function share(run, path = sharedPath(run)) {
  const { random, pod, webIds } = run;
  const party = random.pick(['bob', 'bob', 'carol', 'everyone']);
  const level = random.pick(party === 'everyone' ? ['view', 'add'] : Object.keys(LEVELS));
  if (!path || pod.sharingOf(path)[party]?.join() === LEVELS[level].join()) return undefined;
  const below = isFolder(path) && random.chance(0.4);
  const who =
    party === 'everyone'
      ? { action: 'public' }
      : { action: 'person', webid: webIds[party], 'any-app': 'yes' };
  return changingSharing(
    run,
    `${party} may ${level} ${path}${below ? ' and all below' : ''}`,
    path,
    { ...who, level, below: below ? 'yes' : 'no' },
    () => confirm(run, { path, party, below, modes: LEVELS[level] }),
  );
}

function unshare(run, path = sharedPath(run)) {
  if (!path) return undefined;
  const { random, pod, webIds } = run;
  const party = random.pick(Object.keys(pod.sharingOf(path)).filter((each) => pod.sharingOf(path)[each]));
  if (!party) return undefined;
  const group = ['http://www.w3.org/ns/auth/acl#agentGroup', `${run.urlOf(GROUP)}#all`];
  const [predicate, iri] = NAMED[party] ?? (party === 'team' ? group : ['', webIds[party]]);
  const below = isFolder(path) && random.chance(0.85);
  return changingSharing(
    run,
    `${party} is removed from ${path}${below ? ' and all below' : ''}`,
    path,
    { action: 'remove', predicate, iri, below: below ? 'yes' : 'no' },
    () => confirm(run, { path, party, below }),
  );
}

function inherit(run, path = sharedPath(run)) {
  const { pod } = run;
  const before = pod.things.get(path)?.acl;
  if (!before) return undefined;
  const step = changingSharing(run, `${path} follows its folder again`, path, { action: 'inherit' }, () => {
    pod.update(path, { acl: undefined });
    for (const party of Object.keys(before))
      if (before[party] && !pod.sharingOf(path)[party]) confirm(run, { path, party, below: isFolder(path) });
  });
  // It removes one party after another, in an order that the model does not know.
  let first;
  return (
    step && {
      ...step,
      afterEach({ at }) {
        first ??= at;
        pod.startOf.set(at, first);
      },
    }
  );
}

function grant(run) {
  const { random, pod, callers } = run;
  const scope = random.pick(['own', 'own', 'folders', 'folders', 'pod']);
  const folders =
    scope === 'pod' ? [] : livePaths(run).filter((path) => isFolder(path) && random.chance(0.3));
  const grants = Object.fromEntries(folders.map((path) => [path, random.pick(['view', 'edit', 'control'])]));
  const choice = {
    scope,
    ...Object.fromEntries(Object.entries(grants).map(([path, level]) => [`level:${path}`, level])),
  };
  return {
    name: `the app gets ${JSON.stringify(choice)}`,
    keepsContent: true,
    async send() {
      if (pod.app.scope)
        return callers.console.submit(run.pageOf('app'), {
          action: 'change',
          origin: run.app.origin,
          ...choice,
        });
      run.appAgent = await run.app.signIn(run.alice, choice);
      callers.app = appCaller(run.appAgent);
      return { status: 200 };
    },
    afterwards: () => Object.assign(pod.app, { scope, grants }),
  };
}

function revoke(run) {
  if (!run.pod.app.scope) return undefined;
  return inConsole(
    run,
    'the app is revoked',
    'apps',
    { action: 'revoke', origin: run.app.origin },
    {
      keepsContent: true,
      afterwards() {
        Object.assign(run.pod.app, { scope: undefined, grants: {} });
        Object.assign(run.callers, { app: undefined, revoked: appCaller(run.appAgent, 'nobody') });
      },
    },
  );
}

function block(run, path = run.random.pick(knownPaths(run))) {
  const { pod, callers, random, host } = run;
  const [lifted] = random.chance(0.6) ? pod.blocks : [];
  if (!path) return undefined;
  const [url, endpoint] = [run.urlOf(lifted ?? path), `${host.baseUrl}.admin/blocks`];
  return {
    name: `the operator ${lifted ? `frees ${lifted}` : `blocks ${path}`}`,
    keepsContent: true,
    send: () =>
      lifted
        ? callers.operator.ask(`${endpoint}?url=${encodeURIComponent(url)}`, { method: 'DELETE' })
        : callers.operator.ask(endpoint, { method: 'POST', body: JSON.stringify({ url, reason: 'A test' }) }),
    afterwards: () => (lifted ? pod.blocks.delete(lifted) : pod.blocks.add(path)),
  };
}

function erase(run, path = run.random.pick(knownPaths(run))) {
  // What a restore has read before an erasure, it may still bring back.
  if (!path || run.job) return undefined;
  const caller = someone(run, 'control', path);
  return {
    name: `${caller.name} erases the history of ${path}`,
    isAllowed: caller.who === 'owner' || (caller.who === 'app' && run.pod.app.scope === 'pod'),
    send: () => caller.ask(`${run.urlOf(path)}?timemap&recursive`, { method: 'DELETE' }),
    afterwards: () => run.pod.erase(path),
  };
}

function publish(run, path = run.random.pick(livePaths(run).filter(isFolder))) {
  return (
    path &&
    inConsole(run, `${path} is published`, 'sharing', { action: 'publish', path }, { keepsContent: true })
  );
}

function exportPod(run) {
  if (run.job) return undefined;
  return {
    name: 'the owner exports the pod',
    async send() {
      const reply = await run.callers.owner.ask(run.urlOf('/.pod/export'));
      run.archive = { bytes: reply.bytes, things: new Map(run.pod.things) };
      return reply;
    },
  };
}

// The steps below take many commits, and so can be left half done. `places` are where they work.

/** What a thing is once it has arrived from another place or time. */
function arrival(pod, since = pod.changes.length) {
  return (change, thing) => ({
    ...thing,
    acl: change.leavesOwnerAlone ? {} : pod.arriving(change.path, thing?.acl, since),
  });
}

function move(run) {
  const { random, pod, callers } = run;
  const folders = livePaths(run).filter(isFolder);
  const from = random.pick(random.chance(0.6) ? folders : livePaths(run));
  if (!from) return undefined;
  const isCopy = random.chance(0.3);
  const into = random.pick([...(isFolder(from) ? ['/'] : []), ...folders]);
  const name = isFolder(from)
    ? random.pick(into === '/' ? ['a', 'b', 'c'] : ['s', 't'])
    : random.pick(['x', 'moved']);
  const to = into + name + (isFolder(from) ? '/' : '');
  if (pod.things.has(to) || isWithin(to, from)) return undefined;
  const arrived = arrival(pod);
  const since = pod.changes.length;
  // The ACLs that changes to sharing make meanwhile, from what a thing inherited.
  const copies = new Set();
  return {
    name: `${from} is ${isCopy ? 'copied' : 'moved'} to ${to}`,
    places: [from, to],
    move: { from, to, isCopy, copies },
    async send(port) {
      const fields = { action: 'move', path: from, into, name, copy: isCopy ? 'yes' : '' };
      const page = await callers.console.submit(run.pageOf('move'), fields, port);
      return page.status === 200
        ? callers.console.submit(run.pageOf('move'), { ...fields, agreed: hiddenFieldsOf(page).agreed }, port)
        : page;
    },
    allows({ path, actions }) {
      if (actions.content !== 'delete')
        return isWithin(path, to) && !pod.isBlocked(from + path.slice(to.length));
      // Nothing leaves before it has arrived.
      const there = [
        pod.things.get(to + path.slice(from.length)),
        ...(pod.history.get(to + path.slice(from.length)) ?? []).map(({ before }) => before),
      ];
      return (
        !isCopy &&
        markersOf(pod.things.get(path)).every((marker) => there.flatMap(markersOf).includes(marker))
      );
    },
    becomes(change) {
      const source = from + change.path.slice(to.length);
      const original = pod.things.get(source);
      const acl = copies.has(original?.acl) ? pod.leftOf(source, change.path, since) : original?.acl;
      return arrived(change, { ...original, acl });
    },
    brings: ({ path, actions }) =>
      isCopy || actions.content !== 'create' ? undefined : pod.things.get(from + path.slice(to.length)),
    afterEach({ path, actions }) {
      if (!isCopy && path === to && actions.content === 'create') pod.splits.push([from, to]);
      if (!isCopy && path === from && actions.content === 'delete') pod.noteMoved(from, to);
      const original = !isCopy && isWithin(path, to) && pod.things.get(from + path.slice(to.length));
      if (original && pod.link?.lives.has(original.life)) pod.link.lives.add(pod.things.get(path).life);
    },
  };
}

function deleteFolder(run, path = run.random.pick(livePaths(run).filter(isFolder))) {
  return (
    path &&
    inConsole(
      run,
      `${path} is deleted with all in it`,
      'delete',
      { action: 'delete', path },
      { places: [path], mayBePartial: true },
    )
  );
}

/** To the moment before one of the changes at or below a path. With `parts`, that is the console's Undo. */
function restore(run) {
  const { random, pod } = run;
  const changed = random.pick(knownPaths(run));
  if (!changed) return undefined;
  const { at } = random.pick(pod.history.get(changed));
  const time = (pod.startOf.get(at) ?? at) - 1;
  const isUndo = random.chance(0.3);
  const path = isUndo || parentOf(changed) === '/' || random.chance(0.2) ? changed : parentOf(changed);
  const caller = someone(run, 'control', path);
  const parts = isUndo ? random.pick([['content'], ['acl'], ['content', 'acl', 'description']]) : undefined;
  const arrived = arrival(pod);
  // A folder above that is deleted meanwhile is made again for its member, and then given what it had.
  const made = new Set();
  return {
    name: `${caller.name} restores ${path} ${parts ?? ''} to ${time}`,
    places: caller.who === 'owner' ? [path] : undefined,
    // A folder that comes back before its member stays, if the member then cannot.
    mayBePartial: true,
    send: (port) =>
      caller.ask(`${run.urlOf(path)}?restore`, {
        method: 'POST',
        body: JSON.stringify({ at: new Date(time).toISOString(), parts }),
        port,
      }),
    allows: (change) =>
      change.path !== path && isWithin(path, change.path)
        ? change.actions.content === 'create' || made.has(change.path)
        : change.isMadeForMember || pod.maySeePast(caller.who, change.path, pod.thingAt(change.path, time)),
    becomes(change) {
      const then = pod.thingAt(change.path, time);
      // A folder that is only made for a member has nothing from before.
      if (change.isMadeForMember) return {};
      const closed =
        caller.who in run.webIds && change.isClosing ? { acl: { [caller.who]: LEVELS.control } } : {};
      return { ...arrived(change, then), ...closed };
    },
    brings: (change) => (change.isMadeForMember ? undefined : pod.thingAt(change.path, time)),
    afterEach({ path: each, isMadeForMember }, before) {
      if (isMadeForMember) made.add(each);
      const then = pod.thingAt(each, time);
      if (pod.things.has(each) && then && !isMadeForMember && then.life !== before?.life)
        pod.update(each, { claim: then.claim });
    },
  };
}

function importPod(run) {
  const { pod, archive, callers } = run;
  if (!archive) return undefined;
  const arrived = arrival(pod);
  const read = (start, size) => [archive.bytes.subarray(start, start + size)];
  return {
    name: 'the owner imports the last export',
    places: ['/'],
    async send(port) {
      const endpoint = { url: run.urlOf('/.pod/import'), session: callers.owner.sessionAt(port) };
      for await (const _ of feed(endpoint, { size: archive.bytes.length, read }, {}));
      return { status: 200 };
    },
    allows: ({ path, actions }) => !pod.isBlocked(path) || Object.keys(actions).join() === 'acl',
    becomes: (change) => arrived(change, archive.things.get(change.path)),
    // A file with other content and other sharing is another file. So is any that the server says is, which forbids more.
    brings({ path, at, actions, isReplaced }) {
      const textOf = (acl) =>
        Object.entries(acl)
          .filter(([, modes]) => modes)
          .sort()
          .join();
      const after = arrived({ path }, archive.things.get(path)).acl ?? {};
      const isAlike = actions.acl === 'update' && textOf(after) === textOf(pod.sharingOf(path));
      const isOther = !isFolder(path) && actions.content && actions.acl && !isAlike;
      return isReplaced || isOther ? { id: `imported at ${at}` } : undefined;
    },
    afterEach({ path, isReplaced }) {
      if (isReplaced) pod.update(path, { claim: undefined });
    },
  };
}

const weighted = (...pairs) => pairs.flatMap(([weight, step]) => Array(weight).fill((run) => step(run)));

export const STEPS = weighted(
  [5, write],
  [1, describe],
  [3, remove],
  [1, setTeam],
  [3, writeAcl],
  [3, share],
  [3, unshare],
  [1, inherit],
  [2, grant],
  [1, revoke],
  [2, link],
  [1, assist],
  [2, assistantWrites],
  [1, block],
  [1, erase],
  [1, publish],
  [2, exportPod],
);
export const LONG_STEPS = weighted([6, move], [1, deleteFolder], [4, restore], [2, importPod]);
/** More of what a job that is half done has to heed. */
export const STEPS_BESIDE_A_JOB = [...STEPS, ...weighted([12, unshare], [3, share])];
