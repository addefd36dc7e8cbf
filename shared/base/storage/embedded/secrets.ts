import { closeSync, existsSync, fsyncSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { realSystem } from '../../system.ts';
import type { SecretName } from '../secrets.ts';

export type Secrets = Record<SecretName, string>;

export const SECRETS_FILE = 'secrets.json';

export function readSecrets(folder: string): Secrets | undefined {
  const path = join(folder, SECRETS_FILE);
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;
}

/** As `readSecrets`, but a file that lacks any of them is refused. */
export function wholeSecrets(folder: string): Secrets | undefined {
  try {
    const kept = readSecrets(folder);
    if (kept === undefined) return undefined;
    if ([kept?.admin, kept?.tickets, kept?.sealing].every((text) => typeof text === 'string' && text))
      return kept;
  } catch (error) {
    // The parser's own message would quote the secrets.
    if (!(error instanceof SyntaxError)) throw error;
  }
  throw new Error('secrets.json is damaged. Nothing was changed. Restore it from a backup');
}

/** The twin of Secrets Manager: made once, and kept in a file that only its owner can read. */
export function keepSecrets(folder: string): Secrets {
  const kept = wholeSecrets(folder);
  if (kept) return kept;
  const fresh = () => realSystem.randomHex(32);
  const secrets = { admin: fresh(), tickets: fresh(), sealing: fresh() };
  const draft = join(folder, 'secrets.json.new');
  writeFileSync(draft, `${JSON.stringify(secrets, null, 2)}\n`, { mode: 0o600 });
  flush(draft);
  renameSync(draft, join(folder, SECRETS_FILE));
  // The name must be on the disk before anything is sealed with what it holds.
  if (process.platform !== 'win32') flush(folder);
  return secrets;
}

function flush(path: string): void {
  const file = openSync(path, process.platform === 'win32' ? 'r+' : 'r');
  try {
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}
