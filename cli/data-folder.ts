import { hash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { decodeText } from '../shared/base/http/text.ts';
import { messageOf } from '../shared/base/log.ts';
import type { Secrets } from '../shared/base/storage/embedded/secrets.ts';
import { SECRETS_FILE, wholeSecrets } from '../shared/base/storage/embedded/secrets.ts';
import { requireWholeStore, STORE_FILE } from '../shared/base/storage/embedded/whole-store.ts';
import type { CreatedPod } from '../shared/provider/operator/pods.ts';
import { Failure } from './failure.ts';
import { inDataFolder } from './host.ts';

// What the commands keep beside the store, so that they work on a local server without flags.

export function readJsonFile<T>(path: string): T {
  try {
    return JSON.parse(decodeText(readFileSync(path)));
  } catch (error) {
    throw new Failure(`Cannot read ${path}: ${messageOf(error)}`);
  }
}

function readIfThere<T>(path: string): T | undefined {
  return existsSync(path) ? readJsonFile<T>(path) : undefined;
}

/** A full disk leaves the file as it was. */
function writePrivately(path: string, value: unknown): void {
  const text = `${JSON.stringify(value, null, 2)}\n`;
  if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  writeFileSync(`${path}.part`, text, { mode: 0o600 });
  renameSync(`${path}.part`, path);
}

/** Throws unless a server has run on the folder, and its store and secrets are whole. */
export function requireDataFolder(data: string): Secrets {
  refuseStoreless(data);
  const secrets = inDataFolder(data, () => {
    requireWholeStore(data);
    return wholeSecrets(data);
  });
  if (secrets) return secrets;
  const missing = existsSync(join(data, STORE_FILE)) ? SECRETS_FILE : STORE_FILE;
  throw new Failure(`${data} is not a data folder: it has no ${missing}.`);
}

/** Such a folder has not lost its store. */
export function refuseStoreless(data: string): void {
  if (!existsSync(join(data, STORE_FILE)) && readServerNote(data)?.hasNoStore)
    throw new Failure(
      `${data} holds no pods, because its server keeps them in LocalStack or another stand-in for AWS.`,
    );
}

/** A copy has every byte of a folder, its secrets too, but not its inodes. Undefined if it has no store. */
export function markOf(data: string): string | undefined {
  const store = statSync(join(data, STORE_FILE), { bigint: true, throwIfNoEntry: false });
  return store && hash('sha256', `${statSync(data, { bigint: true }).ino} ${store.ino}`).slice(0, 16);
}

export interface ServerNote {
  /** Where the folder was served last. */
  baseUrl: string;
  /** The URL that its pods were made with, with NAME for a pod's name. */
  podUrl: string;
  /** Its pods are kept by LocalStack, or by the stand-ins for AWS. */
  hasNoStore?: true;
}

export function readServerNote(data: string): ServerNote | undefined {
  return readIfThere(join(data, 'server.json'));
}

export function writeServerNote(data: string, note: ServerNote): void {
  writePrivately(join(data, 'server.json'), note);
}

/** An empty file, whose time is that of the last backup that succeeded. */
const LAST_BACKUP = 'last-backup';

export function noteBackup(data: string): void {
  // Replaced, since the last one may be another user's.
  rmSync(join(data, LAST_BACKUP), { force: true });
  writeFileSync(join(data, LAST_BACKUP), '');
}

/** 0 if there has been none. */
export function lastBackupOf(data: string): number {
  return statSync(join(data, LAST_BACKUP), { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

export function credentialsPath(data: string, pod: string): string {
  return join(data, 'credentials', `${pod}.json`);
}

export function saveCredentials(data: string, pod: CreatedPod): void {
  writePrivately(credentialsPath(data, pod.name), pod);
}
