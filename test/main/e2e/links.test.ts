import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { HOUR } from '../../../shared/base/system.ts';
import { CONTAINS, share, TEXT } from '../../support/agent.ts';
import { justBeforeCommit } from '../../support/background.ts';
import { newFolder, runAsOperator } from '../../support/command.ts';
import { restore, thisMoment } from '../../support/history.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { browserOf, credentialsOf, newApp, newPerson } from '../../support/person.ts';
import { at, hiddenFieldsOf, hrefsOf, moveAnyway, uploadThrough, wordsOf } from '../../support/visitor.ts';

const host = useHost();

async function withAlbum() {
  const { alice, owner } = await newOwner(host);
  await Promise.all(
    ['album/one', 'album/deep/two', 'album/own/three', 'diary'].map((path) =>
      owner.put(path, `Words of ${path}`, TEXT),
    ),
  );
  await share(owner, 'album/own/');
  const create = (path, level = 'view', more) => owner.json('POST', '.pod/links', { path, level, ...more });
  async function follow(...terms) {
    const { json } = await create(...terms);
    const guest = browserOf(host);
    const gets = (...paths) =>
      Promise.all(paths.map(async (path) => (await guest.open(at('content', owner.url + path))).status));
    return { ...json, guest, gets, page: await guest.open(json.url) };
  }
  return { alice, owner, create, follow };
}

describe('a restore', () => {
  async function linkGains(agent, path, at) {
    const { changes } = (await agent.json('POST', `${path}?restore`, { at, preview: true })).json;
    return changes.flatMap(({ url, linkGains = [] }) =>
      linkGains.map((link) => [url, link].join(' by ').replaceAll(agent.url, '')),
    );
  }

  test('names the links that it would open more to, and no others', async () => {
    const { alice, owner, create } = await withAlbum();
    await create('/album/');
    await create('/album/deep/', 'add');
    const at = await thisMoment();
    await share(owner, 'album/deep/');
    for (const path of ['album/one', 'album/own/three']) await owner.put(path, 'Edited', TEXT);
    expect(await linkGains(owner, 'album/', at)).toEqual(['album/deep/ by album/']);
    expect(wordsOf(await alice.open(`restore?path=/album/&at=${Date.parse(at)}`))).toContain(
      'Whoever has a link to /album/',
    );
  });

  test('names a later link that would show what was cut or deleted, but only to the owner', async () => {
    const [{ owner, create }, bob] = await Promise.all([withAlbum(), host.pod('bob')]);
    await share(owner, 'album/', { agent: bob.webId, modes: 'Read Write Control' });
    const at = await thisMoment();
    await owner.put('album/one', 'Cut', TEXT);
    await owner.delete('album/deep/two');
    await create('/album/');
    expect((await linkGains(owner, 'album/', at)).sort()).toEqual([
      'album/deep/two by album/',
      'album/one by album/',
    ]);
    expect(await linkGains(bob, `${owner.url}album/`, at)).toEqual([]);
  });

  test.each([
    ['deleted and restored', ({ owner }) => owner.delete('diary').then(() => restore(owner, 'diary'))],
    [
      'moved away and back',
      async ({ alice }) => {
        await moveAnyway(alice, { path: '/diary', name: 'away' });
        await moveAnyway(alice, { path: '/away', name: 'diary' });
      },
    ],
  ])('keeps the link to a file that has been %s', async (_, meanwhile) => {
    const album = await withAlbum();
    const at = await thisMoment();
    await album.owner.put('diary', 'Edited', TEXT);
    await meanwhile(album);
    const { gets } = await album.follow('/diary');
    expect([await restore(album.owner, 'diary', { at }), await gets('diary')]).toEqual([
      ['revert diary'],
      [200],
    ]);
  });

  test('ends the link to a later folder of the name before any member of the earlier one is back', async () => {
    const { alice, owner, follow } = await withAlbum();
    await owner.put('album/2024', 'Private', TEXT);
    const at = await thisMoment();
    await alice.submit('delete', 'delete', { path: '/album/' });
    await owner.put('album/', '');
    const { gets } = await follow('/album/');
    expect(wordsOf(await alice.open(`restore?path=/album/&at=${Date.parse(at)}`))).toContain(
      'Replaces a later item',
    );
    let early;
    justBeforeCommit('/album/', async () => {
      await thisMoment();
      early = await gets('album/2024');
    });
    await restore(owner, 'album/', { at });
    expect([early, await gets('album/2024')]).toEqual([[404], [401]]);
  });

  test('ends the link to a file when it brings back an earlier one of that name', async () => {
    const { owner, follow } = await withAlbum();
    const at = await thisMoment();
    await owner.delete('diary');
    await owner.put('diary', 'For everybody', TEXT);
    const { gets } = await follow('/diary');
    expect([await gets('diary'), await linkGains(owner, 'diary', at)]).toEqual([[200], []]);
    await restore(owner, 'diary', { at });
    expect([await gets('diary'), (await owner.get('.pod/links')).json.links]).toEqual([[401], []]);
  });
});

