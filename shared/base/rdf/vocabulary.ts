function namespace<const Names extends string>(iri: string, ...names: Names[]) {
  return { iri, ...(Object.fromEntries(names.map((name) => [name, iri + name])) as Record<Names, string>) };
}

export const acl = namespace(
  'http://www.w3.org/ns/auth/acl#',
  ...(['Authorization', 'AuthenticatedAgent', 'Read', 'Write', 'Append', 'Control'] as const),
  ...(['accessTo', 'default', 'agent', 'agentClass', 'agentGroup', 'mode', 'origin'] as const),
  ...(['defaultForNew', 'condition', 'ClientCondition', 'IssuerCondition'] as const),
  ...(['client', 'clientClass', 'clientGroup', 'issuer', 'issuerClass', 'issuerGroup'] as const),
);
export const activity = namespace(
  'https://www.w3.org/ns/activitystreams#',
  ...([
    'Offer',
    'Announce',
    'Invite',
    'actor',
    'attributedTo',
    'object',
    'summary',
    'content',
    'name',
  ] as const),
);
export const dcterms = namespace('http://purl.org/dc/terms/', 'modified');
export const foaf = namespace(
  'http://xmlns.com/foaf/0.1/',
  ...(['Agent', 'name', 'img', 'homepage', 'weblog', 'page', 'mbox', 'publications'] as const),
);
export const ldp = namespace(
  'http://www.w3.org/ns/ldp#',
  'Resource',
  'Container',
  'BasicContainer',
  'Page',
  'contains',
  'inbox',
);
export const notify = namespace(
  'http://www.w3.org/ns/solid/notifications#',
  ...(['WebSocketChannel2023', 'WebhookChannel2023', 'subscription', 'channelType', 'feature'] as const),
  ...(['topic', 'sendTo', 'receiveFrom', 'sender', 'endAt'] as const),
);
export const pim = namespace('http://www.w3.org/ns/pim/space#', 'Storage', 'storage', 'preferencesFile');
export const rdf = namespace(
  'http://www.w3.org/1999/02/22-rdf-syntax-ns#',
  'type',
  'first',
  'rest',
  'nil',
  'JSON',
  'langString',
);
export const sd = namespace(
  'http://www.w3.org/ns/sparql-service-description#',
  ...(['Service', 'endpoint', 'supportedLanguage', 'SPARQL11Query', 'feature', 'UnionDefaultGraph'] as const),
);
export const solid = namespace(
  'http://www.w3.org/ns/solid/terms#',
  ...([
    'InsertDeletePatch',
    'inserts',
    'deletes',
    'where',
    'oidcIssuer',
    'oidcIssuerRegistrationToken',
    'publicTypeIndex',
    'privateTypeIndex',
    'TypeIndex',
    'forClass',
    'instance',
    'instanceContainer',
    'owner',
    'storageDescription',
  ] as const),
);
export const stat = namespace('http://www.w3.org/ns/posix/stat#', 'mtime', 'size');
export const vcard = namespace(
  'http://www.w3.org/2006/vcard/ns#',
  'Group',
  'hasMember',
  'fn',
  'hasPhoto',
  'url',
  'value',
);
export const xsd = namespace(
  'http://www.w3.org/2001/XMLSchema#',
  ...(['string', 'boolean', 'integer', 'decimal', 'double', 'float', 'dateTime'] as const),
);

/** Followed by a media type and `#Resource`, this is the class of the resources that have that type. */
export const MEDIA_TYPES = 'http://www.w3.org/ns/iana/media-types/';
