import { mapConcurrently } from '../../base/collections.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { MiB } from '../../base/limits.ts';
import { JSON_LD } from '../../base/rdf/graph.ts';
import { authorize } from '../../core/access/authorize.ts';
import { needsToDelete, needsToRead, needsToWrite } from '../../core/access/needs.ts';
import { whoGains } from '../../core/acl/compare.ts';
import { checkFits, roomFor } from '../../core/limits/room.ts';
import { formatOf } from '../../core/read/bodies.ts';
import { rulesIn, sharingOf } from '../../core/read/rules.ts';
import { load, type View } from '../../core/read/view.ts';
import { walk } from '../../core/read/walk.ts';
import { PROFILE_PATH } from '../../core/write/issuer-guard.ts';
import type { Link } from '../../model/items/link.ts';
import type { Move } from '../../model/items/move.ts';
import { destinationOf, moveQueueKey, placesOf } from '../../model/items/move.ts';
import { isBlocked } from '../../model/items/pod.ts';
import type { Document } from '../../model/items/resource.ts';
import { type Node, resourceKey, sizeOf } from '../../model/items/resource.ts';
import { allows, MODES, type Mode } from '../../model/items/rule.ts';
import { isContainer, isWithin, PARTS, parentOf } from '../../model/names/address.ts';
import { isClosedForImport } from '../../protocol/transfer/import/closing.ts';
import { type ConnectedApp, connectedApps } from '../consent/apps.ts';
import { linksAbove, linksOf } from '../links/links.ts';
import type { Owner } from '../owner.ts';
import { siteOf } from '../sites/sites.ts';
import { anchorIn, checkMayLeave } from './anchors.ts';
import { keepsItsLinks } from './copy-draft.ts';
import { areOneFolder } from './move-resource.ts';

/** What is done before the page answers. */
const SMALL = { resources: 200, bytes: 64 * MiB };
const LOOK = { resources: 2000, acls: 100, rdfBytes: 16 * MiB, jsonLd: 200, staying: 100 };

type Wanted = Omit<Move, 'id'>;

/** Something that a move does beside moving, and to whom or what: a WebID, a group, a class, an origin or a path. */
export type Effect = [
  kind:
    | 'gains'
    | 'loses'
    | 'keeps'
    | 'app-gains'
    | 'app-loses'
    | 'link-gains'
    | 'link-loses'
    | 'site-ends'
    | 'site-joined'
    | 'is-closed'
    | 'is-blocked'
    | 'is-anchored'
    | 'is-tangled',
  subject: string,
];

export interface MovePlan {
  effects: Effect[];
  bytes: number;
  areSmall: boolean;
  /** The paths of the things inside that cannot go along. */
  staying: string[];
  /** False if there was too much to look at all the sharing that goes along. */
  isComplete: boolean;
}

/** Marks a move that would bring together what an earlier one has left in two places. */
export async function withRejoining({ provider, pod }: Owner, move: Wanted): Promise<Wanted> {
  if (move.isCopy || !isContainer(move.to)) return move;
  const [moves, there] = await provider.store.getAll([moveQueueKey(pod), resourceKey(pod, move.to)]);
  return there && moves?.data.ended?.some((ended) => placesOf(ended) === placesOf(move))
    ? { ...move, rejoins: true }
    : move;
}

/** Throws for what can be seen to fail, so that nothing is begun in vain. */
export async function planMoves(owner: Owner, moves: Wanted[]): Promise<MovePlan> {
  const { provider, caller } = owner;
  const apps = (await connectedApps(provider, owner.pod)).filter(
    ({ origin }) => !owner.record.trustedApps.includes(origin),
  );
  const links = await linksOf(provider, owner.pod);
  const each = await mapConcurrently(moves, 8, (move) => effectsOf(owner, move, apps, links));
  const { resources, bytes, alone, withRdf, isComplete } = await weigh(owner, moves);
  const [first] = moves;
  if (first?.isCopy) {
    const room = roomFor(provider, await load(provider, owner.address(first.to), 'read'), caller);
    // The limit on one resource says nothing of a sum.
    if (room.refusal().status === 507) checkFits(room, bytes);
  }
  // What has an ACL of its own takes it along.
  const rules = await mapConcurrently(alone, 8, async ({ path, resource: { acl } }) =>
    acl ? rulesIn(provider, owner.pod, path, acl) : [],
  );
  const along = whoGains([], rules.flat(), owner.webId).map(
    (who): Effect => [first?.isCopy ? 'gains' : 'keeps', who],
  );
  const stays = await stayingOf(owner, moves, withRdf);
  const effects = [
    ...new Map([...stays, ...each.flat(), ...along].map((effect) => [effect.join(), effect])).values(),
  ];
  return {
    effects,
    bytes,
    staying: stays.map(([, path]) => path),
    isComplete,
    areSmall: resources <= SMALL.resources && bytes <= SMALL.bytes,
  };
}

