import * as v from 'valibot';
import { readJson, validate } from '../../base/http/body.ts';
import { empty, json, type Response } from '../../base/http/message.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { changeAccess } from '../../core/write/pod.ts';
import { type Block, blockKey } from '../../model/items/operator.ts';
import { podKey } from '../../model/items/pod.ts';
import { resourceKey } from '../../model/items/resource.ts';
import { parseAddress } from '../../model/names/address.ts';
import type { Site } from '../../model/names/site.ts';
import type { Call, Provider } from '../../model/provider.ts';

/** Every request to the pod reads the list. */
const MOST_BLOCKS = 100;
const PAGE = 500;

const blockSchema = v.strictObject({
  url: v.string(),
  reason: v.pipe(v.string(), v.trim(), v.minLength(1), v.maxLength(1000)),
});
const pageSchema = v.object({ after: v.optional(v.pipe(v.string(), v.maxBytes(1000))) });

export async function listBlocks({ provider: { site, store }, request }: Call): Promise<Response> {
  const { after } = validate(pageSchema, Object.fromEntries(request.query));
  const items = await store.list({ within: blockKey(), after, limit: PAGE });
  const next =
    items.length === PAGE
      ? `${site.baseUrl}.admin/blocks?after=${encodeURIComponent(items.at(-1)?.sk ?? '')}`
      : undefined;
  // A block is lifted in the pod's record first, and its reason can outlast that.
  const pods = await store.getAll(items.map(({ data }) => podKey(data.pod)));
  const blocks = items.filter(({ data }, index) => pods[index]?.data.blocks?.includes(data.path));
  return json(200, { blocks: blocks.map(({ data }) => shown(site, data)), next });
}

export async function answerNewBlock({ provider, request }: Call): Promise<Response> {
  const { site, store } = provider;
  const { url, reason } = await readJson(request, blockSchema);
  const added = await addBlock(provider, url, reason);
  const block = shown(site, added);
  const exists = Boolean(await store.get(resourceKey(added.pod, added.path)));
  return json(
    201,
    { ...block, exists },
    { location: `${site.baseUrl}.admin/blocks?url=${encodeURIComponent(block.url)}` },
  );
}

function shown(site: Site, { pod, path, reason, at }: Block) {
  return { url: site.url({ pod, path }), reason, created: new Date(at).toISOString() };
}

/** As a change of access, so that no write which was under way lands afterwards. */
async function addBlock(provider: Provider, url: string, reason: string): Promise<Block> {
  const { pod, path } = placeOf(provider, url);
  const block = { pod, path, reason, at: provider.system.now() };
  await changeAccess(provider, pod, [], (record) => {
    const blocks = [...new Set([...(record.blocks ?? []), path])];
    if (blocks.length > MOST_BLOCKS)
      throw new Problem(
        409,
        'too-many-blocks',
        `A pod can have ${MOST_BLOCKS} blocks. Block a folder, or suspend the pod.`,
      );
    return { pod: { ...record, blocks }, writes: [{ key: blockKey(pod, path), set: block }] };
  });
  return block;
}

export async function liftBlock({ provider, request }: Call): Promise<Response> {
  const url = request.query.get('url') ?? '';
  const { pod, path } = placeOf(provider, url);
  let wasThere = false;
  await changeAccess(provider, pod, [], (record) => {
    if (!record.blocks?.includes(path)) return undefined;
    wasThere = true;
    const blocks = record.blocks.filter((each) => each !== path);
    return { pod: { ...record, blocks: blocks.length > 0 ? blocks : undefined } };
  });
  await provider.store.commit({ key: blockKey(pod, path), remove: true });
  if (!wasThere) throw new Problem(404, 'no-such-block', `There is no block of exactly ${quote(url)}.`);
  return empty(204);
}

/** A complaint often gives the viewer's address. An ACL or a description stands for its resource. */
function placeOf({ site }: Provider, url: string): { pod: string; path: string } {
  const viewed = url.startsWith(`${site.baseUrl}.account/`) ? new URL(url).searchParams.get('url') : null;
  const { pod, path } = site.locate(viewed ?? url) ?? {};
  if (pod === undefined)
    throw new Problem(400, 'invalid-url', `${quote(url)} is not in a pod of this provider.`);
  return parseAddress(pod, path || '/');
}
