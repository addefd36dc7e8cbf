import { parentPort, workerData } from 'node:worker_threads';
import { runSchedule } from '../simulation/schedule.ts';
import { openAll } from '../simulation/world.ts';
import { guards } from './switch.ts';

// Tries each mutant on the schedules in which its guard fires.

const { mutants, seeds, tries } = workerData;
Error.stackTraceLimit = 0;
await openAll();

const firing = new Map(mutants.map((id) => [id, []]));
for (const seed of seeds) {
  guards.fired.clear();
  await runSchedule(seed);
  for (const id of guards.fired) firing.get(id)?.push(seed);
}

const caught = {};
for (const [id, all] of firing) {
  guards.mutant = id;
  for (const seed of all.slice(0, tries)) {
    const { verdict, violations } = await runSchedule(seed);
    if (verdict && violations.length === 0) continue;
    caught[id] = seed;
    break;
  }
}
parentPort.postMessage(caught);
