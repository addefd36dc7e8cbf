import { parseArgs } from 'node:util';
import { acl, foaf } from '../../shared/base/rdf/vocabulary.ts';
import { jsonOf, textOf } from '../client/http.ts';
import { checkIsPodRoot } from '../client/pod-root.ts';
import { openSession, SESSION_OPTIONS, SESSION_USAGE, type Session } from '../client/session.ts';
import { parseTime } from '../client/time.ts';
import { Failure } from '../failure.ts';
import { HELP, httpUrl, ifGiven } from '../options.ts';

const HISTORY_USAGE = `stratopod history URL [options]

Lists a resource's versions. Read one with "stratopod fetch".

  --changes              List the pod's latest changes instead, with who made them. URL is the pod's
  --erase --yes          Erase the resource's history permanently
  --recursive            With --erase, that of everything in a container too

${SESSION_USAGE}`;

const RESTORE_USAGE = `stratopod restore URL [options]

Shows what restoring a document or a whole folder would change.

  --at TIME              Such as 2030-01-31T12:00:00Z, or 15m, 2h or 3d ago. A folder needs it.
                         For a document, the default is just before its last change
  --yes                  Do it

${SESSION_USAGE}`;

const FLAG = { type: 'boolean' } as const;

export async function history(args: string[]): Promise<void> {
  const options = { ...HELP, ...SESSION_OPTIONS, changes: FLAG, erase: FLAG, recursive: FLAG, yes: FLAG };
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) return console.log(HISTORY_USAGE);
  const url = httpUrl(positionals[0], 'stratopod history URL');
  const session = await openSession(url, values);
  if (values.changes) return printChanges(session, url.replace(/\/?$/, '/'));
  if (!values.erase) return printVersions(session, url);
  if (!values.yes) throw new Failure('Erasing cannot be undone. Add --yes to confirm.');
  await textOf(
    await session.send(`${url}?timemap${values.recursive ? '&recursive' : ''}`, { method: 'DELETE' }),
  );
  console.log(`Erased the history of ${url}`);
}

async function printVersions(session: Session, url: string): Promise<void> {
  for (let page: string | undefined = `${url}?timemap`; page !== undefined; ) {
    const map: string = await textOf(await session.send(page));
    for (const [, memento, time] of map.matchAll(/<([^>]*\?version=(\d+))>/g)) {
      console.log(`${new Date(Number(time)).toISOString()}  ${memento}`);
    }
    page = /<([^>]*)>; rel="timemap"/.exec(map)?.[1];
  }
}

async function printChanges(session: Session, pod: string): Promise<void> {
  type Change = { at: string; url: string; agent?: string; app?: string; actions: Record<string, string> };
  await checkIsPodRoot(pod);
  const { changes } = await jsonOf<{ changes: Change[] }>(
    await session.send(new URL('.pod/changes', pod).href),
  );
  for (const { at, url, agent, app, actions } of changes) {
    const what =
      actions.content ??
      Object.entries(actions)
        .map(([part, action]) => `${action} ${part} of`)
        .join(', ');
    console.log(
      `${at}  ${what} ${url}${agent ? `  by ${agent}` : ''}${app ? ` with ${JSON.stringify(app)}` : ''}`,
    );
  }
}

const CLASSES: Record<string, string> = {
  [foaf.Agent]: 'Everyone',
  [acl.AuthenticatedAgent]: 'Anyone who is signed in',
};

interface Step {
  at: string;
  complete: boolean;
  undoable?: boolean;
  changes: {
    url: string;
    action: string;
    reason?: string;
    gains?: string[];
    linkGains?: string[];
    replaces?: true;
  }[];
  cursor?: string;
}

export async function restore(args: string[]): Promise<void> {
  const options = { ...HELP, ...SESSION_OPTIONS, at: { type: 'string' }, yes: FLAG } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) return console.log(RESTORE_USAGE);
  const url = httpUrl(positionals[0], 'stratopod restore URL [--at TIME] [--yes]');
  const session = await openSession(url, values);

  let step: Partial<Step> = { at: ifGiven(values.at, (text) => parseTime('--at', text, -1)) };
  const counts = { changed: 0, skipped: 0 };
  do {
    const body = JSON.stringify({ at: step.at, cursor: step.cursor, preview: !values.yes });
    step = await jsonOf<Step>(
      await session.send(`${url}?restore`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body,
      }),
    );
    for (const { action, url: changed, reason, gains = [], linkGains = [], replaces } of step.changes ?? []) {
      console.log(`${action.padEnd(9)}${changed}${reason ? `  ${reason}` : ''}`);
      if (replaces)
        console.log(`${' '.repeat(9)}It replaces a later item of this name, whose share links would end`);
      for (const who of gains) console.log(`${' '.repeat(9)}${CLASSES[who] ?? who} would gain access`);
      for (const each of linkGains)
        console.log(`${' '.repeat(9)}Whoever has a link to ${each} would gain access`);
      counts[action === 'skip' ? 'skipped' : 'changed']++;
    }
  } while (step.cursor !== undefined);

  if (!step.complete)
    console.log(
      "Some of the pod's history since then has expired or was erased, or something is too large to be replaced, so some items may not be restored.",
    );
  if (step.undoable === false)
    console.log('This replaces more than the history holds, so not all of it can be undone.');
  if (counts.changed === 0) console.log(`Nothing to restore as of ${step.at}.`);
  else if (values.yes) console.log(`Restored ${counts.changed} as of ${step.at}.`);
  else console.log(`Nothing has been changed. To restore these, add: --at ${step.at} --yes`);
  if (counts.skipped > 0) throw new Failure(`${counts.skipped} cannot be restored, for the reasons above.`);
}
