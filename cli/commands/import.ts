import { statSync } from 'node:fs';
import { parseArgs } from 'node:util';
import type { Report } from '../../shared/protocol/transfer/import/state.ts';
import type { ImportStep } from '../../shared/protocol/transfer/import/steps.ts';
import { progressLine } from '../client/progress.ts';
import { Failure } from '../failure.ts';
import { type Archive, openTar } from '../transfer/archive.ts';
import { bookmarkFor } from '../transfer/bookmark.ts';
import { type Endpoint, endpointOf, TRANSFER_OPTIONS, TRANSFER_USAGE } from '../transfer/endpoint.ts';
import { feed } from '../transfer/feed.ts';
import { openFolder } from '../transfer/folder.ts';

const USAGE = `stratopod import POD SOURCE [options]

Fills a pod from an export, or from a pod folder of Community Solid Server or Node Solid Server.
SOURCE is a folder, a tar file or a tar.gz. Resources of the same name are replaced, with their ACLs.
If it is interrupted, run the same command to resume.

  --from URL             The pod's old URL. Default: what SOURCE shows
  --from-webid URL       Its old owner. Default: what SOURCE shows, or else profile/card#me in it
  --no-rebase            Leave the old URL and the old WebID in the data
${TRANSFER_USAGE}`;

const OPTIONS = {
  ...TRANSFER_OPTIONS,
  from: { type: 'string' },
  'from-webid': { type: 'string' },
  'no-rebase': { type: 'boolean' },
} as const;

const DOING: Record<ImportStep['phase'], string> = {
  reading: 'Reading the archive',
  securing: 'Opening folders',
  writing: 'Importing',
  done: 'Importing',
};

export async function importPod(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const [pod, source, ...extra] = positionals;
  if (!pod || !source || extra.length > 0) throw new Failure('Usage: stratopod import POD SOURCE');
  const options = { from: values.from, fromWebId: values['from-webid'], rebase: !values['no-rebase'] };
  if (!options.rebase && (options.from ?? options.fromWebId))
    throw new Failure('--no-rebase cannot go with --from or --from-webid.');

  const endpoint = await endpointOf(pod, 'import', values);
  const archive = await openSource(source);
  try {
    const bookmark = bookmarkFor([endpoint.url, archive.fingerprint, options]);
    const cursor = values.restart ? undefined : await ifResumable(endpoint, archive, await bookmark.read());
    const line = progressLine();
    if (cursor) line.end('Resuming where an earlier run stopped.');

    let reported = 0;
    for await (const step of feed(endpoint, archive, cursor ?? options)) {
      for (const report of step.reports) line.end(describe(report));
      reported += step.reports.filter(({ failed }) => failed).length;
      if (step.cursor) {
        await bookmark.write(step.cursor);
        line.show(`${DOING[step.phase]}: ${Math.floor(100 * step.fraction)}%`);
        continue;
      }
      await bookmark.remove();
      line.end(`Imported ${step.imported} resources.`);
      const where = reported < step.failed ? 'here and by the earlier run' : 'above';
      if (step.failed > 0) throw new Failure(`${step.failed} could not be imported, as named ${where}.`);
    }
  } finally {
    await archive.close();
  }
}

/** A cursor ends when a folder is restored, and then the import begins anew. */
async function ifResumable(
  endpoint: Endpoint,
  archive: Archive,
  cursor?: string,
): Promise<string | undefined> {
  try {
    return cursor && (await feed(endpoint, archive, cursor).next()).value.cursor;
  } catch (error) {
    if (error instanceof Failure && error.refusal === 'invalid-cursor') return undefined;
    throw error;
  }
}

async function openSource(path: string): Promise<Archive> {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) return openFolder(path);
  if (stats?.isFile()) return openTar(path);
  throw new Failure(`${path} is neither a file nor a folder.`);
}

/** An archive's text must not be able to steer the terminal. */
function describe({ file, failed, message }: Report): string {
  const text = `${failed ? 'Failed' : 'Note'}: ${file && `${file}: `}${message}`;
  return text.replace(/\p{Cc}/gu, encodeURIComponent);
}
