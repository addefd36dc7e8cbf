import { serveOnLoopback } from '../../emulator/server.ts';
import { Store } from '../../shared/base/storage/store.ts';
import { createNodeDoor } from '../../shared/entry/doors/node-door.ts';
import { providerRoutes } from '../../shared/entry/routes/provider-routes.ts';
import { createRouter } from '../../shared/entry/routes/router.ts';
import { instanceOf } from '../support/background.ts';

/**
 * Watches the commits of a host, and gives it a second instance behind a door of its own. Work that is sent there can be
 * stopped between any two of its commits, and so left half done.
 */
export async function watchCommits(host) {
  const { provider, runJobs } = instanceOf(host);
  const door = await serveOnLoopback(createNodeDoor(createRouter(provider, providerRoutes)));
  const { attempt } = Store.prototype;
  const watch = { pod: undefined, changes: [], accessChanges: 0, port: new URL(door.url).port, runJobs };
  const gate = { allowance: Number.POSITIVE_INFINITY, landing: 0, held: [], onStill() {} };
  const noteStillness = () => gate.held.length > 0 && gate.landing === 0 && gate.onStill();

  Store.prototype.attempt = async function (writes) {
    const records = writes.filter(({ key, set }) => set && key.pk === `history#${watch.pod}`);
    const isGated = this === provider.store && records.length > 0;
    while (isGated && gate.allowance <= 0) {
      const isStale = await new Promise((resolve) => gate.held.push(resolve) && noteStillness());
      if (isStale) return 'busy';
    }
    if (isGated) Object.assign(gate, { allowance: gate.allowance - 1, landing: gate.landing + 1 });
    const outcome = await attempt.call(this, writes);
    if (outcome === 'committed') {
      watch.changes.push(
        ...records.map(({ set }) => ({ ...set, ...hintsOf(set, writes, set !== records.at(-1).set) })),
      );
      if (writes.some(({ key, set }) => set && key.pk === `epoch#${watch.pod}`)) watch.accessChanges++;
    }
    if (isGated && --gate.landing === 0) noteStillness();
    return outcome;
  };

  return Object.assign(watch, {
    /** Lets the second instance make so many more commits. With `isStale`, those that were held are planned again. */
    allow(commits, isStale) {
      gate.allowance = commits;
      const still = new Promise((resolve) => Object.assign(gate, { onStill: resolve }));
      for (const release of gate.held.splice(0)) release(isStale);
      return still;
    },
    async stop() {
      Store.prototype.attempt = attempt;
      await door.stop();
    },
  });
}

/** A restore and an import close a thing for a while, to all but the owner and whoever restores it. */
function hintsOf({ path, agent }, writes, isMadeForMember) {
  const name = path.split('/').filter(Boolean).at(-1) ?? '/';
  const { acl } =
    writes.findLast(({ key, set }) => set && key.pk.startsWith('tree#') && key.sk === name)?.set ?? {};
  const namesOnly = (isAllowed) =>
    acl?.rulesAre === 'inline' &&
    acl.rules.every(({ agents = [], everyone, groups }) => !everyone && !groups && agents.every(isAllowed));
  const isOwner = (webId) => webId.endsWith('card#me');
  // The model believes these, since it then forbids more.
  return {
    isMadeForMember,
    leavesOwnerAlone: namesOnly(isOwner),
    isClosing: !acl?.copyOf && namesOnly((webId) => isOwner(webId) || webId === agent),
  };
}
