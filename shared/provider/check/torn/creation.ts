import { mapConcurrently } from '../../../base/collections.ts';
import { BATCH } from '../../../base/storage/store.ts';
import type { Write } from '../../../base/storage/table.ts';
import { MINUTE, timeOfId } from '../../../base/system.ts';
import { accountIntentKey } from '../../../model/items/intent.ts';
import { partitionsOf } from '../../../model/items/kinds.ts';
import { podIndexKey, podKey } from '../../../model/items/pod.ts';
import { membersKey, resourceKey } from '../../../model/items/resource.ts';
import { isContainer } from '../../../model/names/address.ts';
import type { Provider } from '../../../model/provider.ts';
import { podTemplate } from '../../pods/template.ts';
import type { Tear } from './tears.ts';
import { ifUnlinked } from './tears.ts';

/**
 * For a name that has bodies. A pod that is not in the operator's list has not been checked. Without its record it is
 * no pod, but what is left of it would keep the name from being taken, or be inherited by whoever takes it.
 */
export async function creationTears(provider: Provider, name: string): Promise<Tear[]> {
  const { store, site } = provider;
  const where = site.podUrl(name);
  const pod = await store.get(podKey(name));
  if (pod?.data.status === 'deleted') return [];
  if (pod)
    return ifUnlinked(provider, podIndexKey(name), pod, {
      where,
      detail: "It is not in the operator's list.",
    });

  const seeds = podTemplate(site, name, site.webId(name)).filter(({ path }) => isContainer(path));
  const partitions = [
    resourceKey(name, '/'),
    ...seeds.map(({ path }) => membersKey(name, path)),
    ...partitionsOf(name),
  ];
  const lists = await mapConcurrently(partitions, 8, (within) =>
    store.list<unknown>({ within, limit: BATCH }),
  );
  const remains = [...lists.flat(), await store.get(podIndexKey(name))].filter((item) => item !== undefined);
  // A creation that is under way, or was refused, has only its note.
  const isBegun = remains.some(({ sk }) => !sk.startsWith(accountIntentKey(name).sk));
  if (!isBegun || (await store.getSettled([podKey(name)]))[0]) return [];

  // Whatever was written later is somebody's data, and the record was lost in some other way.
  const times = remains.map(({ version }) => timeOfId(version));
  if (remains.length >= BATCH || !(Math.max(...times) - Math.min(...times) < MINUTE))
    return [
      { where, detail: "The pod's record is missing, though the pod was in use. Restore the table again." },
    ];
  const stillNoPod: Write = { key: podKey(name), expect: { version: null } };
  const repair = () => store.commit(stillNoPod, ...remains.map((key): Write => ({ key, remove: true })));
  return [{ where, detail: 'The pod was only partly created. The repair frees its name.', repair }];
}
