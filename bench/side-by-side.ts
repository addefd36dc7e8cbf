import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { barChart } from './chart.ts';
import { Client } from './client.ts';
import {
  type Account,
  COMMUNITY,
  type Contender,
  FLOORS,
  JAVASCRIPT,
  OURS,
  stratopodIn,
} from './contenders.ts';
import { type Rate, rateOf, rateUnderWrk } from './load.ts';
import type { Running } from './processes.ts';
import { memoryOf, withFolder } from './provider.ts';
import { median, printTable, ROUNDS, spread } from './report.ts';
import { WORKLOADS, type Workload } from './workloads.ts';

interface Entrant extends Contender {
  server: Running;
  client: Client;
  account: Account;
  /** By workload, one for each round. */
  rates: Map<string, Rate[]>;
  idleMemory: number;
  /** Leaves out the pages of mapped files, which the system can drop. */
  peakOwnMemory: number;
}

interface Options {
  chart?: string;
  /** Leaves the other Solid servers out. */
  alone?: boolean;
  /** Another checkout of Stratopod to compare with. */
  beside?: string;
  /** A pattern for the names of the workloads to run. */
  only?: string;
}

/** The servers take turns under one client, so that a slow minute of the machine is slow for them all. */
export function benchSideBySide({ chart, alone, beside, only = '' }: Options): Promise<void> {
  const workloads = WORKLOADS.filter(({ name }) => new RegExp(only).test(name));
  const contenders = [
    OURS,
    ...(beside ? [stratopodIn(beside, 'The other checkout')] : []),
    ...(alone ? [] : [COMMUNITY, JAVASCRIPT]),
    ...FLOORS,
  ];
  return withFolder(async (folder) => {
    const [servers, entrants]: [Running[], Entrant[]] = [[], []];
    const sampler = setInterval(() => {
      for (const each of entrants)
        each.peakOwnMemory = Math.max(each.peakOwnMemory, memoryOf(each.server.pid, 'RssAnon'));
    }, 500);
    try {
      for (const contender of contenders.filter(({ takes }) => workloads.some(takes))) {
        const server = await contender.start(folder);
        servers.push(server);
        await sleep(1000);
        const memory = { idleMemory: memoryOf(server.pid, 'VmRSS'), peakOwnMemory: 0 };
        const account = await server.signUp(entrants[0]?.account);
        entrants.push({
          ...contender,
          ...memory,
          server,
          account,
          client: new Client(server.baseUrl),
          rates: new Map(),
        });
      }
      for (const workload of workloads)
        await takeTurns(
          workload,
          entrants.filter(({ takes }) => takes(workload)),
        );
      report(workloads, entrants);
      if (chart) writeFileSync(chart, chartOf(workloads, entrants));
    } finally {
      clearInterval(sampler);
      await Promise.all(entrants.map(({ client }) => client.close()));
      await Promise.all(servers.map(({ stop }) => stop()));
    }
  });
}

async function takeTurns({ name, prepare, byWrk }: Workload, entrants: Entrant[]): Promise<void> {
  const turns = [];
  for (const entrant of entrants) {
    const { client, account, rates } = entrant;
    // A token may not outlast the storing of 10,000 documents, so each request is signed with the latest.
    let sign = await account.login();
    const renewing = setInterval(async () => (sign = await account.login()), 120_000);
    const work = await prepare(client, account.url, (call) => sign(call));
    turns.push({ entrant, work, renewing });
    rates.set(name, []);
  }
  // The first round only warms them up.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { entrant, work } of turns) {
      const rate = await (byWrk ? rateUnderWrk(work) : rateOf(entrant.client, work));
      if (round > 0) entrant.rates.get(name)?.push(rate);
    }
  }
  for (const { renewing } of turns) clearInterval(renewing);
  console.error(`  ${name}: ${entrants.map((entrant) => spread(perSecond(entrant, name))).join(', ')}`);
}

function perSecond(entrant: Entrant | undefined, workload: string): number[] {
  return entrant?.rates.get(workload)?.map((rate) => rate.perSecond) ?? [];
}

function report(workloads: Workload[], entrants: Entrant[]): void {
  const [ours, ...others] = entrants;
  const cell = (entrant: Entrant | undefined, name: string) => {
    const wrong = entrant?.rates.get(name)?.reduce((sum, rate) => sum + rate.wrong, 0);
    return spread(perSecond(entrant, name)) + (wrong ? `, and ${wrong} wrong` : '');
  };
  const rows = workloads.flatMap(({ name }) =>
    others
      .filter(({ rates }) => rates.has(name))
      .map((other) => {
        const ratios = perSecond(other, name).map(
          (rate, round) => (perSecond(ours, name)[round] ?? 0) / rate,
        );
        return [name, cell(ours, name), other.name, cell(other, name), spread(ratios)];
      }),
  );
  printTable(
    `Correct answers a second: the median of ${ROUNDS} rounds, and their range`,
    ['Work', 'Stratopod', 'Beside', 'Its rate', 'Times, round by round'],
    rows,
  );
  printTable(
    'Start and memory',
    ['Server', 'Ready, s', 'Idle, MB', 'Peak, MB', 'Peak without mapped files, MB'],
    entrants.map(({ name, server, idleMemory, peakOwnMemory }) => [
      name,
      server.readyMs / 1000,
      idleMemory,
      memoryOf(server.pid, 'VmHWM'),
      peakOwnMemory,
    ]),
  );
}

function chartOf(workloads: Workload[], entrants: Entrant[]): string {
  const shown = entrants.filter(({ name }) => !FLOORS.some((floor) => floor.name === name));
  const rows = workloads.map(({ name }) => ({
    name,
    values: shown.map((entrant) => median(perSecond(entrant, name))),
  }));
  return barChart(
    'Correct answers a second (medians, logarithmic scale)',
    shown.map(({ name }) => name),
    rows,
  );
}
