import * as v from 'valibot';
import { readJson } from '../../base/http/body.ts';
import { empty, json, type Response } from '../../base/http/message.ts';
import type { View } from '../../core/read/view.ts';
import { PARTS } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';
import { recentReads } from '../reads/list.ts';
import { areReadsKept } from '../reads/note.ts';
import { eraseHistory } from './erase.ts';
import { recentChanges } from './journal.ts';
import { pageMark } from './memento.ts';
import { restore } from './restore.ts';

export const isoTime = v.pipe(
  v.string(),
  v.regex(
    /^\d{4}-\d\d-\d\dT.*(Z|[+-]\d\d:\d\d)$/,
    'Expected a time with its zone, like 2030-01-31T12:00:00Z',
  ),
  v.transform(Date.parse),
  v.number('Expected a time that exists'),
);

const restoreSchema = v.strictObject({
  at: v.optional(isoTime),
  preview: v.optional(v.boolean()),
  parts: v.optional(v.pipe(v.array(v.picklist(PARTS)), v.nonEmpty())),
  cursor: v.optional(v.pipe(v.string(), v.maxBytes(800))),
});

/** POST `?restore` */
export async function answerRestore(exchange: Exchange): Promise<Response> {
  const { provider, request, address } = exchange;
  const { at, changes, ...rest } = await restore(exchange, await readJson(request, restoreSchema));
  const named = changes.map(({ path, linkGains, ...outcome }) => ({
    url: provider.site.url({ ...address, path }),
    ...outcome,
    linkGains: linkGains?.map((each) => provider.site.url({ pod: address.pod, path: each })),
  }));
  return json(200, { at: new Date(at).toISOString(), changes: named, ...rest });
}

/** DELETE `?timemap` */
export async function answerErase({ provider, request, view }: Exchange & { view: View }): Promise<Response> {
  await eraseHistory(provider, view, { recursive: request.query.has('recursive') });
  return empty(204);
}

/** GET `.pod/reads` */
export async function answerReads({ provider, request, address: { pod } }: Exchange): Promise<Response> {
  const { site } = provider;
  const { reads, next } = await recentReads(provider, pod, pageMark(request.query.get('after')));
  return json(200, {
    kept: areReadsKept(provider),
    reads: reads.map(({ folder, ...read }) => ({
      ...read,
      folder: folder ? site.url({ pod, path: folder }) : undefined,
    })),
    next: next && `${site.serviceUrl(pod, 'reads')}?after=${next}`,
  });
}

/** GET `.pod/changes` */
export async function answerChanges({ provider, request, address: { pod } }: Exchange): Promise<Response> {
  const { changes, next } = await recentChanges(provider, pod, 100, pageMark(request.query.get('after')));
  return json(200, {
    changes: changes.map(({ path, at, ...rest }) => ({
      url: provider.site.url({ pod, path }),
      at: new Date(at).toISOString(),
      ...rest,
    })),
    next: next && `${provider.site.serviceUrl(pod, 'changes')}?after=${next}`,
  });
}