describe('a link', () => {
  test('opens its folder and nothing else, and leaves its secret behind', async () => {
    const { owner, follow } = await withAlbum();
    const { url, guest, page, gets } = await follow('/album/');
    const secret = url.split('.').at(-1);
    expect([
      page.heading,
      JSON.stringify([page.url, page.text, [...guest.jar], host.logs]).includes(secret),
    ]).toEqual(['album', false]);
    expect(
      await gets('album/one', 'album/deep/two', 'album/own/three', 'album/own/', 'album/.acl', 'diary', ''),
    ).toEqual([200, 200, 401, 401, 401, 401, 401]);
    expect((await uploadThrough(guest, at('view', `${owner.url}album/`), 'new', 'x')).status).toBe(401);
    const cookie = [...guest.jar].map((pair) => pair.join('=')).join('; ');
    expect((await host.anonymous.get(`${owner.url}album/one`, { cookie })).status).toBe(401);
    expect((await owner.get('album/.acl')).status).toBe(404);
  });

  test('is listed with its last use, never with its secret, and ends at once', async () => {
    const { alice, owner, follow } = await withAlbum();
    const { id, url, guest, gets, page } = await follow('/diary');
    const listed = await owner.get('.pod/links');
    expect(listed.json.links).toMatchObject([
      { id, path: '/diary', level: 'view', lastUsed: expect.any(String) },
    ]);
    const shared = await alice.open('shared');
    expect([
      wordsOf(shared).includes('Last opened'),
      (listed.text + shared.text).includes(url.split('.').at(-1)),
    ]).toEqual([true, false]);
    expect([
      (await owner.delete(`.pod/links/${id}`)).status,
      (await owner.delete(`.pod/links/${id}`)).status,
    ]).toEqual([204, 404]);
    expect([
      await gets('diary'),
      (await guest.open(url)).heading,
      (await guest.open(page.url)).heading,
    ]).toEqual([[401], 'This link is no longer active', 'This link is no longer active']);
  });

  test('is created and ended in the console, and by the command', async () => {
    const { alice, owner } = await withAlbum();
    const [, url] = /data-copy="new link">(.*?)</.exec(
      (await alice.submit('sharing?path=/diary', 'link')).text,
    );
    expect((await browserOf(host).open(url)).text).toContain('Words of diary');
    await alice.submit('shared', 'end-link', { id: (await owner.get('.pod/links')).json.links[0].id });
    expect((await browserOf(host).open(url)).status).toBe(404);

    const file = join(newFolder(), 'credentials.json');
    writeFileSync(file, `\ufeff${JSON.stringify(await credentialsOf(alice))}`, 'utf16le');
    const { out, err } = await runAsOperator(
      host,
      'link',
      `${owner.url}album/`,
      '-c',
      file,
      '--expires',
      '2h',
      '--password',
      'moon',
    );
    expect((await browserOf(host).submit(out.trim(), 'open', { password: 'moon' })).heading, err).toBe(
      'album',
    );
  });

  test('is only for the owner to create, list and end', async () => {
    const { alice, owner, create } = await withAlbum();
    const [bob, app] = [
      await host.pod('bob'),
      await (await newApp(host)).signIn(alice, { scope: 'own', 'level:/album/': 'control' }),
    ];
    await share(owner, '', { agent: bob.webId, modes: 'Read Write Control' });
    const [links, { id }] = [`${owner.url}.pod/links`, (await create('/diary')).json];
    for (const caller of [bob, app]) {
      const asks = [
        caller.json('POST', links, { path: '/album/', level: 'view' }),
        caller.get(links),
        caller.delete(`${links}/${id}`),
      ];
      expect((await Promise.all(asks)).map(({ status }) => status)).toEqual([403, 403, 403]);
    }
  });

  test('is refused with the cause', async () => {
    const { create } = await withAlbum();
    const asks = [
      create('/none'),
      create('/diary.acl'),
      create('/diary', 'add'),
      create('/diary', 'control'),
      create('/diary', 'view', { expires: '2001-01-01T00:00:00Z' }),
      create('/diary', 'view', { password: '' }),
    ];
    expect((await Promise.all(asks)).map(({ outcome }) => outcome)).toEqual([
      ...['404 not-found', '404 not-found', '400 invalid-level'],
      ...['400 invalid-field', '400 invalid-expiry', '400 unfit-password'],
    ]);
  });

  test('expires for a browser that has it open', async () => {
    const { follow } = await withAlbum();
    const { url, guest, gets } = await follow('/diary', 'view', {
      expires: new Date(host.clock.now() + HOUR).toISOString(),
    });
    expect(await gets('diary')).toEqual([200]);
    onTestFinished(host.clock.reset);
    host.clock.skip(HOUR);
    expect([await gets('diary'), (await guest.open(url)).status]).toEqual([[401], 404]);
  });

  test('with a password shows nothing without it, and guesses are throttled', async () => {
    const { follow } = await withAlbum();
    const { url, guest, page, gets } = await follow('/diary', 'view', { password: 'moon' });
    expect([page.text.includes('diary'), page.headers['referrer-policy'], await gets('diary')]).toEqual([
      false,
      'strict-origin',
      [401],
    ]);
    expect((await guest.submit(url, 'open', { password: 'moon' })).text).toContain('Words of diary');
    const guesses = await Promise.all(
      Array.from({ length: 12 }, () => browserOf(host).submit(url, 'open', { password: 'sun' })),
    );
    expect(guesses.map(({ status }) => status).sort()).toEqual([...Array(10).fill(403), 429, 429]);
    expect((await guest.open(url.replace(/.$/, 'x'))).status).toBe(404);
  });

  test('adds to what a person who is signed in may do, and several can be open', async () => {
    const [{ owner, create }, bob] = await Promise.all([withAlbum(), newPerson(host)]);
    for (const path of ['/diary', '/album/deep/']) await bob.open((await create(path)).json.url);
    const gets = ['diary', 'album/deep/two', 'album/one'].map((path) =>
      bob.open(at('content', owner.url + path)),
    );
    expect((await Promise.all(gets)).map(({ status }) => status)).toEqual([200, 200, 403]);
  });
});

