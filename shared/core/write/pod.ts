import { AGAIN, retry } from '../../base/storage/retry.ts';
import type { Items } from '../../base/storage/store.ts';
import type { Item, Key, Write } from '../../base/storage/table.ts';
import type { Pod } from '../../model/items/pod.ts';
import { podKey, podWrite } from '../../model/items/pod.ts';
import type { Provider } from '../../model/provider.ts';
import { noteLanded, readInEpoch } from '../read/epoch.ts';
import { existingPod } from '../read/pod.ts';
import { epochAdvance, inEpoch } from './epoch.ts';
import { Precedence } from './precedence.ts';
import { serially } from './serially.ts';

/**
 * The one way in which access changes outside a resource: reads the pod's record and `keys`, and commits what `plan`
 * makes of them as the start of a new epoch. No request that was judged before that can commit after it.
 */
export function changeAccess<const Keys extends readonly Key[]>(
  provider: Provider,
  name: string,
  keys: Keys,
  plan: (pod: Pod, items: Items<Keys>, epoch: number) => { pod?: Pod; writes?: Write[] } | undefined,
): Promise<void> {
  const precedence = new Precedence(provider, name);
  const attempt = async () => {
    const { epoch, items } = await readInEpoch(provider, { pod: name, path: '/' }, [podKey(name), ...keys], {
      current: true,
    });
    const [record, ...others] = items;
    const { data, version } = existingPod(name, record as Item<Pod> | undefined);
    const { pod, writes = [] } = plan(data, others as Items<Keys>, epoch + 1) ?? {};
    const changes = [...(pod ? [podWrite(pod, version)] : []), ...writes].map((write) =>
      inEpoch(write, epoch + 1),
    );
    if (changes.length === 0) return;
    const advance = epochAdvance(
      name,
      epoch,
      changes.map(({ key }) => key),
    );
    if (!(await precedence.lead([...changes, ...advance]))) return AGAIN;
    noteLanded(provider, name, epoch + 1);
  };
  return retry(provider.system, () => serially(provider, `access ${name}`, attempt));
}

export function updatePod(provider: Provider, name: string, change: (pod: Pod) => Pod): Promise<void> {
  return changeAccess(provider, name, [], (pod) => ({ pod: change(pod) }));
}
