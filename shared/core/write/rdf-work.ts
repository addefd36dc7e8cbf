import { Program } from '../../base/work/program.ts';
import * as tasks from './rdf-tasks.ts';

export const rdfWork = new Program(() => import('./rdf-tasks.ts?worker'), tasks);
