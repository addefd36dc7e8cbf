import { mapConcurrently } from '../../base/collections.ts';
import { areMembersOf, listMembers } from '../../core/read/members.ts';
import { recount } from '../../core/write/recount.ts';
import { bodyKey } from '../../model/items/body.ts';
import type { Document, Node } from '../../model/items/resource.ts';
import { resourceKey } from '../../model/items/resource.ts';
import type { Part } from '../../model/names/address.ts';
import { PARTS } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { Finding } from './findings.ts';

/** Asks for each body's last byte, so that one that was cut short is found too. */
export async function lostParts(
  { blobs }: Provider,
  pod: string,
  path: string,
  documents: Partial<Record<Part, Document>>,
): Promise<Part[]> {
  const lost = await mapConcurrently(PARTS, PARTS.length, async (part) => {
    const { id = '', size = 0 } = documents[part] ?? {};
    if (size === 0) return [];
    const stream = await blobs
      .get(bodyKey({ pod, path }, id), { start: size - 1, end: size - 1 })
      .catch((error: unknown) => {
        if (Object(error).name !== 'InvalidRange') throw error;
      });
    const chunks: Buffer[] = (await stream?.toArray()) ?? [];
    return chunks.some(({ length }) => length > 0) ? [] : [part];
  });
  return lost.flat();
}

/** Nothing is reported of a resource that has changed since it was read. */
export async function checkResource(
  provider: Provider,
  pod: string,
  node: Node,
  mend: boolean,
): Promise<Finding[]> {
  const { store, site } = provider;
  const { path, resource, counters, version } = node;
  const lost = await lostParts(provider, pod, path, resource);
  const members = resource.container ? await listMembers(provider, { pod, path, part: 'content' }) : [];
  const count = counters.members ?? 0;
  const isMiscounted = count !== members.length || areMembersOf(node, members) === false;
  if (lost.length === 0 && !isMiscounted) return [];

  const [now] = await store.getSettled([resourceKey(pod, path)]);
  if (now?.version !== version) return [];
  const findings = lost.map(
    (part): Finding => ({
      kind: 'missing-body',
      where: site.url({ pod, path, part }),
      detail: `Its body ${resource[part]?.id} is missing or cut short.`,
    }),
  );
  if (!isMiscounted) return findings;
  const where = site.url({ pod, path });
  if (now.counters.changes !== counters.changes)
    return [...findings, { kind: 'busy', where, detail: 'It changed while its members were counted.' }];
  const detail =
    count === members.length
      ? 'Its digest is not that of its members.'
      : `It counts ${count} members, and has ${members.length}.`;
  const mended = mend && (await recount(provider, pod, node, members, { mustMatch: false }));
  // Its ETag may have been given to another listing.
  if (mended) await store.commit({ key: now, expect: { exists: true }, add: { changes: 1, digested: 1 } });
  return [...findings, { kind: 'wrong-counter', where, detail, mended }];
}
