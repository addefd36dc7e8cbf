import { Program } from '../../base/work/program.ts';
import * as tasks from './graph-tasks.ts';

export const graphWork = new Program(() => import('./graph-tasks.ts?worker'), tasks);
