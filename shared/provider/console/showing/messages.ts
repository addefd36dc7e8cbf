import { type Html, html } from '../../../base/http/html.ts';
import { isVerified, type Message } from '../../inbox/read.ts';
import { linkToIri } from '../iri-links.ts';
import type { Visit } from '../visit.ts';

/** Who a message is from, and how sure that is. */
export function senderLine(visit: Visit, message: Message): Html {
  const { sender, claimed } = message;
  if (sender && isVerified(message))
    return html`<span class="tag good">Verified</span> From ${linkToIri(visit, sender)}`;
  const claim = claimed && html`It says that it is from <bdi>${claimed}</bdi>. `;
  const truth = sender ? html`It was sent by ${linkToIri(visit, sender)}.` : 'Anybody could have sent it.';
  return html`<span class="tag warn">Not verified</span> ${claim}${truth}`;
}
