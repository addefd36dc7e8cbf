import { withMore } from '../../base/collections.ts';
import type { Write } from '../../base/storage/table.ts';
import { DAY } from '../../base/system.ts';
import type { Change } from '../../model/items/change.ts';
import { changeKeyAt, snapshotOf } from '../../model/items/change.ts';
import type { Draft, Node, Resource } from '../../model/items/resource.ts';
import { fingerprintOf, resourceKey } from '../../model/items/resource.ts';
import { isContainer, PARTS } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import { describeChange } from './describe-change.ts';

/** Longer than a stream keeps a record, so that the feed can always tell a repeat. */
export const SHORTEST_RECORD_DAYS = 2;

interface Step {
  /** What the record says beside what follows from the change itself. */
  about: Omit<Change, 'actions' | 'growth' | 'kept'>;
  before?: Node;
  /** Undefined deletes the resource. */
  draft: Draft | undefined;
  /** For a new container, the members that the same commit gives it. */
  members?: Draft[];
  claim?: number;
}

/** The two writes that change one resource: its item, and the record of the change. */
export function resourceWrites(provider: Provider, { about, before, draft, members = [], claim }: Step) {
  const { pod, path, at, epoch = 0 } = about;
  const after = draft && stamped(draft, before?.resource, path, at, epoch);
  if (after && about.isReplaced) Object.assign(after, { created: at, thing: draft?.thing });
  const change: Change = withMore(
    about,
    describeChange(before && snapshotOf(before), after, provider.settings),
  );

  const key = resourceKey(pod, path);
  const version = before?.version ?? null;
  // A document can become known as a group without a new version.
  const equal = before && { group: before.counters.group ?? 0 };
  const assign: Record<string, number> = claim === undefined ? { epoch } : { epoch, claim };
  if (members.length > 0) {
    const digest = members.reduce((sum, member) => sum + fingerprintOf(member), 0);
    Object.assign(assign, {
      members: members.length,
      changes: members.length,
      digested: members.length,
      digest,
    });
  }
  const item: Write = after
    ? { key, expect: { version, equal }, set: after, assign }
    : { key, expect: { version, equal: { ...equal, members: 0 }, below: { removed: at } }, remove: true };
  return { after, change, item, record: recordWrite(provider, change) };
}

export function recordWrite({ settings }: Provider, change: Change): Write {
  const { pod, path, at } = change;
  const expires = at + (settings.historyDays || SHORTEST_RECORD_DAYS) * DAY;
  return { key: changeKeyAt(pod, path, at), set: change, expires };
}

/**
 * Counting, rather than replacing, lets writers in one container commit without reading each other.
 *
 * A name that came and went looks as free as before. So the container keeps the time of its latest removal, and
 * a creation must be later than that, or the name's history would be out of order.
 */
export function parentWrite(
  { pod, at, epoch }: { pod: string; at: number; epoch: number },
  { path, version }: Node,
  before: Draft | undefined,
  after: Draft | undefined,
): Write {
  const { members, below, assign } = !before
    ? { members: 1, below: { removed: at }, assign: {} }
    : after
      ? { members: 0, below: undefined, assign: {} }
      : { members: -1, below: { removed: at + 1 }, assign: { removed: at } };
  return {
    key: resourceKey(pod, path),
    expect: { version, below },
    add: { members, changes: 1, digested: 1, digest: fingerprintOf(after) - fingerprintOf(before) },
    assign: { touched: at, epoch, ...assign },
  };
}

function stamped(
  draft: Draft,
  before: Resource | undefined,
  path: string,
  at: number,
  epoch: number,
): Resource {
  const isRuledAnew = draft.acl?.id !== before?.acl?.id;
  const resource: Resource = {
    content: draft.content,
    container: isContainer(path),
    created: before?.created ?? at,
    changed: at,
    thing: draft.thing ?? before?.thing,
    ruled: isRuledAnew ? at : before?.ruled,
    ruledIn: isRuledAnew ? epoch : before?.ruledIn,
  };
  for (const part of PARTS) {
    const document = draft[part];
    const isNew = document?.id !== before?.[part]?.id;
    if (document) Object.assign(resource, { [part]: isNew ? { ...document, modified: at } : before?.[part] });
  }
  return resource;
}
