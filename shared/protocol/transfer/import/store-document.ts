import { createHash } from 'node:crypto';
import { Problem } from '../../../base/http/problem.ts';
import { describeBytes, MiB } from '../../../base/limits.ts';
import { aclAllowanceOf, quotaOf, roomFor } from '../../../core/limits/room.ts';
import type { View } from '../../../core/read/view.ts';
import { planReplacement } from '../../../core/write/drafts.ts';
import { Payload, type Source, uploadMissing } from '../../../core/write/payload.ts';
import { bodyKey } from '../../../model/items/body.ts';
import type { Document } from '../../../model/items/resource.ts';
import type { Part } from '../../../model/names/address.ts';
import type { Provider } from '../../../model/provider.ts';
import type { IncomingDocument } from './incoming-resource.ts';
import type { Work } from './state.ts';

/** Reading a larger file twice could outlast a step. */
const MOST_COMPARED = 64 * MiB;

/**
 * Checks and stores a document as a PUT would, short of the commit. One that the pod already has is kept, so
 * that importing twice changes nothing.
 */
export async function storeDocument(
  work: Work,
  whole: View,
  part: Part,
  incoming: IncomingDocument | undefined,
): Promise<Document | undefined> {
  if (!incoming) return undefined;
  const { provider } = work;
  const view = { ...whole, address: { ...whole.address, part } };
  const source = sourceOf(provider, incoming);
  const present = view.target?.resource[part];
  const refund = charge(work, part, source.size, present);
  try {
    if (await isSameDocument(provider, view, part, incoming)) return present;
    const caller = { webId: view.pod.data.owner, origins: [] };
    const room = roomFor(provider, view, caller);
    // As nobody: an archive does not say who wrote a file, and it must not pass for the owner's.
    const { draft } = await planReplacement(
      provider,
      view,
      { origins: [] },
      new Payload(provider, source),
      room,
    );
    return draft?.[part];
  } catch (error) {
    refund();
    throw error;
  }
}

/** Whether the pod has these very bytes there. An ACL that only stands in is like no other. */
export async function isSameDocument(
  provider: Provider,
  { address, target }: View,
  part: Part,
  incoming: IncomingDocument,
): Promise<boolean> {
  const present = target?.resource[part];
  const { type, size, chunks } = sourceOf(provider, incoming);
  if (!present || present.type !== type || present.size !== size || size > MOST_COMPARED) return false;
  if (part === 'acl' && target?.resource.acl?.isInterim) return false;
  const stored = size === 0 ? [] : await provider.blobs.get(bodyKey(address, present.id));
  return stored !== undefined && (await hashOf(stored)) === (await hashOf(chunks));
}

async function hashOf(chunks: Source['chunks']): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

function sourceOf(provider: Provider, incoming: IncomingDocument): Source & { size: number } {
  if ('bytes' in incoming)
    return { type: incoming.type, size: incoming.bytes.length, chunks: [incoming.bytes] };
  async function* chunks(blob: string) {
    const stream = await provider.blobs.get(blob);
    if (!stream) throw uploadMissing();
    yield* stream;
  }
  return { ...incoming, chunks: chunks(incoming.staged) };
}

/** Takes a document's growth from what is left of the quota, and returns a way to give it back. */
function charge(
  { provider, pod, state }: Work,
  part: Part,
  size: number,
  present: Document | undefined,
): () => void {
  // What this import wrote itself frees nothing: the step that counted it may have been lost.
  const growth = size - (present && present.modified < state.started ? present.size : 0);
  const spend = (bytes: number) => {
    if (state.free !== undefined) state.free -= bytes;
  };
  const quota = quotaOf(provider, pod.data) ?? 0;
  if (growth > Math.max(0, (state.free ?? Infinity) + (part === 'acl' ? aclAllowanceOf(quota) : 0))) {
    throw new Problem(
      507,
      'quota-exceeded',
      `The pod has no room for it: its quota is ${describeBytes(quota)}.`,
    );
  }
  spend(growth);
  return () => spend(-growth);
}
