import { beforeAll, describe, expect, test } from 'vitest';
import { HOSTILE } from '../../../bench/hostile.ts';
import { limits } from '../../../shared/base/limits.ts';
import { aclFor, n3Patch } from '../../support/agent.ts';
import { useElsewhere } from '../../support/elsewhere.ts';
import { DOOR, useHost } from '../../support/host.ts';

const host = useHost();
const elsewhere = useElsewhere();
let alice;
beforeAll(async () => {
  alice = await host.pod();
});

const WORD = 'café €';
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();
const windows1252 = (text) => Buffer.from(text.replace('€', '\x80'), 'latin1');

/** Each gives the bytes and the media type, and says whether the bytes are still UTF-8. */
const SAVED_AS = {
  'a byte-order mark': (text, type) => [Buffer.from(`\uFEFF${text}`), type, true],
  CRLF: (text, type) => [Buffer.from(text.replaceAll('\n', '\r\n')), type, true],
  'a type in capitals': (text, type) => [Buffer.from(text), `${type.toUpperCase()} ; Charset="UTF-8";`, true],
  'UTF-16 with a mark': (text, type) => [Buffer.from(`\uFEFF${text}`, 'utf16le'), type],
  'big-endian UTF-16 with a mark': (text, type) => [utf16be(`\uFEFF${text}`), `${type}; charset=utf-16`],
  'UTF-16 without a mark': (text, type) => [utf16be(text), type],
  'a declared code page': (text, type) => [windows1252(text), `${type}; charset=windows-1252`],
};

const FILES = {
  Turtle: ['PUT', 'doc', 'text/turtle', `# note\n<#it> <urn:p> "${WORD}".\n`],
  'JSON-LD': ['PUT', 'doc', 'application/ld+json', `{\n"@id": "#it",\n"urn:p": "${WORD}"\n}\n`],
  'an ACL': [
    'PUT',
    'doc.acl',
    'text/turtle',
    `${aclFor('doc', { agentClass: 'foaf:Agent', modes: 'Read' })}\n<#it> <urn:p> "${WORD}".`,
  ],
  'N3 Patch': ['PATCH', 'doc', 'text/n3', n3Patch({ inserts: `<#it> <urn:p> "${WORD}"` })],
  'SPARQL Update': [
    'PATCH',
    'doc',
    'application/sparql-update',
    `# note\nINSERT DATA {\n<#it> <urn:p> "${WORD}"\n}`,
  ],
};

describe.each(Object.keys(FILES))('%s', (kind) => {
  const [method, name, cleanType, text] = FILES[kind];
  async function send(folder, body, type) {
    await alice.put(`${folder}/doc`, '');
    const reply = await alice.request(method, `${folder}/${name}`, {
      body,
      headers: { 'content-type': type },
    });
    return {
      ...reply,
      values: (await alice.get(`${folder}/${name}`, { accept: 'text/turtle' })).text.includes(WORD),
    };
  }

  test.each(Object.keys(SAVED_AS))(
    'saved with %s gives the same graph, unless the gateway damaged it',
    async (how) => {
      const [body, type, isUtf8] = SAVED_AS[how](text, cleanType);
      const { status, outcome, values } = await send(`${kind}/${how}`, body, type);
      if (DOOR === 'lambda' && !isUtf8 && cleanType.startsWith('text/'))
        expect([outcome, values]).toEqual(['400 invalid-encoding', false]);
      else expect([status < 300, values]).toEqual([true, true]);
    },
  );

  test('in a code page that it does not declare is refused, and not guessed at', async () => {
    const { outcome, json } = await send(`${kind}/undeclared`, windows1252(text), cleanType);
    expect([outcome, json.detail]).toEqual(['400 invalid-encoding', expect.stringContaining('UTF-8')]);
  });
});

test('an unknown charset is named', async () => {
  const { outcome, json } = await alice.put('doc', '<a> <b> <c>.', {
    'content-type': 'text/turtle; charset=klingon',
  });
  expect([outcome, json.detail]).toEqual(['415 unsupported-charset', expect.stringContaining('klingon')]);
});

describe('JSON-LD contexts', () => {
  const put = (path, document) =>
    alice.json('PUT', path, document, { 'content-type': 'application/ld+json' });
  const asTurtle = (path) => alice.get(path, { accept: 'text/turtle' });

  test('common ones need no request', async () => {
    await put('note', {
      '@context': 'https://www.w3.org/ns/activitystreams',
      type: 'Note',
      content: 'Hello',
    });
    expect((await asTurtle('note')).objects('https://www.w3.org/ns/activitystreams#content')).toEqual([
      'Hello',
    ]);
  });

  test('others are fetched, and one that cannot be is named', async () => {
    elsewhere.pages.set('/context', {
      type: 'application/ld+json',
      text: '{"@context": {"name": "urn:name"}}',
    });
    await put('remote', { '@context': `${elsewhere.url}/context`, name: 'Found' });
    expect((await asTurtle('remote')).objects('urn:name')).toEqual(['Found']);
    const { outcome, json } = await put('remote', { '@context': `${elsewhere.url}/missing` });
    expect([outcome, json.detail]).toEqual([
      '400 context-unavailable',
      expect.stringContaining('/missing answered 404'),
    ]);
  });
});

describe('past a limit', { tags: ['large'] }, () => {
  test.each(HOSTILE.map((hostile) => [hostile.name, hostile]))('%s is refused', async (_, hostile) => {
    const { body, type = 'text/turtle', path = 'limited', patch, outcome } = hostile;
    const sent = body();
    const stored = await alice.put(path, sent, { 'content-type': type });
    const reply = patch ? await alice.sparql(path, patch()) : stored;
    // A gateway may refuse one that is this large itself, in its own words.
    const isHuge = DOOR === 'lambda' && JSON.stringify(sent).length > 1.5 * limits.gatewayBodyBytes;
    expect(isHuge ? ['413', outcome] : [outcome]).toContain(reply.outcome);
  });
});
