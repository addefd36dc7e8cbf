import { statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { mapConcurrently } from '../../shared/base/collections.ts';
import { describeBytes } from '../../shared/base/limits.ts';
import { messageOf } from '../../shared/base/log.ts';
import { POD_NAME, Site } from '../../shared/model/names/site.ts';
import type { Settings } from '../../shared/model/settings.ts';
import { LITTER_NOTE } from '../../shared/protocol/transfer/import/litter.ts';
import {
  connectOperator,
  OPERATOR_OPTIONS,
  OPERATOR_USAGE,
  type Operator,
  podsOf,
} from '../client/operator.ts';
import { Failure } from '../failure.ts';
import { HELP, wholeNumber } from '../options.ts';
import { bring, type Shipment } from '../servers/bring.ts';
import { readCommunityServer } from '../servers/community.ts';
import type { Naming } from '../servers/groups.ts';
import { groupsNamedIn, reportChangedGroups } from '../servers/groups.ts';
import type { Link } from '../servers/links.ts';
import { linksOutOf, reportLostLinks } from '../servers/links.ts';
import { Relocations } from '../servers/mentions.ts';
import { readNodeSolidServer } from '../servers/node-solid.ts';
import type { OldServer } from '../servers/old-server.ts';
import { faultsIn, listPod } from '../servers/pod-files.ts';
import { bringRegistrations } from '../servers/registrations.ts';
import { Report } from '../servers/report.ts';
import { arrivalOf, giveNames, type Tenant } from '../servers/settle.ts';
import { isDataFolder } from '../servers/stratopod.ts';
import { takeOver } from '../servers/take-over.ts';

const USAGE = `stratopod import-server DIR [options]

Takes over the pods and accounts of a stopped Community Solid Server, Pivot or Node Solid Server. DIR is only read.
Without --yes it says what would move and what would not. It can be repeated, and then undoes nothing.

DIR can also be a Stratopod data folder or backup. That moves whole, into a provider at the same URL that has no pods.

  --yes                  Do it
  --jobs N               How many pods, or requests for a data folder, at once. Default 8
  --db DIR               Node Solid Server's dbPath, if DIR and its config.json do not lead there
  --verbose              Name everything that a note is about
${OPERATOR_USAGE}`;

const OPTIONS = {
  ...HELP,
  ...OPERATOR_OPTIONS,
  yes: { type: 'boolean' },
  jobs: { type: 'string' },
  db: { type: 'string' },
  verbose: { type: 'boolean' },
} as const;

/** So many pods that fail one after another mean that the provider does. */
const MOST_IN_A_ROW = 10;

export async function importServer(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  if (values.help) return console.log(USAGE);
  const [dir, ...extra] = positionals;
  if (!dir || extra.length > 0) throw new Failure('Usage: stratopod import-server DIR [--yes]');
  const jobs = wholeNumber('--jobs', values.jobs ?? '8', 64);
  if (jobs === 0) throw new Failure('--jobs must be at least 1.');
  const operator = await connectOperator(values);
  const report = new Report(values);
  if (isDataFolder(dir)) await takeOver(operator, dir, { ...values, jobs }, report);
  else await importPods(operator, readServer(resolve(dir), values.db, report), { ...values, jobs }, report);
  if (report.failures > 0) throw new Failure(`Not moved: ${report.failures}, as named above.`);
}

async function importPods(
  operator: Operator,
  server: OldServer,
  values: { yes?: boolean; jobs: number },
  report: Report,
): Promise<void> {
  const settings = await operator.call<Settings>('GET', 'settings');
  const tenants = giveNames(server.pods, new Site(settings), report);
  const relocations = new Relocations(tenants);
  introduce(server, tenants, settings, report);

  for (const folder of server.unowned) report.fail(folder, 'No account has a pod there.');
  const left = new Set([
    ...tenants.map(({ name }) => name),
    ...server.unowned.map((folder) => basename(folder).toLowerCase().replace(/\..*/s, '')),
  ]);
  // Before any pod opens, so that no app comes too early.
  const apps = values.yes
    ? await bringRegistrations(operator, server.registrations, report)
    : server.registrations.length;
  const done = { pods: 0, passwords: 0, credentials: 0, resources: 0, bytes: 0 };
  const links = new Map<string, Link[]>();
  const groups: Naming[][] = [];
  const deleted = new Set<string>();
  let [seen, failedInARow] = [0, 0];
  await mapConcurrently(
    await withFreeNames(operator, tenants, report),
    values.yes ? values.jobs : 1,
    async (tenant) => {
      if (failedInARow >= MOST_IN_A_ROW) return;
      try {
        const shipment = await pack(tenant, server, relocations, settings, report);
        if (!shipment) return;
        const { name, pod, arrival } = shipment;
        if (values.yes) await bring(operator, shipment, report);
        else
          for await (const [file, cause] of faultsIn(pod, name, settings))
            report.fail(`${name}: ${file}`, cause);
        left.delete(name);
        links.set(name, shipment.links);
        groups.push(await groupsNamedIn(tenant, pod));
        failedInARow = 0;
        done.pods++;
        done.passwords += Number(arrival.bcrypt !== undefined);
        done.credentials += arrival.credentials?.length ?? 0;
        done.resources += pod.resources;
        done.bytes += pod.bytes;
      } catch (error) {
        if (error instanceof Failure && error.refusal === 'pod-deleted') {
          deleted.add(tenant.name);
          return report.note(tenant.name, 'A pod of that name has been deleted here, so it stays behind.');
        }
        failedInARow = error instanceof Failure && error.refusal === undefined ? failedInARow + 1 : 0;
        report.fail(tenant.name, `${messageOf(error)} The pod is not complete.`);
      } finally {
        report.line.show(
          `${values.yes ? 'Moving' : 'Looking'}: ${++seen} of ${tenants.length} pods, ${done.resources} resources, ${describeBytes(done.bytes)}`,
        );
      }
    },
  );

  if (failedInARow < MOST_IN_A_ROW) {
    for (const name of [...left].filter((each) => POD_NAME.test(each))) {
      if (values.yes) await operator.call('PUT', `pods/${name}/hold`);
      report.note(name, 'Its name is reserved at sign-up, so that nobody else gets its WebID.');
    }
    const isSettled = (url: string) => {
      const { name = '' } = relocations.tenantOf(url) ?? {};
      return links.has(name) || deleted.has(name);
    };
    reportLostLinks(links, server, isSettled, report);
  }
  await reportChangedGroups(groups.flat(), server, relocations, (name) => links.has(name), report);
  report.printNotes();
  const what = `${done.pods} of ${tenants.length} pods, with ${done.passwords} passwords, ${done.credentials} client credentials and ${done.resources} resources (${describeBytes(done.bytes)})`;
  report.print(`Registered apps: ${apps} ${values.yes ? 'moved' : 'found'}.`);
  report.print(
    values.yes
      ? `Moved and compared ${what}.`
      : `Would move ${what}. Nothing was changed: add --yes to do it.`,
  );
  if (report.warnings.length > 0)
    report.print(
      `Warning: private groups whose members gain access: ${report.warnings.length}, as named above.`,
    );
  if (failedInARow >= MOST_IN_A_ROW)
    throw new Failure('Stopped, because the provider keeps failing. Run the same command to resume.');
}

function readServer(dir: string, db: string | undefined, report: Report): OldServer {
  if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory()) throw new Failure(`${dir} is not a folder.`);
  const server = readCommunityServer(dir, report) ?? readNodeSolidServer(dir, db, report);
  if (server) return server;
  throw new Failure(
    `${dir} has neither Community Solid Server's .internal/accounts nor Node Solid Server's .db. For that one, give --db. Nor is it a Stratopod data folder. For a single pod, use stratopod import.`,
  );
}

