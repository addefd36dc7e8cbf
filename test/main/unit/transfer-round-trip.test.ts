import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { Parser } from 'n3';
import { expect, test } from 'vitest';
import { encodePath } from '../../../shared/model/names/address.ts';
import { aclFor } from '../../support/agent.ts';
import { useHost } from '../../support/host.ts';
import { testAtSizes } from '../../support/sizes.ts';
import { exportTo, importInto, readTar, useScratch } from '../../support/transfer.ts';

const embedded = useHost({ door: 'node' });
const aws = useHost({ door: 'lambda' });
const scratch = useScratch();

const AWKWARD = [
  ...['a', 'A', 'a b', 'a!', 'a.', ' a ', '...', '-rf', '~', "it's", 'a#b', 'a+b&c=d;e'],
  ...['card$.ttl', '$.ttl', '$.json', 'a$.json', 'a%24', '%', '%2F', '%zz', 'a:b', 'C:', '\\', '<>"|*'],
  ...[
    'é',
    'e\u0301',
    '\uFFFD',
    '\uFEFF',
    '\u2028',
    '😀',
    '日本語',
    'x.acl.txt',
    '.acr',
    '._a',
    '.internal',
    'PaxHeader',
  ],
  ...[
    'stratopod-export.json',
    'n'.repeat(100),
    'n'.repeat(241),
    `${'n'.repeat(241)}N`,
    '語'.repeat(90),
    '$'.repeat(90),
  ],
];
const isName = (name) => !/^\.\.?$|^\.pod$|[/?\p{Cc}]|\.(acl|meta)$/u.test(name);
const names = fc.oneof(
  { weight: 3, arbitrary: fc.constantFrom(...AWKWARD) },
  fc.string({ unit: 'binary', minLength: 1, maxLength: 8 }).filter(isName),
);

/** Turtle for a pod at `url`. `absolute` spells that out, so that it has to be rebased. */
const turtles = fc.record({ text: fc.string({ unit: 'grapheme' }), absolute: fc.boolean() }).map(
  ({ text, absolute }) =>
    (url) =>
      `# A comment\n<#it> <urn:text> ${JSON.stringify(text)}; <urn:link> <${absolute ? url : ''}x>, [ <urn:n> 1.50 ].`,
);
const contents = fc.oneof(
  fc.record({ type: fc.constantFrom('text/turtle', 'text/turtle; charset=UTF-8'), body: turtles }),
  fc.record({
    type: fc.constantFrom('image/png', 'application/x-odd+zip;a="b c"; D=e'),
    body: fc.uint8Array({ maxLength: 1100, size: 'max' }).map((bytes) => () => Buffer.from(bytes)),
  }),
);
const sometimes = (arbitrary) => fc.option(arbitrary, { freq: 2, nil: undefined });
const common = {
  name: names,
  description: sometimes(turtles),
  mode: sometimes(fc.constantFrom('Read', 'Append')),
};
const trees = (depth) => {
  const document = fc.record({ ...common, content: contents });
  const member =
    depth === 0
      ? document
      : fc.oneof(document, fc.record({ ...common, triples: sometimes(turtles), members: trees(depth - 1) }));
  return fc.uniqueArray(member, { maxLength: 4, selector: ({ name }) => name });
};

/** Writes a tree, and gives the bytes and the type of each opaque document by its path. */
async function plant(owner, tree, folder = '') {
  const opaque = [];
  const put = async (...request) => expect((await owner.put(...request)).outcome).toMatch(/^20[14]$/);
  for (const { name, content, triples, members, description, mode } of tree) {
    if (Buffer.byteLength(decodeURIComponent(folder) + name) > 670) continue;
    const path = `${folder || './'}${encodePath(name)}${members ? '/' : ''}`;
    if (members) await put(path, triples?.(owner.url) ?? '');
    else await put(path, content.body(owner.url), { 'content-type': content.type });
    if (description) await put(`${path}.meta`, description(owner.url));
    if (mode) {
      const rules = [
        { agent: owner.webId, modes: 'Read Write Control' },
        { agentClass: 'foaf:Agent', modes: mode },
      ];
      await put(`${path}.acl`, aclFor(new URL(path, owner.url).href, ...rules));
    }
    if (members) opaque.push(...(await plant(owner, members, path)));
    else if (!content.type.includes('turtle'))
      opaque.push({ path, type: content.type, bytes: content.body() });
  }
  return opaque;
}

