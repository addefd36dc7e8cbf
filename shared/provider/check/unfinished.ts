import { moveQueueKey } from '../../model/items/move.ts';
import { podKey } from '../../model/items/pod.ts';
import { resharingsKey } from '../../model/items/resharing.ts';
import type { Provider } from '../../model/provider.ts';
import type { Finding } from './findings.ts';

const WORK = { reshare: 'A change to sharing', move: 'A move or a copy', purge: 'Its deletion' };

/**
 * A table is restored without its queue, so work that it shows as under way may have no job. Nothing can tell, and a
 * second job does no harm. Resuming a suspended pod queues its own.
 */
export async function resumeUnfinished({ store, site, queue }: Provider, pod: string): Promise<Finding[]> {
  const [record, resharings, moves] = await store.getAll([
    podKey(pod),
    resharingsKey(pod),
    moveQueueKey(pod),
  ]);
  const status = record?.data.status;
  const types: (keyof typeof WORK)[] = status === 'deleted' ? ['purge'] : [];
  if (status === 'active' && resharings?.data.pending.length) types.push('reshare');
  if (status === 'active' && moves?.data.pending.length) types.push('move');
  for (const type of types) await queue.send({ type, pod });
  return types.map((type) => ({
    kind: 'unfinished',
    where: site.podUrl(pod),
    detail: `${WORK[type]} is not finished, and has been queued again.`,
    mended: true,
  }));
}
