import type { Response } from '../../base/http/message.ts';
import { Problem, passIfDiskFull, unlessRefused } from '../../base/http/problem.ts';
import { describeBytes, limits } from '../../base/limits.ts';
import { workMemory } from '../../base/work/memory.ts';
import { Program } from '../../base/work/program.ts';
import { cached, collectBody, readBytes } from '../../core/read/bodies.ts';
import { documentIn } from '../../core/read/view.ts';
import { serially } from '../../core/write/serially.ts';
import { bodyKey, thumbnailKey } from '../../model/items/body.ts';
import type { Document } from '../../model/items/resource.ts';
import type { Address } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { opening } from '../../protocol/methods/open.ts';
import { send } from '../../protocol/representation/send.ts';
import { hasThumbnail } from '../files/media.ts';

const thumbnailWork = new Program<typeof import('./thumbnail-tasks.ts')>(
  () => import('./thumbnail-tasks.ts?worker'),
);

const NONE = Buffer.alloc(0);
/** For a page, which would otherwise show a broken picture. */
const STAND_IN = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="-12 -6 48 36" width="320" height="240"><path d="M3 5h18v14H3zm0 11 5-5 5 5 3-3 5 5" fill="none" stroke="#888" stroke-linejoin="round"/></svg>`;

/** A read of the picture itself. It is made when it is first asked for, and kept beside the body. */
export function answerThumbnail(exchange: Exchange): Promise<Response> {
  const { provider, address } = exchange;
  return opening(exchange, async (view) => {
    const document = documentIn(view) as Document;
    const key = thumbnailKey(bodyKey(address, document.id));
    const isHeld = exchange.request.headers['if-none-match']?.includes(document.id);
    const bytes = async () =>
      hasThumbnail(document)
        ? cached(provider, key, () => storedOrMade(provider, address, document, key))
        : NONE;
    if (isHeld || (await bytes()).length > 0)
      return send(exchange, { type: 'image/webp', tag: `"${document.id}-thumbnail"`, bytes }, {});
    if (exchange.request.headers['sec-fetch-dest'] === 'image')
      return { status: 200, headers: { 'content-type': 'image/svg+xml' }, body: STAND_IN };
    const { bytes: most, pixels } = limits.picture;
    const detail = `Only a JPEG, PNG, WebP or GIF of up to ${pixels / 1e6} million pixels and ${describeBytes(most)} has a thumbnail, unless it is damaged, in CMYK or an animated WebP.`;
    throw new Problem(415, 'no-thumbnail', detail);
  });
}

/** That there can be none is kept too. A pod's pictures take turns, so that only one is in memory. */
async function storedOrMade(
  provider: Provider,
  address: Address,
  document: Document,
  key: string,
): Promise<Buffer> {
  const { blobs } = provider;
  const stored = await blobs.get(key);
  if (stored) return collectBody(stored);
  return serially(provider, `thumbnails ${address.pod}`, () =>
    cached(provider, key, async () => {
      const input = { bytes: await readBytes(provider, address, document), memory: workMemory() };
      const made = await thumbnailWork.run('make', input, {}, { pod: address.pod }).catch(unlessRefused);
      // One that took too long, or had little memory, may do better on another day.
      if (made && (made.length > 0 || input.memory === limits.workMemory))
        await blobs.put(key, made).catch(passIfDiskFull);
      return made ?? NONE;
    }),
  );
}
