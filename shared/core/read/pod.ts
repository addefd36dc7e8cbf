import { Problem, quote } from '../../base/http/problem.ts';
import type { Item } from '../../base/storage/table.ts';
import type { Pod } from '../../model/items/pod.ts';

/** Throws unless the pod exists. It may be suspended. */
export function existingPod<T extends { data: Pod }>(name: string, pod: T | undefined): T {
  if (!pod) throw new Problem(404, 'no-such-pod', `There is no pod named ${quote(name)}.`);
  if (pod.data.status === 'deleted') throw new Problem(410, 'pod-deleted', `The pod "${name}" was deleted.`);
  return pod;
}

/** Throws unless the pod serves requests. */
export function activePod(name: string, item: Item<Pod> | undefined): Item<Pod> {
  const pod = existingPod(name, item);
  if (pod.data.status === 'active') return pod;
  throw new Problem(403, 'pod-suspended', `The provider has suspended the pod "${name}".`);
}

export function stillArriving(): Problem {
  return new Problem(503, 'pod-arriving', 'This pod is being moved here. Try again later.', {
    'retry-after': '60',
  });
}
