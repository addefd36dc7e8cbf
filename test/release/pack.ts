import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { run } from './shell.ts';

/** Packing builds dist/ anew, so it is done once, before any test reads from there. */
export default async function setup({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'stratopod-tarball-'));
  await run('.', 'npm', 'pack', '--pack-destination', folder);
  provide('tarball', join(folder, readdirSync(folder)[0]));
  return () => rmSync(folder, { recursive: true });
}
