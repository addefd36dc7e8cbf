import { mapConcurrently } from '../../base/collections.ts';
import { unlessRefused } from '../../base/http/problem.ts';
import { acl, foaf, solid, vcard } from '../../base/rdf/vocabulary.ts';
import { DAY } from '../../base/system.ts';
import { partiesIn, whoGains } from '../../core/acl/compare.ts';
import { statementsIn } from '../../core/read/graphs.ts';
import { rulesIn } from '../../core/read/rules.ts';
import { load } from '../../core/read/view.ts';
import { sameIssuer } from '../../core/tokens/issuer-trust.ts';
import { PROFILE_PATH } from '../../core/write/issuer-guard.ts';
import type { Snapshot } from '../../model/items/change.ts';
import type { Who } from '../../model/items/resharing.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Rule } from '../../model/items/rule.ts';
import type { Address, Part } from '../../model/names/address.ts';
import { holdsContainerTriples } from '../../model/names/address.ts';
import { loadForPast } from '../../protocol/history/memento.ts';
import { stateAt } from '../../protocol/history/past.ts';
import { credentialsOf } from '../accounts/credentials.ts';
import { connectedApps } from '../consent/apps.ts';
import type { Owner } from '../owner.ts';
import { standingAlone } from '../sharing/share.ts';

// Who and what holds access beside the owner. An intruder may have left any of these, and a recovery does not end them.

/** What is newer than this is suspect. */
const LATELY = 30 * DAY;
/** One look goes through so much of a pod. */
const LOOK = { seen: 5000, found: 100 };

export type Holder = { pod: string; isRecent: boolean } & (
  | { kind: 'credentials'; id: string; label: string }
  | { kind: 'issuer'; issuer: string }
  | { kind: 'app'; origin: string; isTrusted: boolean }
  | { kind: 'share'; path: string; who: Who; rules: Rule[] }
  | { kind: 'member'; group: string; member: string }
);

/** Those that act as the owner. */
export async function waysIn(owner: Owner): Promise<Holder[]> {
  const { provider, pod, record } = owner;
  const since = baselineOf(owner);
  const [credentials, apps, issuers] = await Promise.all([
    credentialsOf(provider, pod),
    connectedApps(provider, pod),
    issuersOf(owner),
  ]);
  return [
    ...[...credentials].map(
      ([id, { label, created }]): Holder => ({
        kind: 'credentials',
        pod,
        id,
        label,
        isRecent: created > since,
      }),
    ),
    ...issuers,
    ...apps.map(
      ({ origin, connected, changed = connected }): Holder => ({
        ...{ kind: 'app', pod, origin },
        ...{ isTrusted: record.trustedApps.includes(origin), isRecent: changed > since },
      }),
    ),
  ];
}

/** What a pod came with is not news. */
function baselineOf({ provider, record }: Owner): number {
  return Math.max(provider.system.now() - LATELY, record.created, record.arrival?.opened ?? 0);
}

async function issuersOf(owner: Owner): Promise<Holder[]> {
  const { provider, pod, webId } = owner;
  if (webId !== provider.site.webId(pod)) return [];
  const { now, before } = await objectsOverTime(owner, webId, solid.oidcIssuer);
  return now
    .filter((issuer) => !sameIssuer(issuer, provider.site.baseUrl))
    .map((issuer) => ({ kind: 'issuer', pod, issuer, isRecent: !before.includes(issuer) }));
}

/** Who is shared with, a part of the pod at a time. `next` is where to go on. */
export async function sharesIn(owner: Owner, after?: string): Promise<{ holders: Holder[]; next?: string }> {
  const { provider, pod, webId } = owner;
  const { nodes, next } = await standingAlone(owner, '/', LOOK, after);
  const shares = await mapConcurrently(nodes, 8, async ({ path, resource: { acl: document } }) => {
    const rulesOf = (each: Document | undefined) => (each ? rulesIn(provider, pod, path, each) : []);
    const rules = await rulesOf(document);
    const isChanged = (document?.modified ?? 0) > baselineOf(owner);
    const gained = isChanged ? whoGains(await rulesOf((await earlier(owner, path))?.acl), rules, webId) : [];
    return partiesIn(rules)
      .filter(
        ({ who, theirs }) => who[1] !== webId && !(path === PROFILE_PATH && isPublicReading(who, theirs)),
      )
      .map(
        ({ who, theirs }): Holder => ({
          kind: 'share',
          pod,
          path,
          who,
          rules: theirs,
          isRecent: gained.includes(who[1]),
        }),
      );
  });
  const groups = shares
    .flat()
    .flatMap((share) => (share.kind === 'share' && share.who[0] === acl.agentGroup ? share.who[1] : []));
  const members = await mapConcurrently([...new Set(groups)], 8, (group) => newMembersOf(owner, group));
  return { holders: [...shares.flat(), ...members.flat()], next };
}

/** A WebID works only while everybody can read its profile. */
function isPublicReading([, who]: Who, rules: Rule[]): boolean {
  return who === foaf.Agent && rules.every(({ modes }) => modes.join() === 'read');
}

async function newMembersOf(owner: Owner, group: string): Promise<Holder[]> {
  if (owner.provider.site.tryAddressOf(group)?.pod !== owner.pod) return [];
  const { now, before } = await objectsOverTime(owner, group, vcard.hasMember);
  const known = new Set([...before, owner.webId]);
  return now
    .filter((member) => !known.has(member))
    .map((member) => ({ kind: 'member', pod: owner.pod, group, member, isRecent: true }));
}

/** What a document in the pod says of a subject, now and at the baseline. */
async function objectsOverTime(owner: Owner, subject: string, predicate: string) {
  const { provider } = owner;
  const address = provider.site.addressOf(subject) as Address;
  const { target } = await load(provider, address, 'read');
  const objectsIn = async (documents: Partial<Record<Part, Document>> | undefined) => {
    const parts = holdsContainerTriples(address) ? (['content', 'description'] as const) : [address.part];
    const quads = await Promise.all(
      parts.map((part) => statementsIn(provider, { ...address, part }, documents?.[part], [predicate])),
    );
    return [...new Set(quads.flat().map(({ object }) => object.value))];
  };
  return {
    now: await objectsIn(target?.resource),
    before: await objectsIn(await earlier(owner, address.path)),
  };
}

/** Undefined if history cannot tell, as when an intruder has erased it. All that is there now then counts as new. */
async function earlier(owner: Owner, path: string): Promise<Snapshot | undefined> {
  const past = await loadForPast(owner.exchange('GET', path)).catch(unlessRefused);
  const state = past && (await stateAt(past, baselineOf(owner)));
  return typeof state === 'object' ? state : undefined;
}
