import { contentDisposition } from '../../../base/http/disposition.ts';
import type { Response } from '../../../base/http/message.ts';
import { MiB } from '../../../base/limits.ts';
import { documentPath, nameOf } from '../../../model/names/address.ts';
import { read } from '../../../protocol/methods/get.ts';
import { mediumOf } from '../../files/media.ts';
import type { GuestVisit } from '../guest.ts';
import { asking } from '../guest.ts';
import { field, type Page } from '../visit.ts';

/** A player asks for all the rest. It gets pieces, since it would keep a redirect to the bucket after that has expired. */
const PIECE = 2 * MiB;

/** The bytes behind a preview, or with `download` a file to save, for anybody who may read them. */
export const contentPage: Page<GuestVisit> = { show };

async function show(visit: GuestVisit): Promise<Response> {
  const { method, headers, doorLimit, replyLimit } = visit.request;
  const isDownload = field(visit, 'download') !== '';
  const range = isDownload
    ? headers.range
    : headers.range?.replace(/^bytes=(\d+)-$/, (all, start) => all + (Number(start) + PIECE - 1));
  const exchange = asking(visit.exchange, {
    ...{ method, doorLimit, replyLimit },
    headers: { range, 'if-range': headers['if-range'], 'if-none-match': headers['if-none-match'] },
    query: new URLSearchParams(isDownload ? 'download' : ''),
  });
  const response = await read(exchange);
  const medium = mediumOf({ type: String(response.headers['content-type']) });
  const isShown = !isDownload && ['image', 'audio', 'video', 'pdf'].includes(medium ?? '');
  if (isShown || response.status === 304) return inert(response, 'private, no-cache');
  return asDownload(response, nameOf(documentPath(exchange.address)));
}

export async function showThumbnail({
  request: { method, headers },
  exchange,
}: GuestVisit): Promise<Response> {
  const { answerThumbnail } = await import('../../thumbnails/thumbnail.ts');
  return inert(
    await answerThumbnail(
      asking(exchange, {
        method,
        headers: { 'if-none-match': headers['if-none-match'], 'sec-fetch-dest': headers['sec-fetch-dest'] },
      }),
    ),
    'private, no-cache',
  );
}

/** Anyone can put a file in an inbox, so each of these alone keeps it from running on the console's origin. */
export function asDownload(response: Response, name: string): Response {
  Object.assign(response.headers, {
    'content-type': 'application/octet-stream',
    'content-disposition': contentDisposition('attachment', name),
  });
  return inert(response, 'no-store');
}

function inert(response: Response, caching: string): Response {
  Object.assign(response.headers, {
    'content-security-policy': "sandbox; default-src 'none'",
    'cross-origin-resource-policy': 'same-origin',
    'cache-control': caching,
  });
  return response;
}
