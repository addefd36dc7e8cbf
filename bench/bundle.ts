import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { send, textOf } from '../cli/client/http.ts';
import type { Call } from './client.ts';
import { startFunction } from './lambda-process.ts';
import { withMeteredHost } from './metered-host.ts';
import { memoryOf, withFolder } from './provider.ts';
import { median, printTable } from './report.ts';
import { n3Patch, putDocument } from './workloads.ts';

const ROUNDS = 250;
const STARTS = 41;
/** V8 would otherwise size its heap for this machine's memory. */
const HEAP_FOR_128_MB = ['--max-semi-space-size=6', '--max-old-space-size=116'];

/** The median time that a new process takes to import each module. They take turns, so that a slow minute is slow for all. */
function loadTimes(paths: string[]): number[] {
  const program = `const started = performance.now(); await import(process.argv[1]); console.log(performance.now() - started);`;
  const once = (path: string) =>
    Number(execFileSync(process.execPath, ['--input-type=module', '--eval', program, path]));
  const rounds = Array.from({ length: STARTS }, () => paths.map(once));
  return paths.map((_, index) => median(rounds.map((times) => times[index] as number)));
}

/** How long the pod function's bundle takes to load, and its memory over a thousand requests. `beside` is another checkout. */
export async function benchBundle(beside?: string): Promise<void> {
  const bundles = ['.', ...(beside ? [beside] : [])].map((checkout) =>
    resolve(checkout, 'dist/functions/pod/index.mjs'),
  );
  const [empty = 0, ...times] = await withFolder(async (folder) => {
    writeFileSync(join(folder, 'empty.mjs'), 'export const handler = () => {};');
    return loadTimes([join(folder, 'empty.mjs'), ...bundles]);
  });

  const memory = await withMeteredHost(async ({ host, session, url }) => {
    const publicUrl = host.provider.site.baseUrl;
    const { baseUrl, pid, stop } = await startFunction(host.aws, 'pod', publicUrl, HEAP_FOR_128_MB);
    async function ask({ url: target, method, headers, body }: Call): Promise<void> {
      const signed = { ...headers, ...(await session.sign(method, target)) };
      await textOf(await send(target.replace(publicUrl, baseUrl), { method, headers: signed, body }));
    }
    try {
      for (let round = 0; round < ROUNDS; round++) {
        const doc = `${url}a/b/c/doc${round}`;
        await ask(putDocument(doc));
        await ask(n3Patch(doc, 'solid:inserts { <#a> <#b> <#c> }'));
        for (const accept of ['text/turtle', 'application/ld+json'])
          await ask({ method: 'GET', url: doc, headers: { accept } });
      }
      return memoryOf(pid, 'VmHWM');
    } finally {
      await stop();
    }
  });
  printTable(
    "The pod function's bundle",
    ['Load beyond an empty one, ms', ...(beside ? ['That of the other checkout'] : []), 'Peak memory, MB'],
    [[...times.map((time) => time - empty), memory]],
  );
}
