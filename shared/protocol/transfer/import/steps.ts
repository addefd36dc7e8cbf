import type { Request } from '../../../base/http/message.ts';
import { newId, SECOND } from '../../../base/system.ts';
import { currentEpoch } from '../../../core/read/epoch.ts';
import { Cursors } from '../cursors.ts';
import { findOriginTask } from './find-origin.ts';
import { LITTER_NOTE, litterIn } from './litter.ts';
import { checkNotUndone } from './newer-edits.ts';
import { newSurvey, readHeadersTask } from './read-headers.ts';
import { askFor, receive, type Wanted } from './requested-bytes.ts';
import type { ImportOptions, ImportState, Report, Task, Work } from './state.ts';
import { note } from './state.ts';
import { fillingTask, openingTask } from './write-resources.ts';

// The archive stays with the client, and each step asks for the parts of it that the next one needs. So a
// client only moves bytes, no request outgrows a door, and any step can be repeated.

const STEP_TIME = 10 * SECOND;

/** What a client is told. */
const PHASES = {
  reading: 'reading',
  identifying: 'reading',
  filling: 'writing',
  opening: 'securing',
  done: 'done',
} as const;

export type Importer = Pick<Work, 'provider' | 'pod' | 'caller'>;

export interface ImportStep extends Wanted {
  phase: (typeof PHASES)[ImportState['phase']];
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
  filling: fillingTask,
  opening: openingTask,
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
  const { provider } = importer;
  const { state, isRewound } = await stateIn(importer, cursor);
  const work = workOn(importer, state);
  if (isRewound) return nextStep(work);
  const task = await TASKS[state.phase](work);
  await task.run(await receive(provider, request, state.step, task.spans));
  const litter = state.phase === 'done' && litterIn(state);
  if (litter) note(work, litter, LITTER_NOTE);
  return nextStep(work);
}

/** Says again what the cursor's step needs, with new URLs for its uploads. */
export async function resumeImport(importer: Importer, cursor: string): Promise<ImportStep> {
  return nextStep(workOn(importer, (await stateIn(importer, cursor)).state));
}

async function stateIn({ provider, pod }: Importer, cursor: string) {
  const state = await cursors.read(provider, pod.data.name, cursor);
  checkNotUndone(state, pod);
  // An earlier release had a pass before it wrote.
  const phase: string = state.phase;
  const isRewound = phase === 'securing';
  if (isRewound) Object.assign(state, { after: undefined, passed: 0 });
  if (isRewound || phase === 'writing') state.phase = 'filling';
  return { state, isRewound };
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
    phase: PHASES[phase],
    fraction: fractionOf(state),
    ...{ imported, failed, reports },
    ...(await askFor(provider, step, spans)),
    cursor: phase === 'done' ? undefined : await cursors.issue(provider, pod.data.name, { ...state, step }),
  };
}

function fractionOf({ phase, size, survey, passed }: ImportState): number {
  if (phase === 'reading') return survey.position / size;
  return phase === 'filling' || phase === 'opening' ? passed / Math.max(1, survey.items) : 1;
}
