import { isRefusal } from '../../base/http/problem.ts';
import type { Item } from '../../base/storage/table.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { needsToRead } from '../../core/access/needs.ts';
import { applyingTo, rulesIn } from '../../core/read/rules.ts';
import type { View } from '../../core/read/view.ts';
import { load } from '../../core/read/view.ts';
import type { Node } from '../../model/items/resource.ts';
import type { Rule } from '../../model/items/rule.ts';
import type { Subscription } from '../../model/items/subscription.ts';
import type { Address } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { Event } from '../../model/queue.ts';

// Who is told of an event.

/** Covers the time from a writer's stamp to its commit, on clocks that agree. */
const MOMENT = 250;

/** Undefined if the pod is suspended or deleted. */
export function loadTopic(
  provider: Provider,
  topic: Address,
  subscriptions: Item<Subscription>[],
): Promise<View | undefined> {
  return load(provider, topic, 'read', ...subscriptions.map(({ data }) => data.caller)).catch(
    (error: unknown) => {
      if (isRefusal(error)) return undefined;
      throw error;
    },
  );
}

export async function mayHear(
  provider: Provider,
  view: View,
  subscription: Subscription,
  event: Event,
): Promise<boolean> {
  const { caller, protocol } = subscription;
  if (cameBefore(event, subscription) || (event.partOfCreation && protocol === 'solid-0.1')) return false;
  const needs = needsToRead(view.address);
  if (await isAuthorized(provider, view, caller, needs)) return true;

  // An ACL dies with its resource. Its readers still hear of that, unless access has been changed since.
  const { at, epoch } = event;
  const isOver = !view.target || view.target.resource.created > at;
  const isRuledSince = ({ resource: { ruled = 0, ruledIn } }: Node) =>
    epoch === undefined || ruledIn === undefined ? ruled > at : ruledIn > epoch;
  if (!isOver || view.ancestors.some(isRuledSince)) return false;
  const rules = await audienceOf(provider, event);
  return isAuthorized(
    provider,
    view,
    caller,
    needs.map((need) => ({ ...need, rules })),
  );
}

/** For a deletion, the rules that applied just before it. */
async function audienceOf(provider: Provider, { topic, audience = [], audienceAcl }: Event): Promise<Rule[]> {
  if (!audienceAcl) return audience;
  return applyingTo(
    topic.path,
    audienceAcl.path,
    await rulesIn(provider, topic.pod, audienceAcl.path, audienceAcl.acl),
  );
}

/**
 * A write that was planned after the subscription is always news, whatever the clocks say. Writers in one container can
 * commit in another order than that of their stamps, so one that was stamped just before it is announced to be safe.
 */
function cameBefore(
  { at, member, afterChanges = -1 }: Event,
  { since, container, began }: Subscription,
): boolean {
  if (member === undefined) return at <= (container?.changed ?? since);
  if (container && at > container.changed && afterChanges >= container.changes) return false;
  return at === since || (at < since && at < began - MOMENT);
}
