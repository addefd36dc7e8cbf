import { parseArgs } from 'node:util';
import { connectOperator } from '../client/operator.ts';
import { Failure } from '../failure.ts';
import { DEFAULT_DATA, HELP, httpUrl, ifGiven, wholeNumber } from '../options.ts';
import { CHECKS, DEFAULT_WAIT_SECONDS, type Result, runChecks } from '../smoke/run.ts';

const USAGE = `stratopod smoke URL [options]

Checks the provider at URL in a scratch pod, which it deletes afterwards. Prints a line for each check.

  --mail-to ADDRESS      Send a test email there. Choose one that SES has not verified, to find its sandbox
  --skip NAME[=REASON]   Leave a check out. Repeatable
  --wait SECONDS         How long a new deployment's stream may take to start. Default ${DEFAULT_WAIT_SECONDS}
  --data DIR             Default ${DEFAULT_DATA}

The operator's token comes from STRATOPOD_ADMIN_TOKEN, or else from the data folder.`;

const OPTIONS = {
  ...HELP,
  data: { type: 'string' },
  'mail-to': { type: 'string' },
  wait: { type: 'string' },
  skip: { type: 'string', multiple: true },
} as const;

export async function smoke(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const url = httpUrl(positionals[0], 'stratopod smoke URL');
  const skips = new Map(values.skip?.map(parseSkip));
  const waitSeconds = ifGiven(values.wait, (text) => wholeNumber('--wait', text));

  const counts: Record<Result['verdict'], number> = { ok: 0, FAIL: 0, skip: 0 };
  const width = Math.max(...Object.keys(CHECKS).map((name) => name.length));
  // An interruption lets the running check end, so that the scratch pod can still be deleted.
  const interruption = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => interruption.abort());
  const { signal } = interruption;
  const operator = await connectOperator({ url, data: values.data });
  for await (const { name, verdict, text } of runChecks(operator, skips, {
    waitSeconds,
    mailTo: values['mail-to'],
    onWait: console.error,
    signal,
  })) {
    counts[verdict]++;
    console.log(`${verdict.padEnd(4)}  ${name.padEnd(width)}  ${text.replace(/\p{Cc}+/gu, ' ')}`);
    if (signal.aborted) throw new Failure('Interrupted. The scratch pod has been deleted.');
  }
  console.log(`${counts.ok} passed, ${counts.FAIL} failed, ${counts.skip} skipped`);
  if (counts.FAIL > 0) process.exitCode = 1;
}

function parseSkip(text: string): [name: string, reason: string] {
  const [name = '', reason = 'Left out with --skip'] = text.split(/=(.+)/s);
  if (Object.hasOwn(CHECKS, name)) return [name, reason];
  throw new Failure(`There is no check "${name}". The checks are ${Object.keys(CHECKS).join(', ')}.`);
}