describe('a link to add', () => {
  test('is a drop box, with and without JavaScript, that shows and replaces nothing', async () => {
    const { alice, owner, follow } = await withAlbum();
    const { id, guest, page, gets } = await follow('/album/', 'add');
    expect([wordsOf(page).includes('not see what is in it'), page.text.includes('deep')]).toEqual([
      true,
      false,
    ]);
    expect((await uploadThrough(guest, page.url, 'one', 'Mine')).status).toBe(200);
    const form = new FormData();
    form.append('file', new Blob(['Plain']), 'nöte.txt');
    const sent = new Response(form);
    const headers = {
      'content-type': sent.headers.get('content-type'),
      accept: 'text/html',
      'form-token': '',
    };
    const done = await guest.post(
      at('upload', `${owner.url}album/`),
      Buffer.from(await sent.arrayBuffer()),
      headers,
    );
    expect(wordsOf(done)).toContain('upload is complete');
    const note = await owner.get('album/nöte.txt');
    expect([note.text, note.headers['content-type'], (await owner.get('album/one')).text]).toEqual([
      'Plain',
      'text/plain',
      'Words of album/one',
    ]);
    expect([
      (await owner.get('album/')).objects(CONTAINS).length,
      await gets('album/', 'album/nöte.txt'),
    ]).toEqual([5, [401, 401]]);
    await expect
      .poll(async () => wordsOf(await alice.open('changes')))
      .toContain(`someone with the link ${id}`);
  });

  test('stops at a full pod', async () => {
    const { alice, follow } = await withAlbum();
    const { guest, page } = await follow('/album/', 'add');
    await host.operator.call('PATCH', `pods/${alice.name}`, { quota: 1 });
    expect((await uploadThrough(guest, page.url, 'large', 'x'.repeat(99))).status).toBe(507);
  });
});

