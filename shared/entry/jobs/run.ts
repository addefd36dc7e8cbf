import { AGAIN } from '../../base/storage/retry.ts';
import { SECOND } from '../../base/system.ts';
import type { Provider } from '../../model/provider.ts';
import type { Job } from '../../model/queue.ts';
import { podOf } from '../../model/queue.ts';
import { trimHistory } from '../../protocol/history/trim.ts';
import { broadcast } from '../../protocol/notifications/announce.ts';
import { deliverLater } from '../../protocol/notifications/deliver.ts';
import { workOnMoveQueue } from '../../provider/files/move-queue.ts';
import { post, writeLetter } from '../../provider/mail/send.ts';
import { postTestMail } from '../../provider/mail/test-mail.ts';
import { purge } from '../../provider/pods/purge.ts';
import { reshare } from '../../provider/sharing/reshare.ts';
import { upgradePod } from '../../provider/upgrade/pod.ts';
import { collectGarbage, findOrphans } from './garbage.ts';
import { inJobSlot } from './slots.ts';

/** A long job works for this long, and then queues the rest. */
const STEP = 10 * SECOND;
const LONGEST_WAIT_SECONDS = 60;
/** About an hour. The queue sees a job that was sent again as a new one, so its alarm does not count this. */
const LONG_WAIT = 70;

export async function runJob(provider: Provider, { waits = 0, ...job }: Job): Promise<void> {
  const { queue, system } = provider;
  try {
    const pod = podOf(job);
    const work = () => step(provider, job, system.now() + STEP);
    const rest = await (pod === undefined ? work() : inJobSlot(provider, pod, work));
    if (rest === AGAIN) {
      if (waits === LONG_WAIT) provider.log('warn', 'job-delayed', { job: job.type, pod });
      await queue.send(
        { ...job, waits: waits + 1 },
        Math.min(LONGEST_WAIT_SECONDS, Math.ceil(system.random() * 1.5 ** waits)),
      );
    } else if (rest) await queue.send(rest);
  } catch (error) {
    provider.log('error', 'job-failed', { job: job.type, error });
    throw error;
  }
}

function restOf(job: Job, isDone: boolean | typeof AGAIN): Job | undefined | typeof AGAIN {
  return isDone === AGAIN ? AGAIN : isDone ? undefined : job;
}

/** Gives what is left to do, or AGAIN if another worker is doing it. */
async function step(provider: Provider, job: Job, deadline: number): Promise<Job | undefined | typeof AGAIN> {
  switch (job.type) {
    case 'broadcast':
      return broadcast(provider, job, deadline);
    case 'announce':
      return broadcast(provider, { type: 'broadcast', events: [job.event] }, deadline);
    case 'send':
      return deliverLater(provider, job, deadline);
    case 'deliver':
      return deliverLater(provider, { ...job, events: [job.event] }, deadline);
    case 'purge':
      return restOf(job, await purge(provider, job.pod, deadline));
    case 'reshare':
      return restOf(job, await reshare(provider, job.pod, { deadline }));
    case 'move':
      return restOf(job, await workOnMoveQueue(provider, job.pod, deadline));
    case 'mail':
      return writeLetter(provider, job.letter);
    case 'post':
      return job.receipt ? postTestMail(provider, job.mail, job.receipt) : post(provider, job);
    case 'upgrade':
      return upgradePod(provider, job, deadline);
    case 'trim-history':
      return trimHistory(provider, job, deadline);
    case 'collect':
      return collectGarbage(provider, job, deadline);
    case 'find-orphans':
      return findOrphans(provider, job, deadline);
    default:
      // It comes again, by when a deployment that is under way will have brought the release that queued it.
      throw new Error(`There is no job of the type ${(job satisfies never as Job).type}.`);
  }
}
