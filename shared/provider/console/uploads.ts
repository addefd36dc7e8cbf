import { lookup } from 'mime-types';
import { type Html, html } from '../../base/http/html.ts';
import { json, type Response } from '../../base/http/message.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { untilSuccess } from '../../base/once.ts';
import { SCRATCH_PREFIX } from '../../base/storage/blobs.ts';
import { load } from '../../core/read/view.ts';
import { type Address, addressOfPath, isListing } from '../../model/names/address.ts';
import { perInstance } from '../../model/provider.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { post, vetPost } from '../../protocol/methods/post.ts';
import { put, vetPut } from '../../protocol/methods/put.ts';
import { commitUpload, reserveUpload } from '../../protocol/methods/upload.ts';
import { withUtf8 } from '../files/media.ts';
import { asking } from './guest.ts';
import { form } from './parts.ts';
import { exactField, field, type Visit } from './visit.ts';

// The console's side of the upload extension. The script reserves, sends the bytes with progress, and commits.

/** The bucket, if large bodies go straight to and from it. A page's policy has to admit it. */
export const bucketOrigin = perInstance(({ blobs }) =>
  untilSuccess(
    async () => blobs.direct && new URL(await blobs.direct.uploadUrl(SCRATCH_PREFIX, 1, 1)).origin,
  ),
);

export function uploadForm(visit: Visit, { folders = true } = {}): Html {
  const fields = html`<label class="field"><span>Upload files</span><input type="file" multiple></label>
${folders && html`<label class="field"><span>Upload a folder</span><input type="file" webkitdirectory></label>`}
<small>Or drop them anywhere on this page.</small>`;
  return sendingForm(visit, fields);
}

/** The script sends what is chosen in its fields. */
export function sendingForm(visit: Visit, fields: Html): Html {
  const progress = html`<ul class="transfers" aria-live="polite"></ul>
<noscript><p class="hint">Uploading needs JavaScript.</p></noscript>`;
  return form(visit, 'reserve', [fields, progress], 'stack upload');
}

/** The write that the form asks for in a folder. A file is replaced only once the person has said so. */
export function writeIn(visit: Visit, folder: Exchange): Exchange {
  const inside = exactField(visit, 'inside').split('/').filter(Boolean);
  const path = [
    ...inside.map((name) => [name, '/'] as const),
    [exactField(visit, 'name'), ''] as const,
  ].reduce(
    (above, [name, end]) => memberPath({ ...folder.address, path: above }, name, end),
    folder.address.path,
  );
  const headers = field(visit, 'replace') ? {} : { 'if-none-match': '*' };
  return asking(folder, { method: 'PUT', headers }, path);
}

/** For one who may only add. The folder chooses another name if that one is taken. */
export function deliveryTo(visit: Visit, folder: Exchange): Exchange {
  return asking(folder, { method: 'POST', headers: { slug: encodeURIComponent(exactField(visit, 'name')) } });
}

export async function reserve(visit: Visit, exchange: Exchange): Promise<Response> {
  const size = field(visit, 'size');
  if (!/^\d{1,15}$/.test(size)) throw new Problem(400, 'invalid-size', 'The size must be a number of bytes.');
  if (Number(size) === 0) {
    // An empty file has nothing to send, and goes straight to its commit.
    const vet = exchange.request.method === 'POST' ? vetPost : vetPut;
    await vet(exchange, await load(visit.provider, exchange.address, 'write', exchange.caller));
    return json(200, { ticket: '' });
  }
  const { uploadUrl, ticket } = await reserveUpload(exchange, typeOf(visit), Number(size));
  return json(200, { uploadUrl, ticket });
}

export async function commit(visit: Visit, exchange: Exchange): Promise<Response> {
  const ticket = field(visit, 'ticket');
  const write = exchange.request.method === 'POST' ? post : put;
  await (ticket
    ? commitUpload(exchange, ticket)
    : write(exchange, { type: typeOf(visit), size: 0, chunks: [] }));
  return json(200, {});
}

/** Browsers do not know the types of RDF's file extensions, and with Excel installed they give its type for CSV. */
export function typeOf(visit: Visit): string {
  const usual = lookup(field(visit, 'name'));
  const type = (usual !== 'text/csv' && field(visit, 'type')) || usual || 'application/octet-stream';
  return field(visit, 'utf8') ? withUtf8(type) : type;
}

/** The path of a new member of a folder. */
export function memberPath(folder: Address, name: string, end: '' | '/' = ''): string {
  const refusal = (why: string) =>
    new Problem(400, 'invalid-name', `${quote(name)} cannot be a name here: ${why}.`);
  if (!isListing(folder) || !/^[^/?]+$/.test(name) || !name.trim())
    throw refusal('it is empty, or holds a "/" or a "?"');
  const { path, part } = addressOfPath(folder.pod, folder.path + name + end);
  if (part !== 'content') throw refusal('a name cannot end in ".acl" or ".meta"');
  return path;
}
