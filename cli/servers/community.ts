import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import querystring from 'node:querystring';
import { domainToUnicode } from 'node:url';
import * as v from 'valibot';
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

// Community Solid Server 7 with file storage, and Pivot, which is built on it.

const all = <Entries extends v.ObjectEntries>(entries: Entries) =>
  v.pipe(
    v.optional(v.record(v.string(), v.object(entries)), {}),
    v.transform((records) => Object.values(records)),
  );

const accountSchema = v.object({
  payload: v.object({
    id: v.string(),
    '**password**': all({ email: v.string(), password: v.string(), verified: v.optional(v.boolean()) }),
    '**clientCredentials**': all({ label: v.string(), webId: v.string(), secret: v.string() }),
    '**pod**': all({ baseUrl: httpUrlSchema, '**owner**': all({ webId: v.string() }) }),
    '**webIdLink**': all({ webId: v.string() }),
  }),
});

const clientSchema = v.pipe(
  v.object({ payload: v.object({ payload: oldClientSchema }) }),
  v.transform(({ payload }) => payload.payload),
);

type Account = v.InferOutput<typeof accountSchema>['payload'];

/** Undefined if the folder is not such a server's. */
export function readCommunityServer(dir: string, report: Report): OldServer | undefined {
  // With pods on subdomains, the server's own files are in a folder beside theirs.
  const top = [dir, join(dir, 'www')].find((each) => existsSync(join(each, '.internal/accounts')));
  if (top === undefined) return undefined;
  const internal = join(top, '.internal');
  if (!existsSync(join(internal, 'accounts/data')))
    throw new Failure(
      `${dir} has accounts from before Community Solid Server 7. Start version 7 on it once, which converts them.`,
    );
  const baseUrl = readRecord(
    join(internal, 'setup/current-base-url$.json'),
    v.object({ payload: httpUrlSchema }),
    report,
  )?.payload;
  if (baseUrl === undefined) throw new Failure(`${dir} does not say what its server's URL was.`);

  const pods = namesIn(join(internal, 'accounts/data')).flatMap((file) => {
    const account = readRecord(join(internal, 'accounts/data', file), accountSchema, report)?.payload;
    return account ? podsOf(account, { dir, baseUrl }, report) : [];
  });
  const unowned: string[] = [];
  const folders = new Set(pods.map(({ folder }) => folder));
  for (const folder of new Set([dir, top])) {
    for (const path of namesIn(folder).map((name) => join(folder, name))) {
      if (folders.has(path) || basename(path) === '.internal' || path === top) continue;
      if (namesIn(path).length > 0) unowned.push(path);
      else report.note(path, "It is the server's own, and stays behind.");
    }
  }
  return {
    ...{ kind: 'Community Solid Server', baseUrl, pods, unowned, needsPublicGroups: true },
    registrations: readRegistrations(join(internal, 'idp/adapter/Client'), clientSchema, report),
    fileOf: filesAt(baseUrl, top, top === dir ? undefined : (name) => join(dir, domainToUnicode(name))),
  };
}

function podsOf(account: Account, server: { dir: string; baseUrl: string }, report: Report): OldPod[] {
  const [login, ...others] = account['**password**'].filter(({ verified }) => verified !== false);
  const who = login?.email ?? `the account ${account.id}`;
  const linked = account['**webIdLink**'].map(({ webId }) => webId);
  for (const { email } of account['**password**'].filter((each) => each !== login))
    report.note(
      email,
      others.some((other) => other.email === email)
        ? `It signs in with the password of ${who}, since a pod has one.`
        : 'It was never verified, and cannot sign in.',
    );

  const pods = account['**pod**'].flatMap(({ baseUrl: url, '**owner**': owners }): OldPod[] => {
    const name = nameIn(url, server.baseUrl);
    if (name === undefined) {
      report.fail(
        url,
        "A pod here has a name of its own, and cannot be at the server's root or deeper down. Create one, and use stratopod import.",
      );
      return [];
    }
    const named = owners.map(({ webId }) => webId);
    const webId =
      named.find((each) => each.startsWith(url)) ?? named.find((each) => linked.includes(each)) ?? named[0];
    if (webId === undefined) {
      report.fail(url, 'It has no owner.');
      return [];
    }
    for (const other of named.filter((each) => each !== webId))
      report.note(name, `A pod has one owner here. ${other} keeps only what the ACLs give.`);
    // Anybody could name any WebID as an owner. Only a link was checked.
    const signsIn = linked.includes(webId) && login;
    const credentials = account['**clientCredentials**'].filter((each) => each.webId === webId);
    return [
      {
        ...{ name, url, webId, folder: join(server.dir, name) },
        ...(signsIn ? { bcrypt: login.password, address: login.email } : {}),
        aliases: others.map(({ email }) => email),
        credentials: linked.includes(webId)
          ? credentials.map(({ label, secret }) => ({ id: label, secret }))
          : [],
      },
    ];
  });

  // A WebID has one password, or changing it would not end the old one. It goes with the pod that holds the WebID.
  pods.sort((a, b) => Number(b.webId.startsWith(b.url)) - Number(a.webId.startsWith(a.url)));
  for (const [index, pod] of pods.entries()) {
    if (pods.findIndex(({ webId }) => webId === pod.webId) < index)
      Object.assign(pod, { bcrypt: undefined, credentials: [] });
  }
  if (pods.length > 1)
    report.note(
      who,
      "Each of this account's pods is signed in to by its name. The email address opens the first in the alphabet that has a WebID of its own.",
    );
  if (account['**pod**'].length === 0) report.note(who, 'It has no pod, and so no account here.');
  for (const webId of linked.filter((each) => !pods.some((pod) => pod.webId === each)))
    report.fail(
      who,
      `It could sign in as ${webId}, which owns none of its pods. That, and any credentials for it, will not work here.`,
    );
  return pods;
}

/** Also the name of its folder. */
function nameIn(url: string, baseUrl: string): string | undefined {
  const [pod, base] = [new URL(url), new URL(baseUrl)];
  const name =
    pod.host.endsWith(`.${base.host}`) && pod.pathname === base.pathname
      ? domainToUnicode(pod.host.slice(0, -base.host.length - 1))
      : url.startsWith(baseUrl) && querystring.unescape(url.slice(baseUrl.length, -1));
  return name && !/[/\\]|^\.+$/.test(name) ? name : undefined;
}
