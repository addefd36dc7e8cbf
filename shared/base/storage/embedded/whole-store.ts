import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { damageOf } from './store-file.ts';

export const STORE_FILE = 'store.mdb';

const ADVICE = `Nothing was changed. Restore a complete ${STORE_FILE} from a backup, or start afresh in another folder`;

/** Throws unless the folder has a whole store or has never had one. It only reads, so it throws the next time too. */
export function requireWholeStore(folder: string): void {
  const path = join(folder, STORE_FILE);
  const size = statSync(path, { throwIfNoEntry: false })?.size;
  if (size) {
    const damage = damageOf(path);
    if (damage) throw new Error(`${STORE_FILE} is ${damage}. ${ADVICE}`);
    return;
  }
  const signs = signsOfUse(folder);
  if (signs.length === 0) return;
  const state = size === undefined ? 'missing' : 'empty';
  throw new Error(
    `${STORE_FILE} is ${state}, but the folder has been used: it has ${signs.join(', ')}. ${ADVICE}`,
  );
}

/** Each is made only after the store, so a first start that was interrupted leaves none. */
function signsOfUse(folder: string): string[] {
  const has = (name: string) => existsSync(join(folder, name));
  return [
    ...['blobs/', 'credentials/'].filter((name) => has(name) && readdirSync(join(folder, name)).length > 0),
    ...['secrets.json', 'server.json', 'reserve'].filter(has),
  ];
}
