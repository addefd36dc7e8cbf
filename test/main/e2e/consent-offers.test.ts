import { describe, expect, test } from 'vitest';
import { share, TEXT } from '../../support/agent.ts';
import { useHost } from '../../support/host.ts';
import { allowed, newOwner } from '../../support/owner.ts';
import { newApp } from '../../support/person.ts';
import { wordsOf } from '../../support/visitor.ts';

const host = useHost();
const OWN = { scope: 'own' };
const SOLID = 'http://www.w3.org/ns/solid/terms#';
const LINKS = [
  'http://www.w3.org/ns/pim/space#preferencesFile',
  `${SOLID}publicTypeIndex`,
  `${SOLID}privateTypeIndex`,
];
const SIGNPOSTS = ['prefs', 'publicTypeIndex', 'privateTypeIndex'].map((name) => `settings/${name}.ttl`);

function offersOn({ text }) {
  const rows = text.matchAll(
    /name="use" value="(.*?)" (checked)?>(.*?)<select.*?value="([\w-]+)" selected/gs,
  );
  return [...rows].map(([, path, ticked, label, level]) => ({
    path,
    isTicked: !!ticked,
    words: wordsOf({ text: label }).trim(),
    level,
  }));
}

/** The fields that a browser sends with these boxes ticked. */
function ticking(page, ...paths) {
  const levels = offersOn(page).map(({ path, level }) => [`as:${path}`, level]);
  return { ...OWN, ...Object.fromEntries(levels), use: paths };
}

describe('the consent page', () => {
  async function withPast() {
    const [{ alice, owner }, app] = await Promise.all([newOwner(host), newApp(host)]);
    await Promise.all(
      ['media/films/one', 'photos/cat', 'inbox/note'].map((path) => owner.put(path, 'old', TEXT)),
    );
    const entry = (place, type) =>
      `[] <${SOLID}forClass> <https://schema.org/${type}>; <${SOLID}instanceContainer> <../${place}>.`;
    await owner.sparql(
      SIGNPOSTS[2],
      `INSERT DATA { ${entry('media/films/', 'Movie')} ${entry('gone/', 'Book')} ${['', 'inbox/', 'profile/card', 'public/'].map((place) => entry(place, 'Recipe')).join(' ')} }`,
    );
    return { alice, owner, app, page: () => alice.open(app.authorizationUrl()) };
  }

  test('offers what is there, unticked, and a tick gives that alone', async () => {
    const { alice, app, page } = await withPast();
    const offers = offersOn(await page());
    expect(offers.map(({ path, level }) => `${path} ${level}`)).toEqual([
      ...['/media/films/ edit', '/inbox/ view', '/profile/card view-add'],
      ...['media', 'photos', 'public', 'profile', 'settings'].map((name) => `/${name}/ edit`),
    ]);
    expect(offers.filter(({ isTicked }) => isTicked)).toEqual([]);
    expect(offers[0].words).toMatch(/^Movie\s*media\/films\/$/);

    const agent = await app.signIn(alice, ticking(await page(), '/media/films/', '/inbox/', '/profile/card'));
    const modes = ['media/films/one', 'inbox/note', 'profile/card', 'photos/cat', 'media/'].map((path) =>
      allowed(agent, path),
    );
    expect(await Promise.all(modes)).toEqual(['read write append', 'read', 'read append', 403, 403]);
    expect(
      (await agent.sparql('profile/card', `INSERT DATA { <#me> <${SOLID}oidcIssuer> <urn:x> }`)).outcome,
    ).toBe('403 issuer-protected');
  });

  test('puts what the app was refused first, and never ticks it or raises what it has', async () => {
    const { alice, app, page } = await withPast();
    const agent = await app.signIn(alice, { ...OWN, 'level:/media/': 'view' });
    await agent.put('media/new', '');
    await agent.get('photos/cat');
    expect(offersOn(await page()).slice(0, 2)).toMatchObject([
      { path: '/photos/', isTicked: false, words: expect.stringContaining('tried to open') },
      { path: '/media/', isTicked: true, level: 'view', words: expect.stringContaining('tried to change') },
    ]);
    await app.consent(alice, ticking(await page(), '/photos/'));
    expect([await allowed(agent, 'photos/cat'), await allowed(agent, 'media/')]).toEqual([
      'read write append',
      403,
    ]);
  });
});

