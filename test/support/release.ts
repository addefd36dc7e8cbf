import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** The last release of stored format 1, which kept apps' grants in ACLs. */
export const FORMAT_1 = 'c125a1e';
/** Today's code must be able to follow each of these. */
export const RELEASES = [FORMAT_1, 'ebe20e7'];

/** It runs on today's packages, which saves installing its own. */
export function checkOutRelease(parent, release) {
  const folder = resolve(parent, release);
  mkdirSync(folder, { recursive: true });
  const archive = join(parent, `${release}.tar`);
  execFileSync('git', ['archive', '--output', archive, release]);
  execFileSync('tar', ['-xf', archive, '-C', folder]);
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  return folder;
}
