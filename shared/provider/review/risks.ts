import { unlessRefused } from '../../base/http/problem.ts';
import { DAY } from '../../base/system.ts';
import { statementsIn } from '../../core/read/graphs.ts';
import { load } from '../../core/read/view.ts';
import type { Snapshot } from '../../model/items/change.ts';
import type { Link } from '../../model/items/link.ts';
import type { Who } from '../../model/items/resharing.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Rule } from '../../model/items/rule.ts';
import type { Address, Part } from '../../model/names/address.ts';
import { partsShownAt } from '../../model/names/address.ts';
import { loadForPast } from '../../protocol/history/memento.ts';
import { stateAt } from '../../protocol/history/past.ts';
import type { Owner } from '../owner.ts';

// What an intruder may have left, and a new password does not end.

/** What is newer than this is suspect. */
const LATELY = 30 * DAY;

/** `at` is when it was made or last changed, where that is known. */
export type Risk = { pod: string; isRecent: boolean; at?: number } & (
  | { kind: 'email'; address: string }
  | { kind: 'passkey'; id: string; label: string }
  | { kind: 'credentials'; id: string; label: string }
  | { kind: 'issuer'; issuer: string }
  | { kind: 'app'; origin: string; isTrusted: boolean }
  | { kind: 'no-app-check' }
  | { kind: 'no-issuer' }
  | { kind: 'private-profile' }
  | { kind: 'shut-out'; path: string }
  | { kind: 'share'; path: string; who: Who; rules: Rule[] }
  | { kind: 'link'; id: string; path: string; level: Link['level'] }
  | { kind: 'opened'; path: string }
  | { kind: 'member'; group: string; member: string }
);

/** What a pod came with is not news. */
export function baselineOf({ provider, record }: Owner): number {
  return Math.max(provider.system.now() - LATELY, record.created, record.arrival?.opened ?? 0);
}

/** What a document in the pod says of a subject, now and at the baseline. */
export async function objectsOverTime(owner: Owner, subject: string, predicate: string) {
  const { provider } = owner;
  const address = provider.site.addressOf(subject) as Address;
  const { target } = await load(provider, address, 'read');
  const objectsIn = async (documents: Partial<Record<Part, Document>> | undefined) => {
    const quads = await Promise.all(
      partsShownAt(address).map((part) =>
        statementsIn(provider, { ...address, part }, documents?.[part], [predicate]),
      ),
    );
    return [...new Set(quads.flat().map(({ object }) => object.value))];
  };
  const before = await atBaseline(owner, address.path);
  return { now: await objectsIn(target?.resource), before: before && (await objectsIn(before)) };
}

/** Undefined if history cannot tell, as when an intruder has erased it. All that is there now then counts as new. */
export async function atBaseline(owner: Owner, path: string): Promise<Snapshot | undefined> {
  const past = await loadForPast(owner.exchange('GET', path)).catch(unlessRefused);
  const state = past && (await stateAt(past, baselineOf(owner)));
  return typeof state === 'object' ? state : undefined;
}
