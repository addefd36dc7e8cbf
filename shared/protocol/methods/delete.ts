import { empty, type Response } from '../../base/http/message.ts';
import { methodNotAllowed, Problem } from '../../base/http/problem.ts';
import { authorize, authorizeAbsence } from '../../core/access/authorize.ts';
import { needsToDelete } from '../../core/access/needs.ts';
import { documentIn } from '../../core/read/view.ts';
import { withDocument } from '../../core/write/drafts.ts';
import { revise } from '../../core/write/revise.ts';
import { PARTS } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';
import { allowedMethods } from '../representation/advertise.ts';
import { replacingWhatWasSeen } from './container-documents.ts';
import { notFound } from './get.ts';
import { checkConditions, conditionedListing } from './write.ts';

export async function remove(exchange: Exchange): Promise<Response> {
  const { provider, address, caller } = exchange;
  await revise(provider, address, caller, async (view) => {
    if (!view.target || !documentIn(view)) {
      await authorizeAbsence(provider, view, caller);
      throw notFound(view);
    }
    await authorize(provider, view, caller, needsToDelete(address));
    const allowed = allowedMethods(address);
    if (!allowed.includes('DELETE')) {
      throw methodNotAllowed('DELETE', allowed, "A pod's root and the root's ACL cannot be deleted.");
    }
    if (address.part === 'content' && view.target.counters.members) {
      throw new Problem(409, 'container-not-empty', 'The container has members. Delete them first.');
    }
    await checkConditions(exchange, view);
    if (address.part === 'content')
      return { draft: undefined, listingOf: conditionedListing(exchange, view) };
    const { resource } = view.target;
    const draft = await replacingWhatWasSeen(exchange, withDocument(view, undefined));
    // A container's description may show nothing but what was written to the container.
    return PARTS.some((part) => draft[part] !== resource[part]) ? { draft } : undefined;
  });
  return empty(provider.settings.writeStatus);
}