describe('a link to edit', () => {
  async function editing() {
    const album = await withAlbum();
    const link = await album.follow('/diary', 'edit');
    const editor = await link.guest.open(hrefsOf(link.page).find((href) => href.includes('/edit?')));
    return {
      ...album,
      ...link,
      save: () => link.guest.submit(editor.url, 'save', { ...hiddenFieldsOf(editor), text: 'Changed' }),
    };
  }

  test('edits text', async () => {
    const { owner, save } = await editing();
    await save();
    expect((await owner.get('diary')).text).toBe('Changed');
  });

  test('writes no group, on which other sharing may rest', async () => {
    const { owner, follow } = await withAlbum();
    const group = '<#all> <http://www.w3.org/2006/vcard/ns#hasMember> <urn:someone>.';
    await owner.put('album/team.ttl', group);
    const { guest, page } = await follow('/album/', 'edit');
    const codes = [];
    for (const [name, text] of [
      ['team.ttl', ' '],
      ['new.ttl', group],
      ['plain.ttl', '<#a> <urn:p> 1.'],
    ])
      codes.push((await uploadThrough(guest, page.url, name, text, { replace: 'yes' })).outcome);
    expect(codes).toEqual(['403 holds-group', '403 holds-group', '200']);
  });

  test('commits nothing once it has been ended', async () => {
    const { owner, id, save } = await editing();
    justBeforeCommit('/diary', () => owner.delete(`.pod/links/${id}`));
    expect([(await save()).status, (await owner.get('diary')).text]).toEqual([401, 'Words of diary']);
  });
});

describe('a link belongs to its thing', () => {
  test('so it follows a move, and not a copy', async () => {
    const { alice, owner, follow } = await withAlbum();
    const [folder, inner] = [await follow('/album/'), await follow('/album/deep/two')];
    await moveAnyway(alice, { path: '/album/', into: '/', name: 'twin', copy: 'yes' });
    await moveAnyway(alice, { path: '/album/', into: '/', name: 'moved' });
    await owner.put('album/one', 'Another', TEXT);
    expect(await folder.gets('moved/one', 'moved/own/three', 'twin/one', 'album/one')).toEqual([
      200, 401, 401, 401,
    ]);
    expect((await inner.guest.open(inner.url)).url).toContain('moved/deep/two');
  });

  test('so a move says who gains and loses by it', async () => {
    const { alice, create } = await withAlbum();
    await create('/album/');
    const warned = async (path, into) =>
      wordsOf(await alice.submit('move', 'move', { path, into, name: 'x' }));
    expect(await warned('/diary', '/album/deep/')).toContain('link to /album/ will gain');
    expect(await warned('/album/one', '/')).toContain('link to /album/ will lose');
    expect(await warned('/diary', '/album/own/')).not.toContain('link to');
  });

  test('so it ends with a deletion, whatever comes back', async () => {
    const { owner, follow } = await withAlbum();
    const { url, guest, gets } = await follow('/diary');
    await owner.delete('diary');
    await restore(owner, 'diary');
    expect([
      await gets('diary'),
      (await guest.open(url)).status,
      (await owner.get('.pod/links')).json.links,
    ]).toEqual([[401], 404, []]);
  });

  test('so a block reaches it', async () => {
    const { owner, follow } = await withAlbum();
    const { gets } = await follow('/album/');
    await host.operator.call('POST', 'blocks', { url: `${owner.url}album/one`, reason: 'A test' });
    expect(await gets('album/one', 'album/deep/two')).toEqual([451, 200]);
  });
});

test('the page after a recovery offers to end new links', async () => {
  const { alice, follow } = await withAlbum();
  const { gets } = await follow('/diary');
  const { text } = await alice.open('review');
  const ids = (pattern) => [...text.matchAll(pattern)].map(([, id]) => id);
  await alice.submit('review', 'remove', {
    remove: ids(/name="remove" value="([\w-]+)" checked>\n<span><b>A link/g),
    seen: ids(/name="seen" value="([\w-]+)"/g),
  });
  expect(await gets('diary')).toEqual([401]);
});
