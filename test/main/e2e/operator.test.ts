import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { podKey } from '../../../shared/model/items/pod.ts';
import { share, TEXT } from '../../support/agent.ts';
import { justBeforeCommit } from '../../support/background.ts';
import { newFolder, runAsOperator } from '../../support/command.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { browserOf, PASSWORD } from '../../support/person.ts';
import { exportTo, importInto } from '../../support/transfer.ts';
import { at, hrefsOf, NAVIGATION, wordsOf } from '../../support/visitor.ts';

describe('a block', () => {
  const host = useHost();
  const block = (url, reason = 'A <court> order') => host.admin.json('POST', 'blocks', { url, reason });

  async function newBlocked() {
    const { alice, owner } = await newOwner(host);
    for (const text of ['Forbidden once', 'Forbidden now']) await owner.put('public/bad/file', text, TEXT);
    await owner.put('public/badge', 'Fine', TEXT);
    const [version] = (await owner.get('public/bad/file?timemap')).text.match(/(?<=version=)\d+/);
    const made = await block(`${alice.url}public/bad/`);
    return { alice, owner, version, made, url: `${alice.url}public/bad/file` };
  }

  test('answers 451 by every route, to the owner too, until it is lifted', async () => {
    const { alice, owner, version, made, url } = await newBlocked();
    expect(made.status).toBe(201);
    const answers = [
      ...['', '?timemap', `?version=${version}`, '.meta'].map((rest) => owner.get(url + rest)),
      owner.get(url, { 'accept-datetime': new Date().toUTCString() }),
      ...[
        owner.head(url),
        owner.get('public/bad/'),
        owner.put(url, 'x', TEXT),
        owner.post('public/bad/', ''),
      ],
      ...[
        owner.json('POST', `${url}?restore`, { at: new Date().toISOString() }),
        owner.json('PUT', `${url}?upload`, { type: 'a/b', size: 1 }),
      ],
      owner.json(
        'POST',
        '.pod/WebSocketChannel2023',
        {
          '@context': ['https://www.w3.org/ns/solid/notification/v1'],
          type: 'WebSocketChannel2023',
          topic: url,
        },
        { 'content-type': 'application/ld+json' },
      ),
      ...[host.anonymous.get(url), host.anonymous.get(url, NAVIGATION), host.anonymous.delete(url)],
      ...['view', 'content', 'edit'].map((page) => alice.open(at(page, url))),
      ...['download', 'history', 'files'].map((page) => alice.open(`${page}?path=/public/bad/file`)),
      alice.submit('move', 'move', { path: '/public/bad/file', into: '/', copy: 'yes' }),
    ];
    const all = await Promise.all(answers);
    expect(all.map(({ status }) => status)).toEqual(all.map(() => 451));
    for (const { text } of all) expect(text).not.toContain('Forbidden');
    expect([(await host.anonymous.get(url)).headers.link, (await host.anonymous.get(url)).text]).toEqual([
      expect.stringContaining('blocked-by'),
      expect.not.stringContaining('court'),
    ]);
    expect((await owner.get('public/badge')).status).toBe(200);
    expect((await host.provider.store.get(podKey(alice.name))).format).toBe(2);

    expect((await host.admin.delete(made.headers.location)).status).toBe(204);
    expect([
      (await host.anonymous.get(url)).text,
      (await host.admin.delete(made.headers.location)).status,
    ]).toEqual(['Forbidden now', 404]);
  });

  test('is not escaped by an export, or by moving the folder above', async () => {
    const { alice, owner } = await newBlocked();
    const { text, headers } = await owner.get('.pod/export');
    expect([
      text.includes('Forbidden'),
      text.includes('Fine'),
      text.includes('"/public/bad/"'),
      headers['export-blocked'],
    ]).toEqual([false, true, true, '1']);
    const fields = { path: '/public/', name: 'twin', copy: 'yes' };
    const agreed = /name="agreed" value="(.*?)"/.exec((await alice.submit('move', 'move', fields)).text)[1];
    await alice.submit('move', 'move', { ...fields, agreed });
    expect([(await owner.get('twin/badge')).status, (await owner.get('twin/bad/file')).status]).toEqual([
      200, 404,
    ]);
  });

  test('takes nothing from an import', async () => {
    const [{ owner }, other] = await Promise.all([newBlocked(), host.pod()]);
    await other.put('public/bad/new', 'x', TEXT);
    const archive = join(newFolder(), 'pod.tar');
    await exportTo(archive, other);
    await importInto(owner, archive);
    await host.admin.delete(`blocks?url=${owner.url}public/bad/`);
    expect((await owner.get('public/bad/new')).status).toBe(404);
  });

  test('tells the owner why, and lets them close it and delete it', async () => {
    const { alice, owner, url } = await newBlocked();
    for (const page of ['home', 'files?path=/public/bad/file'])
      expect(wordsOf(await alice.open(page))).toContain('A <court> order');
    await share(owner, 'public/bad/');
    expect((await owner.delete(url)).status).toBe(204);
    await alice.submit('delete?path=/public/bad/', 'delete');
    expect((await owner.get('public/')).text).not.toContain('bad/');
  });

  test('stops a write that is under way, and a context that is read from the store', async () => {
    const { alice, owner } = await newOwner(host);
    justBeforeCommit('/late', () => block(`${alice.url}late`));
    expect((await owner.put('late', 'x', TEXT)).status).toBe(451);
    await owner.json('PUT', 'public/context', { '@context': {} });
    await block(`${host.baseUrl}.account/${at('view', `${alice.url}public/context`)}`);
    expect(
      (
        await owner.json(
          'PUT',
          'doc',
          { '@context': `${alice.url}public/context` },
          { 'content-type': 'application/ld+json' },
        )
      ).json.detail,
    ).toContain('451');
  });

  test('is made, listed and lifted by the command, and bad input is refused', async () => {
    const { url } = await host.pod();
    expect((await runAsOperator(host, 'pod', 'block', `${url}x`, '--reason', 'Spam')).code).toBe(0);
    expect((await runAsOperator(host, 'pod', 'blocks')).out).toContain(`{"url":"${url}x","reason":"Spam"`);
    expect((await runAsOperator(host, 'pod', 'unblock', `${url}x`)).code).toBe(0);
    const refusals = [
      block('https://elsewhere.example/x'),
      block(`${host.baseUrl}nobody/x`),
      block(`${url}x`, ' '),
      host.anonymous.json('POST', '.admin/blocks', { url, reason: 'x' }),
    ];
    expect((await Promise.all(refusals)).map(({ status }) => status)).toEqual([400, 404, 400, 401]);
  });
});

