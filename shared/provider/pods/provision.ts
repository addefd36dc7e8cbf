import { Problem } from '../../base/http/problem.ts';
import { TURTLE } from '../../base/rdf/graph.ts';
import { parseRdf } from '../../base/rdf/parse.ts';
import type { Write } from '../../base/storage/table.ts';
import { checkedRules, storedRules } from '../../core/acl/compile.ts';
import { storeBytes } from '../../core/read/bodies.ts';
import { resourceWrites } from '../../core/write/writes.ts';
import { ownedKey } from '../../model/items/outside-login.ts';
import { type Pod, podIndexKey, podKey, podWrite } from '../../model/items/pod.ts';
import type { Draft } from '../../model/items/resource.ts';
import { type Address, parentOf } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { commitNoted } from './intents.ts';
import type { Seed } from './template.ts';
import { podTemplate } from './template.ts';

interface NewPod {
  name: string;
  /** An outside identity. Without one, the pod's own profile is its owner. */
  webId?: string;
  quota?: number;
  /** For one whose contents are to come from another server. It starts with nothing but its root. */
  arriving?: Pick<Pod, 'arrival' | 'appCheck' | 'guestApps'>;
  /** Committed with the pod or not at all, such as its credentials. */
  alongside?: Write[];
}

/** Makes a pod in one commit. Undefined means that an expectation in `alongside` did not hold. */
export async function provision(
  provider: Provider,
  { name, webId, quota, arriving, alongside = [] }: NewPod,
) {
  const { site, system } = provider;
  await checkNameFree(provider, name);

  const owner = webId ?? site.webId(name);
  const created = system.now();
  const seeds = seedsOf(provider, { name, owner, ...arriving });
  const stored = await Promise.all(
    seeds.map(async (seed) => ({ path: seed.path, draft: await storeSeed(provider, name, seed) })),
  );
  const resources = stored.flatMap(({ path, draft }) => {
    const members = stored.filter((each) => parentOf(each.path) === path).map((each) => each.draft);
    const { item, record } = resourceWrites(provider, {
      about: { pod: name, path, at: created, withParent: true },
      draft,
      members,
    });
    return [item, record];
  });

  const pod: Pod = {
    name,
    owner,
    created,
    quota,
    status: 'active',
    trustedApps: [],
    appCheck: true,
    revoked: {},
    aclGrants: 'none',
    ...arriving,
  };
  const writes = [podWrite(pod, null), ...alongside];
  const rest = [
    { key: podIndexKey(name), set: true },
    ...(webId === undefined ? [] : [{ key: ownedKey(webId, name), set: true }]),
    ...resources,
  ];
  const committed = await commitNoted(provider, name, writes, rest);
  if (!committed) await checkNameFree(provider, name);
  return committed ? pod : undefined;
}

export async function checkNameFree({ store }: Provider, name: string): Promise<void> {
  const status = (await store.get(podKey(name)))?.data.status;
  const cause = status === 'deleted' ? "was a deleted pod's, and is never given out again" : 'is taken';
  if (status) throw new Problem(409, 'name-taken', `The name "${name}" ${cause}.`);
}

export function seedsOf(
  { site }: Provider,
  { name, owner, arrival }: Pick<Pod, 'name' | 'owner' | 'arrival'>,
): Seed[] {
  return podTemplate(site, name, owner).filter(({ path }) => !arrival || path === '/');
}

export async function storeSeed(
  provider: Provider,
  pod: string,
  { path, content = '', acl }: Seed,
): Promise<Draft> {
  const address: Address = { pod, path, part: 'acl' };
  const store = (text: string) => storeBytes(provider, address, TURTLE, Buffer.from(text));
  if (acl === undefined) return { content: await store(content) };
  const rules = checkedRules(provider.site, address, await parseRdf(acl, TURTLE, provider.site.url(address)));
  return { content: await store(content), acl: { ...(await store(acl)), ...storedRules(rules) } };
}
