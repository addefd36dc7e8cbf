import { parseArgs } from 'node:util';
import { describeBytes } from '../../shared/base/limits.ts';
import { messageOf } from '../../shared/base/log.ts';
import { backUp } from '../backup/copy.ts';
import { progressLine } from '../client/progress.ts';
import { noteBackup, requireDataFolder } from '../data-folder.ts';
import { Failure } from '../failure.ts';
import { DEFAULT_DATA, HELP } from '../options.ts';

const USAGE = `stratopod backup DIR [options]

Copies a data folder as it is at one moment, whether or not its server is running. DIR becomes a data folder itself.
If it holds an earlier backup, only new bodies are copied, and that backup stays whole until this one is.

  --data DIR             The folder to copy. Default ${DEFAULT_DATA}`;

export async function backup(args: string[]): Promise<void> {
  const options = { ...HELP, data: { type: 'string' } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const [dir, ...extra] = positionals;
  if (!dir || extra.length > 0) throw new Failure('Usage: stratopod backup DIR [--data DIR]');
  const data = values.data ?? DEFAULT_DATA;
  requireDataFolder(data);

  const line = progressLine();
  const { files, copied, bytes, lost } = await backUp(data, dir, (so) =>
    line.show(`Copying: ${so.copied} files, ${describeBytes(so.bytes)}`),
  )
    .catch((error: unknown) => {
      throw error instanceof Failure
        ? error
        : new Failure(`The backup failed: ${messageOf(error)}. Any earlier backup there is still whole.`);
    })
    .finally(() => line.clear());
  console.log(
    `Backed up ${data} to ${dir}: the store and ${files} files. Copied ${copied} new files (${describeBytes(bytes)}).`,
  );
  if (lost.length > 0)
    throw new Failure(
      `${data} has lost ${lost.length} files, such as blobs/${lost[0]}, so the backup lacks them too. "stratopod check" names their resources.`,
    );
  try {
    noteBackup(data);
  } catch (error) {
    console.error(`Warning: the server's metrics will not show this backup: ${messageOf(error)}`);
  }
}
