import { expect, test } from 'vitest';
import { acl, foaf } from '../../../shared/base/rdf/vocabulary.ts';
import { isCheck } from '../../../shared/base/storage/table.ts';
import { updatePod } from '../../../shared/core/write/pod.ts';
import {
  accountKey,
  contactKey,
  passkeyKey,
  passkeyOnlyKey,
  resetKey,
} from '../../../shared/model/items/account.ts';
import { BODIES_PREFIX } from '../../../shared/model/items/body.ts';
import { podKey } from '../../../shared/model/items/pod.ts';
import { resharingsKey, sharingChangeKey } from '../../../shared/model/items/resharing.ts';
import { epochOf } from '../../../shared/provider/accounts/account.ts';
import { removeEmail } from '../../../shared/provider/accounts/contact.ts';
import { commitAsAccount } from '../../../shared/provider/accounts/logins.ts';
import { passkeyRemoval } from '../../../shared/provider/accounts/passkeys.ts';
import { newResetLink, recover } from '../../../shared/provider/accounts/recovery.ts';
import { connectApp, revokeApp } from '../../../shared/provider/consent/connect.ts';
import { startMoves } from '../../../shared/provider/files/move-queue.ts';
import { createLink, endLink, linksOf } from '../../../shared/provider/links/links.ts';
import { Owner } from '../../../shared/provider/owner.ts';
import { contactWrites, podsKnownAs } from '../../../shared/provider/pods/handles.ts';
import { deletePod } from '../../../shared/provider/pods/purge.ts';
import { changeSharing } from '../../../shared/provider/sharing/share.ts';
import { aclFor, CONTAINS, share, TEXT } from '../../support/agent.ts';
import { exchangeOf, instanceOf, statusOf } from '../../support/background.ts';
import { inProcessOnly, useHost } from '../../support/host.ts';
import { PASSWORD } from '../../support/person.ts';
import { feedCaughtUp } from '../../support/socket.ts';
import { asOwner, tearing } from '../../support/torn.ts';

// Each kind of commit is torn in every way. After `check --mend`, all must be as it was before that commit or after it.

const host = useHost();
const { torn, faultsOf } = tearing(host);
const APP = 'https://app.example';

const ownerOn = async (provider, { name }) =>
  new Owner(provider, (await provider.store.get(podKey(name))).data);
const has = async (...keys) => (await host.provider.store.getAll(keys)).map(Boolean);
const publicly = async (pod, path) => (await host.anonymous.get(pod.url + path)).status;
const write = (pod, path) => asOwner(pod, 'PUT', path, 'new', 'text/plain');
const writeAsApp = (pod, path) => write({ ...pod, origins: [APP] }, path);
const connect = (scope) => async (pod, provider) =>
  connectApp(await ownerOn(provider, pod), { origin: APP }, { scope, grants: [] });
const appMayWrite = async (pod) => (await statusOf(writeAsApp(pod, '/settings/app')(host.provider))) < 300;

/** What a document holds, and whether its folder lists it. */
const shown = (path) => async (pod) => {
  const [document, folder] = [await pod.get(path), await pod.get(path.replace(/[^/]+$/, ''))];
  const isListed = folder.status === 200 && folder.objects(CONTAINS).includes(pod.url + path);
  return [document.status === 200 && document.text, isListed];
};

async function withDocument(pod) {
  await pod.put('public/doc', 'old', TEXT);
}

async function withAccount({ name }) {
  const { store } = host.provider;
  const codeOf = ({ url }) => new URL(url).searchParams.get('code');
  const code = codeOf(await newResetLink(host.provider, name));
  const { recoveryCode } = await recover(host.provider, { pod: name, code, password: PASSWORD });
  const { version } = await store.get(contactKey(name));
  await store.commit(
    ...contactWrites(name, {}, { address: `${name}@example.org` }, version),
    { key: passkeyKey(name, 'only'), set: { counter: 0 } },
    { key: passkeyOnlyKey(name), set: true },
  );
  await newResetLink(host.provider, name, await store.get(contactKey(name)));
  return { recoveryCode, epoch: epochOf((await store.get(accountKey(name))).data) };
}

