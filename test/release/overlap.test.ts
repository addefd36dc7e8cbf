import { describe, expect, test } from 'vitest';
import { openTar } from '../../cli/transfer/archive.ts';
import { feed } from '../../cli/transfer/feed.ts';
import { podKey } from '../../shared/model/items/pod.ts';
import { checkPod } from '../../shared/provider/check/pod.ts';
import { startMoves } from '../../shared/provider/files/move-queue.ts';
import { Owner } from '../../shared/provider/owner.ts';
import { CONTAINS, share, TEXT } from '../support/agent.ts';
import { restore, thisMoment, versionsOf } from '../support/history.ts';
import { accessOf, grantEveryWay } from '../support/old-grants.ts';
import { allowed, newOwner } from '../support/owner.ts';
import { newApp, onlyFolder } from '../support/person.ts';
import { FORMAT_1, RELEASES } from '../support/release.ts';
import { asOwner, exportTo, useScratch } from '../support/transfer.ts';
import { useOverlap } from './overlap.ts';

describe.each(RELEASES)('beside %s', (release) => {
  const { host, today, by } = useOverlap(release);

  test.each(['old', 'new'])(
    'writes by both to a pod that the %s one made are all kept, listed and counted',
    async (maker) => {
      const alice = await by(maker, () => host.pod());
      const names = Array.from({ length: 12 }, (_, index) => `folder/file${index}`);
      await by('both', async () => {
        await Promise.all(names.map((name) => alice.put(name, 'first', TEXT)));
        await Promise.all(
          names.map((name) => alice.sparql('log', `INSERT DATA { <#it> <urn:p> "${name}" }`)),
        );
        for (const text of ['second', 'third']) await alice.put(names[0], text, TEXT);
        for (const name of names.slice(-2)) await alice.delete(name);
      });
      for (const release of ['old', 'new']) {
        const seen = await by(release, async () => [
          (await alice.get('folder/')).objects(CONTAINS).length,
          (await alice.get('log')).objects('urn:p').length,
          await versionsOf(alice, names[0]),
        ]);
        expect(seen, release).toEqual([10, 12, ['first', 'second', 'third']]);
      }
      const faults = async () =>
        (await checkPod(today.provider, alice.name, false)).findings.filter(({ kind }) => kind !== 'orphan');
      await expect.poll(faults, { timeout: 15_000 }).toEqual([]);
    },
  );

  test('what the old one deleted opens to no guest who could not see it', async () => {
    const [alice, bob] = await by('old', () => Promise.all([host.pod(), host.pod('bob')]));
    await by('old', async () => {
      for (const name of ['open', 'closed']) await alice.put(`team/${name}`, name, TEXT);
      await share(alice, 'team/', { agent: bob.webId, modes: 'Read Write Control' });
      await share(alice, 'team/closed');
      for (const name of ['open', 'closed']) await alice.delete(`team/${name}`);
    });
    const seenBy = (agent) =>
      by('new', () =>
        Promise.all(['open', 'closed'].map((name) => versionsOf(agent, `${alice.url}team/${name}`))),
      );
    expect([await seenBy(bob), await seenBy(alice)]).toEqual([
      [['open'], []],
      [['open'], ['closed']],
    ]);
  });

  test('a private file that the new one has replaced stays closed, and whole, after a write by the old one', async () => {
    const [alice, bob] = await by('old', () => Promise.all([host.pod(), host.pod('bob')]));
    const url = `${alice.url}team/file`;
    await by('new', async () => {
      await alice.put(url, 'open', TEXT);
      await share(alice, 'team/', { agent: bob.webId, modes: 'Read Write Control' });
      const at = await thisMoment();
      await alice.delete(url);
      await alice.put(url, 'empty', TEXT);
      await share(alice, 'team/file');
      await alice.put(url, 'secret', TEXT);
      await restore(alice, 'team/', { at });
    });
    await by('old', () => bob.put(url, 'edited', TEXT));
    const all = ['open', 'empty', 'secret', 'open', 'edited'];
    expect(await by('old', () => versionsOf(alice, url))).toEqual(all);
    expect(await by('new', () => Promise.all([alice, bob].map((agent) => versionsOf(agent, url))))).toEqual([
      all,
      ['open', 'open', 'edited'],
    ]);
  });
});

describe.each(RELEASES)('an import beside %s', (release) => {
  const { host, by } = useOverlap(release);
  const scratch = useScratch();

  test.each([
    ['old', 'securing', 'new'],
    ['old', 'writing', 'new'],
    ['new', 'writing', 'both'],
  ])('that the %s one has brought to %s is finished by %s', async (first, phase, second) => {
    const alice = await by('new', () => host.pod());
    await alice.put('docs/a', 'public', TEXT);
    await share(alice, 'docs/', { agentClass: 'foaf:Agent', modes: 'Read' });
    const archive = await openTar(await exportTo(scratch(), alice));
    await share(alice, 'docs/');
    await alice.put('docs/a', 'secret', TEXT);

    by(first, () => {});
    for await (const step of feed(asOwner(alice, 'import'), archive, {}))
      if (step.phase === phase) by(second, () => {});
    await archive.close();
    expect((await by('new', () => host.anonymous.get(`${alice.url}docs/a`))).text).toBe('public');
  });
});

