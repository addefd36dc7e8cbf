import { beforeAll, describe, expect, test } from 'vitest';
import { KiB } from '../../../shared/base/limits.ts';
import { share, TEXT } from '../../support/agent.ts';
import { thisMoment, versionsOf } from '../../support/history.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { feedCaughtUp } from '../../support/socket.ts';

const host = useHost({ settings: { historyBytes: 200 * KiB } });
const LARGE = Buffer.alloc(300 * KiB, 'x');
let bob;
beforeAll(async () => {
  bob = await host.pod('bob');
});

/** The link of the newest change on the Changes page whose row has these words. */
async function undoLink({ alice, owner }, ...words) {
  await feedCaughtUp(owner);
  const rows = (await alice.open('changes')).text.split('<li>');
  const row = rows.find((each) => words.every((word) => each.includes(word)));
  return /href="([^"]*restore\?[^"]*)"/.exec(row)[1].replaceAll(/&(amp|#38);/g, '&');
}
const preview = async (owner, path, request) =>
  (await owner.json('POST', `${path}?restore`, { ...request, preview: true })).json;

describe('Undo', () => {
  test('of what a guest spoiled does not let him back in', async () => {
    const { alice, owner } = await newOwner(host);
    await owner.put('plan', 'good', TEXT);
    await share(owner, 'plan', { agent: bob.webId, modes: 'Read Write' });
    await bob.put(`${alice.url}plan`, 'spoiled', TEXT);
    await share(owner, 'plan');
    const link = await undoLink({ alice, owner }, '/plan', bob.webId);
    expect((await alice.open(link)).text).not.toContain('gain access');
    await alice.submit(link, 'restore');
    expect([(await owner.get('plan')).text, (await bob.get(`${alice.url}plan`)).status]).toEqual([
      'good',
      403,
    ]);
  });

  test('of what he spoiled does not bring back, with its old ACL, a file that was deleted since', async () => {
    const { alice, owner } = await newOwner(host);
    await owner.put('plan', 'good', TEXT);
    await share(owner, 'plan', { agent: bob.webId, modes: 'Read Write' });
    await bob.put(`${alice.url}plan`, 'spoiled', TEXT);
    await owner.put('plan', 'mended', TEXT);
    const link = await undoLink({ alice, owner }, '/plan', bob.webId);
    expect((await alice.open(link)).text).toContain('also undoes 1 later change');
    await owner.delete('plan');
    expect([(await alice.submit(link, 'restore')).text, (await owner.get('plan')).status]).toEqual([
      expect.stringContaining('deleted since'),
      404,
    ]);
  });

  test("of a folder's access leaves its files alone, and names who gets in", async () => {
    const { alice, owner } = await newOwner(host);
    await owner.put('work/old', 'first', TEXT);
    await share(owner, 'work/', { agent: bob.webId, modes: 'Read' });
    await share(owner, 'work/');
    for (const path of ['work/old', 'work/new']) await owner.put(path, 'since', TEXT);
    const link = await undoLink({ alice, owner }, 'Changed access to', '/work/');
    expect((await alice.open(link)).text).toMatch(new RegExp(`would gain access.*${bob.webId}`, 's'));
    await alice.submit(link, 'restore');
    for (const path of ['work/old', 'work/new']) expect((await bob.get(alice.url + path)).text).toBe('since');
  });

  test("of a folder's creation does not delete what was put into it", async () => {
    const { alice, owner } = await newOwner(host);
    await owner.put('work/', '');
    const link = await undoLink({ alice, owner }, 'Created', '/work/');
    await owner.put('work/new', 'since', TEXT);
    expect((await alice.submit(link, 'restore')).text).toContain('added to this folder since');
    expect((await owner.get('work/new')).text).toBe('since');
  });
});

test('a preview names whoever would gain: by an ACL, by the end of one, by a file that returns, or by a group', async () => {
  const owner = await host.pod();
  const CAROL = 'https://carol.example/#me';
  for (const path of ['shared', 'public/draft', 'gone']) await owner.put(path, '');
  for (const path of ['shared', 'gone']) await share(owner, path, { agent: bob.webId, modes: 'Read' });
  await owner.put('team', `<#all> <http://www.w3.org/2006/vcard/ns#hasMember> <${CAROL}>.`);
  await owner.put('plain', '');
  const at = await thisMoment();
  for (const path of ['shared', 'public/draft']) await share(owner, path);
  for (const path of ['team', 'plain']) await owner.put(path, '');
  await owner.delete('gone');
  const { changes } = await preview(owner, '', { at });
  expect(Object.fromEntries(changes.map(({ url, gains }) => [url.replace(owner.url, ''), gains]))).toEqual({
    gone: [bob.webId],
    plain: undefined,
    'public/draft': ['http://xmlns.com/foaf/0.1/Agent'],
    shared: [bob.webId],
    team: [CAROL],
  });
});

test('a preview names whoever was let into the folder since, and would now see the old text', async () => {
  const owner = await host.pod();
  for (const path of ['p/cut', 'p/deleted']) await owner.put(path, 'secret', TEXT);
  await owner.put('p/cut', 'harmless', TEXT);
  await owner.delete('p/deleted');
  await share(owner, 'p/', { agent: bob.webId, modes: 'Read' });
  await owner.put('p/seen', 'one', TEXT);
  await owner.put('p/seen', 'two', TEXT);
  const gains = ['p/cut', 'p/deleted', 'p/seen'].map(
    async (path) => (await preview(owner, path)).changes[0].gains,
  );
  expect(await Promise.all(gains)).toEqual([[bob.webId], [bob.webId], undefined]);
});

describe('a file that history will not keep', () => {
  test('is not promised back by Delete, nor is its folder', async () => {
    const { alice, owner } = await newOwner(host);
    await owner.put('films/large', LARGE, TEXT);
    await owner.put('small', 'x', TEXT);
    for (const path of ['/films/large', '/films/']) {
      const { text } = await alice.open(`delete?path=${path}`);
      expect([text.includes('cannot be undone'), text.includes('you can restore it')]).toEqual([true, false]);
    }
    expect((await alice.open('delete?path=/small')).text).toContain('you can restore it');
  });

  test('is neither removed nor replaced by a restore, which says that it is not complete', async () => {
    const owner = await host.pod();
    await owner.put('films/grown', 'small', TEXT);
    const at = await thisMoment();
    for (const path of ['grown', 'new', 'deep/new']) await owner.put(`films/${path}`, LARGE, TEXT);
    await owner.put('films/note', 'x', TEXT);
    const { complete, changes } = await preview(owner, 'films/', { at });
    expect([complete, changes.filter(({ action }) => action !== 'skip').map(({ url }) => url)]).toEqual([
      false,
      [`${owner.url}films/note`],
    ]);
    expect((await owner.json('POST', 'films/?restore', { at })).json.complete).toBe(false);
    expect((await owner.json('POST', 'films/grown?restore', { at })).outcome).toBe('409 too-large-to-keep');
    for (const path of ['grown', 'new', 'deep/new'])
      expect((await owner.get(`films/${path}`)).bytes.length).toBe(LARGE.length);
    expect((await owner.get('films/note')).status).toBe(404);
  });
});

test('history that was erased no longer pushes other history out', async () => {
  const owner = await host.pod();
  for (const text of ['first', 'second']) await owner.put('precious', text, TEXT);
  for (let round = 0; round < 3; round++) {
    await owner.put('bulk', LARGE.subarray(0, 120 * KiB), TEXT);
    await owner.delete('bulk');
    if (round !== 1) await feedCaughtUp(owner);
    await owner.delete('bulk?timemap');
  }
  await feedCaughtUp(owner);
  const { counters } = await host.provider.store.get({ pk: `pod#${owner.name}`, sk: 'pod' });
  expect(counters.historyWritten - counters.historyTrimmed).toBeLessThan(30 * KiB);
  expect(await versionsOf(owner, 'precious')).toEqual(['first', 'second']);
});
