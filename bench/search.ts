import { setTimeout as sleep } from 'node:timers/promises';
import { addressOfPath } from '../shared/model/names/address.ts';
import { internalExchange } from '../shared/protocol/exchange.ts';
import { put } from '../shared/protocol/methods/put.ts';
import { Client, signerFor } from './client.ts';
import { openAccount } from './modelled/account.ts';
import { withStratopod } from './provider.ts';
import { figure, printTable, ROUNDS, spread, timed } from './report.ts';

const NOTES = 10_000;
const WORDS =
  'the plan for a crème brûlée needs eggs sugar and patience while café tables wait outside'.split(' ');
/** In us-east-1: a GET from S3, and a second of a function with 1,024 MiB. */
const DOLLARS = { get: 0.4e-6, second: 13.3e-6, readUnit: 0.125e-6 };

/** About 2 KB with accents, which cost more than plain letters. One has the word that is searched for. */
function noteFor(index: number): string {
  const line = (at: number) =>
    WORDS.map((_, word) => WORDS[(word * 7 + at + index) % WORDS.length]).join(' ');
  return `# Note ${index}\n${Array.from({ length: 22 }, (_, at) => line(at)).join('\n')}\n${index === NOTES - 1 ? 'Zürich' : ''}`;
}

const pathOf = (index: number) => `notes/${Math.floor(index / 100)}/note${index}.md`;
const MARKDOWN = { 'content-type': 'text/markdown' };

/** Follows a search to its end, and gives the number of its requests. */
async function toTheEnd(get: (query: string) => Promise<string>): Promise<number> {
  let [requests, hits, query] = [0, 0, 'q=zurich'];
  for (let isMore = true; isMore; requests++) {
    const { results, cursor } = JSON.parse(await get(query));
    [hits, query, isMore] = [hits + results.length, `q=zurich&cursor=${cursor}`, cursor !== undefined];
  }
  if (hits !== 1) throw new Error(`The search had ${hits} hits.`);
  return requests;
}

export async function benchSearch(only = ''): Promise<void> {
  if (only !== 'lambda') await onOneMachine();
  if (only !== 'here') await onLambda();
}

function onOneMachine(): Promise<void> {
  return withStratopod(async (server) => {
    const pod = await server.pod('notes');
    const [client, sign] = [new Client(server.baseUrl), await signerFor(pod)];
    await client.sendAll(NOTES, (index) =>
      sign({ method: 'PUT', url: pod.url + pathOf(index), headers: MARKDOWN, body: noteFor(index) }),
    );
    const get = async (query: string) =>
      (await client.send(sign({ method: 'GET', url: `${pod.url}.pod/search/notes/?${query}` }))).text;
    await sleep(2000);
    const times: number[] = [];
    while (times.length <= ROUNDS) times.push((await timed(() => toTheEnd(get)))[0]);
    await client.close();
    printTable(
      `A search of ${figure(NOTES)} notes on one machine`,
      ['The first, ms', 'Warm, ms'],
      [[times[0] ?? 0, spread(times.slice(1))]],
    );
  });
}

async function onLambda(): Promise<void> {
  const account = await openAccount();
  const { authorization = '' } = await account.newPod('notes');
  const { provider } = account;
  const owner = { webId: provider.site.webId('notes'), origins: [] };
  for (let index = 0; index < NOTES; index++) {
    const ask = { method: 'PUT', headers: MARKDOWN, body: [Buffer.from(noteFor(index))] };
    await put(internalExchange(provider, owner, addressOfPath('notes', `/${pathOf(index)}`), ask));
  }
  await account.settle();
  account.latency.isOn = true;
  const get = async (query: string) => {
    const { body, isBase64Encoded } = Object(
      await account.request({
        method: 'GET',
        path: `/notes/.pod/search/notes/?${query}`,
        headers: { authorization },
      }),
    );
    return Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8').toString();
  };
  const rows = [];
  for (const name of ['Cold', 'Warm']) {
    const [time, requests] = await timed(() => toTheEnd(get));
    // An item is about 400 bytes, and a read unit covers 4 KB.
    const dollars =
      (time / 1000) * DOLLARS.second +
      (NOTES / 10) * DOLLARS.readUnit +
      (name === 'Cold' ? NOTES * DOLLARS.get : 0);
    rows.push([name, time, requests, dollars]);
  }
  await account.close();
  printTable('The same on Lambda (a model)', ['Instance', 'Milliseconds', 'Requests', 'Dollars'], rows);
}
