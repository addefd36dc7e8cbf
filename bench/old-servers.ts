import { randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

// Data folders as Community Solid Server leaves them, made without it. test/peers checks the real thing.

export interface MadeAccount {
  email: string;
  bcrypt: string;
  /** Each with its files beside the usual ones. */
  pods: { name: string; owner?: string; files?: Record<string, string | Buffer> }[];
  /** The WebIDs that it may sign in as. Default: its pods' owners. */
  links?: string[];
  credentials?: { label: string; secret: string; webId?: string }[];
}

export function writeFiles(folder: string, files: Record<string, string | Buffer>): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

export function writeCommunityClient(dir: string, client: { client_id: string }): void {
  const key = `idp/adapter/Client/${client.client_id}`;
  writeFiles(join(dir, '.internal'), {
    [`${key}$.json`]: JSON.stringify({ key, payload: { payload: client } }),
  });
}

export function writeCommunityAccount(
  dir: string,
  baseUrl: string,
  { email, bcrypt, pods, links, credentials = [] }: MadeAccount,
): void {
  const id = randomUUID();
  const keyed = (records: object[]) => Object.fromEntries(records.map((record) => [randomUUID(), record]));
  const owners = pods.map(({ name, owner }) => owner ?? `${baseUrl}${name}/profile/card#me`);
  const payload = {
    id,
    '**password**': keyed([{ email, password: bcrypt, verified: true }]),
    '**clientCredentials**': keyed(credentials.map((each) => ({ webId: owners[0], ...each }))),
    '**pod**': keyed(
      pods.map(({ name }, index) => ({
        baseUrl: `${baseUrl}${name}/`,
        '**owner**': keyed([{ webId: owners[index] }]),
      })),
    ),
    '**webIdLink**': keyed((links ?? owners).map((webId) => ({ webId }))),
  };
  writeFiles(join(dir, '.internal'), {
    'setup/current-base-url$.json': JSON.stringify({ payload: baseUrl }),
    [`accounts/data/${id}$.json`]: JSON.stringify({ key: `accounts/data/${id}`, payload }),
  });
  for (const [index, { name, files }] of pods.entries()) {
    const rule = (who: string, target: string, modes: string) =>
      `[] a acl:Authorization; ${who}; acl:accessTo <${target}>; acl:default <${target}>; acl:mode ${modes}.\n`;
    const owner = (target: string) =>
      `@prefix acl: <http://www.w3.org/ns/auth/acl#>.\n${rule(`acl:agent <${owners[index]}>`, target, 'acl:Read, acl:Write, acl:Control')}`;
    writeFiles(join(dir, name), {
      '.acl': owner('./'),
      '.meta': `<${baseUrl}${name}/> a <http://www.w3.org/ns/pim/space#Storage>.`,
      'profile/card$.ttl': `<#me> <http://www.w3.org/ns/solid/terms#oidcIssuer> <${baseUrl.slice(0, -1)}>.`,
      'profile/card.acl':
        owner('card') + rule('acl:agentClass <http://xmlns.com/foaf/0.1/Agent>', 'card', 'acl:Read'),
      ...files,
    });
  }
}
