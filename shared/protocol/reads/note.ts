import { hash } from 'node:crypto';
import { recentlyUsed } from '../../base/collections.ts';
import { isDiskFull } from '../../base/http/problem.ts';
import { DAY, sortableTime } from '../../base/system.ts';
import { allowedOn } from '../../core/access/authorize.ts';
import { linksReaching } from '../../core/access/links.ts';
import type { View } from '../../core/read/view.ts';
import type { Read } from '../../model/items/read.ts';
import { readKey } from '../../model/items/read.ts';
import type { Address } from '../../model/names/address.ts';
import { isContainer, parentOf } from '../../model/names/address.ts';
import type { Caller } from '../../model/names/caller.ts';
import { appOf } from '../../model/names/caller.ts';
import type { Provider } from '../../model/provider.ts';
import { perInstance } from '../../model/provider.ts';

// The owner can see who read in which folder on which day.

/** For one reader in one pod on one day. Further ones become one entry, so that no reader can fill the table. */
const MOST_FOLDERS = 500;

const noted = perInstance(() => recentlyUsed<Promise<unknown>>(20_000));
const tallies = perInstance(() => recentlyUsed<number>(5000));

export function areReadsKept({ settings }: Provider): boolean {
  return settings.readLog && settings.historyDays > 0;
}

/** For a read that has been allowed. What anybody may read is not noted. */
export async function noteRead(provider: Provider, view: View, caller: Caller): Promise<void> {
  if (!areReadsKept(provider) || (caller.webId === undefined && !caller.links)) return;
  const { pod, path, part } = view.address;
  const [link] = linksReaching(view, caller, path);
  const isPublic = async () =>
    part !== 'acl' &&
    (await allowedOn(provider, view, { origins: [] }, { path, modes: ['read'] })).everyone.has('read');
  await note(
    provider,
    pod,
    caller,
    { folder: isContainer(path) ? path : (parentOf(path) ?? '/'), link: link?.id },
    isPublic,
  );
}

/** For a read of a whole folder, of the past, or of the whole pod. */
export async function noteReadOf(
  provider: Provider,
  { pod, path }: Omit<Address, 'part'>,
  caller: Caller,
): Promise<void> {
  if (areReadsKept(provider) && (caller.webId !== undefined || caller.inPerson))
    await note(provider, pod, caller, { folder: isContainer(path) ? path : (parentOf(path) ?? '/') });
}

async function note(
  provider: Provider,
  pod: string,
  caller: Caller,
  { folder, link }: Pick<Read, 'folder' | 'link'>,
  isPublic?: () => Promise<boolean>,
): Promise<unknown> {
  const { store, system, settings, log } = provider;
  // The owner, in the console.
  if (caller.inPerson && !caller.grant) return;
  const day = Math.floor(system.now() / DAY);
  const agent = caller.inPerson ? undefined : caller.webId;
  const reader = `${pod} ${day} ${agent} ${link}`;
  const count = tallies(provider).get(reader) ?? 0;
  const what = count < MOST_FOLDERS ? { folder, app: appOf(caller)?.slice(0, 200) } : { folder: '' };
  const name = `${reader} ${what.app} ${what.folder}`;
  const known = noted(provider).get(name);
  if (known || (await isPublic?.())) return known;

  const read: Read = { day: new Date(day * DAY).toISOString().slice(0, 10), agent, link, ...what };
  const id = sortableTime(day * DAY) + hash('sha256', name).slice(0, 16);
  const write = { key: readKey(pod, id), set: read, expires: (day + 1 + settings.historyDays) * DAY };
  // Neither a full disk nor a busy table may stop a read.
  const writing = store.attempt([write]).then(
    (outcome) => outcome === 'committed' || noted(provider).delete(name),
    (error: unknown) => {
      noted(provider).delete(name);
      if (!isDiskFull(error)) log('warn', 'read-not-noted', { pod, error });
    },
  );
  noted(provider).set(name, writing);
  tallies(provider).set(reader, count + 1);
  return writing;
}