const waysIn = async ({ name, epoch }) => ({
  password: epochOf((await host.provider.store.get(accountKey(name))).data) === epoch,
  passkey: await has(passkeyKey(name, 'only'), passkeyOnlyKey(name)),
  email: (await podsKnownAs(host.provider, `${name}@example.org`)).length,
  // A link that has gone and left nothing else changed has only expired early.
  link:
    (await has(resetKey(name, 'mail')))[0] ||
    (await podsKnownAs(host.provider, `${name}@example.org`)).length > 0,
});

const KINDS = {
  'a new document': {
    change: (pod, provider) => write(pod, '/public/doc')(provider),
    state: shown('public/doc'),
  },
  'a new document in a new folder': {
    change: (pod, provider) => write(pod, '/public/a/doc')(provider),
    state: shown('public/a/doc'),
  },
  'a new version': {
    prepare: withDocument,
    change: (pod, provider) => write(pod, '/public/doc')(provider),
    state: shown('public/doc'),
  },
  'a deletion': {
    prepare: withDocument,
    change: (pod, provider) => asOwner(pod, 'DELETE', '/public/doc')(provider),
    state: shown('public/doc'),
  },
  'the deletion of a document with a past': {
    prepare: (pod) => withDocument(pod).then(() => withDocument(pod)),
    change: (pod, provider) => asOwner(pod, 'DELETE', '/public/doc')(provider),
    state: shown('public/doc'),
  },
  'the deletion of what a new pod has': {
    prepare: (pod) => share(pod, 'settings/publicTypeIndex.ttl'),
    change: (pod, provider) => asOwner(pod, 'DELETE', '/settings/publicTypeIndex.ttl')(provider),
    state: async (pod) => [
      (await pod.get('settings/publicTypeIndex.ttl')).status,
      await publicly(pod, 'settings/publicTypeIndex.ttl'),
    ],
  },
  "a folder's ACL": {
    change: (pod, provider) =>
      asOwner(
        pod,
        'PUT',
        '/public/.acl',
        aclFor('./', { agent: pod.webId, modes: 'Read Write Control' }),
      )(provider),
    state: (pod) => publicly(pod, 'public/'),
  },
  "an app's first document": {
    prepare: (pod) => connect('own')(pod, host.provider),
    change: (pod, provider) => writeAsApp(pod, '/doc')(provider),
    state: shown('doc'),
  },
  'a suspension': {
    change: ({ name }, provider) => updatePod(provider, name, (pod) => ({ ...pod, status: 'suspended' })),
    state: (pod) => publicly(pod, 'public/'),
  },
  'a grant': { change: connect('pod'), state: appMayWrite },
  'a revocation': {
    prepare: (pod) => connect('pod')(pod, host.provider),
    change: async (pod, provider) => revokeApp(await ownerOn(provider, pod), APP),
    state: appMayWrite,
  },
  'the end of a share link': {
    prepare: (pod) =>
      createLink(exchangeOf(host.provider, pod, 'POST', '/'), { path: '/inbox/', level: 'view' }),
    change: ({ name, link }, provider) => endLink(provider, name, link.id),
    state: async ({ name }) => (await linksOf(host.provider, name)).length,
  },
  'a removal from a folder and all that is in it': {
    async prepare(pod) {
      await withDocument(pod);
      await share(pod, 'public/doc', { agentClass: 'foaf:Agent', modes: 'Read' });
    },
    change: async (pod, provider) =>
      changeSharing(await ownerOn(provider, pod), {
        path: '/public/',
        who: [acl.agentClass, foaf.Agent],
        below: true,
      }),
    async state(pod) {
      const { store } = host.provider;
      await expect
        .poll(async () => (await store.get(resharingsKey(pod.name)))?.data.pending ?? [])
        .toEqual([]);
      const statuses = [await publicly(pod, 'public/'), await publicly(pod, 'public/doc')];
      const binds = (await store.list({ within: sharingChangeKey(pod.name) })).length > 0;
      return [...statuses, statuses[0] === 200 || binds];
    },
  },
  'the removal of an email address': {
    prepare: withAccount,
    change: ({ name }, provider) => removeEmail(provider, name),
    state: waysIn,
  },
  'the removal of the last passkey': {
    prepare: withAccount,
    change: ({ name, epoch }, provider) =>
      commitAsAccount(
        provider,
        { pod: { data: { name } }, epoch },
        ...passkeyRemoval(name, new Map(), 'only'),
      ),
    state: waysIn,
  },
  'a recovery': {
    prepare: withAccount,
    change: ({ name, recoveryCode }, provider) =>
      recover(provider, { pod: name, code: recoveryCode, password: 'another long password' }),
    state: waysIn,
  },
};

