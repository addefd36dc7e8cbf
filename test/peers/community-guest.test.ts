import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { COMMUNITY_PASSWORD, createCommunityPod, startCommunityServer } from '../../bench/peers.ts';
import { logIn } from '../../cli/client/session.ts';
import { pictureWidths, press, useChromium } from '../browser/chromium.ts';
import { photo } from '../browser/samples.ts';
import { agentOf, CONTAINS, share } from '../support/agent.ts';
import { useHost } from '../support/host.ts';
import { newOwner } from '../support/owner.ts';
import { wordsOf } from '../support/visitor.ts';

const newPage = useChromium({ foreign: true });
const data = mkdtempSync(join(tmpdir(), 'stratopod-community-'));
let server, carol;
beforeAll(async () => {
  // With NODE_ENV=test, which it would inherit, its identity provider expects to run inside Jest.
  vi.stubEnv('NODE_ENV', 'production');
  server = await startCommunityServer(data);
  const pod = await createCommunityPod(server, 'carol');
  carol = { ...pod, ...agentOf(await logIn(pod), pod.url) };
  await createCommunityPod(server, 'dave');
  await carol.n3('profile/card', { inserts: `<#me> <http://www.w3.org/ns/ldp#inbox> <${pod.url}inbox/>` });
  await carol.put('inbox/', '');
  await share(carol, 'inbox/', { agentClass: 'acl:AuthenticatedAgent', modes: 'Append' });
});
afterAll(async () => {
  await server?.stop();
  rmSync(data, { recursive: true, force: true });
});

async function openAs(name, address, url) {
  const page = await newPage();
  await page.goto(url);
  await press(page, 'Sign in');
  await press(page, 'My WebID is with another provider');
  await page.getByLabel('Your WebID').fill(address);
  await press(page, 'Continue');
  await page.waitForURL(`${server.baseUrl}.account/login/password/`, { waitUntil: 'networkidle' });
  await page.locator('#email').fill(`${name}@example.org`);
  await page.locator('#password').fill(COMMUNITY_PASSWORD);
  await press(page, 'Log in');
  await page.locator('[name=webId]').waitFor();
  await press(page, 'Authorize');
  return page;
}

describe.each(['node', 'lambda'])('behind the %s door', (door) => {
  const host = useHost({ door });

  test('a guest from Community Solid Server is told of an album and opens it, and another user of it cannot', async () => {
    const { alice, owner } = await newOwner(host);
    const url = `${alice.url}album/`;
    await owner.put('album/one.jpg', (await photo(await newPage(), '', 0)).buffer, {
      'content-type': 'image/jpeg',
    });
    const shared = await alice.submit('sharing?path=/album/', 'person', {
      webid: carol.webId,
      level: 'view',
      tell: 'yes',
    });
    expect(wordsOf(shared)).toContain('they have a message');
    const messages = await Promise.all(
      (await carol.get('inbox/', { accept: 'text/turtle' })).objects(CONTAINS).map((each) => carol.get(each)),
    );
    expect(messages.map(({ json }) => json.object)).toContain(url);

    const hers = await openAs('carol', carol.webId, url);
    await hers.getByRole('heading', { name: 'album' }).waitFor();
    expect(await pictureWidths(hers)).toEqual([800]);
    const his = await openAs('dave', server.baseUrl, url);
    await his.getByRole('heading', { name: 'This is not shared with you' }).waitFor();
  });
});
