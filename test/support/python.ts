import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = fileURLToPath(new URL('../../.cache', import.meta.url));

/** Installs pinned Python packages into a virtual environment under .cache/, once, and gives a command's path. */
export function pythonCommand(name, requirementsUrl, ...pipFlags) {
  const requirements = fileURLToPath(requirementsUrl);
  const pins = createHash('sha256').update(readFileSync(requirements)).digest('hex').slice(0, 8);
  const folder = join(CACHE, `${name}-${pins}`);
  const finished = join(folder, 'installed');
  if (!existsSync(finished)) {
    execFileSync('python3', ['-m', 'venv', '--clear', folder], { stdio: 'inherit' });
    execFileSync(
      join(folder, 'bin/pip'),
      ['install', '-qq', '--no-compile', ...pipFlags, '-r', requirements],
      {
        stdio: 'inherit',
      },
    );
    writeFileSync(finished, '');
  }
  return join(folder, 'bin', name);
}
