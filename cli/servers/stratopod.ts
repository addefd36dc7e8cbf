import { createHash } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { SCRATCH_PREFIX } from '../../shared/base/storage/blobs.ts';
import { BLOBS } from '../../shared/base/storage/embedded/embedded-blobs.ts';
import { IN_USE } from '../../shared/base/storage/embedded/folder-lock.ts';
import { SECRETS_FILE } from '../../shared/base/storage/embedded/secrets.ts';
import { StoreReader } from '../../shared/base/storage/embedded/store-reader.ts';
import { STORE_FILE } from '../../shared/base/storage/embedded/whole-store.ts';
import type { Item } from '../../shared/base/storage/table.ts';
import { FEED_PREFIX, keyText } from '../../shared/base/storage/table.ts';
import { asHandled } from '../../shared/model/items/change.ts';
import { epochKey } from '../../shared/model/items/epoch.ts';
import type { StoredKey } from '../../shared/model/items/issuer.ts';
import { SIGNING_KEYS } from '../../shared/model/items/issuer.ts';
import type { Pod } from '../../shared/model/items/pod.ts';
import { podKey } from '../../shared/model/items/pod.ts';
import type { Subscription } from '../../shared/model/items/subscription.ts';
import { subscriptionKey } from '../../shared/model/items/subscription.ts';
import type { Job } from '../../shared/model/queue.ts';
import { readServerNote, requireDataFolder } from '../data-folder.ts';
import { Failure } from '../failure.ts';
import { folderFailure } from '../host.ts';

/** A body, with its bytes or the file that has them. Without a `size`, that file is lost. */
export type StoredBody = { key: string; size?: number } & ({ bytes: Buffer } | { file: string });

export function isDataFolder(dir: string): boolean {
  return [STORE_FILE, SECRETS_FILE].some((name) => existsSync(join(dir, name)));
}

/** A Stratopod data folder or backup, as what is to go to another provider. No server can use it while it is open. */
export class SourceFolder {
  readonly dir: string;
  readonly store: StoreReader;
  readonly sealing: string;
  /** Changes with all that would move. */
  readonly fingerprint: string;

  constructor(dir: string) {
    this.dir = dir;
    this.sealing = requireDataFolder(dir).sealing;
    try {
      this.store = new StoreReader(dir, { alone: true });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== IN_USE) throw folderFailure(dir, error);
      throw new Failure(
        `A server is using ${dir}. Stop it, or give a copy that "stratopod backup" has made.`,
      );
    }
    this.fingerprint = fingerprintOf(this.store, this.sealing);
  }

  /** With those that were deleted, whose names must stay taken. */
  pods(): Item<Pod>[] {
    return [...this.#within<Pod>(podKey('').pk)];
  }

  epochsOf(pod: string): Item[] {
    return [...this.#within(keyText({ ...epochKey(pod, 0), sk: '' }))];
  }

  signingKeys(): StoredKey[] {
    return [...this.#within<StoredKey[]>(keyText(SIGNING_KEYS))][0]?.data ?? [];
  }

  /** The URL that the pods were made with, with NAME for a pod's name. Without a note, their owners show it. */
  podUrl(): string | undefined {
    return readServerNote(this.dir)?.podUrl ?? podUrlShownIn(this.store);
  }

  /** Every item of whatever kind, but for those that cannot go as they are, and the changes that are still in the feed. */
  *items(after?: string): Generator<Item> {
    const waiting = new Set(this.waitingChanges().map(keyText));
    for (const { key, value: item } of this.store.entries<Item>('items', { after })) {
      if (waiting.has(key) || staysBehind(item)) continue;
      yield item.pk.startsWith(FEED_PREFIX) ? asHandled(item) : item;
    }
  }

  /** Those that have yet to be counted. As they are stored now, which the feed's own copy need not be. */
  waitingChanges(): Item[] {
    const keys = new Set(Array.from(this.store.entries<Item>('feed'), ({ value }) => keyText(value)));
    return [...keys].flatMap((key) => [...this.#within(key)]);
  }

  *bodies(section: 'small-blobs' | 'large-blobs', after?: string): Generator<StoredBody> {
    for (const { key, value } of this.store.entries<Buffer | string>(section, { after })) {
      if (key.startsWith(SCRATCH_PREFIX)) continue;
      if (typeof value !== 'string') yield { key, size: value.length, bytes: value };
      else {
        const file = join(this.dir, BLOBS, value);
        yield { key, size: statSync(file, { throwIfNoEntry: false })?.size, file };
      }
    }
  }

  jobs(): Job[] {
    return Array.from(this.store.entries<{ job: Job }>('jobs'), ({ value }) => value.job);
  }

  *#within<T>(prefix: string): Generator<Item<T>> {
    for (const { value } of this.store.entries<Item<T>>('items', { prefix })) yield value;
  }
}

/** Keys are sealed anew, and a socket's subscription ends with the server that held the socket. */
function staysBehind({ pk, sk, data }: Item): boolean {
  if (pk === SIGNING_KEYS.pk) return sk === SIGNING_KEYS.sk || Object.hasOwn(Object(data), 'sealed');
  return pk.startsWith(subscriptionKey('', '').pk) && !(data as Subscription).sendTo;
}

export function podUrlShownIn(store: StoreReader): string | undefined {
  for (const { value } of store.entries<Item<Pod>>('items', { prefix: podKey('').pk })) {
    const { name, owner } = value.data;
    const own = new RegExp(`^(?:(https?://.+/)${name}(/)|(https?://)${name}(\\.[^/]+/))profile/card#me$`);
    if (own.test(owner)) return owner.replace(own, '$1$3NAME$2$4');
  }
  return undefined;
}

/** Of what the store holds, so that a backup which is repeated with nothing new keeps it. A body never changes. */
function fingerprintOf(store: StoreReader, sealing: string): string {
  const hash = createHash('sha256').update(sealing);
  for (const section of ['items', 'feed', 'jobs', 'small-blobs', 'large-blobs'] as const) {
    for (const { key, value } of store.entries(section))
      hash.update(JSON.stringify([section, key, Buffer.isBuffer(value) ? value.length : value]));
  }
  return hash.digest('hex');
}
