// Who may see each marker in one pod. It shares no code with the server.
//
// A thing has a `content` and perhaps a `description`, each with a marker, and perhaps an `acl`, which gives modes to
// parties. Things are never changed in place. The owner is in no ACL, and may do everything. The server decides when each
// resource changes, and the model what it becomes.

export const LEVELS = {
  view: ['read'],
  add: ['append'],
  edit: ['read', 'write', 'append'],
  control: ['read', 'write', 'append', 'control'],
};
export const PRIVATE = '/private/';
export const GROUP = '/settings/team';

export const isFolder = (path) => path.endsWith('/');
export const parentOf = (path) => path.slice(0, path.lastIndexOf('/', path.length - 2) + 1);
export const isWithin = (path, scope) => (isFolder(scope) ? path.startsWith(scope) : path === scope);
const lineageOf = (path) => (path === '/' ? [path] : [...lineageOf(parentOf(path)), path]);
/** What an app would take by making a path: a name in the root, or in private/. */
export const nameIn = (path) => lineageOf(path)[isWithin(path, PRIVATE) ? 2 : 1];
export const TOPS = ['/a/', '/b/', '/c/', PRIVATE];
const isOrdinary = (path) => TOPS.some((top) => path.startsWith(top));
export const livePaths = ({ pod }) => [...pod.things.keys()].filter(isOrdinary);
export const knownPaths = ({ pod }) => [...pod.history.keys()].filter(isOrdinary);
export const markersOf = (thing) => [thing?.content?.marker, thing?.description?.marker].filter(Boolean);

export class Pod {
  things = new Map([['/', { acl: {} }]]);
  /** By path: every change, as its time and the thing from before. */
  history = new Map();
  blocks = new Set();
  /** For the times of commits that the model knows only as a whole, that of the first. */
  startOf = new Map();
  /** Every change to sharing that the console has confirmed. */
  changes = [];
  /** `scope` is undefined while it is not let in. `claims` has the life of each name that it took. */
  app = { scope: undefined, grants: {}, claims: {} };
  /** The one that a browser has open: its `level`, and the `lives` of its thing, which gains one with each move. */
  link = undefined;
  /** Its `folders`, and whether it `writes`. */
  assistant = undefined;
  /** The two places of each thing that a move has begun and not finished. */
  splits = [];
  #lives = 0;

  aclAt(path) {
    return lineageOf(path).findLast((each) => this.things.get(each)?.acl) ?? '/';
  }

  sharingOf(path) {
    return this.things.get(this.aclAt(path)).acl;
  }

  isBlocked(path) {
    return [...this.blocks].some((block) => `${path}/`.startsWith(block.replace(/\/?$/, '/')));
  }

  /** `who` is a person, `app`, `assistant`, `link`, `operator` or `nobody`. */
  may(who, mode, path) {
    if (who === 'owner' || who === 'operator') return true;
    if (who === 'assistant') return this.#mayAssist(mode, path);
    if (who === 'link' && this.#isLinked(mode, path)) return true;
    if (who === 'app' && (this.#isGranted(mode, path) || (this.app.scope === 'own' && this.#isAppsOwn(path))))
      return true;
    const parties = [
      'everyone',
      who,
      ...(who === 'carol' && this.things.get(GROUP)?.content.hasCarol ? ['team'] : []),
    ];
    return parties.some((party) => this.sharingOf(path)[party]?.includes(mode));
  }

  #isLinked(mode, path) {
    const open = lineageOf(path).filter((each) => isWithin(each, this.aclAt(path)));
    return (
      Boolean(LEVELS[this.link?.level]?.includes(mode)) &&
      open.some((each) => this.link.lives.has(this.things.get(each)?.life))
    );
  }

  #mayAssist(mode, path) {
    const { folders = [], writes } = this.assistant ?? {};
    const isSeen = (each) =>
      Object.values(this.sharingOf(each)).some((modes) => modes?.includes('read')) ||
      this.#isLinked('read', each);
    const isFree = mode !== 'control' && writes && ![path, parentOf(path)].some(isSeen);
    return folders.some((folder) => isWithin(path, folder)) && (mode === 'read' || isFree);
  }

  #isGranted(mode, path) {
    const { scope, grants } = this.app;
    return (
      scope === 'pod' ||
      Object.entries(grants).some(([folder, level]) => isWithin(path, folder) && LEVELS[level].includes(mode))
    );
  }

