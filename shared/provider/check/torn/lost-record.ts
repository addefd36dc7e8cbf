import { TURTLE } from '../../../base/rdf/graph.ts';
import { describeChange } from '../../../core/write/describe-change.ts';
import { recordWrite } from '../../../core/write/writes.ts';
import type { Change, Snapshot } from '../../../model/items/change.ts';
import { changeKey, changeKeyAt } from '../../../model/items/change.ts';
import type { Document } from '../../../model/items/resource.ts';
import { sizeOf } from '../../../model/items/resource.ts';
import type { Part } from '../../../model/names/address.ts';
import { isContainer, PARTS } from '../../../model/names/address.ts';
import type { Provider } from '../../../model/provider.ts';
import { lostParts } from '../resources.ts';

export interface LostChange {
  pod: string;
  path: string;
  at: number;
  /** Absent for a deletion. */
  after?: Snapshot;
}

/**
 * Nothing says who made the change, or who could read what was deleted, so only the owner learns of that. The version
 * that the change ended comes back if the record before it tells enough. Its body would otherwise be swept.
 */
export async function rewriteRecord(provider: Provider, { after, ...about }: LostChange): Promise<boolean> {
  const { store, settings } = provider;
  const { pod, path, at } = about;
  const [prior] = await store.list({
    within: changeKey(pod, path),
    after: changeKeyAt(pod, path, at).sk,
    reverse: true,
    limit: 1,
  });
  const isCreation = after?.created === at;
  const told = prior && !isCreation ? stateAfter(prior.data, after) : undefined;
  const before = told && (await lostParts(provider, pod, path, told)).length === 0 ? told : undefined;
  const effect = before || isCreation ? describeChange(before, after, settings) : bareEffect(at, after);
  const write = recordWrite(provider, { ...about, ...effect });
  return store.commit({ ...write, expect: { version: null } });
}

function bareEffect(
  at: number,
  after: Snapshot | undefined,
): Pick<Change, 'actions' | 'growth' | 'kept' | 'state'> {
  const written = PARTS.filter((part) => after?.[part]?.modified === at).map((part) => [part, 'update']);
  const actions = after ? Object.fromEntries(written) : { content: 'delete' };
  return { actions, state: after?.content.id, growth: 0, kept: 0 };
}

/**
 * The state that a change left. Its record has the state before it and the new content's id, and a `later` state has
 * whatever has stayed the same. Undefined unless that is all of it: a version must not come back without its ACL.
 */
function stateAfter(
  { path, at, actions, before, state, type: newType, growth, isReplaced }: Change,
  later?: Snapshot,
): Snapshot | undefined {
  if (actions.content === 'delete' || (!before && actions.content !== 'create')) return undefined;
  const known: Partial<Record<Part, Document>> = {};
  for (const part of PARTS) {
    const kept = later?.[part]?.modified === at ? later[part] : undefined;
    known[part] = actions[part] ? kept : before?.[part];
    if (!known[part] && part !== 'content' && actions[part] && actions[part] !== 'delete') return undefined;
  }
  // An earlier release recorded no type. One that is guessed from a name could make a page of what was only text.
  const type =
    newType ?? (before ?? later)?.content.type ?? (isContainer(path) ? TURTLE : 'application/octet-stream');
  const size = sizeOf(before) + growth - sizeOf(known);
  const content =
    known.content ?? (state === undefined ? undefined : { id: state, type, size, modified: at });
  const life = isReplaced ? undefined : before;
  return (
    content && { ...known, content, created: life?.created ?? at, changed: at, thing: (later ?? life)?.thing }
  );
}
