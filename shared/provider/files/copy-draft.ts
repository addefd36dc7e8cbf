import { tooLarge } from '../../base/http/body.ts';
import { isRefusal, Problem } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { Program } from '../../base/work/program.ts';
import { checkFits, quotaOf, type Room, roomFor } from '../../core/limits/room.ts';
import { newDocument, readBytes, storeBytes, storeCopy } from '../../core/read/bodies.ts';
import { contextsOf, storedRdf } from '../../core/read/graphs.ts';
import type { View } from '../../core/read/view.ts';
import { storeAcl } from '../../core/write/store-acl.ts';
import { bodyKey } from '../../model/items/body.ts';
import type { Company, Move } from '../../model/items/move.ts';
import type { Document, Draft, Node } from '../../model/items/resource.ts';
import { thingOf } from '../../model/items/resource.ts';
import { type Address, INBOX, PARTS, type Part } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { Owner } from '../owner.ts';
import { withoutOldPlace } from './overtaken-acl.ts';
import * as tasks from './relocation-tasks.ts';

/** Stores a resource's documents anew, for the address of `view`. Each keeps its meaning, and its bytes where it can. */
export async function copyDraft(
  owner: Owner,
  move: Move,
  company: Company,
  source: Node,
  view: View,
): Promise<Draft> {
  const draft: Partial<Record<Part, Document>> = {};
  for (const part of PARTS) {
    const old = source.resource[part];
    if (!old) continue;
    const from = { ...owner.address(source.path), part };
    const to = { ...view, address: { ...view.address, part } };
    const room = roomAt(owner, move, source, to);
    const copy = await (part === 'acl' ? copyAcl : copyDocument)(owner.provider, company, {
      from,
      old,
      to,
      room,
    });
    const fitting = part === 'acl' ? await withoutOldPlace(owner, move, source, to, copy) : copy;
    draft[part] = { ...fitting, copyOf: old.id, author: old.author };
  }
  return { ...draft, thing: move.isCopy ? undefined : thingOf(source.path, source.resource) } as Draft;
}

/** False for JSON-LD whose links could not keep their meaning at `path`. Any other fault is left to the move. */
export function keepsItsLinks(owner: Owner, company: Company, source: Node, path: string): Promise<boolean> {
  const copy = {
    from: owner.address(source.path),
    old: source.resource.content,
    to: { address: owner.address(path) },
  };
  return relocated(owner.provider, company, copy).then(
    () => true,
    (error: unknown) => !(error instanceof Problem && error.code === 'cannot-respell'),
  );
}

interface Copy {
  from: Address;
  old: Document;
  to: View;
  room: Room;
}

/** A move frees what it takes, so it works in a full pod. The bound is for moves that never got to free it. */
function roomAt({ provider, caller }: Owner, move: Move, source: Node, view: View): Room {
  const isFree =
    !move.isCopy && (view.pod.counters.bytes ?? 0) <= 2 * (quotaOf(provider, view.pod.data) ?? Infinity);
  const room = roomFor(provider, view, caller);
  return isFree
    ? { ...room, bytes: Math.max(room.bytes, 2 * (source.resource[view.address.part]?.size ?? 0) + SPELLING) }
    : room;
}

/** What writing a document anew may add to it. */
const SPELLING = 4096;

async function copyDocument(provider: Provider, company: Company, copy: Copy): Promise<Document> {
  const { from, old, to, room } = copy;
  // What cannot be read as RDF has no links that we know of.
  const bytes = await relocated(provider, company, copy).catch((error: unknown) =>
    isRefusal(error) && !['cannot-respell', 'too-costly'].includes(error.code)
      ? undefined
      : Promise.reject(error),
  );
  checkFits(room, bytes?.length ?? old.size);
  if (bytes) {
    if (bytes.length > limits.rdfBytes)
      throw tooLarge('With its links rewritten, an RDF document', limits.rdfBytes);
    return storeBytes(provider, to.address, old.type, bytes);
  }
  if (old.size === 0) return newDocument(provider, old.type, 0);
  const stored = await storeCopy(provider, to.address, old.type, bodyKey(from, old.id));
  if (stored?.size !== old.size)
    throw new Problem(409, 'body-lost', 'The store has lost all or a part of it.');
  return stored;
}

async function copyAcl(provider: Provider, company: Company, copy: Copy): Promise<Document> {
  const { from, old, to, room } = copy;
  const bytes = (await relocated(provider, company, copy)) ?? (await readBytes(provider, from, old));
  return storeAcl(provider, to, room, { type: old.type, bytes });
}

const relocationWork = new Program(() => import('./relocation-tasks.ts?worker'), tasks);

/** Undefined if its bytes can stay as they are. */
async function relocated(
  provider: Provider,
  company: Company,
  { from, old, to }: Pick<Copy, 'from' | 'old'> & { to: Pick<View, 'address'> },
): Promise<Buffer | undefined> {
  const document = await storedRdf(provider, from, old);
  if (!document) return undefined;
  const input = {
    document,
    from,
    to: provider.site.placeOf(to.address),
    company,
    settings: provider.settings,
  };
  // Fetching a message's context would tell its sender that it has been dealt with.
  return relocationWork.run('relocated', input, from.path.startsWith(INBOX) ? {} : contextsOf(provider), {
    pod: from.pod,
  });
}
