import * as v from 'valibot';
import { readJson } from '../../base/http/body.ts';
import type { Response } from '../../base/http/message.ts';
import { empty, json } from '../../base/http/message.ts';
import type { Exchange } from '../../protocol/exchange.ts';
import { isoTime } from '../../protocol/history/routes.ts';
import type { ListedLink } from './links.ts';
import { createLink, endLink, linksOf } from './links.ts';

const termsSchema = v.strictObject({
  path: v.string(),
  level: v.picklist(['view', 'add', 'edit'], 'Expected view, add or edit'),
  expires: v.optional(
    v.union(
      [isoTime, v.pipe(v.number(), v.safeInteger(), v.maxValue(8e15))],
      'Expected a time with its zone, like 2030-01-31T12:00:00Z',
    ),
  ),
  password: v.optional(v.string()),
  label: v.optional(v.string()),
});

/** POST `.pod/links` */
export async function answerNewLink(exchange: Exchange): Promise<Response> {
  const terms = await readJson(exchange.request, termsSchema);
  const { link, url } = await createLink(exchange, { ...terms, path: terms.path.replace(/^\/?/, '/') });
  const location = exchange.provider.site.serviceUrl(exchange.address.pod, `links/${link.id}`);
  return json(201, { ...described(link), url }, { location });
}

/** GET `.pod/links` */
export async function answerLinks({ provider, address }: Exchange): Promise<Response> {
  return json(200, { links: (await linksOf(provider, address.pod)).map(described) });
}

/** DELETE `.pod/links/ID` */
export async function answerEndLink({ provider, address }: Exchange, id: string): Promise<Response> {
  await endLink(provider, address.pod, id);
  return empty(204);
}

function described({ id, path, level, label, password, app, made, expires, used }: ListedLink): object {
  const iso = (time?: number) => (time === undefined ? undefined : new Date(time).toISOString());
  return {
    id,
    path,
    level,
    label,
    hasPassword: Boolean(password),
    app,
    created: iso(made),
    expires: iso(expires),
    lastUsed: iso(used),
  };
}
