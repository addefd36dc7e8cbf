import { OutgoingError } from '../../base/http/outgoing.ts';
import { isRefusal } from '../../base/http/problem.ts';
import { irisOf, JSON_LD } from '../../base/rdf/graph.ts';
import { ldp } from '../../base/rdf/vocabulary.ts';
import { HOUR } from '../../base/system.ts';
import { spend } from '../../core/limits/budget.ts';
import { linkedDocument, UnreadableDocument } from '../../core/read/linked-document.ts';
import { podKey } from '../../model/items/pod.ts';
import { isContainer, nameOf } from '../../model/names/address.ts';
import { internalExchange } from '../../protocol/exchange.ts';
import { post } from '../../protocol/methods/post.ts';
import { senderWebId } from '../../protocol/notifications/sender.ts';
import { postAs } from '../../protocol/notifications/signed-post.ts';
import { speaksFor } from '../accounts/outside-webids.ts';
import type { Owner } from '../owner.ts';

const HOURLY = 60;

/** Tells a guest of what was shared with them, in their inbox. https://www.w3.org/TR/ldn/#sender */
export async function tellGuest(
  owner: Owner,
  guest: string,
  path: string,
  { isSignedInHere }: { isSignedInHere: boolean },
): Promise<'told' | 'no-inbox' | 'not-told' | 'told-too-many'> {
  const { provider } = owner;
  if (!(await spend(provider, { name: `telling#${owner.pod}`, most: HOURLY, per: HOUR })))
    return 'told-too-many';
  // A message from one whom the console cannot speak for must not pass for theirs.
  if (isSignedInHere && !(await speaksFor(provider, owner.webId))) return 'not-told';
  // Our issuer cannot speak for an owner who signs in elsewhere.
  const sender = isSignedInHere ? owner.webId : senderWebId(provider.site);
  try {
    const { graph, subject } = await linkedDocument(provider, guest, [ldp.inbox]);
    const [inbox] = [guest, subject].flatMap((me) => irisOf(graph, me, ldp.inbox));
    // The guest chooses this URL, and a query could turn the owner's POST into a command.
    if (inbox === undefined || inbox.includes('?')) return 'no-inbox';
    return (await deliver(owner, sender, guest, inbox, offer(owner, guest, path))) ? 'told' : 'not-told';
  } catch (error) {
    if (error instanceof UnreadableDocument) return 'no-inbox';
    if (error instanceof OutgoingError || isRefusal(error)) return 'not-told';
    throw error;
  }
}

function offer(owner: Owner, guest: string, path: string): string {
  const { site, system } = owner.provider;
  const what = path === '/' ? 'A pod' : `The ${isContainer(path) ? 'folder' : 'file'} “${nameOf(path)}”`;
  return JSON.stringify({
    '@context': 'https://www.w3.org/ns/activitystreams',
    id: '',
    type: 'Offer',
    actor: owner.webId,
    object: site.url(owner.address(path)),
    target: guest,
    summary: `${what} was shared with you.`,
    published: new Date(system.now()).toISOString(),
  });
}

async function deliver(
  { provider, webId }: Owner,
  sender: string,
  guest: string,
  inbox: string,
  text: string,
): Promise<boolean> {
  const { site } = provider;
  const address = site.addressOf(inbox);
  if (address) {
    // Or the guest could have the owner write wherever the owner may.
    if ((await provider.store.get(podKey(address.pod)))?.data.owner !== guest) return false;
    const ask = { method: 'POST', headers: { 'content-type': JSON_LD }, body: [Buffer.from(text)] };
    await post(internalExchange(provider, { webId, origins: [site.origin] }, address, ask));
    return true;
  }
  return !site.locate(inbox) && (await postAs(provider, sender, inbox, text)) < 300;
}
