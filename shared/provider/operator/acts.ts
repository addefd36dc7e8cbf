import * as v from 'valibot';
import { readBody, validate } from '../../base/http/body.ts';
import { json, type Request, type Response } from '../../base/http/message.ts';
import { Problem, passIfDiskFull } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { newId, timeOfId } from '../../base/system.ts';
import { type Act, actKey } from '../../model/items/operator.ts';
import type { Provider } from '../../model/provider.ts';
import { limitSchema } from './paging.ts';

/** Any other field may hold a secret. */
const LOGGED = [
  'name',
  'webId',
  'quota',
  'suspended',
  'url',
  'reason',
  'days',
  'email',
  'revoke',
  'mend',
  'from',
];

const pageSchema = v.object({
  before: v.optional(v.pipe(v.string(), v.regex(/^[0-9a-z]{25}$/, "Expected an act's id"))),
  limit: limitSchema,
});

/** Writes an act down before it is done, so that none goes unrecorded, and then how it ended. */
export async function logged(
  provider: Provider,
  request: Request,
  path: string,
  answer: (request: Request) => Promise<Response>,
): Promise<Response> {
  const { method, query } = request;
  // Of the reads, only an export takes anybody's data. Of the steps of one transfer, only the first is an act.
  const isLaterStep = path.startsWith('takeover/') || (/\/(ex|im)port$/.test(path) && query.get('cursor'));
  if (isLaterStep || (['GET', 'HEAD'].includes(method) && !path.endsWith('/export'))) return answer(request);
  const body = await readBody(request, limits.gatewayBodyBytes);
  const sent = fieldsIn(body);
  const again = { ...request, body: [body] };
  if (/(^|\/)check$/.test(path) && (sent.mend !== true || sent.cursor)) return answer(again);

  const fields = Object.entries({ ...Object.fromEntries(query), ...sent }).filter(
    ([name, value]) => LOGGED.includes(name) && JSON.stringify(value).length <= 3000,
  );
  const act: Act = {
    method,
    path: path.replace(/^invitations\/.+/s, 'invitations/…').slice(0, 200),
    fields: Object.fromEntries(fields),
  };
  const key = actKey(newId(provider.system));
  // On a full disk, the operator must still be able to make room.
  const write = (set: Act) => provider.store.commit({ key, set }).catch(passIfDiskFull);
  const finish = (status: number) =>
    write({ ...act, status }).catch((error: unknown) => provider.log('warn', 'act-not-finished', { error }));
  await write(act);
  try {
    const response = await answer(again);
    await finish(response.status);
    return response;
  } catch (error) {
    await finish(error instanceof Problem ? error.status : 500);
    throw error;
  }
}

function fieldsIn(body: Buffer): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(body.toString());
    return value instanceof Object && !Array.isArray(value) ? (value as Record<string, unknown>) : {};
  } catch {
    return {};
  }
}

/** `/.admin/log`, the newest first. */
export async function answerLog({ store, site }: Provider, { query }: Request): Promise<Response> {
  const { before, limit } = validate(pageSchema, Object.fromEntries(query));
  const items = await store.list({ within: actKey(), after: before, reverse: true, limit: limit + 1 });
  const acts = items
    .slice(0, limit)
    .map(({ sk, data }) => ({ id: sk, at: new Date(timeOfId(sk)).toISOString(), ...data }));
  const next =
    items.length > limit ? `${site.baseUrl}.admin/log?limit=${limit}&before=${acts.at(-1)?.id}` : undefined;
  return json(200, { acts, next });
}
