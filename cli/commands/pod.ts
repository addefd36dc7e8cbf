import { readFile } from 'node:fs/promises';
import { parseArgs } from 'node:util';
import { lookup } from 'mime-types';
import type { CreatedPod } from '../../shared/provider/operator/pods.ts';
import { send, textOf } from '../client/http.ts';
import {
  connectOperator,
  everyItem,
  OPERATOR_OPTIONS,
  OPERATOR_USAGE,
  type Operator,
  podsOf,
} from '../client/operator.ts';
import { readServerNote, saveCredentials } from '../data-folder.ts';
import { Failure } from '../failure.ts';
import { byteCount, DEFAULT_DATA, HELP, ifGiven, wholeNumber } from '../options.ts';

const USAGE = `stratopod pod COMMAND [options]

  create NAME [--webid URL] [--quota SIZE]   Create a pod, and print its credentials as JSON
  list                                       Print every pod, a line of JSON each
  show NAME                                  Print a pod with its usage
  quota NAME SIZE|default                    Set a pod's quota
  suspend NAME, resume NAME                  Suspend a pod, or lift its suspension
  delete NAME --yes                          Delete a pod and its history permanently
  invite [--days 7] [--quota SIZE] [--email ADDRESS]
                                             Print a link with which one person can sign up, and email it
  uninvite CODE                              Withdraw an invitation
  reset NAME                                 Print a link with which the owner sets a password
  rotate-keys [--revoke]                     Sign tokens with a new key. --revoke invalidates tokens of the old keys
  block URL [--reason TEXT]                  Have a resource or a folder answer 451. Its owner sees the reason
  unblock URL                                Lift a block
  blocks                                     Print every block, a line of JSON each
  log [--limit 100]                          Print what the operator has done, the newest first
  logo FILE|default                          Set the pages' logo: SVG, PNG, JPEG or WebP, up to 100 KiB

${OPERATOR_USAGE}`;

const OPTIONS = {
  ...HELP,
  ...OPERATOR_OPTIONS,
  webid: { type: 'string' },
  quota: { type: 'string' },
  days: { type: 'string' },
  email: { type: 'string' },
  reason: { type: 'string' },
  limit: { type: 'string' },
  revoke: { type: 'boolean' },
  yes: { type: 'boolean' },
} as const;

/** The commands that each flag is for. */
const USED_BY = {
  webid: ['create'],
  quota: ['create', 'invite'],
  days: ['invite'],
  email: ['invite'],
  reason: ['block'],
  limit: ['log'],
  revoke: ['rotate-keys'],
};

export async function pod(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const [command, name, argument] = positionals;
  if (values.help || command === undefined) return console.log(USAGE);
  const given = (what: string) => name ?? fail(`"pod ${command}" needs ${what}.`);
  const named = () => given("a pod's name");
  const path = () => `pods/${encodeURIComponent(named())}`;
  const quota = ifGiven(values.quota, (text) => byteCount('--quota', text));

  const commands: Record<string, (operator: Operator) => Promise<unknown>> = {
    create: async (operator) => {
      const created = await operator.call<CreatedPod>('POST', 'pods', {
        name: named(),
        webId: values.webid,
        quota,
      });
      const data = values.data ?? DEFAULT_DATA;
      if (created.clientId && readServerNote(data)?.baseUrl === operator.baseUrl)
        saveCredentials(data, created);
      return created;
    },
    list: (operator) => printAll(podsOf(operator)),
    block: (operator) =>
      operator.call('POST', 'blocks', {
        url: given('a URL'),
        reason: values.reason ?? 'No reason was given.',
      }),
    unblock: (operator) => operator.call('DELETE', `blocks?url=${encodeURIComponent(given('a URL'))}`),
    blocks: (operator) => printAll(everyItem(operator, 'blocks', 'blocks')),
    log: (operator) =>
      printAll(everyItem(operator, 'log', 'acts'), wholeNumber('--limit', values.limit ?? '100')),
    logo: (operator) => setLogo(operator, given('a file, or "default"')),
    show: (operator) => operator.call('GET', path()),
    quota: (operator) => {
      const size = argument ?? fail('"pod quota" needs a name and a size.');
      const bytes = size === 'default' ? null : byteCount('A quota that is not "default"', size);
      return operator.call('PATCH', path(), { quota: bytes });
    },
    suspend: (operator) => operator.call('PATCH', path(), { suspended: true }),
    resume: (operator) => operator.call('PATCH', path(), { suspended: false }),
    delete: async (operator) => {
      const { opens } = await operator
        .call<{ opens?: string[] }>('GET', path())
        .catch(() => ({ opens: undefined }));
      const lockOut = opens
        ? ` Its owner signs in to ${opens.join(', ')} with it, and is locked out there.`
        : '';
      if (!values.yes)
        fail(
          `This deletes "${named()}" and its history permanently, and retires its name.${lockOut} Add --yes to confirm.`,
        );
      if (lockOut) console.error(lockOut.trim());
      return operator.call('DELETE', path());
    },
    invite: (operator) =>
      operator.call('POST', 'invitations', {
        days: ifGiven(values.days, (text) => wholeNumber('--days', text)),
        quota,
        email: values.email,
      }),
    uninvite: (operator) => {
      const code = name ?? fail('"pod uninvite" needs the code of an invitation.');
      return operator.call('DELETE', `invitations/${encodeURIComponent(code)}`);
    },
    reset: (operator) => operator.call('POST', `${path()}/reset`),
    'rotate-keys': (operator) => operator.call('POST', 'keys', { revoke: values.revoke }),
  };
  const run = Object.hasOwn(commands, command) ? commands[command] : undefined;
  if (!run) fail(`There is no command "pod ${command}". See "stratopod pod --help".`);
  for (const [flag, users] of Object.entries(USED_BY)) {
    if (flag in values && !users.includes(command)) fail(`"pod ${command}" does not take --${flag}.`);
  }
  const result = await run(await connectOperator(values));
  if (result !== undefined) console.log(JSON.stringify(result, null, 2));
}

async function printAll(items: AsyncIterable<unknown>, most = Number.POSITIVE_INFINITY): Promise<void> {
  let printed = 0;
  for await (const each of items) {
    if (printed++ === most) return;
    console.log(JSON.stringify(each));
  }
}

async function setLogo({ baseUrl, token, call }: Operator, file: string): Promise<void> {
  if (file === 'default') return call('DELETE', 'logo');
  const body = await readFile(file).catch(() => fail(`Cannot read ${file}.`));
  const headers = {
    authorization: `Bearer ${token}`,
    'content-type': lookup(file) || 'application/octet-stream',
  };
  await textOf(await send(`${baseUrl}.admin/logo`, { method: 'PUT', headers, body }));
}

function fail(message: string): never {
  throw new Failure(message);
}
