import { join } from 'node:path';
import axe from 'axe-core';
import { describe, expect, test } from 'vitest';
import { moveQueueKey } from '../../shared/model/items/move.ts';
import { CONSOLE_ROUTES } from '../../shared/provider/console/routes.ts';
import { share, TEXT } from '../support/agent.ts';
import { useHost } from '../support/host.ts';
import { newOwner } from '../support/owner.ts';
import { newApp, newPerson, PASSWORD } from '../support/person.ts';
import { at, hiddenFieldsOf, uploadThrough, visitFrom } from '../support/visitor.ts';
import { press, useChromium } from './chromium.ts';
import { film, photo, sound } from './samples.ts';

// Every page, at a phone's width and a desktop's, light and dark. With SCREENSHOTS=FOLDER, each is saved there too.

const LOOKS = [360, 1100].flatMap((width) =>
  ['light', 'dark'].map((colorScheme) => ({ width, colorScheme })),
);
const MARKDOWN = `# Packing\n\nFor the [trip](Summer/), with *care*.\n\n![Dawn](Summer/Dawn.jpg)\n\n## List\n\n- Tent\n- Stove
\n| What | Grams |\n| --- | --: |\n| Tent | 1,900 |\n\n> Leave early.\n\n\`\`\`\nstratopod fetch\n\`\`\`\n`;

/** With a colour that cannot be read on white as it is. The second door has the usual look. */
const FACE = {
  ...{
    providerName: 'Meadow Pods',
    colour: '#2ecc71',
    contact: 'help@pods.example',
    mailFrom: 'pods@pods.example',
  },
  ...{ termsUrl: 'https://pods.example/terms', privacyUrl: 'https://pods.example/privacy' },
};

const newPage = useChromium();