async function effectsOf(owner: Owner, move: Wanted, apps: ConnectedApp[], links: Link[]): Promise<Effect[]> {
  const { provider, webId } = owner;
  const { from, to, isCopy } = move;
  const [source, place] = await Promise.all([
    load(provider, owner.address(from), 'read'),
    load(provider, owner.address(to), 'read'),
  ]);
  await checkPossible(owner, move, source, place);
  const before = await sharingOf(provider, source);
  const after = source.target?.resource.acl ? before : await sharingOf(provider, place);
  const joined = siteOf(provider, place)?.path;
  const all = (kind: Effect[0], subjects: string[]) => subjects.map((subject): Effect => [kind, subject]);
  const withMore = (path: string, other: string) =>
    apps.filter((app) => mayDoMore(app, path, other)).map(({ origin }) => origin);
  // Those to the thing itself go along with it.
  const [had, gets] = [source, place].map((view) =>
    source.target?.resource.acl ? [] : linksAbove(view, links),
  ) as [Link[], Link[]];
  const only = (these: Link[], others: Link[]) =>
    these.filter((link) => !others.includes(link)).map(({ path }) => path);
  const arriving = [
    ...all(
      'is-closed',
      [source, place].filter(isClosedForImport).map(({ address }) => address.path),
    ),
    ...all('link-gains', only(gets, had)),
    ...all('gains', whoGains(before, after, webId)),
    ...all('app-gains', withMore(to, from)),
    ...all('site-joined', joined && joined !== siteOf(provider, source)?.path ? [joined] : []),
  ];
  if (isCopy) return arriving;
  return [
    ...arriving,
    ...all('loses', whoGains(after, before, webId)),
    ...all('link-loses', only(had, gets)),
    ...all('app-loses', withMore(from, to)),
    ...all(
      'site-ends',
      (owner.record.sites ?? []).map(({ path }) => path).filter((path) => isWithin(path, from)),
    ),
  ];
}

async function checkPossible(
  owner: Owner,
  { from, to, isCopy, rejoins }: Wanted,
  source: View,
  place: View,
): Promise<void> {
  const { provider, caller } = owner;
  if (!isCopy && isWithin(PROFILE_PATH, from))
    throw new Problem(
      409,
      'holds-profile',
      'This holds your profile, whose URL is your WebID. It cannot move.',
    );
  if (!source.target) throw new Problem(404, 'not-found', `${quote(from)} is not there any more.`);
  if (place.missing.length > 0)
    throw new Problem(404, 'no-such-folder', `There is no folder ${quote(parentOf(to) ?? '/')}.`);
  const isSplit = rejoins && place.target && (await areOneFolder(owner, place.target, source.target));
  if ((place.target && !isSplit) || place.obstacle) {
    const more = rejoins
      ? ' The two now differ in their sharing or their description, so move what is in it instead.'
      : '';
    throw new Problem(409, 'name-in-use', `There is something at ${quote(to)} already.${more}`);
  }
  if (isWithin(to, from)) throw new Problem(409, 'into-itself', `${quote(from)} cannot go into itself.`);
  await authorize(provider, source, caller, [
    ...needsToRead(source.address),
    ...(isCopy ? [] : needsToDelete(source.address)),
  ]);
  await authorize(provider, place, caller, needsToWrite(place, ['write']));
  if (!isCopy) await checkMayLeave(owner, source.target);
}

/** What is blocked cannot be read, a group or a WebID can only be copied, and some JSON-LD cannot be respelled. */
async function stayingOf(owner: Owner, moves: Wanted[], withRdf: Node[]): Promise<Effect[]> {
  const blocked = (owner.record.blocks ?? []).filter((path) =>
    moves.some(({ from }) => isWithin(path, from)),
  );
  const open = withRdf.filter(({ path }) => !isBlocked(owner.record, path));
  const anchored = await mapConcurrently(moves[0]?.isCopy ? [] : open, 16, async (node) =>
    (await anchorIn(owner, node)) ? [node.path] : [],
  );
  const company = { moves, staying: [...blocked, ...anchored.flat()] };
  const withJsonLd = open.filter(({ resource }) => formatOf(resource.content) === JSON_LD);
  const tangled = await mapConcurrently(withJsonLd.slice(0, LOOK.jsonLd), 2, async (node) => {
    const move = moves.find(({ from }) => isWithin(node.path, from)) as Wanted;
    return (await keepsItsLinks(owner, company, node, destinationOf(move, node.path))) ? [] : [node.path];
  });
  return [
    ...blocked.map((path): Effect => ['is-blocked', path]),
    ...anchored.flat().map((path): Effect => ['is-anchored', path]),
    ...tangled.flat().map((path): Effect => ['is-tangled', path]),
  ].slice(0, LOOK.staying);
}

/** Whether an app may do something at or below `path` that it may not do with all of `other`. */
function mayDoMore({ grants, own, made }: ConnectedApp, path: string, other: string): boolean {
  const scopes = [...grants, ...(own ? made : []).map((each) => ({ path: each, modes: [...MODES] }))];
  const modesBy = (covers: (scope: string) => boolean): Mode[] =>
    scopes.filter((scope) => covers(scope.path)).flatMap(({ modes }) => modes);
  const had = modesBy((scope) => isWithin(other, scope));
  return modesBy((scope) => isWithin(path, scope) || isWithin(scope, path)).some(
    (mode) => !allows(had, mode),
  );
}

/** Stops at a number that is far from small. `alone` are those with an ACL of their own. */
async function weigh({ provider, pod }: Owner, moves: Wanted[]) {
  const weight = { resources: 0, bytes: 0, alone: [] as Node[], withRdf: [] as Node[], isComplete: true };
  let rdfBytes = 0;
  for (const { from } of moves) {
    for await (const node of walk(provider, pod, undefined, from)) {
      weight.bytes += sizeOf(node.resource);
      if (node.resource.acl && weight.alone.length < LOOK.acls) weight.alone.push(node);
      else if (node.resource.acl) weight.isComplete = false;
      const rdf = PARTS.reduce((sum, part) => sum + rdfSizeOf(node.resource[part]), 0);
      rdfBytes += rdf;
      if (rdf > 0 && rdfBytes <= LOOK.rdfBytes) weight.withRdf.push(node);
      if (++weight.resources === LOOK.resources) return { ...weight, isComplete: false };
    }
  }
  return weight;
}

function rdfSizeOf(document: Document | undefined): number {
  return document && formatOf(document) ? document.size : 0;
}
