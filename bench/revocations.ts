import { setTimeout as sleep } from 'node:timers/promises';
import { revokeTokens } from '../shared/provider/accounts/revocation.ts';
import { openAccount } from './modelled/account.ts';
import { onModelClock } from './modelled/clock.ts';
import { atRate } from './modelled/latency.ts';
import { median, printTable, timed } from './report.ts';

const TRIES = Number(process.env.BENCH_ROUNDS ?? 10);
const FOLDERS = 64;
/** Milliseconds between the starts of two changes. */
const APART = 2000;

/** Whether a change of access gets through in a pod that is full of writes, and what that costs the writers. */
export function benchRevocations(): Promise<void> {
  return onModelClock(measure);
}

async function measure(): Promise<void> {
  const account = await openAccount({ hasRateLimit: false });
  const headers = await account.newPod('busy');
  const put = async (path: string, body = '', type = 'text/plain') => {
    const call = {
      method: 'PUT',
      path: `/busy/${path}`,
      headers: { ...headers, 'content-type': type },
      body,
    };
    return ((await account.request(call)).statusCode ?? 500) < 300;
  };
  const acl = (target: string) => `@prefix acl: <http://www.w3.org/ns/auth/acl#>.
    <#owner> a acl:Authorization; acl:agent <${account.provider.site.webId('busy')}>;
      acl:accessTo <${target}>; acl:default <${target}>; acl:mode acl:Read, acl:Write, acl:Control.`;
  const revoke = () =>
    revokeTokens(account.instance(), 'busy', 'an app').then(
      () => true,
      () => false,
    );
  const scenes: [string, rate: number, folders: number, () => Promise<boolean>][] = [
    ['A revocation', 100, FOLDERS, revoke],
    ['A revocation', 290, FOLDERS, revoke],
    ["A folder's ACL", 290, FOLDERS, () => put('0/.acl', acl('./'), 'text/turtle')],
    ["A document's ACL", 50, 1, () => put('0/doc.acl', acl('doc'), 'text/turtle')],
  ];
  for (let folder = 0; folder < FOLDERS; folder++) await put(`${folder}/doc`);
  account.latency.isOn = true;

  const rows = [];
  let written = 0;
  for (const [name, rate, folders, change] of scenes) {
    const ended = new AbortController();
    const writing = atRate(rate, ended.signal, () => timed(() => put(`${written % folders}/${written++}`)));
    const starts = Array.from({ length: TRIES }, (_, index) => sleep(APART * (index + 1)));
    const changes = await Promise.all(starts.map((start) => start.then(() => timed(change))));
    ended.abort();
    rows.push([name, rate, folders, ...summaryOf(changes), ...summaryOf(await writing)]);
    await account.settle();
  }
  printTable(
    'A change of access among writes (a model)',
    [
      'Change',
      'Writes a second',
      'Folders',
      '% failed',
      'Median ms',
      'Worst ms',
      '% of writes failed',
      'Their median ms',
      'Their worst ms',
    ],
    rows,
  );
  await account.close();
}

function summaryOf(results: [milliseconds: number, succeeded: boolean][]): number[] {
  const times = results.map(([time]) => time);
  const failed = results.filter(([, succeeded]) => !succeeded).length;
  return [(100 * failed) / results.length, median(times), Math.max(...times)].map(Math.round);
}
