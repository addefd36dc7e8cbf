import { contexts as credentials } from '@digitalbazaar/credentials-context';
import activityStreams from 'activitystreams-context' with { type: 'json' };
import { Problem } from '../http/problem.ts';
import { limits } from '../limits.ts';
import { ANNOTATION_CONTEXT, annotationContext } from './annotation-context.ts';
import type { ContextFetcher } from './context-fetcher.ts';
import { graphTooLarge } from './graph.ts';
import { parseBoundedJson } from './json-ld-size.ts';
import { NOTIFICATION_CONTEXT, notificationContext, OIDC_CONTEXT, oidcContext } from './solid-contexts.ts';

const BUNDLED = new Map<string, object>([
  ...credentials,
  ['https://www.w3.org/ns/activitystreams', activityStreams],
  ['https://www.w3.org/ns/activitystreams.jsonld', activityStreams],
  [NOTIFICATION_CONTEXT, notificationContext],
  ['https://www.w3.org/ns/solid/notifications-context/v1', notificationContext],
  [OIDC_CONTEXT, oidcContext],
  [ANNOTATION_CONTEXT, annotationContext],
]);

/** Loads the contexts of one document. */
export function contextLoader(fetcher: ContextFetcher | undefined) {
  let requests = 0;
  return async (url: string): Promise<{ documentUrl: string; document: object }> => {
    const bundled = BUNDLED.get(url.replace(/^http:/, 'https:').replace(/#$/, ''));
    if (bundled) return { documentUrl: url, document: structuredClone(bundled) };
    if (!fetcher) throw unloadable(`${url} is not built in, and this document may not depend on another`);
    if (++requests > limits.jsonLdRemoteContexts)
      throw graphTooLarge('remote contexts', limits.jsonLdRemoteContexts);
    const fetched = await fetcher(url);
    if ('fault' in fetched) throw unloadable(fetched.fault);
    return { documentUrl: url, document: parseBoundedJson(fetched.text).document };
  };
}

function unloadable(cause: string): Problem {
  return new Problem(400, 'context-unavailable', `A JSON-LD context did not load: ${cause}.`);
}
