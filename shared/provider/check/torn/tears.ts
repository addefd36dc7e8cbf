import type { Item, Key } from '../../../base/storage/table.ts';
import type { Provider } from '../../../model/provider.ts';
import type { Finding } from '../findings.ts';

// A restored table may hold only some of the items of a commit that was under way. A commit that is landing just now
// looks the same, so each suspicion is confirmed by a settled read. A repair never gives more access than there was
// before or after the commit.

/** What one look found. `repair` says whether it worked. */
export interface Tear {
  where: string;
  detail: string;
  repair?(): Promise<boolean>;
}

export async function findingsOf(tears: Tear[], mend: boolean): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { where, detail, repair } of tears)
    findings.push({ kind: 'torn', where, detail, mended: mend && (await repair?.()) });
  return findings;
}

/** The tear of an item that only leads to something, and whose loss hides that. */
export async function ifUnlinked(
  { store }: Provider,
  link: Key<true>,
  target: Item,
  about: Omit<Tear, 'repair'>,
): Promise<Tear[]> {
  if (await store.get(link)) return [];
  const [found, now] = await store.getSettled<unknown>([link, target]);
  if (found || now?.version !== target.version) return [];
  const unchanged = { key: target, expect: { version: target.version } };
  return [{ ...about, repair: () => store.commit({ key: link, set: true }, unchanged) }];
}
