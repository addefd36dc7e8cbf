import { mapConcurrently } from '../../base/collections.ts';
import { acl, foaf, vcard } from '../../base/rdf/vocabulary.ts';
import { partiesIn, whoGains } from '../../core/acl/compare.ts';
import { rulesIn, sharingOf } from '../../core/read/rules.ts';
import { load } from '../../core/read/view.ts';
import { PROFILE_PATH } from '../../core/write/issuer-guard.ts';
import type { Who } from '../../model/items/resharing.ts';
import type { Document, Node } from '../../model/items/resource.ts';
import type { Rule } from '../../model/items/rule.ts';
import { allows, isUnconditional, MODES } from '../../model/items/rule.ts';
import { isContainer } from '../../model/names/address.ts';
import type { Owner } from '../owner.ts';
import { standingAlone } from '../sharing/share.ts';
import type { Risk } from './risks.ts';
import { atBaseline, baselineOf, objectsOverTime } from './risks.ts';

/** One look goes through so much of a pod. */
const LOOK = { seen: 5000, found: 100 };

/** What a pod's ACLs give and withhold, a part at a time. `owners` has all the owner's pods, and `next` is where to go on. */
export async function sharesIn(
  owner: Owner,
  owners: Map<string, Owner>,
  after?: string,
): Promise<{ risks: Risk[]; next?: string }> {
  const { nodes, next } = await standingAlone(
    owner,
    '/',
    LOOK,
    after,
    (resource) => (resource.ruled ?? 0) > Math.max(baselineOf(owner), resource.created),
  );
  const shares = (
    await mapConcurrently(nodes, 8, (node) => (node.resource.acl ? risksInAcl : risksWithoutAcl)(owner, node))
  ).flat();
  const groups = shares.flatMap((share) =>
    share.kind === 'share' && share.who[0] === acl.agentGroup ? share.who[1] : [],
  );
  const members = await mapConcurrently([...new Set(groups)], 8, async (group) => {
    const keeper = owners.get(owner.provider.site.tryAddressOf(group)?.pod ?? '');
    return keeper ? newMembersOf(keeper, group) : [];
  });
  return { risks: [...shares, ...members.flat()], next };
}

async function risksInAcl(owner: Owner, { path, resource }: Node): Promise<Risk[]> {
  const { pod, webId } = owner;
  const at = resource.acl?.modified ?? 0;
  const rules = await rulesOf(owner, path, resource.acl);
  const before =
    at > baselineOf(owner) ? await rulesOf(owner, path, (await atBaseline(owner, path))?.acl) : rules;
  const gained = whoGains(before, rules, webId);
  const risks = partiesIn(rules)
    .filter(({ who, theirs }) => who[1] !== webId && !(path === PROFILE_PATH && isPublicReading(who, theirs)))
    .map(
      ({ who, theirs }): Risk => ({
        kind: 'share',
        pod,
        path,
        who,
        rules: theirs,
        at,
        isRecent: gained.includes(who[1]),
      }),
    );
  if (!letsOwnerIn(rules, path, webId))
    risks.push({
      kind: 'shut-out',
      pod,
      path,
      at,
      isRecent: before.length === 0 || letsOwnerIn(before, path, webId),
    });
  return risks;
}

/** For what has lately lost an ACL of its own. */
async function risksWithoutAcl(owner: Owner, { path, resource }: Node): Promise<Risk[]> {
  const { provider, pod, webId } = owner;
  const inherited = await sharingOf(provider, await load(provider, owner.address(path), 'read'));
  const before = await rulesOf(owner, path, (await atBaseline(owner, path))?.acl);
  return whoGains(before, inherited, webId).length > 0
    ? [{ kind: 'opened', pod, path, at: resource.ruled, isRecent: true }]
    : [];
}

async function rulesOf(
  { provider, pod }: Owner,
  path: string,
  document: Document | undefined,
): Promise<Rule[]> {
  return document ? rulesIn(provider, pod, path, document) : [];
}

function letsOwnerIn(rules: Rule[], path: string, webId: string): boolean {
  const theirs = rules.filter((rule) => rule.agents?.includes(webId) && isUnconditional(rule));
  const reaches = isContainer(path) ? (['self', 'inherited'] as const) : (['self'] as const);
  return reaches.every((reach) =>
    MODES.every((mode) => theirs.some((rule) => rule[reach] && allows(rule.modes, mode))),
  );
}

/** A WebID works only while everybody can read its profile. */
function isPublicReading([, who]: Who, rules: Rule[]): boolean {
  return who === foaf.Agent && rules.every(({ modes }) => modes.join() === 'read');
}

async function newMembersOf(owner: Owner, group: string): Promise<Risk[]> {
  const { now, before = [] } = await objectsOverTime(owner, group, vcard.hasMember);
  const known = new Set([...before, owner.webId]);
  return now
    .filter((member) => !known.has(member))
    .map((member) => ({ kind: 'member', pod: owner.pod, group, member, isRecent: true }));
}
