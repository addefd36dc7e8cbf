import {
  chmodSync,
  existsSync,
  mkdirSync,
  realpathSync,
  renameSync,
  rmSync,
  statfsSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { open } from 'lmdb';
import { MiB } from '../../shared/base/limits.ts';
import { messageOf } from '../../shared/base/log.ts';
import { UNFINISHED } from '../../shared/base/storage/embedded/embedded-blobs.ts';
import { flush, flushFolder } from '../../shared/base/storage/embedded/flush.ts';
import { claimStore, IN_USE } from '../../shared/base/storage/embedded/folder-lock.ts';
import { SECRETS_FILE, wholeSecrets } from '../../shared/base/storage/embedded/secrets.ts';
import { StoreReader } from '../../shared/base/storage/embedded/store-reader.ts';
import { STORE_FILE } from '../../shared/base/storage/embedded/whole-store.ts';
import type { Item } from '../../shared/base/storage/table.ts';
import { FEED_PREFIX } from '../../shared/base/storage/table.ts';
import { timeOfId } from '../../shared/base/system.ts';
import { keyIn } from '../../shared/model/items/kinds.ts';
import type { Act } from '../../shared/model/items/operator.ts';
import { actKey } from '../../shared/model/items/operator.ts';
import { Failure } from '../failure.ts';
import { inDataFolder } from '../host.ts';
import { namesIn } from '../servers/old-server.ts';

/** In the backup's folder. It holds the lock, and the store while that is being copied. */
const DRAFT = '.backup';

/** Every change of access moves its pod's epoch, and whatever the operator does is in the log of acts. */
const SIGNS_OF_CHANGE = [
  ...(['history', 'tree', 'account', 'epoch'] as const).map((kind) => keyIn(kind, '', '')),
  actKey(''),
];

/** Kept in a backup's store. */
interface Stamp {
  taken: number;
  transaction: number;
}

export interface Destination {
  /** The folder in which the next store is made. */
  draft: string;
  dropDraft(): void;
  /** Those that its store lists. */
  files(): string[];
  publishDraft(files: string[]): Promise<void>;
  release(): Promise<void>;
}

/** Keeps servers and other backups out of `dir`. Throws if it holds anything that a backup of `data` must not replace. */
export async function claimDestination(data: string, dir: string): Promise<Destination> {
  requireOwnFolder(data, dir);
  const draft = join(dir, DRAFT);
  mkdirSync(draft, { recursive: true, mode: 0o700 });
  chmodSync(dir, 0o700);
  // Node cannot lock a file, so an empty store is the lock. LMDB crashes if it has no room to make one.
  const path = join(draft, 'lock.mdb');
  if (!existsSync(path) && isFull(dir)) throw new Failure(`The disk of ${dir} is full.`);
  const lock = open({ path, overlappingSync: false });
  let earlier: StoreReader | undefined;
  let files: string[] = [];
  const dropDraft = () => {
    for (const name of [STORE_FILE, `${STORE_FILE}-lock`]) rmSync(join(draft, name), { force: true });
  };
  const close = () => Promise.all([earlier?.close(), lock.close()]);
  try {
    claimStore(lock);
    if (existsSync(join(dir, STORE_FILE))) earlier = new StoreReader(dir, { alone: true });
    if (earlier) requireUnchanged(earlier, dir);
    if (earlier) files = filesIn(earlier);
  } catch (error) {
    await close();
    if ((error as NodeJS.ErrnoException).code === IN_USE)
      throw new Failure(`A server or another backup is using ${dir}.`);
    throw error instanceof Failure
      ? error
      : new Failure(
          `The backup in ${dir} cannot be read: ${messageOf(error).split('. ')[0]}. Choose another folder, or delete it.`,
        );
  }
  return {
    draft,
    dropDraft,
    files: () => files,
    async publishDraft(listed) {
      await stamp(join(draft, STORE_FILE));
      await earlier?.close();
      earlier = undefined;
      renameSync(join(draft, STORE_FILE), join(dir, STORE_FILE));
      files = listed;
      await flushFolder(dir);
    },
    async release() {
      dropDraft();
      await close();
    },
  };
}

export function filesIn(store: StoreReader): string[] {
  return Array.from(store.entries<string>('large-blobs'), ({ value }) => value);
}

export function isFull(folder: string): boolean {
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize < MiB;
}

/** The sealing secret is made with a data folder, and so tells it from any other. */
function requireOwnFolder(data: string, dir: string): void {
  const [from, to] = [realPathOf(data), realPathOf(dir)];
  if (from === to) throw new Failure(`${dir} is the data folder itself.`);
  if (to.startsWith(from + sep) || from.startsWith(to + sep))
    throw new Failure(
      `One of ${dir} and the data folder ${data} is inside the other. Choose another folder.`,
    );
  if (!existsSync(dir)) return;
  if (!statSync(dir).isDirectory()) throw new Failure(`${dir} is not a folder.`);
  const isEmpty = namesIn(dir).every((name) =>
    [DRAFT, 'lost+found', SECRETS_FILE + UNFINISHED].includes(name),
  );
  if (!isEmpty && inDataFolder(dir, () => wholeSecrets(dir))?.sealing !== wholeSecrets(data)?.sealing)
    throw new Failure(`${dir} is neither empty nor a backup of ${data}. Choose another folder.`);
}

/** Of a path whose end need not exist yet. */
function realPathOf(given: string): string {
  const path = resolve(given);
  return existsSync(path) || path === dirname(path)
    ? realpathSync(path)
    : join(realPathOf(dirname(path)), basename(path));
}

/** A backup that has been put into service may hold the only copy of what was written since. Trying it out leaves none. */
function requireUnchanged(store: StoreReader, dir: string): void {
  const stamped = store.meta<Stamp>('backup');
  if (!stamped) throw new Failure(`${dir} is a data folder, and not a backup. Choose another folder.`);
  if (stamped.transaction === store.lastTransaction) return;
  for (const { pk: prefix } of SIGNS_OF_CHANGE) {
    for (const { value } of store.entries<Item>('items', { prefix })) {
      if (timeOfId(value.version) > stamped.taken && isChange(value))
        throw new Failure(
          `${dir} has been used by a server since it was created, and has changes that would be lost. Choose another folder, or delete it.`,
        );
    }
  }
}

function isChange({ pk, data, expires }: Item): boolean {
  if (pk !== actKey('').pk) return pk.startsWith(FEED_PREFIX) || expires === undefined;
  const { path, status = 200 } = data as Act;
  return status < 400 && !/(^|\/)(check|export)$/.test(path);
}

async function stamp(path: string): Promise<void> {
  const root = open({ path, overlappingSync: false });
  try {
    const meta = root.openDB<Stamp, string>('meta', { encoding: 'json' });
    root.transactionSync(() =>
      meta.putSync('backup', { taken: Date.now(), transaction: root.getWriteTxnId() }),
    );
  } finally {
    await root.close();
  }
  await flush(path);
}
