import { LINK_FORMAT, link } from '../../base/http/link.ts';
import { empty, type Response } from '../../base/http/message.ts';
import { httpDate, parseHttpDate } from '../../base/http/preconditions.ts';
import { Problem } from '../../base/http/problem.ts';
import { retry } from '../../base/storage/retry.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { loadAuthorized } from '../../core/access/decide.ts';
import type { Need } from '../../core/access/needs.ts';
import { needsForPast, needsToRead } from '../../core/access/needs.ts';
import { lineageIn, load } from '../../core/read/view.ts';
import type { Document, Node } from '../../model/items/resource.ts';
import type { Exchange } from '../exchange.ts';
import { noteReadOf } from '../reads/note.ts';
import { representDocument } from '../representation/representation.ts';
import { send } from '../representation/send.ts';
import type { PastView } from './lives.ts';
import { stateAt, versionsOf } from './past.ts';

// https://www.rfc-editor.org/rfc/rfc7089, with each resource as its own time gate.

const PAGE = 200;

export async function loadForPast({ provider, address, caller }: Exchange): Promise<PastView> {
  return { provider, caller, view: await loadAuthorized(provider, address, caller, needsForPast) };
}

/** GET `?timemap` */
export async function timeMap(exchange: Exchange): Promise<Response> {
  const { provider, request, address } = exchange;
  const past = await loadForPast(exchange);
  const after = pageMark(request.query.get('after'));
  const { versions, next } = await versionsOf(past, PAGE, after);
  if (versions.length === 0 && !next && !after) throw noMemento('This resource has no history.');

  const url = provider.site.url(address);
  const page = (start: string | undefined, relation: string) =>
    `${link(`${url}?timemap${start ? `&after=${start}` : ''}`, relation)}; type="${LINK_FORMAT}"`;
  const mementos = versions.map(({ document }, index) => {
    const edges = [index === 0 && !after && 'first', index === versions.length - 1 && !next && 'last'];
    const relation = [...edges.filter(Boolean), 'memento'].join(' ');
    return `${link(mementoUrl(exchange, document), relation)}; datetime="${httpDate(document.modified)}"`;
  });
  const links = [link(url, 'original'), link(url, 'timegate'), page(after, 'self'), ...mementos];
  if (next) links.push(page(next, 'timemap'));
  const headers = { 'content-type': LINK_FORMAT, ...(next && { link: page(next, 'next') }) };
  return { status: 200, headers, body: `${links.join(',\n')}\n` };
}

/** GET with `Accept-Datetime` */
export async function timeGate(exchange: Exchange): Promise<Response> {
  const past = await loadForPast(exchange);
  const second = parseHttpDate(exchange.request.headers['accept-datetime']);
  if (second === undefined) {
    throw new Problem(
      400,
      'invalid-datetime',
      'Accept-Datetime must be a date like "Thu, 31 May 2007 20:35:00 GMT".',
    );
  }
  const document = (await documentAt(past, second + 999)) ?? (await firstIfLater(past, second));
  if (!document) throw noMemento('No version from that time is kept.');
  return empty(302, { location: mementoUrl(exchange, document) });
}

/**
 * Apps add `?version=` and the present time to get past caches. No memento is later than the last change, but when that
 * was is not shown to a caller who may not read.
 */
export async function isCacheBuster({ provider, request, address, caller }: Exchange): Promise<boolean> {
  const view = await load(provider, address, 'read', caller);
  const may = (needs: Need[]) => isAuthorized(provider, view, caller, needs);
  if (!(await may(needsToRead(address)))) return !(await may(needsForPast(view)));
  const { resource, counters } = lineageIn(view).at(-1) as Node;
  // What is absent went with a change of the nearest thing that is there, or from among its members.
  const last =
    view.target?.resource[address.part]?.modified ?? Math.max(resource.changed, counters.removed ?? 0);
  return Number(request.query.get('version')) > last;
}

/** GET `?version=TIME` */
export function memento(exchange: Exchange): Promise<Response> {
  return retry(exchange.provider.system, async () => {
    const past = await loadForPast(exchange);
    const version = exchange.request.query.get('version') ?? '';
    const document = /^\d{1,14}$/.test(version) ? await documentAt(past, Number(version)) : undefined;
    if (document?.modified !== Number(version)) throw noMemento('That version is not kept.');
    await noteReadOf(exchange.provider, exchange.address, exchange.caller);
    return send(exchange, representDocument(exchange, document), {
      'memento-datetime': httpDate(document.modified),
    });
  });
}

async function documentAt(past: PastView, time: number): Promise<Document | undefined> {
  const state = await stateAt(past, time);
  if (state !== 'unknown') return typeof state === 'object' ? state[past.view.address.part] : undefined;
  // The record of a change to another of the resource's documents may be gone while this one is kept.
  const { versions } = await versionsOf(past, PAGE);
  return versions.find(
    ({ document, endedBy }) => document.modified <= time && time < (endedBy?.at ?? Infinity),
  )?.document;
}

/** A time before the first memento gets the first. https://www.rfc-editor.org/rfc/rfc7089#section-4.5.3 */
async function firstIfLater(past: PastView, time: number): Promise<Document | undefined> {
  const [first] = (await versionsOf(past, PAGE)).versions;
  return first && first.document.modified > time ? first.document : undefined;
}

function mementoUrl({ provider, address }: Exchange, { modified }: Document): string {
  return `${provider.site.url(address)}?version=${modified}`;
}

export function pageMark(mark: string | null): string | undefined {
  if (mark === null || /^[0-9a-z]{1,40}$/.test(mark)) return mark ?? undefined;
  throw new Problem(400, 'invalid-page', 'The "after" parameter must come from the page before.');
}

function noMemento(detail: string): Problem {
  return new Problem(404, 'no-memento', detail);
}
