import { recentlyUsed } from '../../base/collections.ts';
import { limits } from '../../base/limits.ts';
import { JSON_LD, type RdfFormat } from '../../base/rdf/graph.ts';
import { TransientError } from '../../base/storage/table.ts';
import { Program } from '../../base/work/program.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { groupsAreUnchanged } from '../../core/access/groups.ts';
import { needsToRead } from '../../core/access/needs.ts';
import { cached, formatOf } from '../../core/read/bodies.ts';
import { isCurrentEpoch } from '../../core/read/epoch.ts';
import { contextsOf, ownRdf } from '../../core/read/graphs.ts';
import type { Member } from '../../core/read/members.ts';
import { listMembers } from '../../core/read/members.ts';
import type { View } from '../../core/read/view.ts';
import { load } from '../../core/read/view.ts';
import { isExactListing } from '../../core/write/recount.ts';
import { bodyKey } from '../../model/items/body.ts';
import type { Node } from '../../model/items/resource.ts';
import type { Provider } from '../../model/provider.ts';
import { perInstance } from '../../model/provider.ts';
import type { Exchange } from '../exchange.ts';
import { convertRdf } from './conversions.ts';
import * as tasks from './listing-tasks.ts';
import type { Representation } from './representation.ts';
import { chooseFormat } from './representation.ts';
import type { Version } from './validators.ts';
import { currentVersion, entityTag, HTML } from './validators.ts';

/** About one page of a query. A HEAD of a larger container is not worth reading all of it. */
const MOST_CONFIRMED = 1000;

/** In milliseconds, and several times what one takes. A folder has no largest size, so neither has its listing's time. */
const TIME_FOR_MEMBER = 0.3;

/** The states of containers whose members this instance has seen to add up. */
const confirmed = perInstance(() => recentlyUsed<true>(2000));

const listingWork = new Program(() => import('./listing-tasks.ts?worker'), tasks);

/**
 * A query is not a snapshot, so a listing gets its ETag only if its members add up to the container's digest. If writes
 * keep overtaking it, it is sent without one: it then holds every member that was there throughout.
 */
export function representListing(exchange: Exchange, view: View, tagged: boolean): Representation {
  const { provider, request, address } = exchange;
  const version = currentVersion(view) as Version;
  const format = chooseFormat(request.headers.accept, version) as string;
  const tag = entityTag(version, format);

  const exactListing = async () => renderListing(provider, view, await exactMembers(provider, view), format);
  const anyListing = () =>
    listUnderOneAccess(exchange, (later) =>
      listMembers(provider, address).then((members) => renderListing(provider, later, members, format)),
    );

  return {
    type: format === HTML ? `${HTML}; charset=utf-8` : format,
    tag: tagged ? tag : undefined,
    modified: tagged ? version.modified : undefined,
    mayChange: restsOnContext(view),
    bytes: tagged ? keptUnderTag(provider, view, tag, exactListing) : anyListing,
  };
}

/** A HEAD lists nothing, so its tag could count a change that the member itself does not show yet. */
export async function confirmTag(provider: Provider, view: View): Promise<void> {
  const { changes, members = 0 } = view.target?.counters ?? {};
  const isDue = changes && members <= MOST_CONFIRMED && !confirmed(provider).has(stateOf(view));
  if (isDue && !provider.store.table.snapshots) await exactMembers(provider, view);
}

async function exactMembers(provider: Provider, view: View): Promise<Member[]> {
  const members = await listMembers(provider, view.address);
  if (!(await isExactListing(provider, view.address.pod, view.target as Node, members)))
    throw new TransientError('The container changed while it was listed.');
  confirmed(provider).set(stateOf(view), true);
  return members;
}

function stateOf({ address, target }: View): string {
  return `${address.pod}${address.path} ${target?.version} ${target?.counters.changes}`;
}

/** For members that are read at no one moment. Their reader must have been allowed at every moment. */
export async function listUnderOneAccess<T>(
  { provider, address, caller }: Exchange,
  list: (view: View) => Promise<T>,
): Promise<T> {
  const view = await load(provider, address, 'write', caller);
  if (view.target && (await isAuthorized(provider, view, caller, needsToRead(address)))) {
    const result = await list(view);
    if ((await isCurrentEpoch(provider, address, view.epoch)) && (await groupsAreUnchanged(provider, view)))
      return result;
  }
  throw new TransientError('Access to the container changed while it was listed.');
}

/** A container's description, where that is more than a stored document. */
export function representOwnTriples({ provider, request, address }: Exchange, view: View): Representation {
  const version = currentVersion(view) as Version;
  const format = chooseFormat(request.headers.accept, version) as RdfFormat;
  const tag = entityTag(version, format);
  const write = async () => convertRdf(provider, address, await ownRdf(provider, view), format);
  return {
    type: format,
    tag,
    modified: version.modified,
    mayChange: restsOnContext(view),
    bytes: keptUnderTag(provider, view, tag, write),
  };
}

function keptUnderTag(
  provider: Provider,
  view: View,
  tag: string,
  make: () => Promise<Buffer>,
): () => Promise<Buffer> {
  return restsOnContext(view) ? make : () => cached(provider, bodyKey(view.address, tag), make);
}

/** A description in JSON-LD may say something else once its context has changed. */
function restsOnContext({ target }: View): boolean {
  return target?.resource.description !== undefined && formatOf(target.resource.description) === JSON_LD;
}

/** A page has no relative IRIs, because `<>` would name it, and only the first has the container's own triples. */
export async function renderListing(
  provider: Provider,
  view: View,
  members: Member[],
  format: string,
  page?: { isFirst: boolean },
): Promise<Buffer> {
  const { address } = view;
  const listing = { address, settings: provider.settings, members, documents: [] };
  const terms = { pod: address.pod, time: limits.workTime + members.length * TIME_FOR_MEMBER };
  if (format === HTML) return listingWork.run('asHtml', listing, {}, terms);
  const documents = page?.isFirst === false ? [] : await ownRdf(provider, view);
  const input = { ...listing, documents, format: format as RdfFormat, inFull: page !== undefined };
  return listingWork.run('asRdf', input, contextsOf(provider), terms);
}
