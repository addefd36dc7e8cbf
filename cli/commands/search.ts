import { parseArgs } from 'node:util';
import { encodePath, SERVICES } from '../../shared/model/names/address.ts';
import { queryOf } from '../../shared/model/names/console-urls.ts';
import { jsonOf } from '../client/http.ts';
import { placeInPod } from '../client/pod-root.ts';
import { openSession, SESSION_OPTIONS, SESSION_USAGE } from '../client/session.ts';
import { Failure } from '../failure.ts';
import { HELP, httpUrl } from '../options.ts';

const SYNOPSIS = 'stratopod search FOLDER WORD... [options]';
const USAGE = `${SYNOPSIS}
Finds what has all the words in its name or its text, in and below a folder, whatever the case and the accents.

${SESSION_USAGE}`;

interface Page {
  results: { url: string; text?: string; line?: number }[];
  next?: string;
}

export async function search(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    options: { ...HELP, ...SESSION_OPTIONS },
    allowPositionals: true,
  });
  if (values.help) return console.log(USAGE);
  const [folder, ...words] = positionals;
  const url = httpUrl(folder, SYNOPSIS);
  if (words.length === 0) throw new Failure(`Give a word to search for. Usage: ${SYNOPSIS}`);
  const { root, path } = await placeInPod(url);
  const session = await openSession(root, values);
  let count = 0;
  let next: string | undefined =
    `${root}${SERVICES}/search${encodePath(path)}${queryOf({ q: words.join(' ') })}`;
  while (next !== undefined) {
    const page: Page = await jsonOf(await session.send(next));
    // A document's text must not be able to steer the terminal.
    for (const { url, text, line } of page.results)
      console.log([url, line, text && ` ${text.replace(/\p{Cc}/gu, ' ')}`].filter(Boolean).join(':'));
    count += page.results.length;
    next = page.next;
  }
  if (count === 0) console.error('No results.');
}
