import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { BLOBS } from '../../shared/base/storage/embedded/embedded-blobs.ts';
import { SECRETS_FILE } from '../../shared/base/storage/embedded/secrets.ts';
import { STORE_FILE } from '../../shared/base/storage/embedded/whole-store.ts';
import { POD_NAME, Site } from '../../shared/model/names/site.ts';
import type { Settings } from '../../shared/model/settings.ts';
import type { CheckStep, Finding } from '../../shared/provider/check/findings.ts';
import {
  connectOperator,
  OPERATOR_OPTIONS,
  OPERATOR_USAGE,
  type Operator,
  podsOf,
  requireServed,
} from '../client/operator.ts';
import { readServerNote, requireDataFolder } from '../data-folder.ts';
import { Failure } from '../failure.ts';
import { DEFAULT_DATA, HELP } from '../options.ts';

const USAGE = `stratopod check [POD...] [options]

Reports missing bodies, orphans, wrong counters, wrong usage and torn commits, in all pods or in those named.
The pods stay open. A data folder whose server is not running is opened directly, and --data comes before STRATOPOD_URL.
Orphans, a pod that is too busy to count, and one that is still being moved here, are no failure.

  --mend                 Repair counters, usage and torn commits, and resume unfinished jobs. No body is deleted
${OPERATOR_USAGE}`;

/** For a pod that keeps changing while it is counted. */
const TRIES = 3;
/** The repair of a torn commit can bring more to light, such as the count of a folder that was missing. */
const MOST_PASSES = 10;
const NO_FAULTS: Partial<Record<Finding['kind'], 'orphans' | 'busy' | 'arriving'>> = {
  orphan: 'orphans',
  busy: 'busy',
  arriving: 'arriving',
};

export async function check(args: string[]): Promise<void> {
  const options = { ...HELP, ...OPERATOR_OPTIONS, mend: { type: 'boolean' } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const names = [...new Set(positionals)];
  const wrong = names.find((name) => !POD_NAME.test(name));
  if (wrong !== undefined) throw new Failure(`"${wrong}" is not the name of a pod.`);
  const { operator, what, close } = await reach(values);
  console.error(`Checking ${what}`);
  const counts = { pods: 0, faults: 0, mendable: 0, mended: 0, orphans: 0, busy: 0, arriving: 0 };
  const report = (findings: Finding[]) => {
    for (const { kind, where, detail, mended } of findings) {
      console.log(`${kind.padEnd(15)}${where}  ${detail}${mended ? ' Mended.' : ''}`);
      counts[mended ? 'mended' : (NO_FAULTS[kind] ?? 'faults')]++;
      if (!mended && (kind === 'torn' || kind.startsWith('wrong-'))) counts.mendable++;
    }
  };
  try {
    // First, because it can put a pod back in the list.
    if (names.length === 0) report(await toTheEnd(operator, 'check', { mend: values.mend }));
    for await (const { name } of names.length > 0 ? names.map((name) => ({ name })) : podsOf(operator)) {
      const findings = await checkPod(operator, name, values.mend).catch((error: unknown) => {
        // One pod that is deleted meanwhile must not leave the others unchecked.
        if (names.length > 0 || !(error instanceof Failure && error.refusal === 'pod-deleted')) throw error;
      });
      if (!findings) continue;
      report(findings);
      counts.pods++;
    }
  } finally {
    await close?.();
  }
  const { pods, faults, mendable, mended, orphans, busy, arriving } = counts;
  const left =
    (busy > 0 ? ` Too busy to count: ${busy}.` : '') +
    (arriving > 0 ? ` Skipped, as still arriving: ${arriving}.` : '');
  console.log(
    `Pods checked: ${pods - arriving}. Faults: ${faults}. Mended: ${mended}. Orphans: ${orphans}.${left}`,
  );
  if (faults > 0)
    throw new Failure(
      `The check found faults.${mendable > 0 && !values.mend ? ' Add --mend to repair those that can be repaired.' : ''}`,
    );
}

async function checkPod(operator: Operator, name: string, mend: boolean | undefined): Promise<Finding[]> {
  const mended: Finding[] = [];
  for (let passes = 1, tries = 0; ; passes++) {
    const findings = await toTheEnd(operator, `pods/${encodeURIComponent(name)}/check`, { mend });
    const hasRepaired = findings.some((finding) => finding.kind === 'torn' && finding.mended);
    const isAgain = hasRepaired || (findings.some(({ kind }) => kind === 'busy') && ++tries < TRIES);
    if (!isAgain) return [...mended, ...findings];
    // What needs repairing again and again has not been repaired.
    if (passes === MOST_PASSES) return [...mended, ...findings.map((each) => ({ ...each, mended: false }))];
    mended.push(...findings.filter((finding) => finding.mended && finding.kind !== 'unfinished'));
    if (!hasRepaired) await sleep(500);
  }
}

async function toTheEnd(operator: Operator, path: string, request: object): Promise<Finding[]> {
  const findings: Finding[] = [];
  let cursor: string | undefined;
  do {
    const step = await operator.call<CheckStep>('POST', path, { ...request, cursor });
    findings.push(...step.findings);
    cursor = step.cursor;
  } while (cursor !== undefined);
  // One tear can show in several places.
  return [...new Map(findings.map((finding) => [JSON.stringify(finding), finding])).values()];
}

/** A folder is opened itself unless a server has it, so that a copy is never mistaken for the store that is being served. */
async function reach(where: {
  url?: string;
  data?: string;
}): Promise<{ operator: Operator; what: string; close?(): Promise<void> }> {
  const data = where.data ?? DEFAULT_DATA;
  const has = (names: string[]) => names.some((name) => existsSync(join(data, name)));
  const isFolderMeant =
    where.data !== undefined || (!process.env.STRATOPOD_URL && has([STORE_FILE, BLOBS, SECRETS_FILE]));
  if (where.url || !isFolderMeant) {
    const operator = await connectOperator(where);
    return { operator, what: `the server at ${operator.baseUrl}` };
  }
  const note = readServerNote(data);
  if (has([STORE_FILE]) || !note?.hasNoStore) {
    if (!has([STORE_FILE])) requireDataFolder(data);
    const { openOffline } = await import('../offline-operator.ts');
    const opened = await openOffline(data);
    if (opened) return { ...opened, what: `the data folder ${data}` };
  }
  if (!note) throw new Failure(`${data} is in use, and has no server.json that says where. Give --url.`);
  await requireServed(data, note.baseUrl);
  const operator = await connectOperator({ url: note.baseUrl, data });
  // At other URLs every owner looks like a stranger, and every pod torn.
  if (new Site(await operator.call<Settings>('GET', 'settings')).podUrl('NAME') !== note.podUrl)
    throw new Failure(
      `The pods of ${data} were created at ${note.podUrl}, and its server gives them other URLs. Stop it, and check again.`,
    );
  return { operator, what: `the server at ${operator.baseUrl}, since ${data} is in use` };
}