  /** What it made, a name that is free, and private/ until that is there. */
  #isAppsOwn(path) {
    const top = nameIn(path) ?? path;
    const claim = this.things.get(top)?.claim;
    return !this.things.has(top) || (claim !== undefined && claim === this.app.claims[top]);
  }

  /** An app with its own things reads the ACLs above all that it has been able to share. */
  maySeeAcl(who, path) {
    const { scope, claims, grants } = this.app;
    const shareable = [
      ...Object.keys(claims),
      ...Object.keys(grants).filter((each) => grants[each] === 'control'),
    ];
    const isAbove = who === 'app' && scope === 'own' && shareable.some((each) => isWithin(each, path));
    return isAbove || this.may(who, 'control', path);
  }

  /** Whether `who` may see what was at a path, in the life of the thing `was`. */
  maySeePast(who, path, was) {
    if (this.isBlocked(path) || who === 'operator') return false;
    if (who === 'owner' || who === 'app') return who === 'owner' || this.#isGranted('control', path);
    if (!this.may(who, 'control', path) || this.things.get(nameIn(path))?.claim) return false;
    if (!was || was.life === this.things.get(path)?.life) return true;
    return this.history
      .get(path)
      .some(({ before, controllers }) => before?.life === was.life && controllers?.includes(who));
  }

  /** The markers that `who` may be shown. */
  visibleTo(who, { withPast }) {
    const present = [...this.things].filter(([path]) => !this.isBlocked(path) && this.may(who, 'read', path));
    const past = [...(withPast ? this.history : [])].flatMap(([path, changes]) =>
      changes
        .filter(({ before, isErased }) => !isErased && this.maySeePast(who, path, before))
        .map(({ before }) => before),
    );
    return new Set([...present.map(([, thing]) => thing), ...past].flatMap(markersOf));
  }

  thingAt(path, time) {
    const next = this.history.get(path)?.find(({ at }) => at > time);
    return next ? next.before : this.things.get(path);
  }

  /**
   * The parts that a commit touched become those of `wanted`. `id` is that of the thing which a move or a restore brings,
   * and if another is there, its life ends.
   */
  apply({ path, at, actions }, wanted = {}, id = undefined) {
    const before = this.things.get(path);
    const isAnother = actions.content === 'update' && id !== undefined && id !== before.id;
    const isEnd = actions.content === 'delete';
    const controllers =
      isEnd || isAnother ? ['bob', 'carol'].filter((who) => this.may(who, 'control', path)) : undefined;
    this.history.set(path, [...(this.history.get(path) ?? []), { at, before, controllers }]);
    if (isEnd) return void this.things.delete(path);
    const parts = Object.keys(actions).map((part) => [part, wanted[part]]);
    const life = (!isAnother && before?.life) || ++this.#lives;
    this.things.set(path, {
      ...before,
      life,
      id: (actions.content && id) || before?.id || life,
      ...Object.fromEntries(parts),
    });
  }

  update(path, more) {
    this.things.set(path, { ...this.things.get(path), ...more });
  }

  erase(scope) {
    for (const [path, changes] of this.history)
      if (isWithin(path, scope)) for (const change of changes) change.isErased = true;
  }

  noteMoved(from, to) {
    const follow = (path) => (isWithin(path, from) ? to + path.slice(from.length) : path);
    this.splits = this.splits.map((places) => places.map(follow)).filter(([one, other]) => one !== other);
  }

  otherHalvesOf(path) {
    return this.splits
      .filter(
        ([one, other]) => this.things.has(one) && this.things.get(one).id === this.things.get(other)?.id,
      )
      .flatMap((places) => [places, places.toReversed()])
      .flatMap(([here, there]) => (isWithin(path, here) ? there + path.slice(here.length) : []));
  }

  /** What the console confirms holds, whatever the server has committed. Without `modes`, the party is removed. */
  share(change) {
    const { path: scope, party, modes } = change;
    this.changes.push(change);
    for (const [path, { acl }] of this.things) {
      const isNews = path === scope && (modes || this.sharingOf(path)[party]);
      if (isNews || (acl && reaches(change, path)))
        this.update(path, { acl: { ...this.sharingOf(path), [party]: modes } });
    }
  }

  /** The ACL at `from`, without those who have less at `to` and have not been named since there were `since` changes. */
  leftOf(from, to, since) {
    const there = this.sharingOf(to);
    const stays = ([party, modes = []]) =>
      modes.every((mode) => [party, 'everyone'].some((each) => there[each]?.includes(mode))) ||
      this.changes
        .slice(since)
        .some((change) => change.party === party && change.modes && reaches(change, from));
    return Object.fromEntries(Object.entries(this.things.get(from).acl).filter(stays));
  }

  /** The ACL with which a thing arrives at a path, by work that began when there had been `since` changes to sharing. */
  arriving(path, acl, since) {
    const later = this.changes
      .slice(since)
      .filter((change) => (acl ? reaches(change, path) : change.path === path));
    if (later.length === 0) return acl;
    return later.reduce(
      (rules, { party, modes }) => {
        const left = modes?.filter((mode) => rules[party]?.includes(mode));
        return Object.assign(rules, { [party]: left?.length ? left : undefined });
      },
      { ...(acl ?? this.sharingOf(parentOf(path))) },
    );
  }
}

const reaches = ({ path: scope, below }, path) => (below ? isWithin(path, scope) : path === scope);
