import { withMore } from '../../base/collections.ts';
import { capped, collect, tooLarge } from '../../base/http/body.ts';
import { parseMediaType, withoutProfile } from '../../base/http/media-type.ts';
import type { Response } from '../../base/http/message.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { TURTLE } from '../../base/rdf/graph.ts';
import { N3_PATCH, SPARQL_UPDATE } from '../../base/rdf/patch/patch.ts';
import { Program } from '../../base/work/program.ts';
import { AppRefused, authorize, isAuthorized } from '../../core/access/authorize.ts';
import { needsToWrite } from '../../core/access/needs.ts';
import type { Room } from '../../core/limits/room.ts';
import { formatOf } from '../../core/read/bodies.ts';
import { contextsOf, storedRdf } from '../../core/read/graphs.ts';
import type { Member } from '../../core/read/members.ts';
import type { View } from '../../core/read/view.ts';
import { load } from '../../core/read/view.ts';
import type { Plan } from '../../core/write/commit.ts';
import { draftWithRdf, membersAsSeenBy } from '../../core/write/drafts.ts';
import { missingType, sourceOf } from '../../core/write/payload.ts';
import { revise } from '../../core/write/revise.ts';
import type { Mode } from '../../model/items/rule.ts';
import { holdsContainerTriples, otherSideOf } from '../../model/names/address.ts';
import type { Provider } from '../../model/provider.ts';
import type { Exchange } from '../exchange.ts';
import { ACCEPT_PATCH } from '../representation/advertise.ts';
import type { Patchable, Patching } from './patch-tasks.ts';
import * as tasks from './patch-tasks.ts';
import { admission, conditionedListing, vetWrite, written } from './write.ts';

const patchWork = new Program(() => import('./patch-tasks.ts?worker'), tasks);

export async function patch(exchange: Exchange): Promise<Response> {
  const { provider, request, address, caller } = exchange;
  const { type, size = 0, chunks } = sourceOf(request);
  const tooLong = () => tooLarge('A patch', limits.rdfBytes);
  if (size > limits.rdfBytes) throw tooLong();
  // The body arrives before this request takes its turn, so that a slow client holds up nobody.
  const body = collect(capped(chunks, limits.rdfBytes, tooLong));
  await body.catch(() => {});
  const admit = admission(exchange);
  const plan = async (view: View): Promise<Plan> => {
    // Every patch needs this much, so a stranger's is refused before it is parsed.
    const refusal = await appRefusalOf(authorize(provider, view, caller, needsToWrite(view, ['append'])));
    try {
      return await planPatch(exchange, view, checkedPatch(type, await body), admit);
    } catch (error) {
      // That of an app whose user may write is parsed, so that the owner is told all that it lacks.
      throw error instanceof AppRefused ? error : (refusal ?? error);
    }
  };
  return written(exchange, await revise(provider, address, caller, plan, { costly: true }));
}

function appRefusalOf(authorizing: Promise<void>): Promise<AppRefused | undefined> {
  return authorizing.then(
    () => undefined,
    (error: unknown) => (error instanceof AppRefused ? error : Promise.reject(error)),
  );
}

function checkedPatch(header: string | undefined, bytes: Buffer): Patching['patch'] {
  const type = header ? parseMediaType(header) : undefined;
  if (bytes.length === 0) throw new Problem(400, 'empty-patch', 'A PATCH needs a patch as its body.');
  if (!type) throw missingType();
  if (type.essence === N3_PATCH || type.essence === SPARQL_UPDATE)
    return { bytes, type: type.essence, charset: type.parameters.charset };
  const detail = `A patch must be ${N3_PATCH} or ${SPARQL_UPDATE}, not ${quote(type.essence)}.`;
  throw new Problem(415, 'unsupported-media-type', detail, { 'accept-patch': ACCEPT_PATCH });
}

async function planPatch(
  exchange: Exchange,
  view: View,
  patch: Patching['patch'],
  admit: (view: View) => Promise<Room>,
): Promise<Plan> {
  const { provider, address, caller } = exchange;
  const otherView = { ...view, address: otherSideOf(address) };
  let listingOf = conditionedListing(exchange, view);

  /** What an app is told if it removes more than its own entries from a type index. */
  let refusal: AppRefused | undefined;
  async function stored(modes: Mode[]) {
    const needs = needsToWrite(view, modes);
    refusal = await appRefusalOf(vetWrite(exchange, view, needs));
    if (refusal && !(view.target && address.part === 'content')) throw refusal;
    if (refusal) await vetWrite(exchange, view, [{ path: address.path, modes, only: 'entries' }]);
    await admit(view);
    const [own, other] = await Promise.all([
      patchable(provider, view),
      holdsContainerTriples(address) ? patchable(provider, otherView) : undefined,
    ]);
    return { own, other, onlyEntries: refusal !== undefined };
  }
  function members(): Promise<Member[]> {
    listingOf = view.target;
    return membersAsSeenBy(provider, view, caller);
  }
  const input = { patch, address, settings: provider.settings };
  const { own, other, unlisted } = await patchWork.run(
    'apply',
    input,
    withMore(contextsOf(provider), { stored, members }),
    { pod: address.pod },
  );

  if (refusal && !(await mayUnlist(exchange, unlisted))) throw refusal;
  const room = await admit(view);
  const store = (at: View, bytes: Buffer) =>
    draftWithRdf(provider, at, room, { type: withoutProfile(typeIn(at)), bytes });
  const draft = await store(view, own);
  const { part } = otherView.address;
  return { draft: other ? { ...draft, [part]: (await store(otherView, other))[part] } : draft, listingOf };
}

/** An entry of a type index is the app's own if it may write all that the entry leads to. */
async function mayUnlist(
  { provider, address, caller }: Exchange,
  places: string[] | undefined,
): Promise<boolean> {
  if (!places || places.length > limits.namesPerApp) return false;
  for (const iri of places) {
    const place = provider.site.tryAddressOf(iri);
    if (place?.pod !== address.pod || place.part !== 'content') return false;
    const view = await load(provider, place, 'read', caller);
    if (!(await isAuthorized(provider, view, caller, [{ path: place.path, modes: ['write'] }]))) return false;
  }
  return true;
}

async function patchable(provider: Provider, view: View): Promise<Patchable> {
  const format = formatOf({ type: typeIn(view) });
  if (!format) throw new Problem(415, 'not-rdf', 'Only RDF can be patched, and this resource is not RDF.');
  return {
    document: await storedRdf(provider, view.address, view.target?.resource[view.address.part]),
    format,
  };
}

function typeIn({ address, target }: View): string {
  return target?.resource[address.part]?.type ?? TURTLE;
}
