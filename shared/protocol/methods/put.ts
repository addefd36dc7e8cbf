import { codedTag } from '../../base/http/coding.ts';
import type { Response } from '../../base/http/message.ts';
import { Problem } from '../../base/http/problem.ts';
import { needsToWrite } from '../../core/access/needs.ts';
import { formatOf } from '../../core/read/bodies.ts';
import type { View } from '../../core/read/view.ts';
import { planReplacement } from '../../core/write/drafts.ts';
import { Payload, type Source, sourceOf } from '../../core/write/payload.ts';
import { revise } from '../../core/write/revise.ts';
import type { Draft } from '../../model/items/resource.ts';
import { holdsContainerTriples, isContainer, isListing } from '../../model/names/address.ts';
import type { Exchange } from '../exchange.ts';
import { codingFor } from '../representation/compression.ts';
import { entityTag, versionOf } from '../representation/validators.ts';
import { replacingWhatWasSeen } from './container-documents.ts';
import { admission, asksForContainer, conditionedListing, vetWrite, written } from './write.ts';

export function vetPut(exchange: Exchange, view: View): Promise<void> {
  return vetWrite(exchange, view, needsToWrite(view, ['write']));
}

export async function put(
  exchange: Exchange,
  source: Source = sourceOf(exchange.request),
): Promise<Response> {
  const { provider, address, caller } = exchange;
  if (asksForContainer(exchange.request) && !isContainer(address.path)) {
    throw new Problem(400, 'invalid-name', "A container's URL must end in a slash.");
  }
  const payload = new Payload(provider, source);
  const admit = admission(exchange);
  const revision = await revise(provider, address, caller, async (view) => {
    await vetPut(exchange, view);
    const { draft, listingOf } = await planReplacement(provider, view, caller, payload, await admit(view));
    return {
      draft: await replacingWhatWasSeen(exchange, draft as Draft),
      listingOf: listingOf ?? conditionedListing(exchange, view),
    };
  });

  const response = written(exchange, revision);
  const document = revision.after?.[address.part];
  // Only for bytes that were stored as they came. https://www.rfc-editor.org/rfc/rfc9110#section-9.3.4
  const isAll =
    !holdsContainerTriples(address) || (!isListing(address) && revision.after?.content.size === 0);
  if (document && isAll && (!formatOf(document) || document.size === source.size)) {
    // The one that this client's GET would get, so that it can tell its own write.
    const coding = codingFor(exchange.request, document.type, document.size);
    response.headers.etag = codedTag(entityTag(versionOf(document), formatOf(document)), coding);
  }
  return response;
}
