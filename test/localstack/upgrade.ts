import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import WebSocket from 'ws';
import { logIn } from '../../cli/client/session.ts';
import { agentOf, share, TEXT } from '../support/agent.ts';
import { everythingAt } from '../support/fixture.ts';
import { versionsOf } from '../support/history.ts';
import { clientsOf } from '../support/host.ts';
import { browserOf, newApp, onlyFolder, PASSWORD } from '../support/person.ts';
import { checkOutRelease, FORMAT_1 } from '../support/release.ts';

/** Deploys the release, writes to it, deploys this checkout over it, and reads everything back. */
export async function checkUpgrade(emulator, release) {
  const { url, deploy } = await emulator.newStack('Upgraded');
  const released = await deploy(checkOutRelease(emulator.folder, release));
  const host = clientsOf(url, released.adminToken);
  const people = await fill(host);
  const before = await readAll(host, people);
  const heard = await listen(people.alice, `${people.alice.url}notes/list`);

  // The release was not deployed to answer 205, so that status shows that the new code runs.
  const upgraded = await deploy('.', { props: { writeStatus: 205 } });
  assert.deepEqual([upgraded.outputs, upgraded.adminToken], [released.outputs, released.adminToken]);
  const { keys, ...after } = await readAll(host, people);
  const isNewKey = ({ alg }) => alg === 'ES256' && release === FORMAT_1;
  assert.deepEqual({ ...after, keys: keys.filter((key) => !isNewKey(key)) }, before);
  assert.equal((await host.anonymous.get(people.gone.url)).status, 410);
  await useAgain(host, people, heard);
  if (release === FORMAT_1) await migrateGrants(people);
  await useGrant(people);
  const count = Object.keys(before.documents).length;
  return `Deployed over ${release}: ${count} resources with their history, logins, grants and a socket are as they were`;
}

async function fill(host) {
  const [alice, bob, gone] = [await host.pod('alice'), await host.pod('bob'), await host.pod('gone')];
  const person = { ...browserOf(host), url: alice.url };
  const { url: resetUrl } = await host.operator.call('POST', `pods/${alice.name}/reset`);
  const replies = [
    await alice.put('notes/list', 'first', TEXT),
    await alice.put('notes/list', 'second', TEXT),
    await alice.put('notes/caf%C3%A9', '<#a> <urn:p> 1.'),
    await alice.put('notes/caf%C3%A9.meta', '<caf%C3%A9> <urn:title> "Coffee".'),
    await alice.put('photos/large', randomBytes(200_000), { 'content-type': 'image/png' }),
    await alice.put('deleted', 'was here', TEXT),
    await alice.delete('deleted'),
    await host.admin.json('PATCH', `pods/${bob.name}`, { quota: 1_000_000 }),
    await host.admin.delete(`pods/${gone.name}`),
    await person.submit(resetUrl, 'recover', { 'new-password': PASSWORD }),
    await signIn(person, alice),
  ];
  assert.deepEqual(
    replies.filter(({ status }) => status >= 300).map(({ text }) => text),
    [],
  );
  await share(alice, 'photos/', { agent: bob.webId, modes: 'Read' });
  const app = await newApp(host);
  const granted = await app.signIn(person, onlyFolder('notes'));
  await usageSettles(host, alice);
  return { alice, bob, gone, person, app, granted };
}

function signIn(browser, { name }) {
  return browser.submit('sign-in', 'sign-in', { pod: name, password: PASSWORD, next: 'account' });
}

/** Usage comes from the stream, so a last write is counted after all the others. */
async function usageSettles(host, owner) {
  const bytes = async () => (await host.admin.get(`pods/${owner.name}`)).json.usage.bytes;
  const wanted = (await bytes()) + 1_000_000;
  await owner.put(`photos/${crypto.randomUUID()}`, Buffer.alloc(1_000_000), { 'content-type': 'image/png' });
  await until('the stream to count a write', async () => (await bytes()) >= wanted);
}

/** With the tokens and cookies that the release gave out. */
async function readAll(host, { alice, bob, person, granted }) {
  const statusOf = async (reply) => (await reply).status;
  const { pods } = (await host.admin.get('pods')).json;
  const seen = {
    documents: await everythingAt(alice, `${alice.url}deleted`, await everythingAt(alice, alice.url)),
    pods: pods.map(({ name, created, quota, usage }) => ({ name, created, quota, usage })),
    changes: (await alice.get('.pod/changes')).json.changes,
    keys: (await host.anonymous.get('.oidc/jwks')).json.keys,
  };
  assert.ok(seen.changes.length > 0 && seen.keys.length > 0);
  assert.deepEqual(
    {
      shared: await statusOf(bob.get(`${alice.url}photos/large`)),
      unshared: await statusOf(bob.get(`${alice.url}notes/list`)),
      granted: await statusOf(granted.get('notes/list')),
      withheld: await statusOf(granted.get('photos/large')),
      console: new URL((await person.open('account')).url).pathname,
    },
    { shared: 200, unshared: 403, granted: 200, withheld: 403, console: '/.account/account' },
  );
  return seen;
}

/** Gives what a socket on the topic has been sent so far. */
async function listen(owner, topic) {
  const socket = new WebSocket((await owner.head(topic)).headers['updates-via']);
  const lines = [];
  socket.on('message', (frame) => lines.push(String(frame)));
  await once(socket, 'open');
  socket.send(`sub ${topic}`);
  await until('the subscription', () => lines.includes(`ack ${topic}`));
  return lines;
}

async function useAgain(host, { alice, app, granted }, heard) {
  assert.equal((await signIn(browserOf(host), alice)).url, `${host.baseUrl}.account/account`);
  assert.equal((await app.refresh(granted.tokens)).status, 200);
  const again = agentOf(await logIn(alice), alice.url);
  const { etag } = (await again.head('notes/list')).headers;
  assert.equal((await again.put('notes/list', 'third', { ...TEXT, 'if-match': etag })).status, 205);
  await until('the socket to hear of a write', () => heard.includes(`pub ${alice.url}notes/list`));
  assert.deepEqual(await versionsOf(again, 'notes/list'), ['first', 'second', 'third']);
  await usageSettles(host, alice);
}

/** The release wrote an app's grant into ACLs. Looking at the apps has the worker take it out. */
async function migrateGrants({ alice, person, app }) {
  const isInAcl = async () => (await alice.get('notes/.acl')).text.includes(app.origin);
  assert.ok(await isInAcl());
  assert.ok((await person.open('apps')).text.includes(new URL(app.origin).host));
  await until('the worker to take the grant out of the ACL', async () => !(await isInAcl()));
}

async function useGrant({ granted }) {
  assert.equal((await granted.put('notes/by-the-app', 'still allowed', TEXT)).status, 201);
  assert.equal((await granted.get('photos/large')).status, 403);
}

async function until(what, isSo) {
  for (const deadline = Date.now() + 60_000; !(await isSo()); await sleep(200)) {
    assert.ok(Date.now() < deadline, `Waited a minute for ${what}`);
  }
}