/** The sixteen copies of the epoch count as two items. */
const partsOf = (writes) =>
  writes.map(({ key }, index) => (key.pk.startsWith('epoch#') ? `epoch ${key.sk % 2}` : index));

test.each(Object.entries(KINDS))(
  '%s, however it is torn',
  { tags: ['large'], timeout: 300_000 },
  async (_, kind) => {
    inProcessOnly('It damages the store');
    async function prepared() {
      const pod = await host.pod();
      const more = await kind.prepare?.(pod);
      await feedCaughtUp(pod);
      return { ...more, ...pod };
    }
    const [untouched, changed] = [await prepared(), await prepared()];
    const instance = instanceOf(host);
    await kind.change(changed, instance.provider);
    const whole = [await kind.state(untouched), await kind.state(changed)];
    expect(whole[0]).not.toEqual(whole[1]);

    const writes = instance.calls.find(({ name, args }) => name === 'table.commit' && args[1].length > 1)
      .args[1];
    const partAt = partsOf(writes);
    const parts = [...new Set(partAt.filter((_, index) => !isCheck(writes[index])))];
    for (let kept = 1; kept < 2 ** parts.length - 1; kept++) {
      const pod = await prepared();
      const keeps = (_, index) => kept & (2 ** parts.indexOf(partAt[index]));
      const tear = `Only ${JSON.stringify(writes.filter(keeps).map(({ key }) => `${key.pk.split('#')[0]} ${key.sk}`))}`;
      await torn(keeps, (provider) => kind.change(pod, provider));
      const left = (await faultsOf(pod.name, '--mend')).filter((line) => !line.endsWith('Mended.'));
      expect.soft([...left, ...(await faultsOf(pod.name))], tear).toEqual([]);
      expect.soft(whole, tear).toContainEqual(await kind.state(pod));
      expect((await host.admin.json('PATCH', `pods/${pod.name}`, { suspended: false })).status, tear).toBe(
        200,
      );
      expect((await pod.put('public/later', '')).status, tear).toBe(201);
    }
  },
);

test('a move whose job was not restored with the table goes on', async () => {
  inProcessOnly('It loses a job');
  const pod = await host.pod();
  await pod.put('old/doc', 'text', TEXT);
  const owner = await ownerOn(instanceOf(host).provider, pod);
  await startMoves(owner, [{ from: '/old/', to: '/new/', isCopy: false }], { areSmall: false });
  const { findings } = await host.operator.call('POST', `pods/${pod.name}/check`, { mend: true });
  expect(findings).toContainEqual(expect.objectContaining({ kind: 'unfinished', mended: true }));
  await expect.poll(async () => (await pod.get('old/')).status).toBe(404);
  expect((await pod.get('new/doc')).text).toBe('text');
});

test("a deleted pod's data goes, though its job was not restored with the table", async () => {
  inProcessOnly('It loses a job');
  const { name } = await host.pod();
  await deletePod(instanceOf(host).provider, name);
  const bodies = () => host.provider.blobs.list(`${BODIES_PREFIX}${name}/`, 10);
  expect(await bodies()).not.toEqual([]);
  await host.operator.call('POST', 'check', { mend: true });
  await expect.poll(bodies).toEqual([]);
});