describe('missing preferences and type indexes', () => {
  async function without({ links = true, documents = true } = {}) {
    const [{ alice, owner }, app] = await Promise.all([newOwner(host), newApp(host)]);
    for (const link of links ? LINKS : [])
      await owner.sparql('profile/card', `DELETE WHERE { <#me> <${link}> ?o }`);
    for (const path of documents ? [...SIGNPOSTS, 'settings/'] : []) await owner.delete(path);
    const linked = async () => {
      const profile = await owner.get('profile/card');
      return LINKS.flatMap((link) => profile.objects(link)).map((url) => url.slice(owner.url.length));
    };
    return { alice, owner, app, linked };
  }

  test.each([{}, { links: false }, { documents: false }])(
    'are made and linked by consent, which says so (%j)',
    async (missing) => {
      const { alice, owner, app, linked } = await without(missing);
      await share(owner, '', {
        agentClass: 'foaf:Agent',
        modes: 'Read',
        only: missing.documents === false ? 'accessTo' : undefined,
      });
      expect(wordsOf(await alice.open(app.authorizationUrl()))).toMatch(/sets up\s+settings\/prefs/);
      const agent = await app.signIn(alice, OWN);
      expect(await linked()).toEqual(SIGNPOSTS);
      expect(await Promise.all(SIGNPOSTS.map((path) => allowed(agent, path)))).toEqual([
        'read',
        'read append',
        'read append',
      ]);
      expect(await Promise.all(SIGNPOSTS.map((path) => allowed(host.anonymous, owner.url + path)))).toEqual([
        401,
        'read',
        401,
      ]);
      expect(wordsOf(await alice.open(app.authorizationUrl()))).not.toContain('sets up');
    },
  );

  test('never take the place of another document, or show it to the app', async () => {
    const { alice, owner, app, linked } = await without();
    await owner.put(SIGNPOSTS[0], '<#pin> <urn:is> 1234.');
    const agent = await app.signIn(alice, OWN);
    expect([(await linked())[0], await allowed(agent, SIGNPOSTS[0])]).toEqual(['profile/prefs.ttl', 403]);
  });

  test('are not whatever an app has linked from the profile', async () => {
    const { alice, owner, app } = await without();
    await owner.put('diary', '<#i> <urn:feel> "fine".');
    const agent = await app.signIn(alice, { scope: 'folders', 'level:/profile/card': 'view-add' });
    await agent.sparql(
      'profile/card',
      `INSERT DATA { <#me> <${LINKS[0]}> <../diary>; <${LINKS[1]}> <../future>; <${LINKS[2]}> <> }`,
    );
    await app.consent(alice, OWN);
    expect([
      await allowed(agent, 'diary'),
      await allowed(agent, 'profile/card'),
      (await owner.get('future')).status,
    ]).toEqual([403, 'read', 404]);
  });

  test('are not promised to a pod that is full', async () => {
    const { alice, app } = await without();
    await host.operator.call('PATCH', `pods/${alice.name}`, { quota: 0 });
    expect(wordsOf(await alice.open(app.authorizationUrl()))).toContain('too full');
  });

  test('stay missing for an app that only gets folders', async () => {
    const { alice, app, linked } = await without();
    await app.signIn(alice, { scope: 'folders' });
    expect(await linked()).toEqual([]);
  });

  test('do not stop a consent where they cannot be linked', async () => {
    const { alice, owner, app } = await without();
    await host.operator.call('POST', 'blocks', { url: `${owner.url}settings/`, reason: 'A test' });
    expect((await (await app.signIn(alice, OWN)).put('mine', '')).status).toBe(201);
  });
});
