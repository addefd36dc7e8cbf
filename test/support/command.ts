import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { Failure } from '../../cli/failure.ts';

export function newFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'stratopod-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs the built command as the host's operator. */
export function runAsOperator({ baseUrl, operator }, ...args) {
  return runWith({ STRATOPOD_URL: baseUrl, STRATOPOD_ADMIN_TOKEN: operator.token }, ...args);
}

export function runWith(variables, ...args) {
  const env = { ...process.env, ...variables, XDG_STATE_HOME: newFolder() };
  return new Promise((done) =>
    execFile(process.execPath, [resolve('dist/cli/main.js'), ...args], { env }, (error, out, err) =>
      done({ code: error?.code ?? 0, out, err }),
    ),
  );
}

/** Likewise, but calls the command's function in this process, which spares a start of Node. */
export async function callAsOperator({ baseUrl, operator }, command, ...args) {
  vi.stubEnv('STRATOPOD_URL', baseUrl);
  vi.stubEnv('STRATOPOD_ADMIN_TOKEN', operator.token);
  vi.stubEnv('XDG_STATE_HOME', newFolder());
  const result = { code: 0, out: '', err: '' };
  const spies = Object.entries({ log: 'out', error: 'err' }).map(([method, stream]) =>
    vi.spyOn(console, method).mockImplementation((line = '') => {
      result[stream] += `${line}\n`;
    }),
  );
  try {
    await command(args);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    Object.assign(result, { code: 1, err: `${result.err}stratopod: ${error.message}\n` });
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
  return result;
}
