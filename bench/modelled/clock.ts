import { syncBuiltinESMExports } from 'node:module';
import { mock } from 'node:test';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { realSystem } from '../../shared/base/system.ts';

/** Milliseconds of the model for each real one, at most. Any faster, and a signature's check would seem slow. */
const HASTE = 4;

/** Runs `work` on a clock that stands still while this process computes, because on Lambda each instance has a CPU of its own. */
export async function onModelClock<T>(work: () => Promise<T>): Promise<T> {
  const wait = setTimeout;
  mock.timers.enable({ apis: ['setTimeout', 'Date'], now: Date.now() });
  // A mocked method would keep a note of every call.
  performance.now = () => Date.now();
  syncBuiltinESMExports();
  Object.assign(realSystem, { now: Date.now, sleep });
  let isOver = false;
  const working = work().finally(() => {
    isOver = true;
  });
  working.catch(() => {});
  for (let ticks = 1; !isOver; ticks++) {
    mock.timers.tick(1);
    await (ticks % HASTE === 0 ? new Promise((resolve) => wait(resolve, 1)) : setImmediate());
  }
  mock.timers.reset();
  Reflect.deleteProperty(performance, 'now');
  syncBuiltinESMExports();
  Object.assign(realSystem, { now: Date.now, sleep });
  return working;
}
