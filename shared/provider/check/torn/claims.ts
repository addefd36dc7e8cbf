import type { Item } from '../../../base/storage/table.ts';
import { HOMES } from '../../../core/access/grants.ts';
import { changeAccess } from '../../../core/write/pod.ts';
import type { Claims } from '../../../model/items/app.ts';
import { appKey, claimsKey } from '../../../model/items/app.ts';
import { changeKeyAt } from '../../../model/items/change.ts';
import { epochIn } from '../../../model/items/epoch.ts';
import type { Node } from '../../../model/items/resource.ts';
import { resourceKey } from '../../../model/items/resource.ts';
import type { Provider } from '../../../model/provider.ts';
import type { Tear } from './tears.ts';

// An app's own thing carries its claim, and the app's list of claims has the same.

/** Those of the nodes whose claim is in no app's list, though nobody has written that list since. */
export async function claimTears(provider: Provider, pod: string, nodes: Node[]): Promise<Tear[]> {
  const { store } = provider;
  const claimed = nodes.filter(({ counters }) => counters.claim);
  const lists = claimed.length > 0 ? await store.list({ within: claimsKey(pod) }) : [];
  const tears: Tear[] = [];
  for (const node of claimed.filter((each) => !lists.some((list) => holds(list, each))))
    tears.push(...((await unlisted(provider, pod, node)) ?? halfTakenBack(provider, pod, node)));
  return tears;
}

function holds(list: Item<Claims> | undefined, { path, counters }: Node): boolean {
  return list?.data[path] === counters.claim;
}

/** Undefined if the owner has taken the thing back, or if nothing says which app made it. */
async function unlisted(provider: Provider, pod: string, node: Node): Promise<Tear[] | undefined> {
  const { store, site } = provider;
  const {
    path,
    counters: { claim = 0 },
  } = node;
  const { app: origin, epoch = 0 } = (await store.get(changeKeyAt(pod, path, claim)))?.data ?? {};
  if (!origin || !(await store.get(appKey(pod, origin)))?.data.own) return undefined;
  const key = claimsKey(pod, origin);
  const [list] = await store.getSettled([key]);
  if (holds(list, node)) return [];
  if (epochIn(list) >= epoch) return undefined;
  const repair = () =>
    changeAccess(provider, pod, [key], (_, [now]) => ({
      writes: [{ key, set: { ...now?.data, [path]: claim } }],
    })).then(() => true);
  const detail = `The app ${origin} created it, and lacks the claim to it.`;
  return [{ where: site.url({ pod, path }), detail, repair }];
}

/** Any other thing keeps its old claim, which means nothing. A home that kept one would be closed to all apps. */
function halfTakenBack(provider: Provider, pod: string, { path, version }: Node): Tear[] {
  if (!HOMES.includes(path)) return [];
  const write = { key: resourceKey(pod, path), expect: { version }, assign: { claim: 0 } };
  const repair = () =>
    changeAccess(provider, pod, [write.key], (_, [item]) =>
      item?.version === version ? { writes: [write] } : undefined,
    ).then(() => true);
  const detail = 'It was only partly taken back from an app.';
  return [{ where: provider.site.url({ pod, path }), detail, repair }];
}
