import { mapConcurrently } from '../../shared/base/collections.ts';
import { describeBytes } from '../../shared/base/limits.ts';
import { parseBodyKey } from '../../shared/model/items/body.ts';
import type { Takeover } from '../../shared/model/items/takeover.ts';
import { Site } from '../../shared/model/names/site.ts';
import type { Settings } from '../../shared/model/settings.ts';
import type { Operator } from '../client/operator.ts';
import { podsOf } from '../client/operator.ts';
import { Failure } from '../failure.ts';
import { Carrier } from './carry.ts';
import type { Report } from './report.ts';
import { SourceFolder } from './stratopod.ts';

const ONE_BY_ONE =
  'move the pods one by one with "stratopod export" and "stratopod import", which leaves accounts, app permissions and history behind';

/** `import-server` for a Stratopod data folder or backup. */
export async function takeOver(
  operator: Operator,
  dir: string,
  { yes = false, jobs }: { yes?: boolean; jobs: number },
  report: Report,
): Promise<void> {
  const source = new SourceFolder(dir);
  try {
    const settings = await operator.call<Settings>('GET', 'settings');
    requireSameUrls(source, new Site(settings));
    const earlier = await operator.call<Partial<Takeover>>('GET', 'takeover');
    const isBegun = earlier.fingerprint === source.fingerprint;
    if (isBegun && earlier.stage === 'done')
      return report.print(`${dir} has been moved already. Nothing was changed.`);
    if (!isBegun) await requireEmpty(operator, source, earlier);

    const what = survey(source, report);
    report.note(
      'All pods',
      'Settings, such as the quota, sign-up and email, are those of this provider. Open sockets have to connect again.',
    );
    if (yes) await new Carrier(operator, source, jobs, report).carry();
    report.printNotes();
    report.print(yes ? `Moved ${what}.` : `Would move ${what}. Nothing was changed: add --yes to do it.`);
    if (yes && settings.signUp === 'closed')
      report.print('Sign-up is closed here. To allow new sign-ups, deploy again with another signUp.');
  } finally {
    await source.store.close();
  }
}

/** Accounts, passkeys, grants and history all name the URL, and past versions cannot be rewritten. */
function requireSameUrls(source: SourceFolder, site: Site): void {
  const [there, here] = [source.podUrl(), site.podUrl('NAME')];
  if (there === undefined || there === here) return;
  throw new Failure(
    `The pods of ${source.dir} are at ${there}, and this provider's at ${here}. Nothing was changed. Give it the same base URL and the same kind of pod URLs, or ${ONE_BY_ONE}.`,
  );
}

async function requireEmpty(
  operator: Operator,
  source: SourceFolder,
  earlier: Partial<Takeover>,
): Promise<void> {
  const refuse = (cause: string) =>
    new Failure(`${operator.baseUrl} ${cause}. Nothing was changed. Use a new deployment, or ${ONE_BY_ONE}.`);
  for await (const { name } of podsOf(operator)) {
    throw earlier.stage && earlier.stage !== 'done'
      ? new Failure(
          `${operator.baseUrl} is part way through taking over another folder, or this one before it changed. Give that one again, or use a new deployment.`,
        )
      : refuse(`is not empty: it has the pod "${name}", or its name still leads to the old server`);
  }
  const names = source.pods().flatMap(({ data }) => (data.status === 'deleted' ? [] : data.name));
  await mapConcurrently(names, 16, (name) =>
    operator.call('GET', `pods/${name}`).catch((error: unknown) => {
      const code = error instanceof Failure && error.refusal;
      if (code === 'pod-deleted')
        throw refuse(`has had a pod named "${name}", and never gives a name out again`);
      if (code !== 'no-such-pod') throw error;
    }),
  );
}

/** Says what the folder holds, and reports the bodies that it has lost. */
function survey(source: SourceFolder, report: Report): string {
  const total = { bodies: 0, bytes: 0 };
  for (const section of ['small-blobs', 'large-blobs'] as const) {
    for (const { key, size } of source.bodies(section)) {
      const { pod, path } = parseBodyKey(key);
      if (size === undefined)
        report.fail(`${pod}: ${path}`, 'The file of one of its versions is not in blobs/.');
      else Object.assign(total, { bodies: total.bodies + 1, bytes: total.bytes + size });
    }
  }
  const pods = source.pods().filter(({ data }) => data.status !== 'deleted');
  return `${pods.length} pods, with their accounts, app permissions and history, and ${total.bodies} bodies (${describeBytes(total.bytes)})`;
}