describe("the operator's log", () => {
  const host = useHost({});

  test('has every act and every refusal, the newest first, and no secret', async () => {
    const { name, url, clientSecret } = await host.pod();
    const { code } = await host.operator.call('POST', 'invitations', { days: 2 });
    await host.admin.delete(`invitations/${code}`);
    await host.admin.json('PATCH', `pods/${name}`, { quota: 5 });
    await host.admin.json('POST', 'blocks', { url, reason: 'Why' });
    for (const path of [`pods/${name}`, 'pods', `pods/${name}/export`]) await host.admin.get(path);
    await host.admin.json('POST', `pods/${name}/check`, {});
    await host.admin.delete('pods/nobody?cursor=x');

    const { out } = await runAsOperator(host, 'pod', 'log');
    expect(
      out
        .trim()
        .split('\n')
        .map(JSON.parse)
        .map(({ method, path, fields, status }) => [method, path, fields, status]),
    ).toEqual([
      ['DELETE', 'pods/nobody', {}, 404],
      ['GET', `pods/${name}/export`, {}, 200],
      ['POST', 'blocks', { url, reason: 'Why' }, 201],
      ['PATCH', `pods/${name}`, { quota: 5 }, 200],
      ['DELETE', 'invitations/…', {}, 204],
      ['POST', 'invitations', { days: 2 }, 201],
      ['POST', 'pods', { name }, 201],
    ]);
    expect([out.includes(code), out.includes(clientSecret)]).toEqual([false, false]);
    expect((await host.admin.get((await host.admin.get('log?limit=6')).json.next)).json.acts).toMatchObject([
      { path: 'pods' },
    ]);
  });
});

describe("the provider's face", () => {
  const links = { termsUrl: 'https://pods.example/terms', privacyUrl: 'https://pods.example/privacy' };
  const host = useHost({
    settings: {
      providerName: 'Pod <Haus>',
      colour: '#0a7d55',
      contact: 'help@pods.example',
      reservedNames: ['big-bank'],
      ...links,
    },
  });
  const signUp = (pod, more = { accept: 'yes' }) =>
    browserOf(host).submit('sign-up', 'sign-up', { pod, 'new-password': PASSWORD, ...more });

  test('is on the console and on the pages at a pod', async () => {
    const { url } = await host.pod();
    for (const page of [await browserOf(host).open('home'), await host.anonymous.get(url, NAVIGATION)]) {
      expect(wordsOf(page)).toContain('Pod <Haus>');
      expect(hrefsOf(page)).toEqual(
        expect.arrayContaining([...Object.values(links), 'mailto:help@pods.example']),
      );
    }
    const file = join(newFolder(), 'logo.svg');
    writeFileSync(file, '<svg xmlns="http://www.w3.org/2000/svg"/>');
    await runAsOperator(host, 'pod', 'logo', file);
    const { text, headers } = await host.anonymous.get('.account/assets/logo');
    expect([text, headers['content-security-policy']]).toEqual([
      '<svg xmlns="http://www.w3.org/2000/svg"/>',
      expect.stringMatching(/^sandbox;/),
    ]);
    expect((await host.admin.put('logo', '<html>', { 'content-type': 'text/html' })).status).toBe(415);
  });

  test('sign-up needs the terms to be accepted, and records which', async () => {
    expect((await signUp('keen', {})).alert).toContain('Check the box');
    await signUp('keen');
    expect((await host.admin.get('pods/keen')).json.accepted).toEqual({
      at: expect.any(String),
      terms: links.termsUrl,
      privacy: links.privacyUrl,
    });
  });

  test.each([
    'admin',
    'password-recovery',
    'adm1n',
    'ad-min',
    'support2',
    'the-login-page',
    'mail',
    'podhaus-team',
    'bigbank',
    'passwordreset',
    'adminteam',
  ])('sign-up refuses %s, which the operator can give out', async (name) => {
    expect((await signUp(name)).alert).toContain("provider's own");
    expect((await host.admin.json('POST', 'pods', { name })).status).toBe(201);
  });

  test.each(['badminton', 'ismail', 'mail-art', 'stafford'])('sign-up takes %s', async (name) => {
    expect((await signUp(name)).status).toBe(200);
  });
});
