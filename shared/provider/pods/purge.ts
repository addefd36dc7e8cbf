import { Problem } from '../../base/http/problem.ts';
import { updatePod } from '../../core/write/pod.ts';
import { BODIES_PREFIX } from '../../model/items/body.ts';
import { partitionsOf } from '../../model/items/kinds.ts';
import { blockKey } from '../../model/items/operator.ts';
import { ownedKey } from '../../model/items/outside-login.ts';
import { type Pod, podIndexKey, podKey } from '../../model/items/pod.ts';
import { membersKey, resourceKey, toNode } from '../../model/items/resource.ts';
import type { Provider } from '../../model/provider.ts';
import { forgetHandles } from './handles.ts';

const PAGE = 200;
/** By then, every request that was under way when the pod closed has ended. */
const SECOND_LOOK_SECONDS = 120;

/** Closes the pod at once, and has its data removed in the background. Calling it again does no harm. */
export async function deletePod(provider: Provider, name: string): Promise<void> {
  const { store, queue } = provider;
  const closed = ({ created }: Pod): Pod => ({
    ...{ name, created, status: 'deleted' },
    ...{ owner: '', trustedApps: [], appCheck: true, revoked: {} },
  });
  const owner = (await store.get(podKey(name)))?.data.owner;
  if (owner) await store.commit({ key: ownedKey(owner, name), remove: true });
  await updatePod(provider, name, closed).catch((error: unknown) => {
    if (!(error instanceof Problem && error.code === 'pod-deleted')) throw error;
  });
  await queue.send({ type: 'purge', pod: name });
  await queue.send({ type: 'purge', pod: name }, SECOND_LOOK_SECONDS);
  await store.commit({ key: podIndexKey(name), remove: true });
}

/** Removes a deleted pod's data until the deadline, and says whether it is all gone. It needs no cursor. */
export async function purge(provider: Provider, pod: string, deadline: number): Promise<boolean> {
  const { store, blobs, system } = provider;
  if ((await store.get(podKey(pod)))?.data.status !== 'deleted') return true;
  if (!(await purgeContainer(provider, pod, '/', deadline))) return false;

  await store.removeAll([podIndexKey(pod), ...(await store.list({ within: blockKey(pod) }))]);
  await forgetHandles(provider, pod);
  for (const within of partitionsOf(pod)) {
    for (;;) {
      // Straight from the table, so that expired records go too.
      const { items } = await store.table.query({ within, limit: PAGE });
      if (items.length === 0) break;
      await store.removeAll(items);
      if (system.now() >= deadline) return false;
    }
  }
  // Last, because the sweep finds an unfinished purge by its bodies.
  for (;;) {
    const keys = await blobs.list(`${BODIES_PREFIX}${pod}/`, 1000);
    if (keys.length === 0) return true;
    await blobs.remove(keys);
    if (system.now() >= deadline) return false;
  }
}

/** Members go before their container, so that whatever is left can still be found from the root. */
async function purgeContainer(
  provider: Provider,
  pod: string,
  path: string,
  deadline: number,
): Promise<boolean> {
  const { store, system } = provider;
  const key = resourceKey(pod, path);
  for (let container = await store.get(key); container; container = await store.get(key)) {
    const members = await store.list({ within: membersKey(pod, path), limit: PAGE });
    await store.removeAll(members.filter(({ data }) => !data.container));
    for (const member of members.filter(({ data }) => data.container)) {
      if (!(await purgeContainer(provider, pod, toNode(member).path, deadline))) return false;
    }
    // A write that was under way when the pod closed may still add a member.
    const unchanged = { equal: { changes: container.counters.changes ?? 0 } };
    if (members.length === 0) await store.commit({ key, expect: unchanged, remove: true });
    else if (system.now() >= deadline) return false;
  }
  return true;
}
