import type { Request } from '../../../base/http/message.ts';
import { newId, SECOND } from '../../../base/system.ts';
import { currentEpoch } from '../../../core/read/epoch.ts';
import { Cursors } from '../cursors.ts';
import { findOriginTask } from './find-origin.ts';
import { LITTER_NOTE, litterIn } from './litter.ts';
import { newSurvey, readHeadersTask } from './read-headers.ts';
import { askFor, receive, type Wanted } from './requested-bytes.ts';
import type { ImportOptions, ImportState, Report, Task, Work } from './state.ts';
import { note } from './state.ts';
import { securingTask, writingTask } from './write-resources.ts';

// The archive stays with the client, and each step asks for the parts of it that the next one needs. So a
// client only moves bytes, no request outgrows a door, and any step can be repeated.

const STEP_TIME = 10 * SECOND;

export type Importer = Pick<Work, 'provider' | 'pod' | 'caller'>;

export interface ImportStep extends Wanted {
  phase: Exclude<ImportState['phase'], 'identifying'>;
  /** How much of this phase is done, from 0 to 1. */
  fraction: number;
  /** Resources written and failures reported, since the start. */
  imported: number;
  failed: number;
  /** Those of the step that has just ended. */
  reports: Report[];
  /** Present unless the import is done. */
  cursor?: string;
}

const cursors = new Cursors<ImportState & { step: string }>('import');

const TASKS: Record<ImportState['phase'], (work: Work) => Task | Promise<Task>> = {
  reading: readHeadersTask,
  identifying: findOriginTask,
  securing: securingTask,
  writing: writingTask,
  done: () => ({ spans: [], run: async () => {} }),
};

export async function beginImport(importer: Importer, options: ImportOptions): Promise<ImportStep> {
  const { system } = importer.provider;
  const state: ImportState = {
    ...options,
    since: await currentEpoch(importer.provider, importer.pod.data.name),
    ...{ id: newId(system), started: system.now(), phase: 'reading', survey: newSurvey() },
    ...{ layout: 'foreign', root: '/', passed: 0, imported: 0, failed: 0 },
  };
  return nextStep(workOn(importer, state));
}

/** Does the step that the cursor is for, with the ranges in the request's body. */
export async function continueImport(
  importer: Importer,
  cursor: string,
  request: Request,
): Promise<ImportStep> {
  const { provider, pod } = importer;
  const state = await cursors.read(provider, pod.data.name, cursor);
  const work = workOn(importer, state);
  const task = await TASKS[state.phase](work);
  await task.run(await receive(provider, request, state.step, task.spans));
  const litter = state.phase === 'done' && litterIn(state);
  if (litter) note(work, litter, LITTER_NOTE);
  return nextStep(work);
}

/** Says again what the cursor's step needs, with new URLs for its uploads. */
export async function resumeImport(importer: Importer, cursor: string): Promise<ImportStep> {
  return nextStep(workOn(importer, await cursors.read(importer.provider, importer.pod.data.name, cursor)));
}

function workOn(importer: Importer, state: ImportState): Work {
  return { ...importer, state, deadline: importer.provider.system.now() + STEP_TIME, reports: [] };
}

async function nextStep(work: Work): Promise<ImportStep> {
  const { provider, pod, state, reports } = work;
  const { phase, imported, failed } = state;
  const step = newId(provider.system);
  const { spans } = await TASKS[phase](work);
  return {
    phase: phase === 'identifying' ? 'reading' : phase,
    fraction: fractionOf(state),
    ...{ imported, failed, reports },
    ...(await askFor(provider, step, spans)),
    cursor: phase === 'done' ? undefined : await cursors.issue(provider, pod.data.name, { ...state, step }),
  };
}

function fractionOf({ phase, size, survey, passed }: ImportState): number {
  if (phase === 'reading') return survey.position / size;
  return phase === 'securing' || phase === 'writing' ? passed / Math.max(1, survey.items) : 1;
}
