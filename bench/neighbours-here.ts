import { setTimeout as sleep } from 'node:timers/promises';
import { send, textOf } from '../cli/client/http.ts';
import { HEAVY_INPUTS, type HeavyInput } from './heavy-inputs.ts';
import { memoryOf, type Stratopod, withStratopod } from './provider.ts';
import { median, printTable, spread, timed } from './report.ts';
import { putDocument } from './workloads.ts';

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
const MILLISECONDS = 1000 * Number(process.env.BENCH_SECONDS ?? 2);

/** On `npm start`, a quiet pod's slowest request while another pod is sent one costly input after another. */
export async function benchNeighboursHere(only = ''): Promise<void> {
  const rows = [];
  for (const input of HEAVY_INPUTS.filter(({ name }) => name.includes(only))) {
    const row = await withStratopod(async (server) => {
      const rounds = [];
      for (let round = 0; round < ROUNDS; round++) rounds.push(await measure(server, input, round));
      const [slowest, own] = [rounds.map((each) => each.slowest), rounds.map((each) => each.own)];
      return [
        input.name,
        rounds[0]?.status ?? '',
        Math.round(median(own)),
        spread(slowest),
        memoryOf(server.pid, 'VmHWM'),
      ];
    });
    rows.push(row);
  }
  printTable(
    `A quiet pod on one machine, the median of ${ROUNDS} rounds`,
    ['Beside', 'Its answer', 'Its time, ms', "The quiet pod's slowest, ms", 'Peak memory, MB'],
    rows,
  );
}

async function measure(server: Stratopod, { stored = [], isAnonymous, request }: HeavyInput, round: number) {
  const [quiet, noisy] = await Promise.all([server.pod(`quiet${round}`), server.pod(`noisy${round}`)]);
  const small = putDocument(`${quiet.url}doc`);
  const ask = async (serial: number) => textOf(await quiet.session.send(small.url, serial % 2 ? {} : small));
  await ask(0);
  for (const [path, type, body] of stored)
    await textOf(
      await noisy.session.send(noisy.url + path, { method: 'PUT', headers: { 'content-type': type }, body }),
    );

  let [status, isOver] = [0, false];
  const [own, others]: [number[], number[]] = [[], []];
  async function makeNoise(): Promise<void> {
    for (const end = performance.now() + MILLISECONDS; performance.now() < end; ) {
      const [path, options] = request(own.length, noisy.url);
      const url = new URL(path, noisy.url).href;
      const [time] = await timed(async () => {
        const answer = await (isAnonymous ? send(url, options) : noisy.session.send(url, options));
        for await (const _ of answer.body);
        status ||= answer.status;
      });
      own.push(time);
    }
  }
  const noise = makeNoise().finally(() => {
    isOver = true;
  });
  for (; !isOver; await sleep(5)) others.push((await timed(() => ask(others.length)))[0]);
  await noise;
  return { status, own: own[0] ?? 0, slowest: Math.max(...others) };
}
