import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { DAY, MINUTE } from '../../../shared/base/system.ts';
import { runJob } from '../../../shared/entry/jobs/run.ts';
import { actingAs } from '../../support/acting.ts';
import { share, TEXT } from '../../support/agent.ts';
import { mementosOf, restore, thisMoment, versionsOf } from '../../support/history.ts';
import { inProcessOnly, useHost } from '../../support/host.ts';
import { feedCaughtUp } from '../../support/socket.ts';

const host = useHost();
let alice;
let bob;
beforeAll(async () => {
  [alice, bob] = await Promise.all([host.pod('alice'), host.pod('bob')]);
});

async function write(owner, path, ...texts) {
  for (const text of texts) await owner.put(path, text, TEXT);
}

describe('the time map', () => {
  test('lists every version, each with its bytes, type and time', async () => {
    await write(alice, 'story', 'one', 'two');
    await share(alice, 'story');
    await alice.put('story', '<a> <b> "three".');
    expect(await versionsOf(alice, 'story')).toEqual(['one', 'two', '<a> <b> "three".']);

    const { headers, text } = await alice.get('story?timemap');
    expect(headers['content-type']).toBe('application/link-format');
    expect(text).toMatch(
      /rel="original".*rel="timegate".*rel="self".*rel="first memento"; datetime=".*rel="last memento"/s,
    );
    const first = await alice.get((await mementosOf(alice, 'story'))[0]);
    expect(first.headers).toMatchObject({
      'content-type': 'text/plain',
      'memento-datetime': expect.stringMatching(/GMT$/),
      link: expect.stringContaining(`<${alice.url}story>; rel="original timegate"`),
    });
  });

  test('is linked from the 404 of a deleted resource, and covers its ACL', async () => {
    await write(alice, 'deleted', 'was here');
    await share(alice, 'deleted');
    await alice.delete('deleted');
    const { status, headers } = await alice.get('deleted');
    expect([status, headers.link]).toEqual([
      404,
      expect.stringContaining(`<${alice.url}deleted?timemap>; rel="timemap"`),
    ]);
    expect(await versionsOf(alice, 'deleted')).toEqual(['was here']);
    expect(await versionsOf(alice, 'deleted.acl')).toEqual([expect.stringContaining('acl:Authorization')]);
    expect((await alice.get('never?timemap')).outcome).toBe('404 no-memento');
  });

  test('comes in pages', { tags: ['large'] }, async () => {
    inProcessOnly('It makes hundreds of requests');
    await write(alice, 'busy', ...Array.from({ length: 205 }, () => ''));
    expect((await alice.get('busy?timemap')).headers.link).toMatch(/after=\w+>; rel="next"/);
    expect(new Set(await mementosOf(alice, 'busy')).size).toBe(205);
  });

  test('a memento cannot be written, and an ordinary query is no memento', async () => {
    await write(alice, 'fixed', 'now');
    expect((await alice.put((await mementosOf(alice, 'fixed'))[0], 'x', TEXT)).status).toBe(405);
    expect((await alice.get('fixed?version=2')).text).toBe('now');
  });
});

test('Accept-Datetime leads to the version of that time', async () => {
  await write(alice, 'dated', 'early');
  const between = new Date().toUTCString();
  await sleep(1010 - (Date.now() % 1000));
  await write(alice, 'dated', 'late');
  const at = async (time) => alice.get('dated', { 'accept-datetime': time });
  expect((await at(between)).text).toBe('early');
  expect((await at('Thu, 01 Jan 1998 00:00:00 GMT')).text).toBe('early');
  expect((await at('Fri, 01 Jan 2100 00:00:00 GMT')).text).toBe('late');
  expect((await at('yesterday')).outcome).toBe('400 invalid-datetime');
});

test('the past needs Control, and erasing it needs the owner', async () => {
  await write(alice, 'cut', 'with a secret', 'without');
  const [memento] = await mementosOf(alice, 'cut');
  const attempts = async () => {
    const replies = [
      bob.get(`${alice.url}cut?timemap`),
      bob.get(memento),
      bob.get(`${alice.url}cut`, { 'accept-datetime': 'Thu, 01 Jan 1998 00:00:00 GMT' }),
      bob.json('POST', `${alice.url}cut?restore`, { preview: true }),
      bob.delete(`${alice.url}cut?timemap`),
      bob.get(`${alice.url}.pod/changes`),
    ];
    return (await Promise.all(replies)).map(({ status }) => status);
  };
  await share(alice, 'cut', { agent: bob.webId, modes: 'Read Write' });
  expect(await attempts()).toEqual([403, 403, 403, 403, 403, 403]);
  await share(alice, 'cut', { agent: bob.webId, modes: 'Control' });
  expect(await attempts()).toEqual([200, 200, 200, 200, 403, 403]);
});

