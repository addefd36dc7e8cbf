import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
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
  const secrets = inDataFolder(data, () => {
    requireWholeStore(data);
    return wholeSecrets(data);
  });
  if (secrets) return secrets;
  const missing = existsSync(join(data, STORE_FILE)) ? SECRETS_FILE : STORE_FILE;
  throw new Failure(`${data} is not a data folder: it has no ${missing}.`);
}

export interface ServerNote {
  /** Where the folder was served last. */
  baseUrl: string;
  /** The URL that its pods were made with, with NAME for a pod's name. */
  podUrl: string;
}

export function readServerNote(data: string): ServerNote | undefined {
  return readIfThere(join(data, 'server.json'));
}

export function writeServerNote(data: string, note: ServerNote): void {
  writePrivately(join(data, 'server.json'), note);
}

export function credentialsPath(data: string, pod: string): string {
  return join(data, 'credentials', `${pod}.json`);
}

export function saveCredentials(data: string, pod: CreatedPod): void {
  writePrivately(credentialsPath(data, pod.name), pod);
}
