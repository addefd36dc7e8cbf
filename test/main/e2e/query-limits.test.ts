import { randomBytes } from 'node:crypto';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { limits } from '../../../shared/base/limits.ts';
import { MINUTE } from '../../../shared/base/system.ts';
import { storeBytes } from '../../../shared/core/read/bodies.ts';
import { revise } from '../../../shared/core/write/revise.ts';
import { budgetKey } from '../../../shared/model/items/marks.ts';
import { internalExchange } from '../../../shared/protocol/exchange.ts';
import { answerQuery } from '../../../shared/protocol/query/endpoint.ts';
import { share } from '../../support/agent.ts';
import { instanceOf } from '../../support/background.ts';
import { DOOR, inProcessOnly, useHost } from '../../support/host.ts';
import { query, rowsOf } from '../../support/query.ts';

const COUNT = 'SELECT (COUNT(*) AS ?n) { ?s <urn:p> ?o }';
const numbers = (count) => `<#it> <urn:p> ${[...Array(count).keys()].join(', ')}.`;

const host = useHost();
let alice, bob;
beforeAll(async () => {
  [alice, bob] = await Promise.all([host.pod(), host.pod()]);
  await Promise.all([alice, bob].map((pod) => pod.put('public/numbers', numbers(1000))));
});

const countFor = async (pod, agent = pod) => rowsOf(await query(agent, pod, 'public/', COUNT), pod);

/** For one test. A deployed stack keeps its own. */
function setLimit(name, value) {
  const usual = limits[name];
  limits[name] = value;
  onTestFinished(() => void Object.assign(limits, { [name]: usual }));
}

test('a query that takes too long is stopped, and the next is answered', { tags: ['large'] }, async () => {
  const endless = 'SELECT (COUNT(*) AS ?n) { ?a ?b ?c. ?d ?e ?f. ?g ?h ?i. ?j ?k ?l }';
  expect((await query(host.anonymous, alice, 'public/', endless)).outcome).toBe('422 query-too-slow');
  for (const _ of [1, 2]) expect(await countFor(alice, host.anonymous)).toEqual(['1000']);
});

test('one that needs too much memory or stack is refused, and the next is answered', {
  tags: ['large'],
}, async () => {
  setLimit('queryTime', MINUTE);
  const doublings = Array.from({ length: 32 }, (_, n) => `BIND(CONCAT(?s${n}, ?s${n}) AS ?s${n + 1})`);
  for (const text of [
    `SELECT (STRLEN(?s32) AS ?n) { BIND("ab" AS ?s0) ${doublings.join(' ')} }`,
    `ASK ${'{'.repeat(9000)}${'}'.repeat(9000)}`,
  ]) {
    expect((await query(alice, alice, 'public/', text)).outcome).toBe('422 query-too-large');
    for (const _ of [1, 2]) expect(await countFor(alice)).toEqual(['1000']);
  }
});

test('an answer that the gateway cannot carry comes whole from S3, and a larger one is refused', async () => {
  setLimit('queryTime', MINUTE);
  const repeated = (count) =>
    `SELECT ?o ?text { ?s <urn:p> ?o. BIND("${randomBytes(count / 2).toString('hex')}" AS ?text) }`;
  const answer = await query(alice, alice, 'public/', repeated(5000));
  expect(answer.status).toBe(DOOR === 'lambda' ? 303 : 200);
  const whole = answer.status === 303 ? await host.anonymous.get(answer.headers.location) : answer;
  expect(whole.json.results.bindings).toHaveLength(1000);
  expect((await query(alice, alice, 'public/', repeated(40_000))).outcome).toBe('422 answer-too-large');
  expect((await query(alice, alice, 'public/', repeated(300_000))).outcome).toBe('413 body-too-large');
});

