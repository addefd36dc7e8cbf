import { SECOND } from '../../shared/base/system.ts';
import type { Mailer } from '../../shared/model/mail.ts';
import { Failure } from '../failure.ts';
import { greeting } from '../greeting.ts';
import type { Host, HostOptions } from '../host.ts';
import { DEFAULT_DATA } from '../options.ts';
import { SERVE_USAGE, serveOptions } from '../serve-options.ts';

/** After a signal. */
const LONGEST_START = 2 * SECOND;

export function serve(args: string[]): Promise<void> {
  return runHost(
    args,
    async (options) => (await import('../embedded-host.ts')).startEmbeddedHost(options),
    DEFAULT_DATA,
  );
}

/** Only this loads the AWS SDK. */
async function startOnLocalStack(url: string, options: HostOptions): Promise<Host> {
  return (await import('../../emulator/localstack/host.ts')).startLocalStackHost(url, options);
}

/** Starts a host from the command line's flags, and runs it until a signal comes. */
export async function runHost(
  args: string[],
  start: (options: HostOptions) => Promise<Host>,
  defaultData: string,
) {
  const options = serveOptions(args, process.env);
  if (!options) return console.log(SERVE_USAGE);
  const {
    data = defaultData,
    stopTimeout,
    mailFolder,
    localstack,
    unknownVariables,
    wantsDemo: _,
    ...forHost
  } = options;
  for (const name of unknownVariables)
    console.error(`Warning: ${name} is not a setting, and is ignored. See --help.`);

  const signalled = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
  // A start can wait minutes for a service that never answers, and has nothing to finish.
  let isStarting = true;
  signalled.then(() => setTimeout(() => isStarting && process.exit(1), LONGEST_START).unref());
  const begin = localstack === undefined ? start : startOnLocalStack.bind(null, localstack);
  const host = await begin({
    ...forHost,
    data,
    mailer: options.settings.mailFrom ? await mailerFor(mailFolder) : undefined,
  });
  isStarting = false;
  // What one request left behind is no reason to stop serving everyone else.
  process.on('unhandledRejection', (error) => host.provider.log('error', 'unhandled-rejection', { error }));
  let signal: unknown;
  try {
    console.log((await greeting(host, data, options)).join('\n'));
    signal = await signalled;
  } finally {
    // A service manager can wait. Someone who has pressed Ctrl-C would rather not.
    await host.stop(signal === 'SIGTERM' ? { patience: stopTimeout } : {});
  }
}

async function mailerFor(folder: string | undefined): Promise<Mailer> {
  const { folderMailer, smtpMailer } = await import('../mailers.ts');
  const url = process.env.STRATOPOD_SMTP_URL;
  if (folder !== undefined) return folderMailer(folder);
  if (url) return smtpMailer(url);
  throw new Failure('--mail-from needs STRATOPOD_SMTP_URL, or --mail-folder.');
}
