import { groupBy, mapConcurrently } from '../../base/collections.ts';
import { FORMAT, type Item } from '../../base/storage/table.ts';
import { PROFILE_PATH } from '../../core/write/issuer-guard.ts';
import { type Change, changeId, wasHandled } from '../../model/items/change.ts';
import type { Provider } from '../../model/provider.ts';
import { account, fedChangeOf } from '../../protocol/history/accounting.ts';
import { announce } from '../../protocol/notifications/announce.ts';
import { hasMail, sendLetter } from '../../provider/accounts/outbox.ts';

/**
 * Counts and announces a batch from the change feed, and returns the records that must come again.
 * Records may be repeated, late or out of order. One pod's failure does not stop another's.
 */
export async function consumeFeed(provider: Provider, records: Item[]): Promise<Item[]> {
  const usable = records.filter((record): record is Item<Change> => {
    if (isChange(record)) return !wasHandled(record);
    provider.log('error', 'feed-record-skipped', {
      pk: record.pk,
      id: changeId(record),
      format: record.format,
    });
    return false;
  });
  const byPod = [...groupBy(usable, ({ data }) => data.pod)];
  const failed = await mapConcurrently(byPod, 16, async ([pod, items]) => {
    const changes = items.map(fedChangeOf);
    const distinct = [...new Map(changes.map((change) => [change.id, change])).values()].sort(
      (a, b) => a.at - b.at,
    );
    const results = await Promise.allSettled([
      announce(provider, pod, distinct),
      watchProfile(provider, distinct),
      account(provider, pod, distinct).then(async (isOverCap) => {
        if (isOverCap) await provider.queue.send({ type: 'trim-history', pod });
      }),
    ]);
    const failure = results.find((result) => result.status === 'rejected');
    if (failure) provider.log('error', 'feed-failed', { pod, error: failure.reason });
    return failure ? items : [];
  });
  return failed.flat();
}

/** The function that serves pods cannot queue a letter, so a new issuer is noticed from here. */
async function watchProfile(provider: Provider, changes: Change[]): Promise<void> {
  for (const { pod, path, actions, before } of hasMail(provider) ? changes : []) {
    if (path === PROFILE_PATH && actions.content === 'update')
      await sendLetter(provider, { kind: 'profile', pod, before: before?.content });
  }
}

function isChange({ format, data }: Item): boolean {
  const { pod, path, at, growth, kept, actions } = Object(data) as Partial<Change>;
  const hasFields =
    [pod, path].every((text) => typeof text === 'string') && [at, growth, kept].every(Number.isFinite);
  return format <= FORMAT && hasFields && actions instanceof Object;
}
