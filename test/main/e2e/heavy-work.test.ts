import { expect, test } from 'vitest';
import { share } from '../../support/agent.ts';
import { useHost } from '../../support/host.ts';
import { newOwner } from '../../support/owner.ts';
import { browserOf } from '../../support/person.ts';
import { at, moveAnyway } from '../../support/visitor.ts';

// What is past a short task gives the same answers from a worker. `npm run bench -- neighbours` shows what others wait.

const host = useHost();
const times = (count, part, separator = '\n') =>
  Array.from({ length: count }, (_, index) => part(index)).join(separator);
const MANY = times(3000, (index) => `<#s${index}> <urn:p> ${index}, [ <urn:q> "é" ].`);

test.each(['doc', 'folder/', 'public/.meta'])(
  'a large %s is checked, converted, patched and moved',
  async (path) => {
    const { alice, owner } = await newOwner(host);
    const broken = await owner.put(path, `${MANY}\n<oops`);
    expect([broken.outcome, broken.json.detail]).toEqual([
      '400 invalid-rdf',
      expect.stringContaining('line 3001'),
    ]);
    await owner.put(path, `${MANY} <#s1> <urn:link> <${owner.url}${path}#s2>.`);
    expect(
      (
        await owner.sparql(
          path,
          'DELETE { ?s <urn:p> 7 } INSERT { ?s <urn:r> "seven" } WHERE { ?s <urn:p> 7 }',
        )
      ).status,
    ).toBe(204);
    expect((await owner.sparql(path, 'DELETE DATA { <#s7> <urn:p> 7 }')).outcome).toBe('409 patch-conflict');
    const [name] = /^\w+\/?/.exec(path);
    await moveAnyway(alice, { path: `/${name}`, name: 'moved' });
    const moved = path.replace(/^\w+/, 'moved');
    const answer = await owner.get(moved, { accept: 'application/n-triples' });
    expect([answer.objects('urn:q').length, answer.objects('urn:r'), answer.objects('urn:link')]).toEqual([
      3000,
      ['seven'],
      [`${owner.url}${moved}#s2`],
    ]);
  },
);

test('one who may only add learns nothing from a large patch', async () => {
  const [owner, bob] = await Promise.all([host.pod(), host.pod('bob')]);
  await owner.put('doc', '');
  await share(owner, 'doc', { agent: bob.webId, modes: 'Append' });
  const patch = (where) => bob.sparql(`${owner.url}doc`, `INSERT { ${MANY} } WHERE { ${where} }`);
  expect([(await patch('<#s1> <urn:p> 1')).status, (await patch('')).status]).toEqual([403, 204]);
});

test.each([
  [
    'application/ld+json',
    `{"@context":{"@vocab":"urn:${'v'.repeat(30_000)}"},${times(1000, (index) => `"k${index}":1`, ',')}}`,
  ],
  [
    'text/turtle',
    `@prefix : <urn:${'v'.repeat(30_000)}>. <> ${times(1000, (index) => `:k${index} 1`, ';')}.`,
  ],
])('a small %s of many very long IRIs is refused', async (type, text) => {
  const { outcome, json } = await host.anonymous.post(`${(await host.pod()).url}inbox/`, text, {
    'content-type': type,
  });
  expect([outcome, json.detail]).toEqual(['413 graph-too-large', expect.stringMatching(/long/)]);
});

test('a picture in a data: URL is still an IRI like any other', async () => {
  const owner = await host.pod();
  const picture = `data:image/png;base64,${'A'.repeat(2_500_000)}`;
  expect((await owner.put('me', `<#me> <urn:img> <${picture}>.`)).status).toBe(201);
});

test('Markdown that makes too many cells is shown as text, with a notice', async () => {
  const owner = await host.pod();
  const table = `${'|a'.repeat(250)}|\n${'|-'.repeat(250)}|\n${'a\n'.repeat(250)}\n`;
  await owner.put('public/a.md', table.repeat(10), { 'content-type': 'text/markdown' });
  const { text } = await browserOf(host).open(at('view', `${owner.url}public/a.md`));
  expect([text.includes('shown as plain text'), text.includes('|a|a|a'), text.includes('<td>')]).toEqual([
    true,
    true,
    false,
  ]);
});

test('a page of who has access grows with an ACL, and not with its people times its apps', async () => {
  const { alice, owner } = await newOwner(host);
  const many = (stem) => times(500, (index) => `${stem}${index}`, '>, <');
  for (const folder of ['a/', 'b/', 'c/']) {
    await owner.put(folder, '');
    await share(owner, folder, {
      agent: many('http://localhost/u'),
      origin: many('http://localhost:1'),
      modes: 'Read',
    });
  }
  const [sharing, shared] = [await alice.open('sharing?path=/a/'), await alice.open('shared')];
  expect(sharing.text).toContain('and 495 more');
  expect(sharing.text.length + shared.text.length).toBeLessThan(600_000);
  expect([shared.text.includes('Show more'), shared.text.includes('>c/<')]).toEqual([true, false]);
});
