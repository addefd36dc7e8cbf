import type { Move } from '../../shared/protocol/transfer/import/rebase-iris.ts';
import type { Arrival } from '../../shared/provider/operator/arrivals.ts';
import type { PodSummary } from '../../shared/provider/operator/pods.ts';
import type { Operator } from '../client/operator.ts';
import { bookmarkFor } from '../transfer/bookmark.ts';
import { callPersistently, operatorEndpoint } from '../transfer/endpoint.ts';
import { feed } from '../transfer/feed.ts';
import { archiveOf } from '../transfer/folder.ts';
import { differences } from './compare.ts';
import type { PodFiles } from './pod-files.ts';
import type { Report } from './report.ts';

export interface Shipment {
  name: string;
  arrival: Arrival;
  pod: PodFiles;
  move: Move;
}

/**
 * Makes the pod closed, fills it, compares it and opens it. One that is open already gets only what is missing or has
 * changed in the old folder, and nothing that would undo what its people have done since.
 */
export async function bring(
  operator: Operator,
  { name, arrival, pod, move }: Shipment,
  report: Report,
): Promise<void> {
  const call = (method: string, body: object) =>
    callPersistently<PodSummary>(operator, method, `pods/${name}/arrival`, body);
  const { created, arrival: { opened, fingerprint } = {} } = await call('PUT', arrival);
  const archive = archiveOf(pod.entries);
  const refused = new Set<string>();
  let isClean = true;

  if (fingerprint !== archive.fingerprint) {
    const endpoint = operatorEndpoint(operator, name, 'import');
    const options = { from: move.from.url, fromWebId: move.from.webId, others: move.others, keepNewer: true };
    const bookmark = bookmarkFor([endpoint.url, created, archive.fingerprint, options]);
    for await (const { reports, cursor, phase, fraction } of feed(
      endpoint,
      archive,
      (await bookmark.read()) ?? options,
    )) {
      for (const { file, failed, message } of reports.filter(({ file }) => file !== '')) {
        if (failed) refused.add(file);
        if (failed) report.fail(`${name}: ${file}`, message);
        else report.note(name, `${file}: ${message}`);
      }
      if (cursor && phase === 'writing' && fraction > 0) await bookmark.write(cursor);
    }
    await bookmark.remove();
  }

  for await (const { file, written } of differences(
    operatorEndpoint(operator, name, 'export'),
    pod.files,
    move,
  )) {
    if (refused.has(file.entry.name)) continue;
    // A tar file keeps whole seconds.
    const mayBeNewer = opened !== undefined && (written === undefined || written >= opened - 1000);
    isClean &&= mayBeNewer;
    if (mayBeNewer)
      report.note(
        `${name}: ${file.entry.name}`,
        written === undefined
          ? 'It is not here, and is not copied, since it may have been deleted here after the pod was opened.'
          : 'It has been changed here since the pod was opened, and is left as it is.',
      );
    else
      report.fail(
        `${name}: ${file.entry.name}`,
        written === undefined ? 'It is not here.' : 'What is here differs from it.',
      );
  }
  const imported = isClean && refused.size === 0 ? archive.fingerprint : '';
  if (opened === undefined || imported !== fingerprint) await call('POST', { fingerprint: imported });
}