describe.each(['node', 'lambda'])('behind the %s door', (door) => {
  const host = useHost({
    door,
    mailer: async () => 'sent',
    settings: { podUrls: 'subdomain', ...(door === 'node' ? FACE : { mailFrom: FACE.mailFrom }) },
  });
  const other = useHost({ door: 'node' });

  async function furnish(page) {
    const [{ alice, owner }, bob, carol, dave] = await Promise.all([
      newOwner(host),
      newPerson(host),
      newPerson(other),
      newPerson(other),
    ]);
    const put = (path, body, type) => owner.put(path, body, { 'content-type': type });
    for (const [index, name] of ['Dawn', 'Lake', 'Ridge', 'Noon', 'Valley', 'Dusk'].entries())
      for (const folder of ['Summer', 'public'])
        await put(`${folder}/${name}.jpg`, (await photo(page, '', 190 + index * 37)).buffer, 'image/jpeg');
    await put('Packing.md', MARKDOWN, 'text/markdown');
    await put('song.wav', sound(1), 'audio/wav');
    await put('clip.webm', await film(page), 'video/webm');
    await put('archive.zip', 'PK', 'application/zip');
    for (const text of ['Milk', 'Milk\nBread']) await owner.put('list.txt', text, TEXT);
    await put('site/app.js', '', 'text/javascript');
    await owner.put('box/', '');
    await share(owner, 'site/', { agentClass: 'foaf:Agent', modes: 'Read' });
    await share(owner, 'box/', { agent: bob.webId, modes: 'Append' });
    await alice.submit('sharing?path=/site/', 'publish');
    await alice.submit('sharing?path=/Summer/', 'person', { webid: bob.webId, level: 'edit', tell: 'yes' });
    const profile = { name: 'Alice', links: 'alice.example\nalice@example.org', folder: `${alice.url}site/` };
    await alice.submit('profile', 'save', { ...hiddenFieldsOf(await alice.open('profile')), ...profile });
    await uploadThrough(alice, 'profile', 'me.jpg', (await photo(page, '', 20)).buffer);
    await host.anonymous.post(`${bob.url}inbox/`, 'Hello', { ...TEXT, slug: 'hello' });
    const app = await newApp(host, { client_name: 'Notes' });
    await (await app.signIn(alice, { scope: 'own' })).get('Summer/');
    const failures = [{ path: '/old/a', cause: 'Something else is at "/new/a".' }];
    await host.provider.store.commit({ key: moveQueueKey(bob.name), set: { pending: [], failures } });
    await host.operator.call('POST', 'pods', { name: 'daves', webId: dave.webId });
    await put('setup.exe', 'MZ', 'application/octet-stream');
    await host.operator.call('POST', 'blocks', {
      url: `${alice.url}archive.zip`,
      reason: 'It holds a virus.',
    });
    await put('costs.csv', 'What,Euros,Paid by\nFerry,84,Alice\nCamp site,120,Bob\n', 'text/csv');
    await put('tickets.pdf', await page.pdf(), 'application/pdf');
    const linkTo = async (path, level, more) =>
      (await owner.json('POST', '.pod/links', { path, level, ...more })).json.url;
    const links = [
      await linkTo('/Summer/', 'view'),
      await linkTo('/box/', 'add'),
      await linkTo('/Summer/', 'edit', { password: 'moon' }),
    ];
    await bob.submit(at('ask', `${alice.url}list.txt`), 'ask', { message: 'For the shopping' });
    const reset = (await host.operator.call('POST', `pods/${(await host.pod()).name}/reset`)).url;
    await expect.poll(async () => (await alice.open('changes')).text).toContain('me.jpg');

    const saving = (text, before) => async (page) => {
      await before?.();
      await page.getByRole('textbox').fill(text);
      await press(page, 'Save');
      await page.getByRole('alert').waitFor();
    };
    const pressing = (name, then) => (page) =>
      press(page, name).then(() => page.getByText(then).first().waitFor());
    const signingUp = async (page) => {
      await page.getByLabel('Pod name').fill('newcomer');
      await page.getByLabel('Password').fill(PASSWORD);
      if (door === 'node') await page.getByRole('checkbox').check();
      await page.keyboard.press('Enter');
      await page.getByText('I have saved it').waitFor();
    };
    const naming = async (page) => {
      await page.getByLabel('Pod name').fill('kim');
      await page.getByLabel('Your WebID').fill(`${other.baseUrl}kim/card#me`);
      await pressing('Continue', 'not ready yet')(page);
    };
    const files = [
      '',
      'Summer/',
      'Summer/Dawn.jpg',
      'Packing.md',
      'song.wav',
      'clip.webm',
      'setup.exe',
      'list.txt',
      'costs.csv',
      'tickets.pdf',
      'profile/card',
      'gone',
    ];
    return [
      [
        undefined,
        [
          'home',
          'sign-in',
          'elsewhere',
          'recover',
          reset,
          'signed-in',
          'verify?pod=alice&code=x',
          `${alice.url}inbox/`,
          `${alice.url}archive.zip`,
          alice.webId,
          alice.url,
          `${alice.url}Summer/`,
        ],
        [
          `${alice.url}public/`,
          `${alice.url}public/gone`,
          `${alice.url}site/`,
          at('view', `${alice.url}public/`),
          'sign-up',
          ['sign-up', signingUp],
          'own-webid',
          ['own-webid', naming],
        ],
      ],
      [undefined, [...links, 'link?code=none', at('view', `${alice.url}Summer/Lake.jpg`)]],
      [
        alice,
        [
          'home',
          'activity',
          ['sharing?path=/list.txt', pressing('Create a link', 'Copy your new link')],
          'shared',
          'changes',
          'apps',
          `app?origin=${app.origin}`,
          'credentials',
          'address',
          'passkeys',
          'review',
          'files?path=/archive.zip',
          'account',
          'profile',
          'moving',
          'delete-account',
          'sign-out',
        ],
        [
          ...files.map((path) => `files?path=/${path}`),
          'find?path=/&text=da',
          'sharing?path=/Summer/',
          'sharing?path=/site/',
          'sharing?path=/',
        ],
        [
          'history?path=/list.txt',
          'history?path=/',
          ['history?path=/list.txt', pressing('Restore…', 'Will be reverted')],
          'delete?path=/Summer/',
          app.authorizationUrl(),
          `${app.authorizationUrl()}&resource=${alice.url}.pod/mcp`,
        ],
        [
          'move?path=/list.txt',
          ['move?path=/list.txt&into=public', pressing('Move', 'will gain')],
          at('edit', `${alice.url}Packing.md`),
        ],
        [
          [at('edit', `${alice.url}profile/card`), saving('<a> <b> <c>.\n<a> oops')],
          [at('edit', `${alice.url}list.txt`), saving('Mine', () => owner.put('list.txt', 'Theirs', TEXT))],
        ],
      ],
      [
        bob,
        [
          'home',
          at('ask', `${alice.url}list.txt`),
          'inbox',
          'shared',
          'files',
          ...['Summer/', 'Summer/Lake.jpg', 'box/', 'list.txt'].map((path) => at('view', alice.url + path)),
        ],
      ],
      [await visitFrom(host, carol), ['pods', at('view', alice.webId)]],
      [await visitFrom(host, dave), ['account', 'apps']],
    ];
  }

  test('axe-core finds nothing on any page, none is wider than the screen, and none is left out', {
    timeout: 600_000,
  }, async () => {
    const [faults, seen] = [[], new Set()];
    let serial = 0;
    for (const [person, ...stops] of await furnish(await newPage())) {
      // The pages at a pod's address allow no script, and axe-core is one.
      const page = await newPage({ bypassCSP: true });
      page.on('dialog', (dialog) => dialog.accept());
      if (person)
        await page
          .context()
          .addCookies([{ name: 'stratopod', value: person.jar.get('stratopod'), url: host.baseUrl }]);
      for (const stop of stops.flat()) {
        const [url, act] = [stop].flat();
        await page.goto(new URL(url, `${host.baseUrl}.account/`).href);
        await act?.(page);
        await page.waitForLoadState();
        seen.add(/\.account\/([\w-]+\/?)/.exec(page.url())?.[1]);
        await page.evaluate(axe.source);
        serial++;
        // The markup is the same behind both doors, so the second gets two looks.
        for (const { width, colorScheme } of door === 'node' ? LOOKS : [LOOKS[1], LOOKS[2]]) {
          await page.setViewportSize({ width, height: 700 });
          await page.emulateMedia({ colorScheme });
          const found = await page.evaluate(async (width) => {
            const { violations } = await window.axe.run({ preload: false });
            const wide = document.documentElement.scrollWidth > width ? ['too wide'] : [];
            return [...wide, ...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 100)}`)];
          }, width);
          faults.push(...found.map((fault) => `${url} at ${width} ${colorScheme}: ${fault}`));
          const name = `${String(serial).padStart(2, '0')}-${width}-${colorScheme}.png`;
          if (process.env.SCREENSHOTS)
            await page.screenshot({ path: join(process.env.SCREENSHOTS, door, name), fullPage: true });
        }
      }
    }
    expect(faults).toEqual([]);
    const pages = CONSOLE_ROUTES.routes.flatMap(({ method, path }) =>
      method === 'GET' ? path.replace('{id}', '') : [],
    );
    const noPages = ['client', 'content', 'thumbnail', 'zip', 'zip-list', 'download', 'export', 'import'];
    expect(pages.filter((name) => !seen.has(name))).toEqual(noPages);
  });
});
