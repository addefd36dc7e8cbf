import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Folders for the rights that the end-to-end files saw used, and for what CDK synthesises. */
export default function setup(project) {
  const folder = mkdtempSync(join(tmpdir(), 'stratopod-stack-'));
  for (const name of ['usedRightsFolder', 'assembliesFolder']) {
    mkdirSync(join(folder, name));
    project.provide(name, join(folder, name));
  }
  return () => rmSync(folder, { recursive: true, force: true });
}
