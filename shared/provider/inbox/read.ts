import { mapConcurrently } from '../../base/collections.ts';
import { KiB } from '../../base/limits.ts';
import { emptyGraph, type Graph, irisOf, objectsOf } from '../../base/rdf/graph.ts';
import { LONGEST_LINK } from '../../base/rdf/iri.ts';
import { activity, rdf } from '../../base/rdf/vocabulary.ts';
import { isAuthorized } from '../../core/access/authorize.ts';
import { needsToRead } from '../../core/access/needs.ts';
import { formatOf } from '../../core/read/bodies.ts';
import { readGraphOrNothing } from '../../core/read/graphs.ts';
import { memberNodes } from '../../core/read/members.ts';
import { load } from '../../core/read/view.ts';
import { isBlocked } from '../../model/items/pod.ts';
import type { Node } from '../../model/items/resource.ts';
import { INBOX } from '../../model/names/address.ts';
import type { Owner } from '../owner.ts';

const LARGEST = 64 * KiB;
const LONGEST_TEXT = 500;
const PREDICATES = [
  rdf.type,
  activity.actor,
  activity.attributedTo,
  activity.object,
  activity.summary,
  activity.content,
  activity.name,
];
const SHARING: string[] = [activity.Offer, activity.Announce, activity.Invite];
/** How much of the inbox is looked through for what was shared. */
const LOOK = { seen: 10_000, read: 100 };

export interface Message {
  node: Node;
  /** Who was signed in when it was delivered. */
  sender?: string;
  /** Whom it names as its sender, which anybody can write. Of several, one who did not send it. */
  claimed?: string;
  text?: string;
  /** What it is about. */
  object?: string;
  isSharing: boolean;
}

/** Whether it comes from whom it says. */
export function isVerified({ sender, claimed }: Message): boolean {
  return sender !== undefined && (claimed ?? sender) === sender;
}

/** Anything can be delivered, so one that is no activity is a message that says nothing. */
export async function readMessage(owner: Owner, node: Node): Promise<Message> {
  const { author } = node.resource.content;
  const graph = await graphOf(owner, node);
  const about = (predicate: string) =>
    graph.quads.find((quad) => quad.predicate.value === predicate)?.subject.id;
  const subject =
    about(activity.actor) ??
    about(activity.object) ??
    about(activity.summary) ??
    about(activity.content) ??
    '';
  const [text] = [activity.summary, activity.content, activity.name].flatMap((each) =>
    objectsOf(graph, subject, each),
  );
  const sender = author === 'owner' ? owner.webId : author;
  const named = [
    ...graph.quads.filter(({ predicate }) => predicate.value === activity.actor).map(({ object }) => object),
    ...objectsOf(graph, subject, activity.attributedTo),
  ].map(({ termType, value }) => (termType === 'BlankNode' ? 'somebody without a WebID' : value));
  return {
    node,
    sender,
    claimed: (named.find((each) => each !== sender) ?? named[0])?.slice(0, LONGEST_LINK),
    text: text?.value.slice(0, LONGEST_TEXT),
    object: irisOf(graph, subject, activity.object).find((iri) => iri.length <= LONGEST_LINK),
    isSharing: irisOf(graph, subject, rdf.type).some((type) => SHARING.includes(type)),
  };
}

/** Without contexts from elsewhere, which would tell a sender when the inbox is read. */
async function graphOf(owner: Owner, { path, resource: { content, acl } }: Node): Promise<Graph> {
  const { provider } = owner;
  const address = owner.address(path);
  const format = content.size <= LARGEST && formatOf(content);
  const mayRead = async () =>
    isAuthorized(provider, await load(provider, address, 'read'), owner.caller, needsToRead(address));
  if (!format || isBlocked(owner.record, path) || (acl && !(await mayRead()))) return emptyGraph();
  return readGraphOrNothing(provider, address, content, { predicates: PREDICATES, isOffline: true });
}

/** The latest verified word of each thing that others have shared, the newest first. */
export async function sharedWith(owner: Owner): Promise<Message[]> {
  const signed: Node[] = [];
  let seen = 0;
  for await (const node of memberNodes(owner.provider, owner.pod, INBOX)) {
    if (node.resource.content.author) signed.push(node);
    if (++seen === LOOK.seen) break;
  }
  const newest = signed
    .sort((a, b) => b.resource.content.modified - a.resource.content.modified)
    .slice(0, LOOK.read);
  const messages = await mapConcurrently(newest, 16, (node) => readMessage(owner, node));
  const offers = messages.filter((message) => message.isSharing && message.object && isVerified(message));
  return offers.filter(({ object }, index) => offers.findIndex((other) => other.object === object) === index);
}