describe('beside the release of format 1', () => {
  const { host, today, by } = useOverlap(FORMAT_1);

  test('the old release gives no more than the new, whatever the new has granted, narrowed or revoked', async () => {
    const { alice, bob, person, cook, origins } = await by('old', () => grantEveryWay(host));
    const access = (release) => by(release, () => accessOf({ alice, bob }, alice.url, origins));

    await by('new', async () => {
      await person.submit('app', 'change', { origin: origins[1], ...onlyFolder('latter', 'view') });
      await person.submit('apps', 'revoke', { origin: origins[0] });
    });
    // The ACLs still hold those grants, so the old release must not judge by them.
    expect((await by('old', () => alice.get('diary/today', { origin: origins[1] }))).outcome).toBe(
      '503 newer-format',
    );
    expect((await by('new', () => cook.get('recipes/soup'))).status).toBe(401);

    await today.runJobs();
    const [byOld, byNew] = [await access('old'), await access('new')];
    for (const [ask, modes] of Object.entries(byOld))
      expect(String(byNew[ask]).split(' '), ask).toEqual(expect.arrayContaining(String(modes).split(' ')));
    expect([
      byOld['alice alone /diary/today'],
      (await by('old', () => cook.get('recipes/soup'))).status,
    ]).toEqual(['read write append control', 401]);
  });

  test('the old release takes a condition that it does not know for a refusal', async () => {
    const [alice, bob] = await by('new', () => Promise.all([host.pod(), host.pod('bob')]));
    await alice.put('doc', '');
    await share(alice, 'doc', { agent: bob.webId, modes: 'Read' });
    const condition = '[ a acl:IssuerCondition; acl:issuer <https://other.example/> ]';
    await alice.put('doc.acl', `${(await alice.get('doc.acl')).text} <#rule1> acl:condition ${condition}.`);
    for (const release of ['old', 'new'])
      expect(await by(release, () => allowed(bob, `${alice.url}doc`)), release).toBe(403);
  });

  test('a consent or a revocation by the old release holds in the new, in a pod that is upgraded', async () => {
    const { alice, person } = await by('new', () => grantEveryWay(host));
    const app = await newApp(host);
    await app.signIn(person, { scope: 'own' });
    const agent = await by('old', () => app.signIn(person, onlyFolder('diary', 'view')));
    const seen = () =>
      by('new', () =>
        Promise.all(['diary/today', 'recipes/soup', ''].map((path) => allowed(agent, alice.url + path))),
      );
    expect(await seen()).toEqual(['read', 403, 403]);
    await by('old', () => person.submit('apps', 'revoke', { origin: app.origin }));
    expect(await seen()).toEqual([401, 401, 401]);
  });
});

describe('beside the first release of format 2', () => {
  const { host, today, old, by } = useOverlap('ebe20e7');

  test("a move that the new one has listed is finished by the old one's worker, with nothing lost", async () => {
    const { alice, owner } = await by('new', () => newOwner(host));
    await owner.put('to/', '');
    for (const name of ['a', 'b']) await owner.put(`from/${name}`, name, TEXT);
    const pod = (await host.provider.store.get(podKey(alice.name))).data;
    const moves = ['a', 'b'].map((name) => ({ from: `/from/${name}`, to: `/to/${name}`, isCopy: false }));
    await startMoves(new Owner(today.provider, pod), moves, { areSmall: false });
    await old.runJob(old.provider, { type: 'move', pod: alice.name });
    expect([
      (await owner.get('to/a')).text,
      (await owner.get('to/b')).text,
      (await owner.get('from/')).objects(CONTAINS),
    ]).toEqual(['a', 'b', []]);
  });

  test('a grant, a change to sharing and a revocation by either hold in the other', async () => {
    for (const [maker, reader] of [
      ['old', 'new'],
      ['new', 'old'],
    ]) {
      const [{ alice, owner }, bob, app] = await by(maker, () =>
        Promise.all([newOwner(host), host.pod('bob'), newApp(host)]),
      );
      await owner.put('notes/x', '');
      const agent = await app.signIn(alice, onlyFolder('notes', 'view'));
      await alice.submit('sharing?path=/notes/', 'person', { webid: bob.webId, level: 'view' });
      const seen = () =>
        by(reader, () => Promise.all([agent, bob].map((each) => allowed(each, `${alice.url}notes/x`))));
      expect(await seen()).toEqual(['read', 'read']);
      await by(maker, () => alice.submit('sharing?path=/notes/', 'remove', { iri: bob.webId }));
      await alice.submit('apps', 'revoke', { origin: app.origin });
      expect(await seen()).toEqual([401, 403]);
    }
  });
});
