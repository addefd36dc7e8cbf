import type { Site } from '../../model/names/site.ts';

export interface Seed {
  path: string;
  /** Turtle. A container starts with none. */
  content?: string;
  acl?: string;
}

interface Everyone {
  may: 'Read' | 'Append';
  inherited?: true;
}

/** An ACL in Turtle that gives the owner everything. `target` is relative to it. */
export function aclText(owner: string, target: string, everyone?: Everyone): string {
  const rule = (id: string, who: string, modes: string, inherited: boolean) =>
    [
      `\n<#${id}> a acl:Authorization`,
      who,
      `acl:accessTo <${target}>`,
      ...(inherited ? [`acl:default <${target}>`] : []),
      `acl:mode ${modes}.\n`,
    ].join(';\n  ');
  return (
    '@prefix acl: <http://www.w3.org/ns/auth/acl#>.\n@prefix foaf: <http://xmlns.com/foaf/0.1/>.\n' +
    rule('owner', `acl:agent <${owner}>`, 'acl:Read, acl:Write, acl:Control', target === './') +
    (everyone ? rule('public', 'acl:agentClass foaf:Agent', `acl:${everyone.may}`, !!everyone.inherited) : '')
  );
}

/** What a new pod holds. `owner` has been checked to be an IRI. */
export function podTemplate(site: Site, name: string, owner: string): Seed[] {
  const hosted = owner === site.webId(name);
  const me = hosted ? '<#me>' : `<${owner}>`;

  const acl = (target: string, everyone?: Everyone) => aclText(owner, target, everyone);
  const typeIndex = (kind: string) =>
    `@prefix solid: <http://www.w3.org/ns/solid/terms#>.\n\n<> a solid:TypeIndex, solid:${kind}.\n`;

  const profile = `@prefix foaf: <http://xmlns.com/foaf/0.1/>.
@prefix ldp: <http://www.w3.org/ns/ldp#>.
@prefix pim: <http://www.w3.org/ns/pim/space#>.
@prefix solid: <http://www.w3.org/ns/solid/terms#>.

<> a foaf:PersonalProfileDocument;
  foaf:maker ${me};
  foaf:primaryTopic ${me}.

${me} a foaf:Person;${hosted ? `\n  solid:oidcIssuer <${site.baseUrl}>;` : ''}
  pim:storage <../>;
  pim:preferencesFile <../settings/prefs.ttl>;
  ldp:inbox <../inbox/>;
  solid:publicTypeIndex <../settings/publicTypeIndex.ttl>;
  solid:privateTypeIndex <../settings/privateTypeIndex.ttl>.
`;

  const preferences = `@prefix pim: <http://www.w3.org/ns/pim/space#>.
@prefix solid: <http://www.w3.org/ns/solid/terms#>.

<> a pim:ConfigurationFile.

<${hosted ? '../profile/card#me' : owner}> solid:privateTypeIndex <privateTypeIndex.ttl>.
`;

  return [
    { path: '/', acl: acl('./') },
    { path: '/inbox/', acl: acl('./', { may: 'Append' }) },
    { path: '/public/', acl: acl('./', { may: 'Read', inherited: true }) },
    { path: '/profile/' },
    { path: '/profile/card', content: profile, acl: acl('card', { may: 'Read' }) },
    { path: '/settings/' },
    { path: '/settings/prefs.ttl', content: preferences },
    { path: '/settings/privateTypeIndex.ttl', content: typeIndex('UnlistedDocument') },
    {
      path: '/settings/publicTypeIndex.ttl',
      content: typeIndex('ListedDocument'),
      acl: acl('publicTypeIndex.ttl', { may: 'Read' }),
    },
  ];
}
