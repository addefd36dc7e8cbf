import { notify, xsd } from './vocabulary.ts';

// The terms that Solid's own two contexts define, so that neither has to be fetched.

export const NOTIFICATION_CONTEXT = 'https://www.w3.org/ns/solid/notification/v1';
export const OIDC_CONTEXT = 'https://www.w3.org/ns/solid/oidc-context.jsonld';

/** Defines each of the names, which spaces part, as that name in the namespace. */
export function terms(namespace: string, type: string | undefined, names: string): Record<string, object> {
  const definition = (name: string) => ({ '@id': namespace + name, ...(type && { '@type': type }) });
  return Object.fromEntries(names.split(' ').map((name) => [name, definition(name)]));
}

export const notificationContext = {
  '@context': {
    id: '@id',
    type: '@type',
    notify: notify.iri,
    ...terms(notify.iri, undefined, 'WebSocketChannel2023 WebhookChannel2023 accept state'),
    ...terms(notify.iri, undefined, 'EventSourceChannel2023 LDNChannel2023 StreamingHTTPChannel2023'),
    ...terms(notify.iri, '@id', 'channel subscription topic receiveFrom sendTo sender'),
    ...terms(notify.iri, '@vocab', 'channelType feature'),
    ...terms(notify.iri, xsd.dateTime, 'startAt endAt'),
    ...terms(notify.iri, `${xsd.iri}duration`, 'rate'),
  },
};

const OIDC = 'http://www.w3.org/ns/solid/oidc#';

export const oidcContext = {
  '@context': {
    client_id: '@id',
    ...terms(OIDC, '@id', 'client_uri logo_uri policy_uri tos_uri redirect_uris post_logout_redirect_uris'),
    ...terms(OIDC, undefined, 'client_name contacts scope grant_types response_types application_type'),
    ...terms(OIDC, undefined, 'require_auth_time default_max_age token_endpoint_auth_method'),
  },
};