/** The triples of a file, as they would be in a pod at any URL. */
function triplesOf(bytes, base, pod) {
  const spell = (term) => (term.termType === 'BlankNode' ? '_' : term.id.replace(pod.url, 'POD/'));
  const quads = new Parser({ baseIRI: pod.url + base }).parse(String(bytes));
  return quads
    .map(({ subject, predicate, object }) => [subject, predicate, object].map(spell).join(' '))
    .sort();
}

async function expectSameAfterMoving(tree) {
  const [old, moved] = [await embedded.pod(), await aws.pod()];
  const opaque = await plant(old, tree);
  const archive = await exportTo(scratch(), old);
  expect((await importInto(moved, archive)).failures).toEqual({});
  const [before, after] = [await readTar(archive), await readTar(await exportTo(scratch(), moved))];

  expect(Object.keys(after)).toEqual(Object.keys(before));
  for (const [name, bytes] of Object.entries(before)) {
    if (name === 'stratopod-export.json' || name === 'pod/profile/card') continue;
    if (!String(bytes).includes(old.url)) {
      expect(after[name], name).toEqual(bytes);
      continue;
    }
    const [, file, suffix] = /^pod(.*?)(\.acl|\.meta|\$\.ttl|)$/s.exec(name);
    const { path } = JSON.parse(before[`about${file}$.json`]);
    const base = encodePath(path).slice(1) + suffix.replace('$.ttl', '');
    expect(triplesOf(after[name], base, moved), name).toEqual(triplesOf(bytes, base, old));
  }
  // Two exports could agree by leaving the same things out.
  for (const { path, type, bytes } of opaque) {
    const reply = await moved.get(path);
    expect([reply.headers['content-type'], reply.bytes], path).toEqual([type, bytes]);
  }
  return archive;
}

testAtSizes(
  'a random tree is the same after moving from the embedded store to DynamoDB and S3',
  [3, 8],
  (runs) =>
    fc.assert(
      fc.asyncProperty(trees(2), async (tree) => void (await expectSameAfterMoving(tree))),
      { seed: Number(process.env.SEED ?? 6), numRuns: Number(process.env.RUNS ?? runs), endOnFailure: true },
    ),
);

const PYTHON = 'import sys, tarfile; tarfile.open(sys.argv[1]).extractall(sys.argv[2])';
const UNPACKERS = {
  tar: (archive, folder) => ['-xf', archive, '-C', folder],
  python3: (archive, folder) => ['-W', 'ignore', '-c', PYTHON, archive, folder],
};

test('every awkward name survives a move, and ordinary tools unpack the archive', async () => {
  const documents = AWKWARD.map((name) => ({
    name,
    content: { type: 'image/png', body: () => Buffer.from(name) },
  }));
  const archive = await expectSameAfterMoving([{ name: '語'.repeat(99), members: documents }]);
  const files = Object.entries(await readTar(archive)).filter(([name]) => !name.endsWith('/'));

  // Other systems fold names that differ only in case or in normal form.
  for (const [tool, args] of process.platform === 'linux' ? Object.entries(UNPACKERS) : []) {
    const folder = scratch(tool);
    mkdirSync(folder);
    const { error, status, stderr } = spawnSync(tool, args(archive, folder), {
      env: { ...process.env, LC_ALL: 'C.UTF-8' },
    });
    if (error?.code === 'ENOENT') continue;
    expect([status, String(stderr)], tool).toEqual([0, '']);
    for (const [name, bytes] of files) expect(readFileSync(join(folder, name)), name).toEqual(bytes);
  }
});
