import { DataFactory } from 'n3';
import { empty, type Response } from '../../base/http/message.ts';
import { Problem, quote } from '../../base/http/problem.ts';
import { limits } from '../../base/limits.ts';
import { type Graph, JSON_LD, triple } from '../../base/rdf/graph.ts';
import { NOTIFICATION_CONTEXT } from '../../base/rdf/solid-contexts.ts';
import { notify, rdf, xsd } from '../../base/rdf/vocabulary.ts';
import { DAY } from '../../base/system.ts';
import { asDocument } from '../../core/read/bodies.ts';
import { parseGraph } from '../../core/read/graphs.ts';
import { activePod } from '../../core/read/pod.ts';
import { unauthenticated } from '../../core/tokens/caller.ts';
import { Payload, sourceOf } from '../../core/write/payload.ts';
import { podKey } from '../../model/items/pod.ts';
import type { ChannelType } from '../../model/items/subscription.ts';
import { subscriptionKey, topicKey } from '../../model/items/subscription.ts';
import type { Exchange } from '../exchange.ts';
import { answerWithRdf } from '../representation/rdf-answer.ts';
import { senderWebId } from './sender.ts';
import { receiveFrom } from './socket-connection.ts';
import { subscribe, unsubscribe } from './subscriptions.ts';

// https://solidproject.org/TR/notifications-protocol

const LONGEST_LIFE: Record<ChannelType, number> = {
  WebSocketChannel2023: DAY,
  WebhookChannel2023: limits.webhookLife,
};

/** POST to a subscription service. */
export async function openChannel(exchange: Exchange, type: ChannelType): Promise<Response> {
  const {
    provider,
    request,
    caller,
    address: { pod },
  } = exchange;
  const { site, system } = provider;
  const source = sourceOf(request);
  // Many clients call their JSON-LD plain JSON.
  const payload = new Payload(provider, {
    ...source,
    type: source.type?.replace(/^application\/json\b/i, JSON_LD),
  });
  const text = await payload.rdf(exchange.address, limits.commandBytes, 'A subscription request');
  const graph = await parseGraph(provider, [asDocument(provider, exchange.address, text)]);

  if (
    !graph.quads.some(
      ({ predicate, object }) => predicate.value === rdf.type && object.value === notify[type],
    )
  ) {
    throw invalidChannel(`Its type must be ${notify[type]}.`);
  }
  const topic = onlyValue(graph, 'topic') ?? '';
  const address = site.addressOf(topic);
  if (address?.pod !== pod) throw invalidChannel(`Its topic must be a resource in ${site.podUrl(pod)}.`);
  const sendTo = type === 'WebhookChannel2023' ? webhookUrl(exchange, onlyValue(graph, 'sendTo')) : undefined;
  const expires = endOf(onlyValue(graph, 'endAt'), system.now(), LONGEST_LIFE[type]);

  await caller.proofSpent;
  const id = system.randomHex(16);
  await subscribe(provider, address, { id, expires, protocol: type, topic, caller, sockets: {}, sendTo });

  const key = topicKey(address, id);
  const channel = site.serviceUrl(pod, `channels/${Buffer.from(key.sk).toString('base64url')}`);
  const endAt = new Date(expires).toISOString();
  const links = sendTo
    ? { topic: site.url(address), sendTo, sender: senderWebId(site) }
    : { topic: site.url(address), receiveFrom: await receiveFrom(provider, pod, key, expires) };
  const quads = [
    triple(channel, rdf.type, notify[type]),
    ...Object.entries(links).map(([name, iri]) => triple(channel, notify.iri + name, iri)),
    triple(channel, notify.endAt, DataFactory.literal(endAt, DataFactory.namedNode(xsd.dateTime))),
  ];
  const compact = { '@context': [NOTIFICATION_CONTEXT], id: channel, type: notify[type], ...links, endAt };
  return answerWithRdf(request, { quads, compact, preferred: JSON_LD });
}

/** DELETE on a channel's id. The id cannot be guessed, but one that a user made is also theirs or the owner's alone. */
export async function closeChannel(
  { provider, caller, address: { pod } }: Exchange,
  name: string,
): Promise<Response> {
  const sk = Buffer.from(name, 'base64url').toString();
  const key = subscriptionKey(pod, sk || '?');
  const [[record, channel]] = await Promise.all([
    provider.store.getAll([podKey(pod), key]),
    caller.proofSpent,
  ]);
  const { owner } = activePod(pod, record).data;
  if (!channel || channel.data.protocol === 'solid-0.1')
    throw new Problem(404, 'no-such-channel', 'There is no such channel.');

  const subscriber = channel.data.caller.webId;
  if (subscriber !== undefined && caller.webId !== subscriber && caller.webId !== owner) {
    throw caller.webId === undefined
      ? unauthenticated('unauthenticated', 'Sign in to close this channel.')
      : new Problem(403, 'user-forbidden', "Only its subscriber or the pod's owner may close this channel.");
  }
  await unsubscribe(provider, key);
  await Promise.all(
    Object.keys(channel.data.sockets).map((connection) => provider.sockets.close(connection)),
  );
  return empty(204);
}

function onlyValue({ quads }: Graph, name: 'topic' | 'sendTo' | 'endAt'): string | undefined {
  const [only, another] = quads.filter(({ predicate }) => predicate.value === notify[name]);
  if (another) throw invalidChannel(`It may have only one ${name}.`);
  if (only && only.object.value.length > 2500) throw invalidChannel(`Its ${name} is too long.`);
  return only?.object.value;
}

function webhookUrl({ provider: { site, settings }, caller }: Exchange, sendTo = ''): string {
  if (caller.webId === undefined)
    throw unauthenticated('unauthenticated', 'Sign in to have a webhook called.');
  if (!(settings.local ? /^https?:/ : /^https:/).test(sendTo) || !URL.canParse(sendTo)) {
    throw invalidChannel(`Its sendTo must be an https URL, not ${quote(sendTo)}.`);
  }
  const { href } = new URL(sendTo);
  if (site.locate(href))
    throw invalidChannel('Its sendTo cannot be on this provider, where it could trigger itself.');
  return href;
}

function endOf(endAt: string | undefined, now: number, longest: number): number {
  const wanted = endAt === undefined ? Number.POSITIVE_INFINITY : Date.parse(endAt);
  if (!(wanted > now)) throw invalidChannel('Its endAt must be a time in the future.');
  return Math.min(wanted, now + longest);
}

function invalidChannel(detail: string): Problem {
  return new Problem(422, 'invalid-channel', `The channel was refused. ${detail}`);
}
