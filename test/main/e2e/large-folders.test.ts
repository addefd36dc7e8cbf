import { beforeAll, expect, test } from 'vitest';
import { mapConcurrently } from '../../../shared/base/collections.ts';
import { addressOfPath } from '../../../shared/model/names/address.ts';
import { internalExchange } from '../../../shared/protocol/exchange.ts';
import { read } from '../../../shared/protocol/methods/get.ts';
import { put } from '../../../shared/protocol/methods/put.ts';
import { connectApp, revokeApp } from '../../../shared/provider/consent/connect.ts';
import { Owner } from '../../../shared/provider/owner.ts';
import { aclFor, share } from '../../support/agent.ts';
import { instanceOf } from '../../support/background.ts';
import { inProcessOnly, useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';

/** More than the console does before it answers. `FILES=20000` takes minutes. */
const FILES = Number(process.env.FILES ?? 230);
const LONG = 60_000 + FILES * 200;
const APP = 'https://app.example';

const host = useHost();
const paths = Array.from({ length: FILES }, (_, index) => `/large/${index % 4}/file${index}`);
let alice, owner, bob;

/** Every file has an ACL of its own, which names Bob. */
beforeAll(async () => {
  inProcessOnly('It writes past the doors');
  [{ alice, owner }, bob] = await Promise.all([newOwner(host), host.pod('bob')]);
  const guest = { agent: bob.webId, modes: 'Read' };
  const write = (path, text) => {
    const ask = { method: 'PUT', headers: { 'content-type': 'text/turtle' }, body: [Buffer.from(text)] };
    return put(
      internalExchange(
        host.provider,
        { webId: alice.webId, origins: [] },
        addressOfPath(alice.name, path),
        ask,
      ),
    );
  };
  await mapConcurrently(paths, 16, async (path) => {
    await write(path, '');
    await write(
      `${path}.acl`,
      aclFor(alice.url + path.slice(1), { agent: alice.webId, modes: 'Read Write Control' }, guest),
    );
  });
  await share(owner, 'large/', guest);
}, LONG);

test('a grant and a revocation take the same calls as in an empty pod, and a warm read one', {
  tags: ['large'],
}, async () => {
  const empty = await host.pod();
  await empty.put('large/0/file0', '');
  async function callsIn({ name, webId }) {
    const { provider, callsOf } = instanceOf(host);
    const inPerson = new Owner(provider, { name, owner: webId });
    const access = { scope: 'folders', grants: [{ path: '/large/', modes: ['read'] }] };
    const get = () =>
      read(
        internalExchange(provider, { webId, origins: [APP] }, addressOfPath(name, paths[0]), {
          method: 'HEAD',
        }),
      );
    // The pods differ in whether their access has ever changed, which an instance learns once.
    await connectApp(inPerson, { origin: 'https://other.example' }, access);
    const grant = await callsOf(() => connectApp(inPerson, { origin: APP }, access));
    const [firstRead, warmRead] = [await callsOf(get), await callsOf(get)];
    return { grant, firstRead, warmRead, revocation: await callsOf(() => revokeApp(inPerson, APP)) };
  }
  const [inEmpty, inLarge] = [await callsIn(empty), await callsIn(alice)];
  expect(inLarge).toEqual(inEmpty);
  // The day's first read in a folder is logged.
  expect([inLarge.firstRead, inLarge.warmRead]).toEqual([['table.read', 'table.commit'], ['table.read']]);
  expect(inLarge.grant.filter((call) => call === 'table.commit')).toHaveLength(1);
});

test('removing a guest goes on as a job, shows as pending, and reaches every file', {
  tags: ['large'],
  timeout: LONG,
}, async () => {
  const isPending = ({ text }) => text.includes('<b>Pending');
  const page = await alice.submit('sharing?path=/large/', 'remove', { iri: bob.webId });
  expect([page.text, (await bob.get(`${alice.url}large/`)).status]).toEqual([
    expect.stringContaining('is being applied'),
    403,
  ]);
  await expect
    .poll(async () => isPending(await alice.open('sharing?path=/large/')), { timeout: LONG, interval: 500 })
    .toBe(false);
  const statuses = await mapConcurrently(
    paths,
    8,
    async (path) => (await bob.head(alice.url + path.slice(1))).status,
  );
  expect(statuses.filter((status) => status !== 403)).toEqual([]);
});
