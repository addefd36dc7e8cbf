import { readFileSync } from 'node:fs';

const STORE = 'base/storage/store.ts';
const EPOCH = 'core/read/epoch.ts';
const LANDING = 'core/read/landing.ts';
const DECIDE = 'core/access/decide.ts';
const COMMIT = 'core/write/commit.ts';
const WRITES = 'core/write/writes.ts';
const LISTING = 'protocol/representation/listing.ts';

/**
 * Each takes one safeguard out of the core: in a file below `shared/`, the «expression» becomes another. They are
 * listed under the scene that gives them away soonest.
 */
const BY_SCENE = {
  document: {
    'no-write-id': [STORE, 'const outcome = await this.table.commit(«id», writes)', 'newId(this.#system)'],
    'no-partial-batches': [STORE, '...«batch.unread»', '[]'],
    'no-version-condition': [WRITES, 'expect: «{ version, equal }»', '{ equal }'],
    'stamps-by-the-clock': [COMMIT, '«Math.max(provider.system.now(), ...earlier)»', 'provider.system.now()'],
    'old-bodies-claimed': [COMMIT, '«system.now() - timeOfId(id) > limits.commitWindow»', 'false'],
    'counted-twice': ['protocol/history/accounting.ts', 'expect: «{ version: null }»', 'undefined'],
    'announced-twice': ['protocol/notifications/announce.ts', '«!announced[index]»', 'true'],
  },
  tree: {
    'no-emptiness-check': [WRITES, '«{ ...equal, members: 0 }»', 'equal'],
  },
  folder: {
    'no-parent-check': [WRITES, 'expect: «{ version, below }»', '{ below }'],
    'creation-before-removal': [WRITES, 'members: 1, below: «{ removed: at }»', 'undefined'],
    'no-look-at-absence': [DECIDE, '«first?.version !== (target ?? obstacle)?.version»', 'false'],
  },
  glimpses: {
    'no-tag-condition': [COMMIT, '«!node || node !== listingOf»', 'true'],
    'no-look-at-emptiness': [DECIDE, "«refusal === 'container-not-empty'»", 'false'],
    'tag-behind-members': [LANDING, 'if («!reading»)', 'reading.catch(() => {})'],
    'head-ahead-of-members': [LISTING, 'if («isDue» &&', 'false'],
    'refusal-ahead-of-members': [LANDING, '«areMembersOf(container, members)»', 'true'],
  },
  crowd: {
    'no-digest': [
      LISTING,
      '«await isExactListing(provider, view.address.pod, view.target as Node, members)»',
      'true',
    ],
    'listing-gives-up-at-once': ['protocol/methods/get.ts', '«earlier <= PATIENCE»', 'false'],
  },
  closing: {
    'no-second-authorisation': [
      LISTING,
      '«await isAuthorized(provider, view, caller, needsToRead(address))»',
      'true',
    ],
    'no-epoch-after-listing': [LISTING, '«await isCurrentEpoch(provider, address, view.epoch)»', 'true'],
  },
  undo: {
    'no-wait-for-records': ['protocol/history/past.ts', '«!provider.store.table.snapshots»', 'false'],
    'no-note-of-removal': ['core/write/trace.ts', 'if («!after» &&', 'false'],
    'no-second-look-at-bodies': [
      'entry/jobs/garbage.ts',
      '«await unclaimed(provider, chore.condemned)»',
      'chore.condemned',
    ],
  },
  sharing: {
    'seems-empty': ['protocol/methods/write.ts', "«method === 'DELETE'» ||", 'false'],
  },
  secrets: {
    'no-epoch-check': [COMMIT, '«[epochCheck(address, epoch)]»', '[]'],
    'no-epoch-for-acls': [COMMIT, '«isContainer(address.path) && isRuledAnew»', 'false'],
    'reads-skip-confirming': [EPOCH, '«epochIn(item) <= landed»', '!current || epochIn(item) <= landed'],
    'writes-skip-confirming': [EPOCH, '«epochIn(item) <= landed»', 'current || epochIn(item) <= landed'],
    'no-epoch-after-absence': [DECIDE, '«await isCurrentEpoch(provider, address, view.epoch)»', 'true'],
  },
  group: {
    'no-epoch-for-groups': [COMMIT, '«Boolean(target?.counters.group)»', 'false'],
    'no-group-check': [COMMIT, '«view.groups.size > 0»', 'false'],
    'no-group-mark-check': [WRITES, '«before && { group: before.counters.group ?? 0 }»', 'undefined'],
    'no-group-sighting': ['core/access/groups.ts', '«here.since < view.tick»', 'true'],
  },
  grants: {
    'no-wait-for-an-epoch': [EPOCH, 'if («!hasLanded»)', 'false'],
    'no-look-after-app-refusal': [DECIDE, '«pod?.version !== view.pod.version»', 'false'],
    'revoked-by-the-clock': ['core/access/revoked.ts', 'return «hasEnded» ||', 'false'],
  },
  things: {
    'no-epoch-for-ended-claims': [COMMIT, '(claim ?? claimed) : «0»)', 'claimed'],
    'no-epoch-for-claims': [COMMIT, 'changesAccess = «claims.length > 0»', 'false'],
  },
};

export const MUTANTS = Object.fromEntries(
  Object.entries(BY_SCENE).flatMap(([scene, mutants]) =>
    Object.entries(mutants).map(([name, [file, code, replacement]]) => [
      name,
      { scene, file, code, replacement },
    ]),
  ),
);

export const SEEDS_FILE = new URL('./seeds.json', import.meta.url);

/** For each mutant, the seed that last caught it. A change to the core's calls can move that. */
export function savedSeeds() {
  const saved = JSON.parse(readFileSync(SEEDS_FILE, 'utf8'));
  return Object.fromEntries(Object.keys(MUTANTS).map((name) => [name, saved[name] ?? 1]));
}
