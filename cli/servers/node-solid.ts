import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import * as v from 'valibot';
import { emptyGraph, type Graph } from '../../shared/base/rdf/graph.ts';
import { parseWithN3 } from '../../shared/base/rdf/parse-n3.ts';
import { acl, solid } from '../../shared/base/rdf/vocabulary.ts';
import { Failure } from '../failure.ts';
import {
  filesAt,
  httpUrlSchema,
  namesIn,
  type OldPod,
  type OldServer,
  readRecord,
  readRegistrations,
} from './old-server.ts';
import { oldClientSchema } from './registrations.ts';
import type { Report } from './report.ts';

// Node Solid Server 5 with several users. Each pod is a folder that is named after its host.

const configSchema = v.object({ root: v.optional(v.string()), dbPath: v.optional(v.string()) });
const userSchema = v.union([
  v.object({ link: v.string() }),
  v.object({
    webId: httpUrlSchema,
    username: v.nullish(v.string()),
    email: v.nullish(v.string()),
    hashedPassword: v.nullish(v.string()),
  }),
]);

/** `dir` is where the server was run, or its data root. Undefined if no accounts of such a server are found. */
export function readNodeSolidServer(
  dir: string,
  givenDb: string | undefined,
  report: Report,
): OldServer | undefined {
  const config = existsSync(join(dir, 'config.json'))
    ? readRecord(join(dir, 'config.json'), configSchema, report)
    : undefined;
  const places = givenDb
    ? [givenDb]
    : [resolve(dir, config?.dbPath ?? '.db'), join(dir, '.db'), join(dir, '../.db')];
  const db = places.find((each) => existsSync(join(each, 'oidc/users')));
  if (db === undefined) return undefined;
  const issuer = readRecord(
    join(db, 'oidc/op/provider.json'),
    v.object({ issuer: httpUrlSchema }),
    report,
  )?.issuer;
  if (issuer === undefined) throw new Failure(`${db} does not say what its server's URL was.`);
  const base = new URL(issuer);
  const isHosts = (name: string) => name.endsWith(`.${base.hostname}`);
  const root = [resolve(dir, config?.root ?? 'data'), join(dir, 'data'), dir].find((each) =>
    namesIn(each).some(isHosts),
  );
  if (root === undefined)
    throw new Failure(
      `${dir} has no pods named like NAME.${base.hostname}. For a server with one user, use stratopod import.`,
    );

  const unclaimed = new Set(namesIn(root).filter(isHosts));
  const users = join(db, 'oidc/users/users');
  const pods = namesIn(users).flatMap((file): OldPod[] => {
    const user = readRecord(join(users, file), userSchema, report);
    if (!user || 'link' in user) return [];
    const { webId, username, email, hashedPassword } = user;
    const { hostname } = new URL(webId);
    const host = username ? `${username.toLowerCase()}.${base.hostname}` : hostname;
    if (!unclaimed.delete(host)) {
      report.fail(webId, `Its account has no folder ${host} of its own.`);
      return [];
    }
    const [folder, url] = [join(root, host), `${base.protocol}//${host}${base.port && `:${base.port}`}/`];
    // Nobody checked an outside WebID at sign-up, so it may be a neighbour's.
    const mayBeTheirs = hostname === host || !isHosts(hostname);
    const objectsIn = (file: string, predicate: string) =>
      turtleIn(join(folder, file), url + file)
        .quads.filter((quad) => quad.predicate.value === predicate)
        .map(({ object }) => object.value);
    const [recovery] = objectsIn('.acl', acl.agent).filter((iri) => iri.startsWith('mailto:'));
    const [quota] = objectsIn('settings/serverSide.ttl', `${solid.iri}storageQuota`)
      .map(Number)
      .filter((bytes) => Number.isSafeInteger(bytes) && bytes >= 0);
    return [
      {
        ...{ name: host.slice(0, -base.hostname.length - 1), folder, url, webId, quota, credentials: [] },
        bcrypt: (mayBeTheirs && hashedPassword) || undefined,
        address: recovery?.slice('mailto:'.length) ?? (email || undefined),
        aliases: email ? [email] : [],
      },
    ];
  });
  if (existsSync(join(root, base.hostname)))
    report.note(join(root, base.hostname), "It is the server's own, and stays behind.");
  return {
    kind: 'Node Solid Server',
    baseUrl: `${base.origin}/`,
    pods,
    unowned: [...unclaimed].map((host) => join(root, host)),
    registrations: readRegistrations(join(db, 'oidc/op/clients'), oldClientSchema, report),
    fileOf: filesAt(`${base.origin}/`, join(root, base.hostname), (name) =>
      join(root, `${name}.${base.hostname}`),
    ),
  };
}

/** One that is broken is reported with the pod's other files. */
function turtleIn(file: string, url: string): Graph {
  try {
    return parseWithN3(readFileSync(file, 'utf8'), 'Turtle', url);
  } catch {
    return emptyGraph();
  }
}
