import { inBatches } from '../../base/collections.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { hashSecret } from '../../base/secrets.ts';
import { AGAIN, retry } from '../../base/storage/retry.ts';
import type { Item, Write } from '../../base/storage/table.ts';
import { authorizeOwner } from '../../core/access/authorize.ts';
import { loadAsOwner } from '../../core/access/decide.ts';
import { reaching } from '../../core/access/links.ts';
import type { View } from '../../core/read/view.ts';
import { load, thingMeant } from '../../core/read/view.ts';
import { epochCheck, inEpoch } from '../../core/write/epoch.ts';
import { changeAccess } from '../../core/write/pod.ts';
import type { Link } from '../../model/items/link.ts';
import { isLinkTo, linkKey } from '../../model/items/link.ts';
import type { Node } from '../../model/items/resource.ts';
import { resourceKey, toNode } from '../../model/items/resource.ts';
import { addressOfPath, isContainer } from '../../model/names/address.ts';
import { appOf } from '../../model/names/caller.ts';
import { pageUrl } from '../../model/names/console-urls.ts';
import type { Provider } from '../../model/provider.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { hashPassword } from '../accounts/passwords.ts';

export const LONGEST_LABEL = 80;

export interface LinkTerms {
  path: string;
  level: Link['level'];
  expires?: number;
  password?: string;
  label?: string;
}

export interface ListedLink extends Link {
  used?: number;
}

/** The caller has checked that the owner asks. The URL holds the secret, and cannot be had again. */
export async function createLink(
  { provider, caller, address: { pod } }: Exchange,
  { path: typed, level, expires, password, label }: LinkTerms,
): Promise<{ link: Link; url: string }> {
  const { site, system } = provider;
  const address = addressOfPath(pod, typed);
  const target = thingMeant(await loadAsOwner({ provider, address, caller }));
  if (!target || address.part !== 'content')
    throw new Problem(404, 'not-found', `There is no file or folder at ${quote(typed)}.`);
  const { path } = target;
  if (label && (label.length > LONGEST_LABEL || /\p{Cc}/u.test(label)))
    throw new Problem(400, 'invalid-label', `A label is one line of at most ${LONGEST_LABEL} characters.`);
  if (level === 'add' && !isContainer(path))
    throw new Problem(400, 'invalid-level', 'Only a folder can be a drop box.');
  if (expires !== undefined && expires <= system.now())
    throw new Problem(400, 'invalid-expiry', 'That expiry has passed already.');
  await makeRoom(provider, pod);

  const [id, secret] = [system.randomHex(6), system.randomHex(24)];
  const link: Link = {
    ...{ id, path, created: target.resource.created, level, expires, label },
    secretHash: hashSecret(secret),
    password: password === undefined ? undefined : await hashPassword(provider, password, 1),
    made: system.now(),
    app: caller.inPerson ? undefined : appOf(caller),
  };
  // Like any write, it must not land once its maker has been revoked.
  await retry(system, async () => {
    const view = await load(provider, address, 'write', caller);
    await authorizeOwner(provider, view, caller);
    const write = inEpoch({ key: linkKey(pod, id), set: link, expires }, view.epoch);
    return (await provider.store.attempt([write, epochCheck(address, view.epoch)])) === 'committed'
      ? undefined
      : AGAIN;
  });
  return { link, url: pageUrl(site, 'link', { code: `${pod}.${id}.${secret}` }) };
}

/** Those whose thing is still there, the newest first. */
export async function linksOf(provider: Provider, pod: string): Promise<ListedLink[]> {
  return (await sortedOut(provider, pod)).live.sort((a, b) => b.made - a.made);
}

/** No request that rested on it can commit afterwards. */
export async function endLink(provider: Provider, pod: string, id: string): Promise<void> {
  const key = linkKey(pod, id);
  if (!id || !(await provider.store.get(key)))
    throw new Problem(404, 'no-such-link', 'There is no such link. It may have expired or been revoked.');
  await changeAccess(provider, pod, [], () => ({ writes: [{ key, remove: true }] }));
}

/** For a thing that has been copied by a move, and is about to leave its old place. */
export async function followMove(
  provider: Provider,
  pod: string,
  ids: string[],
  from: Node,
  to: Pick<Link, 'path' | 'created'>,
): Promise<void> {
  for (const batch of inBatches(ids, 50)) {
    await changeAccess(
      provider,
      pod,
      batch.map((id) => linkKey(pod, id)),
      (_, items) => ({
        writes: items.flatMap((item): Write[] =>
          item && isLinkTo(item.data, from)
            ? [
                {
                  key: linkKey(pod, item.sk),
                  expect: { version: item.version },
                  set: { ...item.data, ...to },
                  expires: item.expires,
                },
              ]
            : [],
        ),
      }),
    );
  }
}

async function sortedOut(
  { store }: Provider,
  pod: string,
): Promise<{ live: ListedLink[]; ended: Item<Link>[] }> {
  const items = await store.list({ within: linkKey(pod) });
  const things = await store.getAll(items.map(({ data }) => resourceKey(pod, data.path)));
  const isLive = ({ data }: Item<Link>, index: number) =>
    isLinkTo(data, things[index] && toNode(things[index]));
  return {
    live: items.filter(isLive).map(({ data, counters }) => ({ ...data, used: counters.used })),
    ended: items.filter((item, index) => !isLive(item, index)),
  };
}

async function makeRoom(provider: Provider, pod: string): Promise<void> {
  const { live, ended } = await sortedOut(provider, pod);
  if (live.length >= limits.linksPerPod)
    throw new Problem(
      409,
      'too-many-links',
      `A pod can have ${limits.linksPerPod} links. Revoke some first.`,
    );
  // Unless a move has just taken one along.
  for (const item of ended)
    await provider.store.commit({
      key: linkKey(pod, item.sk),
      expect: { version: item.version },
      remove: true,
    });
}

/** Those of the links to the folders above that open the view's resource, or would once it is there. */
export function linksAbove(view: View, links: Link[]): Link[] {
  const { path } = view.address;
  return reaching(links, view, path).filter((link) => link.path !== path && link.level !== 'add');
}
