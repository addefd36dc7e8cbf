import { MINUTE } from '../base/system.ts';
import type { Change } from './items/change.ts';
import type { Letter, Mail } from './mail.ts';
import type { Address } from './names/address.ts';

/** Work that must not hold up a request or the change feed. A job may run more than once. */
export type Job = (
  | { type: 'broadcast'; events: Events; after?: string }
  | ({ type: 'send' } & Delivery)
  | { type: 'purge'; pod: string }
  | { type: 'reshare'; pod: string }
  | { type: 'move'; pod: string }
  | { type: 'mail'; letter: Letter }
  /** With a `receipt` it is the operator's test, which is tried once. */
  | { type: 'post'; mail: Mail; failures: number; receipt?: string }
  | { type: 'upgrade'; pod: string; after?: string }
  | {
      type: 'trim-history';
      pod: string;
      weighing?: { held: number; written: number; after?: string; offset?: number };
      dropping?: [from: number, to: number];
    }
  | { type: 'collect'; chore: string; pod?: string; from?: number }
  | { type: 'find-orphans'; prefix: string; after?: string }
  // Earlier releases queued these two, for one event each.
  | { type: 'announce'; event: Event }
  | ({ type: 'deliver'; event: Event } & Omit<Delivery, 'events'>)
) & {
  /** How often it has found its pod's other jobs in the way. */
  waits?: number;
};

/** No worker runs for longer, so what one has held for this long is free again. */
export const LONGEST_JOB = MINUTE;

/** Of one topic, in time order. */
export type Events = [Event, ...Event[]];

/** The pod that a job works for, whose slots it waits for. A pass over all bodies is the provider's own. */
export function podOf(job: Job): string | undefined {
  if ('pod' in job) return job.pod;
  // Mail has slots as if it were a pod, so that a server which hangs cannot hold every worker.
  if (job.type === 'mail' || job.type === 'post') return '.mail';
  return 'events' in job ? job.events[0].topic.pod : 'event' in job ? job.event.topic.pod : undefined;
}

/** The port for jobs: SQS, or its embedded twin. */
export interface Queue {
  /** SQS delays by at most 900 seconds. */
  send(job: Job, delaySeconds?: number): Promise<void>;
}

/** One thing to tell the subscribers of one topic. */
export interface Event extends Pick<Change, 'audience' | 'audienceAcl' | 'epoch' | 'afterChanges'> {
  /** The same each time that its change comes through the feed. */
  id: string;
  topic: Address;
  type: 'Create' | 'Update' | 'Delete' | 'Add' | 'Remove';
  at: number;
  /** The path of the member that was added or removed. */
  member?: string;
  state?: string;
  /** The commit that added the member also made the container, which is one change to `solid-0.1`. */
  partOfCreation?: boolean;
}

/** Events of one topic for one recipient, on the queue so that nobody else waits for it. */
export interface Delivery {
  events: Events;
  /** The subscription's sort key. */
  subscription: string;
  /** Absent for a webhook. */
  connection?: string;
  failures: number;
}
