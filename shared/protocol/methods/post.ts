import { empty, type Response } from '../../base/http/message.ts';
import { hasPreconditions } from '../../base/http/preconditions.ts';
import { isRefusal, methodNotAllowed } from '../../base/http/problem.ts';
import { AppRefused, authorize, authorizeAbsence } from '../../core/access/authorize.ts';
import { decideOnView } from '../../core/access/decide.ts';
import { isFreeName, newNameIn } from '../../core/access/grants.ts';
import { needsToPost, needsToRead } from '../../core/access/needs.ts';
import { documentIn, type View } from '../../core/read/view.ts';
import { mayAddAnything } from '../../core/write/claims.ts';
import { planReplacement } from '../../core/write/drafts.ts';
import { Payload, type Source, sourceOf } from '../../core/write/payload.ts';
import { revise } from '../../core/write/revise.ts';
import { isBlocked } from '../../model/items/pod.ts';
import type { Node } from '../../model/items/resource.ts';
import { type Address, addressOfPath, encodePath, isListing } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';
import { allowedMethods } from '../representation/advertise.ts';
import { notFound } from './get.ts';
import { nameFromSlug } from './slug.ts';
import { admission, asksForContainer, checkConditions, LONG_URL } from './write.ts';

/** `view` is of the container. */
export async function vetPost(exchange: Exchange, view: View): Promise<void> {
  const { provider, caller, address } = exchange;
  await authorize(provider, view, caller, needsToPost(address));
  const document = documentIn(view);
  if (!document) {
    await authorizeAbsence(provider, view, caller);
    throw notFound(view);
  }
  if (!isListing(address)) {
    throw methodNotAllowed('POST', allowedMethods(address, document), 'Only a container takes POST.');
  }
  await checkConditions(exchange, view);
}

export async function post(
  exchange: Exchange,
  source: Source = sourceOf(exchange.request),
): Promise<Response> {
  const { provider, request, address, caller } = exchange;
  if (!isListing(address)) await decideOnView(provider, address, caller, (view) => vetPost(exchange, view));
  const payload = new Payload(provider, source);
  const admit = admission(exchange);

  const slash = asksForContainer(request) ? '/' : '';
  for (let tries = 0; ; tries++) {
    const unique = tries === 0 ? '' : provider.system.randomHex(4);
    const name =
      (tries < 2 && nameFromSlug(address.path, request.headers.slug, unique)) ||
      provider.system.randomHex(16);
    const member = addressOfPath(address.pod, address.path + name + slash);
    const { changed } = await revise(provider, member, caller, async (view) => {
      const container = containerView(view, address);
      await vetPost(exchange, container);
      if (isBlocked(view.pod.data, member.path)) return undefined;
      if (view.target || view.obstacle) return tries === 0 ? checkKnowsOf(exchange, view) : undefined;
      if (newNameIn(view) && !isFreeName(member.path) && !(await mayAddAnything(provider, view, caller)))
        return undefined;
      const { draft } = await planReplacement(provider, view, caller, payload, await admit(view));
      return { draft, listingOf: hasPreconditions(request.headers) ? container.target : undefined };
    });
    const url = provider.site.url(member);
    if (changed)
      return empty(201, { location: url.length > LONG_URL ? `./${encodePath(name + slash)}` : url });
  }
}

/**
 * An app that may only take free names, and asks for that of a thing that is closed to it, most likely means that thing.
 * Under another name, it would keep its user's data apart from what they have.
 */
async function checkKnowsOf({ provider, caller }: Exchange, view: View): Promise<undefined> {
  if (await mayAddAnything(provider, view, caller)) return;
  const target = view.target ?? (view.obstacle as Node);
  const taken = { ...view, address: { ...view.address, path: target.path }, target, obstacle: undefined };
  await authorize(provider, taken, caller, needsToRead(taken.address)).catch((error: unknown) => {
    if (error instanceof AppRefused || !isRefusal(error)) throw error;
  });
}

/** The view of a new member holds that of its container, so one load serves both. */
function containerView(view: View, address: Address): View {
  const { ancestors, missing } = view;
  if (missing.length > 0) return { ...view, address, missing: missing.slice(0, -1) };
  return {
    ...view,
    address,
    ancestors: ancestors.slice(0, -1),
    target: ancestors.at(-1),
    obstacle: undefined,
  };
}