test('too many bytes are refused, but count only where the caller may read them and has not picked others', async () => {
  const pod = await host.pod();
  await pod.put('public/numbers', numbers(3));
  for (const name of ['a', 'b', 'c']) await pod.put(`public/large/${name}`, `# ${'x'.repeat(3_000_000)}`);
  await share(pod, 'public/large/');
  const { outcome, json } = await query(pod, pod, 'public/', COUNT);
  expect([outcome, json.detail]).toEqual(['422 dataset-too-large', expect.stringContaining('at most 8 MiB')]);
  expect(await countFor(pod, host.anonymous)).toEqual(['3']);
  expect(rowsOf(await query(pod, pod, 'public/', COUNT.replace('{', 'FROM <numbers> {')), pod)).toEqual([
    '3',
  ]);
});

/** Runs a query on an instance whose calls are noted. */
function askOn({ provider }, pod, path) {
  const ask = { method: 'GET', query: new URLSearchParams({ query: COUNT }) };
  return answerQuery(
    internalExchange(
      provider,
      { webId: pod.webId, origins: [] },
      { pod: pod.name, path, part: 'content' },
      ask,
    ),
  );
}

test('too many resources are refused before they are listed', async () => {
  inProcessOnly('It lowers a limit');
  setLimit('queryResources', 4);
  for (const name of ['a', 'b', 'c/d']) await bob.put(`many/${name}`, numbers(1));
  expect(rowsOf(await query(bob, bob, 'many/', COUNT), bob)).toEqual(['3']);
  await bob.put('many/c/e', '');
  const instance = instanceOf(host);
  await expect(askOn(instance, bob, '/many/')).rejects.toMatchObject({ code: 'dataset-too-large' });
  expect(instance.calls.filter(({ name }) => name === 'table.query')).toHaveLength(1);
});

test('an instance reads again only the bodies that have changed', async () => {
  for (const name of ['a', 'b', 'c']) await bob.put(`kept/${name}`, numbers(2));
  const instance = instanceOf(host);
  async function bodiesRead() {
    await instance.callsOf(() => askOn(instance, bob, '/kept/'));
    return new Set(instance.calls.filter(({ name }) => name.startsWith('blobs.')).map(({ args }) => args[0]))
      .size;
  }
  expect([await bodiesRead(), await bodiesRead()]).toEqual([3, 0]);
  await bob.put('kept/b', numbers(5));
  expect(await bodiesRead()).toBe(1);
});

test.each([
  ['text/turtle', '<a> <b>'],
  ['application/ld+json', '{"@context":7}'],
])('a stored %s that cannot be read is named, and not left out in silence', async (type, text) => {
  const address = { pod: bob.name, path: '/broken/doc', part: 'content' };
  const content = await storeBytes(host.provider, address, type, Buffer.from(text));
  await revise(host.provider, address, { origins: [] }, async () => ({ draft: { content } }));
  const { outcome, json } = await query(bob, bob, 'broken/', COUNT);
  expect([outcome, json.detail]).toEqual(['422 unreadable-document', expect.stringContaining('broken/doc')]);
});

describe('with a rate limit', () => {
  const limited = useHost({ settings: { rateLimit: 1000 } });

  test("queries are charged for their time, and strangers cannot spend the owner's", async () => {
    const pod = await limited.pod();
    const { store } = limited.provider;
    limited.clock.skip(MINUTE - (limited.clock.now() % MINUTE));
    const key = budgetKey(`queries#${pod.name}#anonymous`, Math.floor(limited.clock.now() / MINUTE));
    const started = Date.now();
    expect(await countFor(pod, limited.anonymous)).toEqual(['0']);
    const { spent } = (await store.get(key)).counters;
    expect([spent > 0, spent <= Date.now() - started]).toEqual([true, true]);

    await store.commit({ key, add: { spent: 5 * MINUTE } });
    const { outcome, headers } = await query(limited.anonymous, pod, 'public/', COUNT);
    expect([outcome, Number(headers['retry-after']) > 0]).toEqual(['429 rate-limited', true]);
    expect(await countFor(pod)).toEqual(['0']);
  });
});
