import { scrypt } from 'node:crypto';
import { Problem } from '../../base/http/problem.ts';
import { MiB } from '../../base/limits.ts';
import { isSameSecret } from '../../base/secrets.ts';
import type { BcryptHash, PasswordHash, ScryptHash } from '../../model/items/account.ts';
import type { Provider } from '../../model/provider.ts';

export const PASSWORD_LENGTH = { least: 10, most: 256 };

export async function hashPassword(
  { system, passwordCost: cost }: Provider,
  password: string,
  least: number = PASSWORD_LENGTH.least,
): Promise<PasswordHash> {
  const { most } = PASSWORD_LENGTH;
  if (password.length < least || password.length > most) {
    throw new Problem(400, 'unfit-password', `A password needs ${least} to ${most} characters.`);
  }
  const salt = system.randomHex(16);
  return { cost, salt, hash: await derive(password, salt, cost) };
}

export async function isPassword(password: string, stored: PasswordHash): Promise<boolean> {
  if (!('bcrypt' in stored))
    return isSameSecret(await derive(password, stored.salt, stored.cost), stored.hash);
  const { compare } = await import('bcryptjs');
  // Community Solid Server trims a password when it is set.
  return (
    (await compare(password, stored.bcrypt)) ||
    (password !== password.trim() && compare(password.trim(), stored.bcrypt))
  );
}

/** bcrypt reads 72 bytes, and repeats a shorter password after a NUL. So what it accepts may not be the password. */
export function isAmbiguousToBcrypt(password: string): boolean {
  return Buffer.byteLength(password) >= 72 || password.includes('\0');
}

/** For a password that has just been found right, however short. The salt stays, since logins are tied to it. */
export async function rehash(
  { passwordCost: cost }: Provider,
  password: string,
  { bcrypt, salt }: BcryptHash,
): Promise<PasswordHash> {
  const { compare } = await import('bcryptjs');
  const exact =
    password === password.trim() || (await compare(password, bcrypt)) ? password : password.trim();
  return { cost, salt, hash: await derive(exact, salt, cost) };
}

/** Normalised, because keyboards differ in how they spell an accented letter. */
function derive(password: string, salt: string, cost: ScryptHash['cost']): Promise<string> {
  return new Promise((resolve, reject) => {
    scrypt(password.normalize('NFKC'), salt, 32, { ...cost, maxmem: 256 * MiB }, (error, key) =>
      error ? reject(error) : resolve(key.toString('base64url')),
    );
  });
}