test('the owner sees recent changes with their agent and app, until their history is erased', async () => {
  const owner = await host.pod();
  await share(owner, 'public/', { agentClass: 'foaf:Agent', modes: 'Write' });
  await bob.put(`${owner.url}public/gift`, 'one', { ...TEXT, origin: 'https://app.example' });
  await write(owner, 'public/gift', 'two');
  const about = async () =>
    (await owner.get('.pod/changes')).json.changes.filter(({ url }) => url.endsWith('gift'));
  await expect.poll(about).toMatchObject([
    { actions: { content: 'update' }, agent: owner.webId, app: owner.clientId },
    { actions: { content: 'create' }, agent: bob.webId, app: 'https://app.example' },
  ]);

  const [memento] = await mementosOf(owner, 'public/gift');
  expect((await owner.delete('public/?timemap&recursive')).status).toBe(204);
  expect([await about(), await versionsOf(owner, 'public/gift'), (await owner.get(memento)).status]).toEqual([
    [],
    ['two'],
    404,
  ]);
});

describe('with a short period and a small cap', () => {
  const limited = useHost({ settings: { historyDays: 3, historyBytes: 40_000 } });

  test('the oldest versions go first, and writes go on', async () => {
    const owner = await limited.pod();
    const texts = Array.from({ length: 12 }, (_, index) => String(index).padEnd(5000));
    await write(owner, 'busy', ...texts);
    await expect.poll(async () => (await mementosOf(owner, 'busy')).length).toBeLessThanOrEqual(8);
    const kept = await versionsOf(owner, 'busy');
    expect(kept.length).toBeGreaterThanOrEqual(6);
    expect(kept).toEqual(texts.slice(-kept.length));
  });

  test('one version that is larger than the cap does not push out the others', async () => {
    const owner = await limited.pod();
    await write(owner, 'small', 'old', 'new');
    await write(owner, 'huge', 'x'.repeat(50_000), '');
    expect([await versionsOf(owner, 'small'), await versionsOf(owner, 'huge')]).toEqual([
      ['old', 'new'],
      [''],
    ]);
  });

  test('a restore pushes out nothing that it still needs, and the cap holds again afterwards', async () => {
    const owner = await limited.pod();
    const names = ['a', 'b', 'c', 'd'].map((name) => `full/${name}`);
    for (const name of names) await write(owner, name, 'good'.padEnd(6000));
    const at = await thisMoment();
    for (const name of names) await write(owner, name, 'bad'.padEnd(6000));
    await restore(owner, 'full/', { at });
    await feedCaughtUp(owner);

    const trim = () => runJob(limited.provider, { type: 'trim-history', pod: owner.name });
    await trim();
    expect(await mementosOf(owner, 'full/a')).toHaveLength(3);
    limited.clock.skip(6 * MINUTE);
    onTestFinished(limited.clock.reset);
    await trim();
    expect(await mementosOf(actingAs(limited, owner), 'full/a')).toHaveLength(2);
  });

  test('versions end with the period', async () => {
    const owner = await limited.pod();
    await write(owner, 'doc', 'old', 'new');
    limited.clock.skip(3 * DAY + 1000);
    onTestFinished(limited.clock.reset);
    expect(await versionsOf(actingAs(limited, owner), 'doc')).toEqual(['new']);
  });
});

describe('with history off', () => {
  const forgetful = useHost({ settings: { historyDays: 0 } });

  test('nothing is kept or offered', async () => {
    const owner = await forgetful.pod();
    await write(owner, 'doc', 'old', 'new');
    expect((await owner.head('doc')).headers.link).not.toContain('timemap');
    expect(await versionsOf(owner, 'doc')).toEqual(['new']);
    expect((await owner.json('POST', 'doc?restore', {})).outcome).toBe('409 history-off');
  });
});
