import { statSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { describeBytes } from '../../shared/base/limits.ts';
import { MANIFEST } from '../../shared/protocol/transfer/archive/layout.ts';
import { progressLine } from '../client/progress.ts';
import { Failure } from '../failure.ts';
import { download } from '../transfer/download.ts';
import { endpointOf, TRANSFER_OPTIONS, TRANSFER_USAGE } from '../transfer/endpoint.ts';

const USAGE = `stratopod export POD FILE [options]

Saves a pod as a tar archive. If it is interrupted, run the same command to resume.

  --force                Replace FILE if it exists
${TRANSFER_USAGE}`;

export async function exportPod(args: string[]): Promise<void> {
  const options = { ...TRANSFER_OPTIONS, force: { type: 'boolean' } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const [pod, file, ...extra] = positionals;
  if (!pod || !file || extra.length > 0) throw new Failure('Usage: stratopod export POD FILE');
  if (file === '-' || /\.(t?gz|zip)$/i.test(file))
    throw new Failure('The archive is a plain tar file. Give it a name like pod.tar.');
  const existing = statSync(file, { throwIfNoEntry: false });
  if (existing?.isDirectory()) throw new Failure(`${file} is a folder. Name a file in it, like pod.tar.`);
  if (existing && !values.force) throw new Failure(`${file} exists. Add --force to replace it.`);

  const line = progressLine();
  const { resources, bytes, changed, blocked } = await download(
    await endpointOf(pod, 'export', values),
    file,
    {
      restart: values.restart,
      onResume: () => line.end('Resuming where an earlier run stopped.'),
      onPiece: (soFar) =>
        line.show(`Exporting: ${soFar.resources} of ${soFar.total} resources, ${describeBytes(soFar.bytes)}`),
    },
  );
  line.end(`Exported ${resources} resources to ${file} (${describeBytes(bytes)}).`);
  if (blocked > 0)
    line.end(`What the provider has blocked was left out. ${MANIFEST} in the archive lists it.`);
  if (changed > 0)
    line.end(`${changed} of them changed during the export, so the archive is not a consistent snapshot.`);
}
