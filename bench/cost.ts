import { DEFAULT_MEMORY_MIB } from '../infra/sizing.ts';
import { type Counted, countCalls, type Kind } from './calls.ts';
import type { Units } from './capacity.ts';
import { figure, printTable } from './report.ts';

// A model. The calls and units are counted on stand-ins; the durations and the traffic are assumed.

/** Dollars a million in us-east-1, and for storage, dollars a GB-month. */
const PRICE = {
  ...{ gateway: 1, invocation: 0.2, gigabyteSeconds: 13.33, read: 0.125, write: 0.625, s3Put: 5, s3Get: 0.4 },
  ...{
    socketMessage: 1,
    socketMinute: 0.25,
    tableGigabyte: 0.25,
    bucketGigabyte: 0.023,
    egressGigabyte: 0.09,
    queueCall: 0.4,
  },
};

/** Milliseconds. The first is a request's own work; the others are each round of calls, by its last command. */
const DURATION: Record<string, number> = {
  own: 3,
  BatchGetItem: 5,
  UpdateItem: 6,
  GetObject: 20,
  PutObject: 30,
  TransactWriteItems: 15,
};
const FEED_DURATION = 25;

/** Three secrets at 0.40, a dashboard at 3.00, two custom metrics at 0.30, and 24 alarms at 0.10. */
const IDLE = 3 * 0.4 + 3 + 2 * 0.3 + 24 * 0.1;

/** An average pod's month. */
const POD = {
  reads: 3000,
  writes: 300,
  gigabytes: 0.1,
  items: 1000,
  socketMinutes: 300,
  messages: 100,
  egressGigabytes: 0.05,
};
const PEAK_TO_AVERAGE = 5;
const PROVIDERS = [0, 1000, 60_000, 1_000_000];

/** A day's chore for a pod: it is written, queued, read and removed, and its job takes a slot and gives it back. */
const CHORE = { reads: 3, writes: 4, queueCalls: 3, milliseconds: 100 };

const LABELS: Record<Kind, string> = {
  cachedRead: 'HEAD, 304 or cached GET',
  read: 'Other GET',
  create: 'PUT that creates',
  replace: 'PUT that replaces',
  patch: 'PATCH, body cached',
  delete: 'DELETE',
};

const invoking = (milliseconds: number) =>
  PRICE.invocation + (PRICE.gigabyteSeconds * DEFAULT_MEMORY_MIB * milliseconds) / 1024 / 1000;
const calling = ({ reads, writes, s3Gets, s3Puts }: Units) =>
  reads * PRICE.read + writes * PRICE.write + s3Gets * PRICE.s3Get + s3Puts * PRICE.s3Put;

function durationOf({ rounds }: Counted): number {
  return ['own', ...rounds.split(', ')].reduce(
    (sum, round) => sum + (DURATION[round.replace(/.* \+ /, '')] ?? 0),
    0,
  );
}

/** Dollars a million. The feed's batch shares its invocation, its reads and the write of the pod's totals. */
function costOf(counted: Counted, batch: number): number {
  const { request, feed } = counted;
  const journalEntry = 2 * PRICE.write;
  const feeding =
    feed.writes === 0 ? 0 : journalEntry + (invoking(FEED_DURATION) + calling(feed) - journalEntry) / batch;
  return PRICE.gateway + invoking(durationOf(counted)) + calling(request) + feeding;
}

/** For a pod's month, in millionths: a chore a day, a read for each dead body, and one pass over all its bodies. */
function sweepingCost(): number {
  const chore =
    calling({ ...CHORE, s3Gets: 0, s3Puts: 0 }) +
    CHORE.queueCalls * PRICE.queueCall +
    invoking(CHORE.milliseconds);
  const pass = (POD.items + POD.writes) * (PRICE.read + PRICE.s3Put / 500) + POD.writes * PRICE.read;
  return 30 * chore + POD.writes * PRICE.read + pass;
}

/** How much a second at the peak, of what each pod does so many times a month. */
const peak = (pods: number, each: number) => Math.round((PEAK_TO_AVERAGE * pods * each) / (30 * 86_400));

/** What the peak takes of each quota, beside its default. */
function printQuotas(counts: Record<Kind, Counted>): void {
  const mix: [Counted, number][] = [
    [counts.read, POD.reads / 2],
    [counts.cachedRead, POD.reads / 2],
    [counts.replace, POD.writes],
  ];
  const total = (of: (counted: Counted) => number) =>
    mix.reduce((sum, [each, times]) => sum + of(each) * times, 0);
  const quotas: [name: string, limit: number, monthly: number][] = [
    ['API Gateway requests and socket posts', 10_000, POD.reads + POD.writes + POD.messages],
    [
      'Concurrent executions',
      1000,
      (total(durationOf) + POD.writes * FEED_DURATION + 30 * CHORE.milliseconds) / 1000,
    ],
    ["The table's read units", 40_000, total(({ request, feed }) => request.reads + feed.reads)],
    ["The table's write units", 40_000, total(({ request, feed }) => request.writes + feed.writes)],
  ];
  printTable(
    'At the peak, each second (a model)',
    ['Quota', 'Default', ...PROVIDERS.slice(1).map((pods) => `${figure(pods)} pods`)],
    quotas.map(([name, limit, monthly]) => [
      name,
      limit,
      ...PROVIDERS.slice(1).map((pods) => peak(pods, monthly)),
    ]),
  );
}

export async function benchCost(): Promise<void> {
  const counts = await countCalls();
  printTable(
    'Calls and cost (a model)',
    ['Request', 'Calls, in order', 'Read units', 'Write units', '$ a million', 'With four changes a batch'],
    Object.entries(LABELS).map(([kind, label]) => {
      const counted = counts[kind as Kind];
      const { rounds, request, feed } = counted;
      const dollars = [1, 4].map((batch) => costOf(counted, batch).toFixed(2));
      return [label, rounds, request.reads + feed.reads, request.writes + feed.writes, ...dollars];
    }),
  );

  const read = (costOf(counts.read, 1) + costOf(counts.cachedRead, 1)) / 2;
  const perPod = {
    requests: (POD.reads * read + POD.writes * costOf(counts.replace, 1)) / 1e6,
    sockets: (POD.socketMinutes * PRICE.socketMinute + POD.messages * PRICE.socketMessage) / 1e6,
    // Items of half a kilobyte, and two more for each write of the last thirty days.
    storage:
      POD.gigabytes * PRICE.bucketGigabyte +
      (((POD.items + 2 * POD.writes) * 500) / 1e9) * PRICE.tableGigabyte,
    sweep: sweepingCost() / 1e6,
    egress: POD.egressGigabytes * PRICE.egressGigabyte,
  };
  printTable(
    'Dollars a month (a model)',
    [
      'Pods',
      'Requests',
      'Sockets',
      'Storage',
      'Sweep',
      'Egress',
      'Fixed',
      'Total',
      'Requests a second at peak',
    ],
    PROVIDERS.map((pods) => {
      const parts = [...Object.values(perPod).map((dollars) => pods * dollars), IDLE];
      return [pods, ...parts, parts.reduce((a, b) => a + b), peak(pods, POD.reads + POD.writes)];
    }),
  );
  printQuotas(counts);
}