function introduce(
  { kind, baseUrl }: OldServer,
  tenants: Tenant[],
  settings: Settings,
  report: Report,
): void {
  report.print(`${kind} at ${baseUrl} has ${tenants.length} pods.`);
  const moving = tenants.find(({ old, name, url }) => old.name === name && old.url !== url);
  if (moving)
    report.print(
      `Warning: every URL and WebID will change, as ${moving.old.url} to ${moving.url} does. To keep them, give the provider the same base URL and the same kind of pod URLs.`,
    );
  report.note('All pods', 'Sessions stay behind, so each person signs in and allows each app again.');
  if (!settings.mailFrom)
    report.note(
      'All pods',
      'This provider does not send email, and these accounts come without a recovery code.',
    );
}

/** A pod that came from the same place is one that an earlier run made. */
async function withFreeNames(operator: Operator, tenants: Tenant[], report: Report): Promise<Tenant[]> {
  const present = new Map<string, string | undefined>();
  for await (const { name, arrival } of podsOf(operator)) present.set(name, arrival?.from);
  return tenants.filter(({ name, old }) => {
    const isFree = !present.has(name) || present.get(name) === old.url;
    if (!isFree) report.fail(name, 'Another pod here has that name.');
    return isFree;
  });
}

async function pack(
  tenant: Tenant,
  server: OldServer,
  relocations: Relocations,
  settings: Settings,
  report: Report,
): Promise<(Shipment & { links: Link[] }) | undefined> {
  const { old, name, url } = tenant;
  const pod = listPod(old.folder);
  const refusal = pod.entries.some((entry) => entry.name === '.acr')
    ? 'It uses Access Control Policies, which cannot be turned into ACLs.'
    : pod.entries.every(({ type }) => type === 'directory') && 'Its folder holds no files.';
  if (refusal) {
    report.fail(name, refusal);
    return undefined;
  }
  for (const { name: file } of pod.litter) report.note(`${name}: ${file}`, LITTER_NOTE);
  for (const orphan of pod.orphans)
    report.note(name, `${orphan.name} stays behind, because what it belongs to does not exist.`);
  for (const { name: file } of pod.entries.filter((entry) => /%2F[^/]*\/?$/i.test(entry.name)))
    report.note(
      `${name}: ${file}`,
      'A URL here cannot hold an encoded slash, so its "%2F" is spelled "%252F".',
    );
  const webId = relocations.moved(old.webId);
  const arrival = arrivalOf(tenant, webId, pod.bytes, settings, report);
  const links = await linksOutOf(old, pod, server);
  const move = {
    from: { url: old.url, webId: old.webId },
    to: { url, webId },
    others: relocations.namedBy(tenant, links, report),
  };
  return arrival && { name, arrival, pod, move, links };
}
