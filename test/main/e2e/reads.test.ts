import { describe, expect, onTestFinished, test } from 'vitest';
import { DAY } from '../../../shared/base/system.ts';
import { read } from '../../../shared/protocol/methods/get.ts';
import { noteReadOf } from '../../../shared/protocol/reads/note.ts';
import { actingAs } from '../../support/acting.ts';
import { share, TEXT } from '../../support/agent.ts';
import { exchangeOf, instanceOf } from '../../support/background.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { browserOf, newApp, newPerson, scriptOf } from '../../support/person.ts';
import { at, wordsOf } from '../../support/visitor.ts';

const host = useHost();

async function shared(on = host) {
  const [{ alice, owner }, bob] = await Promise.all([newOwner(on), newPerson(on)]);
  await Promise.all(
    ['team/a', 'team/b', 'team/deep/c', 'asked/d', 'public/e', 'diary'].map((path) =>
      owner.put(path, '', TEXT),
    ),
  );
  for (const path of ['team/', 'asked/']) await share(owner, path, { agent: bob.webId, modes: 'Read' });
  const reads = async (reader = owner) =>
    (await reader.get('.pod/reads')).json.reads.map(({ agent, app, link, folder }) => [
      agent,
      link ?? app,
      folder?.slice(owner.url.length),
    ]);
  return { alice, owner, bob, reads };
}

test('the owner sees which person, app and link read in which folder, and nothing of public or refused reads', async () => {
  const { alice, owner, bob, reads } = await shared();
  const [app, script] = [await newApp(host), await scriptOf(bob)];
  for (const path of ['team/a', 'team/b', 'public/e', 'diary', 'team/deep/none'])
    await bob.open(at('content', owner.url + path));
  await script.get(`${owner.url}.pod/sparql/asked/?query=ASK{}`);
  await (await app.signIn(alice)).get('team/deep/c');
  const { id, url } = (await owner.json('POST', '.pod/links', { path: '/diary', level: 'view' })).json;
  const page = await browserOf(host).open(url);
  await Promise.all([alice.open('files?path=/asked/d'), host.anonymous.get(`${owner.url}public/e`)]);
  await host.anonymous.get(`.admin/pods/${alice.name}/export`, {
    authorization: `Bearer ${host.operator.token}`,
  });

  const expected = [
    [bob.webId, new URL(host.baseUrl).origin, 'team/'],
    [bob.webId, expect.stringContaining(bob.name), 'asked/'],
    [alice.webId, app.origin, 'team/deep/'],
    [undefined, id, ''],
    [undefined, 'operator', ''],
  ];
  expect([await reads(), (await reads()).length]).toEqual([expect.arrayContaining(expected), 5]);
  const words = wordsOf(await alice.open('activity'));
  for (const reader of [bob.webId, `You, with ${app.origin}`, `Someone with the link ${id}`, 'Your provider'])
    expect(words).toContain(reader);
  for (const guests of [page, await bob.open(at('view', `${owner.url}team/`))])
    expect(wordsOf(guests)).toContain('its owner can see');
  expect((await script.get(`${owner.url}.pod/reads`)).status).toBe(403);
});

test('a reader costs one write a folder, a day and an instance, and is forgotten with history', async () => {
  const { alice, bob, reads } = await shared();
  const { callsOf } = instanceOf(host);
  const writesFor = async (path) =>
    (
      await callsOf((provider) =>
        read(exchangeOf(provider, { name: alice.name, webId: bob.webId }, 'GET', path)),
      )
    ).filter((name) => name === 'table.commit').length;
  expect([await writesFor('/team/a'), await writesFor('/team/b'), await writesFor('/team/deep/c')]).toEqual([
    1, 0, 1,
  ]);
  onTestFinished(host.clock.reset);
  host.clock.skip(DAY);
  expect([await writesFor('/team/a'), (await reads(actingAs(host, alice))).length]).toEqual([1, 3]);
  host.clock.skip(30 * DAY);
  expect(await reads(actingAs(host, alice))).toHaveLength(1);
});

test('no reader fills the table, or hides another', { tags: ['large'] }, async () => {
  const { alice, bob, owner } = await shared();
  const note = (webId, app) =>
    noteReadOf(host.provider, { pod: alice.name, path: '/' }, { webId, origins: [app] });
  for (let index = 0; index < 510; index++) await note(bob.webId, `https://${index}.example`);
  await note('https://carol.example/#me', 'https://app.example');
  const first = (await owner.get('.pod/reads')).json;
  const all = [...first.reads, ...(await owner.get(first.next)).json.reads];
  expect([all.length, all.filter(({ folder }) => !folder).length]).toEqual([502, 1]);
});

describe('with readLog off', () => {
  const host = useHost({ settings: { readLog: false } });

  test('nothing is kept, and nobody is told otherwise', async () => {
    const { alice, owner, bob, reads } = await shared(host);
    expect(wordsOf(await bob.open(at('view', `${owner.url}team/`)))).not.toContain('its owner can see');
    expect([await reads(), wordsOf(await alice.open('activity')).includes('does not log')]).toEqual([
      [],
      true,
    ]);
  });
});
