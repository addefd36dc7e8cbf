import { GCProfiler } from 'node:v8';
import { MiB } from '../../shared/base/limits.ts';
import { withStratopod } from '../provider.ts';
import { printTable, timed } from '../report.ts';
import { PARSERS, type Subject } from './parsers.ts';
import { partsOfRequests } from './requests.ts';

// Looks for input whose cost grows faster than its size.

const SHAPES = Number(process.env.FUZZ_RUNS ?? 150);
/** Ten times the size may cost this many times as much, unless that is still less than this much. */
const ALLOWED = { factor: 25, time: 30, bytes: 16 * MiB };

type Shape = [start: string, first: string, middle: string, second: string, end: string];
type Cost = Record<'time' | 'bytes', number>;

export function benchScaling(only = ''): Promise<void> {
  return withStratopod(async (server) => {
    const subjects = [...PARSERS, ...(await partsOfRequests(server))];
    const rows = [];
    for (const subject of subjects.filter(({ name }) => name.includes(only))) {
      const found: [Cost, Shape][] = [];
      for (const shape of shapesOf(subject)) {
        // Twice, so that a pause is not taken for it.
        const cost = (await ifSteep(subject, shape)) && (await ifSteep(subject, shape));
        if (cost) found.push([cost, shape]);
      }
      const worst = found
        .sort(([a], [b]) => b.time - a.time)
        .slice(0, 4)
        .map(
          ([{ time, bytes }, shape]) =>
            `${Math.round(time)} ms, ${Math.round(bytes / MiB)} MiB: ${JSON.stringify(shape)}`,
        );
      rows.push([subject.name, 10 * subject.size, found.length, worst.join('<br>')]);
    }
    printTable(
      `Of ${SHAPES} shapes each, those whose time or memory grows faster than their size`,
      ['Input', 'Bytes', 'Shapes', 'The worst'],
      rows,
    );
  });
}

function shapesOf({ frames, tokens }: Subject): Shape[] {
  let state = Number(process.env.FUZZ_SEED ?? 1);
  function pick<T>(values: T[]): T {
    state = (state * 48_271) % 2_147_483_647;
    return values[state % values.length] as T;
  }
  const unit = () => Array.from({ length: pick([1, 1, 2, 3]) }, () => pick(tokens)).join('');
  return Array.from({ length: SHAPES }, () => {
    const [start = '', middle = '', end = ''] = pick(frames);
    return [start, unit(), middle, middle || pick([true, false]) ? unit() : '', end];
  });
}

/** The cost of the larger text, if that is too much. */
async function ifSteep({ size, run }: Subject, shape: Shape): Promise<Cost | undefined> {
  const [small, large] = [
    await costOf(run, textOf(shape, size)),
    await costOf(run, textOf(shape, 10 * size)),
  ];
  const isSteep = (of: keyof Cost) => large[of] > ALLOWED[of] && large[of] > ALLOWED.factor * small[of];
  return isSteep('time') || isSteep('bytes') ? large : undefined;
}

function textOf([start, first, middle, second, end]: Shape, length: number): string {
  const repeated = (part: string) =>
    Array.from({ length: length / (first + second).length }, (_, index) =>
      part.replaceAll('№', String(index)),
    ).join('');
  return start + repeated(first) + middle + repeated(second) + end;
}

/** `bytes` are all that this process allocated, which bounds what was held at any one time. */
async function costOf(run: Subject['run'], text: string): Promise<Cost> {
  const inUse = () => process.memoryUsage().heapUsed + process.memoryUsage().external;
  const collector = new GCProfiler();
  collector.start();
  let bytes = -inUse();
  // A refusal costs what it costs.
  const [time] = await timed(() =>
    Promise.resolve(text)
      .then(run)
      .catch(() => {}),
  );
  bytes += inUse();
  for (const { beforeGC, afterGC } of collector.stop().statistics)
    bytes += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
  return { time, bytes };
}
