import { parseArgs } from 'node:util';
import { collect } from '../../shared/base/http/body.ts';
import { decodeText } from '../../shared/base/http/text.ts';
import { isWithin, SERVICES } from '../../shared/model/names/address.ts';
import { argumentContent } from '../client/content.ts';
import { jsonOf, textOf } from '../client/http.ts';
import { placeInPod } from '../client/pod-root.ts';
import { openSession, SESSION_OPTIONS, SESSION_USAGE } from '../client/session.ts';
import { parseTime } from '../client/time.ts';
import { HELP, httpUrl, ifGiven } from '../options.ts';

const SYNOPSIS = 'stratopod link URL [options]';
const USAGE = `${SYNOPSIS}
Creates a link that opens a file or a folder without a sign-in, and prints it.

  --level LEVEL          view (the default), edit, or add for a drop box
  --expires TIME         Such as 2030-01-31T12:00:00Z, or 15m, 2h or 7d from now
  --password TEXT        @FILE reads it from a file, and @- from standard input
  --label TEXT           Who it is for. Only the owner sees this
  --list                 List the links to URL and to all that is in it instead
  --end ID               Revoke a link in URL's pod instead
${SESSION_USAGE}`;

const TEXT = { type: 'string' } as const;

export async function link(args: string[]): Promise<void> {
  const options = {
    ...HELP,
    ...SESSION_OPTIONS,
    level: TEXT,
    expires: TEXT,
    password: TEXT,
    label: TEXT,
    end: TEXT,
    list: { type: 'boolean' },
  } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const url = httpUrl(positionals[0], SYNOPSIS);
  const { root, path } = await placeInPod(url);
  const session = await openSession(root, values);
  const links = `${root}${SERVICES}/links`;

  if (values.end !== undefined) {
    await textOf(await session.send(`${links}/${encodeURIComponent(values.end)}`, { method: 'DELETE' }));
    return console.log(`Revoked the link ${values.end}.`);
  }
  if (values.list) return print(await jsonOf(await session.send(links)), path);

  const password = await ifGiven(values.password, async (text) =>
    decodeText(await collect((await argumentContent(text)).chunks())).replace(/\r?\n$/, ''),
  );
  const expires = ifGiven(values.expires, (text) => parseTime('--expires', text, 1));
  const body = JSON.stringify({
    path,
    level: values.level ?? 'view',
    expires,
    password,
    label: values.label,
  });
  const made = await jsonOf<{ id: string; url: string }>(
    await session.send(links, { method: 'POST', headers: { 'content-type': 'application/json' }, body }),
  );
  console.error(`Created the link ${made.id}. It is not shown again.`);
  console.log(made.url);
}

interface Listed extends Record<'id' | 'path' | 'level', string> {
  label?: string;
  hasPassword: boolean;
  expires?: string;
  lastUsed?: string;
}

function print({ links }: { links: Listed[] }, scope: string): void {
  for (const { id, path, level, label, hasPassword, expires, lastUsed } of links.filter((each) =>
    isWithin(each.path, scope),
  )) {
    const facts = [
      label,
      hasPassword && 'password',
      expires && `expires ${expires}`,
      lastUsed ? `last opened ${lastUsed}` : 'never opened',
    ];
    console.log(`${id}  ${level.padEnd(4)}  ${path}  ${facts.filter(Boolean).join(', ')}`);
  }
}
