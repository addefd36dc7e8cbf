import { stat, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import type { Log } from '../shared/base/log.ts';
import { STORE_FILE } from '../shared/base/storage/embedded/whole-store.ts';
import { SECOND } from '../shared/base/system.ts';
import type { Observer } from '../shared/entry/doors/request-log.ts';
import { lastBackupOf } from './data-folder.ts';

// There is no library, because `prom-client` added 75 ms of CPU to every start, for a dozen series in plain lines.

const BUCKET_SECONDS = [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, Number.POSITIVE_INFINITY];

interface Sources {
  data: string;
  openSockets(): number;
  waitingChanges(): number;
  waitingJobs(): number;
}

/** What Prometheus scrapes. No label holds a pod's name or a path, so the series do not grow with the provider. */
export class Metrics {
  readonly #sources: Sources;
  /** By method, of which Node's parser knows only a few dozen, and then by status. */
  readonly #requests = new Map<string, Map<number, number>>();
  readonly #buckets = BUCKET_SECONDS.map((most) => ({ most, count: 0 }));
  readonly #entries = { warn: 0, error: 0 };
  #seconds = 0;

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  readonly observe: Observer = ({ method }, status, started) => {
    const statuses = this.#requests.get(method) ?? new Map<number, number>();
    this.#requests.set(method, statuses.set(status, (statuses.get(status) ?? 0) + 1));
    const seconds = (performance.now() - started) / SECOND;
    this.#seconds += seconds;
    for (const bucket of this.#buckets) if (seconds <= bucket.most) bucket.count++;
  };

  counting(log: Log): Log {
    return (level, event, fields) => {
      if (level !== 'info') this.#entries[level]++;
      log(level, event, fields);
    };
  }

  async text(): Promise<string> {
    return [...this.#traffic(), ...(await this.#state()), ...ofProcess()].join('');
  }

  #traffic(): string[] {
    const requests = [...this.#requests].flatMap(([method, statuses]) =>
      [...statuses].map(([status, count]): Sample => [`{method="${method}",status="${status}"}`, count]),
    );
    const durations: Sample[] = [
      ...this.#buckets.map(
        ({ most, count }): Sample => [`_bucket{le="${most < Infinity ? most : '+Inf'}"}`, count],
      ),
      ['_sum', this.#seconds],
      ['_count', requests.reduce((sum, [, count]) => sum + count, 0)],
    ];
    const entries = Object.entries(this.#entries).map(
      ([level, count]): Sample => [`{level="${level}"}`, count],
    );
    return [
      family('counter', 'stratopod_requests_total', 'Requests that were answered.', requests),
      family('histogram', 'stratopod_request_duration_seconds', 'Time until an answer begins.', durations),
      family('counter', 'stratopod_log_entries_total', 'Warnings and errors in the log.', entries),
    ];
  }

  async #state(): Promise<string[]> {
    const { data, openSockets, waitingChanges, waitingJobs } = this.#sources;
    const [store, disk] = await Promise.all([stat(join(data, STORE_FILE)), statfs(data)]);
    return [
      family('gauge', 'stratopod_open_sockets', 'WebSockets that are open.', openSockets()),
      family('gauge', 'stratopod_waiting_changes', 'Changes not yet announced.', waitingChanges()),
      family('gauge', 'stratopod_waiting_jobs', 'Jobs that are running or scheduled.', waitingJobs()),
      family('gauge', 'stratopod_store_bytes', `The size of ${STORE_FILE}.`, store.size),
      family('gauge', 'stratopod_disk_free_bytes', 'Room on the data disk.', disk.bavail * disk.bsize),
      family(
        'gauge',
        'stratopod_last_backup_time_seconds',
        'When a backup last succeeded.',
        lastBackupOf(data) / SECOND,
      ),
    ];
  }
}

function ofProcess(): string[] {
  const { user, system } = process.cpuUsage();
  const busy = performance.eventLoopUtilization().active / SECOND;
  return [
    family('counter', 'stratopod_busy_seconds_total', 'Time that the serving thread was busy.', busy),
    family('counter', 'process_cpu_seconds_total', 'CPU time of all threads.', (user + system) / 1e6),
    family('gauge', 'process_resident_memory_bytes', 'Resident memory.', process.memoryUsage.rss()),
    family('gauge', 'process_start_time_seconds', 'When it started.', performance.timeOrigin / SECOND),
  ];
}

type Sample = [suffixAndLabels: string, value: number];

/** https://prometheus.io/docs/instrumenting/exposition_formats/ */
function family(
  type: 'counter' | 'gauge' | 'histogram',
  name: string,
  help: string,
  samples: number | Sample[],
): string {
  const each = typeof samples === 'number' ? [['', samples]] : samples;
  const lines = each.map(([rest, value]) => `${name}${rest} ${value}\n`);
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`;
}
