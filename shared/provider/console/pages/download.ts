import type { Response } from '../../../base/http/message.ts';
import { nameOf } from '../../../model/names/address.ts';
import { memento } from '../../../protocol/history/memento.ts';
import { read } from '../../../protocol/methods/get.ts';
import type { Page } from '../visit.ts';
import { field, type OwnerVisit, pathOf } from '../visit.ts';
import { asDownload } from './content.ts';

/** A file, or with `version` an earlier one. What the door cannot carry is a redirect to the bucket. */
export const downloadPage: Page<OwnerVisit> = { show: download };

async function download(visit: OwnerVisit): Promise<Response> {
  const { method, headers, doorLimit, replyLimit } = visit.request;
  const path = pathOf(visit);
  const version = field(visit, 'version');
  const exchange = visit.owner.exchange(method, path, {
    headers: { range: headers.range, 'if-range': headers['if-range'] },
    query: new URLSearchParams({ version, download: '' }),
    doorLimit,
    replyLimit,
  });
  return asDownload(await (version ? memento(exchange) : read(exchange)), nameOf(path));
}
