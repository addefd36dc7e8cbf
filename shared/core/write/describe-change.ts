import type { Change, Snapshot } from '../../model/items/change.ts';
import { isKeepable } from '../../model/items/change.ts';
import type { Document } from '../../model/items/resource.ts';
import { sizeOf } from '../../model/items/resource.ts';
import { PARTS } from '../../model/names/address.ts';
import type { Settings } from '../../model/settings.ts';

/** What a change's record says of the difference between two states of a resource. */
export function describeChange(
  before: Snapshot | undefined,
  after: Snapshot | undefined,
  settings: Settings,
) {
  const actions: Change['actions'] = {};
  const dropped: Document[] = [];
  for (const part of PARTS) {
    const [was, is] = [before?.[part], after?.[part]];
    if (was?.id === is?.id) continue;
    actions[part] = !was ? 'create' : is ? 'update' : 'delete';
    if (was?.size) dropped.push(was);
  }
  const bytes = dropped.reduce((sum, { size }) => sum + size, 0);
  const keep = isKeepable(settings, bytes);
  return {
    actions,
    state: after?.content.id,
    type: after?.content.type === before?.content.type ? undefined : after?.content.type,
    growth: sizeOf(after) - sizeOf(before),
    before: keep ? before : undefined,
    kept: keep ? bytes : 0,
    dropped: dropped.length > 0 ? dropped.map(({ id }) => id) : undefined,
  };
}
