import type { Response } from '../base/http/message.ts';
import { JSON_LD, TURTLE, triple } from '../base/rdf/graph.ts';
import { NOTIFICATION_CONTEXT } from '../base/rdf/solid-contexts.ts';
import { notify, pim, rdf, sd } from '../base/rdf/vocabulary.ts';
import { activePod } from '../core/read/pod.ts';
import { podKey } from '../model/items/pod.ts';
import type { ChannelType } from '../model/items/subscription.ts';
import { CHANNEL_TYPES } from '../model/items/subscription.ts';
import type { Exchange } from './exchange.ts';
import { answerWithRdf } from './representation/rdf-answer.ts';

/** It is public, and the same for every pod. https://solidproject.org/TR/protocol#storage-resource */
export async function describeStorage(exchange: Exchange): Promise<Response> {
  const {
    provider,
    request,
    address: { pod },
  } = exchange;
  activePod(pod, await provider.store.get(podKey(pod)));
  const storage = provider.site.podUrl(pod);
  const endpoint = provider.site.queryUrl({ pod, path: '/' });
  const services = CHANNEL_TYPES.map((type) => service(exchange, type));
  return answerWithRdf(request, {
    quads: [
      triple(storage, rdf.type, pim.Storage),
      triple(storage, sd.endpoint, endpoint),
      ...services.map(({ compact }) => triple(storage, notify.subscription, compact.id)),
      ...services.flatMap(({ quads }) => quads),
    ],
    compact: {
      '@context': [NOTIFICATION_CONTEXT],
      id: storage,
      type: pim.Storage,
      [sd.endpoint]: { id: endpoint },
      subscription: services.map(({ compact }) => compact),
    },
    preferred: TURTLE,
  });
}

export async function describeService(exchange: Exchange, type: ChannelType): Promise<Response> {
  const { quads, compact } = service(exchange, type);
  return answerWithRdf(exchange.request, {
    quads,
    compact: { '@context': [NOTIFICATION_CONTEXT], ...compact },
    preferred: JSON_LD,
  });
}

function service({ provider, address }: Exchange, type: ChannelType) {
  const id = provider.site.serviceUrl(address.pod, type);
  return {
    quads: [triple(id, notify.channelType, notify[type]), triple(id, notify.feature, notify.endAt)],
    compact: { id, channelType: notify[type], feature: ['endAt'] },
  };
}
