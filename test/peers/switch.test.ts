import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  COMMUNITY_PASSWORD,
  createCommunityPod,
  startCommunityServer,
  startNodeSolidServer,
} from '../../bench/peers.ts';
import { send } from '../../cli/client/http.ts';
import { logIn, sessionOf } from '../../cli/client/session.ts';
import { agentOf, share } from '../support/agent.ts';
import { runAsOperator } from '../support/command.ts';
import { startHost } from '../support/host.ts';
import { browserOf, newApp } from '../support/person.ts';
import { at } from '../support/visitor.ts';

// Real servers are filled through their own interfaces, stopped, and replaced at the same URL.

const APP = 'https://app.example';
const PHOTO = randomBytes(200_000);
const FILES = {
  'album/Caf%C3%A9%201.jpg': ['image/jpeg', PHOTO],
  'album/notes': ['text/turtle', '<#it> <urn:says> "Grüße".'],
  'album/deep/list.txt': ['text/plain', 'Milk'],
  diary: ['text/markdown', '# Mine'],
};

async function fill(alice, guest) {
  for (const [path, [type, body]] of Object.entries(FILES))
    expect((await alice.put(path, body, { 'content-type': type })).status).toBe(201);
  await share(alice, 'album/', { agent: guest.webId, modes: 'Read' });
  expect((await guest.get(`${alice.url}album/deep/list.txt`)).text).toBe('Milk');
}

/** As Inrupt's library does it. */
async function register({ baseUrl }) {
  const anybody = agentOf(
    sessionOf(async () => ({})),
    baseUrl,
  );
  const { registration_endpoint } = (await anybody.get('.well-known/openid-configuration')).json;
  const answer = await anybody.json('POST', registration_endpoint, {
    client_name: 'An app',
    application_type: 'web',
    redirect_uris: [`${APP}/callback`],
    subject_type: 'public',
    token_endpoint_auth_method: 'client_secret_basic',
    grant_types: ['authorization_code', 'refresh_token'],
  });
  expect(answer.status).toBe(201);
  return answer.json;
}

const SERVERS = {
  'Community Solid Server': {
    start: startCommunityServer,
    podUrls: 'path',
    password: COMMUNITY_PASSWORD,
    async user(server, name) {
      const pod = await createCommunityPod(server, name);
      return { ...pod, ...agentOf(await logIn(pod), pod.url) };
    },
  },
  'Node Solid Server': {
    start: startNodeSolidServer,
    podUrls: 'subdomain',
    password: 'Short1',
    async user({ baseUrl }, username) {
      const body = String(
        new URLSearchParams({
          username,
          password: this.password,
          name: username,
          email: `${username}@example.org`,
        }),
      );
      const headers = { 'content-type': 'application/x-www-form-urlencoded' };
      (await send(`${baseUrl}api/accounts/new`, { method: 'POST', headers, body })).body.resume();
      const login = await send(`${baseUrl}login/password`, { method: 'POST', headers, body });
      login.body.resume();
      const cookie = String(login.headers['set-cookie']).split(';')[0];
      const url = baseUrl.replace('//', `//${username}.`);
      return {
        url,
        webId: `${url}profile/card#me`,
        ...agentOf(
          sessionOf(async () => ({ cookie })),
          url,
        ),
      };
    },
  },
};

describe.each(Object.keys(SERVERS))('in place of %s', (kind) => {
  const old = SERVERS[kind];
  const dir = mkdtempSync(join(tmpdir(), 'stratopod-old-'));
  let server, alice, bob, client;
  beforeAll(async () => {
    // With NODE_ENV=test, which it would inherit, an identity provider expects to run inside Jest.
    vi.stubEnv('NODE_ENV', 'production');
    server = await old.start(dir);
    try {
      [alice, bob] = [await old.user(server, 'alice'), await old.user(server, 'bob')];
      await old.user(server, 'carol');
      await fill(alice, bob);
      client = await register(server);
    } finally {
      await server.stop();
    }
  });
  afterAll(() => rmSync(dir, { recursive: true, force: true }));

  test.each(['node', 'lambda'])(
    'behind the %s door, old passwords sign in and a guest opens what was shared',
    async (door) => {
      const host = await startHost({
        door,
        port: Number(new URL(server.baseUrl).port),
        settings: { podUrls: old.podUrls },
      });
      onTestFinished(host.stop);
      for (const flags of [[], ['--yes'], ['--yes']]) {
        const { code, out, err } = await runAsOperator(host, 'import-server', dir, ...flags);
        expect(
          [code, out.includes('3 of 3 pods, with 3 passwords'), /Warning|changed here/.test(out)],
          out + err,
        ).toEqual([0, true, false]);
      }

      async function signIn(pod, { url } = {}) {
        const browser = browserOf(host);
        expect((await browser.submit('sign-in', 'sign-in', { pod, password: old.password })).heading).toBe(
          'Your pod',
        );
        return { ...browser, url };
      }
      const [hers, his, carols] = [
        await signIn('alice@example.org', alice),
        await signIn('bob', bob),
        await signIn('carol'),
      ];
      const app = await newApp(host, {
        origin: APP,
        clientId: client.client_id,
        clientSecret: client.client_secret,
      });
      const { leftFor } = await browserOf(host).open(app.authorizationUrl({ prompt: 'none' }));
      expect(leftFor.searchParams.get('error')).toBe('login_required');
      const [owner, guest] = [
        await app.signIn(hers),
        await (await newApp(host)).signIn(his, { scope: 'own' }),
      ];
      for (const [path, [type, body]] of Object.entries(FILES)) {
        const { bytes, headers } = await owner.get(path);
        expect([headers['content-type'], bytes.equals(Buffer.from(body))], path).toEqual([type, true]);
        expect((await guest.get(alice.url + path)).status, path).toBe(path.startsWith('album/') ? 200 : 403);
      }
      const link = at('view', `${alice.url}album/deep/list.txt`);
      expect([(await his.open(link)).text.includes('Milk'), (await carols.open(link)).status]).toEqual([
        true,
        403,
      ]);
      if (alice.clientId)
        expect((await agentOf(await logIn(alice), alice.url).get('diary')).text).toBe('# Mine');
    },
  );
});
