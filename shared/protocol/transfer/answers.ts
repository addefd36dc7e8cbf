import * as v from 'valibot';
import { readJson } from '../../base/http/body.ts';
import { type Headers, json, type Request, type Response } from '../../base/http/message.ts';
import { webIdSchema } from '../../model/names/schemas.ts';
import { noteReadOf } from '../reads/note.ts';
import { exportPiece } from './export/pieces.ts';
import { MOST_OTHERS_LENGTH } from './import/state.ts';
import type { Importer } from './import/steps.ts';
import { beginImport, continueImport, resumeImport } from './import/steps.ts';

const optionsSchema = v.strictObject({
  size: v.pipe(v.number(), v.safeInteger(), v.minValue(0)),
  from: v.optional(
    v.pipe(
      webIdSchema,
      v.regex(/^[^?#]*$/, "Expected a pod's URL, without a query or a fragment"),
      v.transform((url) => new URL(url.replace(/\/?$/, '/')).href),
    ),
  ),
  fromWebId: v.optional(webIdSchema),
  rebase: v.optional(v.boolean(), true),
  /** They travel in the cursor, which has to fit in a URL. */
  others: v.optional(
    v.pipe(
      v.array(v.tuple([v.pipe(webIdSchema, v.endsWith('/')), webIdSchema])),
      v.check((pairs) => pairs.join().length <= MOST_OTHERS_LENGTH, 'There are too many'),
    ),
  ),
  keepNewer: v.optional(v.boolean()),
});

export async function answerResume(importer: Importer, { query }: Request): Promise<Response> {
  return json(200, await resumeImport(importer, query.get('cursor') ?? ''));
}

export async function answerStep(importer: Importer, request: Request): Promise<Response> {
  const cursor = request.query.get('cursor');
  const step = cursor
    ? continueImport(importer, cursor, request)
    : beginImport(importer, await readJson(request, optionsSchema));
  return json(200, await step);
}

export async function answerPiece(
  { provider, pod, caller }: Importer,
  { query }: Request,
): Promise<Response> {
  await noteReadOf(provider, { pod: pod.data.name, path: '/' }, caller);
  const { bytes, offset, resources, changed, cursor } = await exportPiece(
    provider,
    pod,
    query.get('cursor') ?? '',
  );
  const headers: Headers = {
    'content-type': 'application/x-tar',
    'cache-control': 'no-store',
    'export-offset': String(offset),
    'export-resources': String(resources),
    // The pod's count lags behind its writes.
    'export-total': String(cursor ? Math.max(resources, pod.counters.resources ?? 0) : resources),
    'export-changed': String(changed),
    'export-blocked': String(pod.data.blocks?.length ?? 0),
  };
  if (cursor) headers['export-cursor'] = cursor;
  return { status: 200, headers, body: bytes };
}
